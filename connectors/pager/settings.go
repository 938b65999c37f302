package pager

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"strings"
	"time"
)

const (
	usualLength          = 240
	minLength, maxLength = 40, 1000

	usualTimeout = 15 * time.Second
	maxTimeout   = 2 * time.Minute
	maxQueueing  = time.Minute
	// farewell is how long a goodbye is waited for.
	farewell = 2 * time.Second
	// maxHeard bounds all that a terminal says in one session.
	maxHeard = 64 << 10
)

// settings is what the URL says.
type settings struct {
	tap             bool
	address         string
	login, password string
	length          int
	timeout         time.Duration
	repeat          time.Duration // TAP's t1
}

// parse never quotes the URL, which holds a password.
func parse(terminalURL string) (settings, error) {
	u, err := url.Parse(terminalURL)
	if err != nil || (u.Scheme != "snpp" && u.Scheme != "tap") || u.Hostname() == "" || strings.Trim(u.Path, "/") != "" || u.Fragment != "" {
		return settings{}, errors.New("the pager URL is not like snpp://LOGIN:PASSWORD@HOST:444 or tap://:PASSWORD@HOST:PORT; " +
			"percent-encode any / ? # or % in a password")
	}
	s := settings{
		tap: u.Scheme == "tap", address: net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "444")), login: u.User.Username(),
		length: usualLength, timeout: usualTimeout, repeat: 2 * time.Second,
	}
	s.password, _ = u.User.Password()
	switch {
	case s.tap && u.Port() == "":
		return settings{}, errors.New("the pager URL needs a port, because TAP has none of its own")
	case s.tap && s.login != "":
		return settings{}, errors.New("the pager URL has a login, but TAP has only a password: tap://:PASSWORD@HOST:PORT")
	case !s.tap && s.login == "" && s.password != "":
		return settings{}, errors.New("the pager URL has a password, so SNPP needs a login too")
	case strings.ContainsFunc(s.login+s.password, func(r rune) bool { return r <= ' ' || r > '~' }):
		return settings{}, errors.New("the pager URL's login and password must be ASCII, without spaces or control characters")
	}
	query, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return settings{}, errors.New("the pager URL's query is malformed")
	}
	for name, values := range query {
		if len(values) > 1 {
			return settings{}, fmt.Errorf("the pager URL has %q twice", name)
		}
		if err := s.set(name, values[0]); err != nil {
			return settings{}, err
		}
	}
	return s, nil
}

func (s *settings) set(name, value string) (err error) {
	switch name {
	case "length":
		if s.length, err = strconv.Atoi(value); err != nil || s.length < minLength || s.length > maxLength {
			return fmt.Errorf("the pager URL's length must be from %d to %d characters", minLength, maxLength)
		}
	case "timeout":
		if s.timeout, err = time.ParseDuration(value); err != nil || s.timeout <= 0 || s.timeout > maxTimeout {
			return fmt.Errorf("the pager URL's timeout must be like 45s, and at most %v", maxTimeout)
		}
	default:
		return fmt.Errorf("the pager URL has the unknown parameter %q; it takes length and timeout", name)
	}
	return nil
}
