package sms

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"regexp"
	"strings"

	"github.com/tocsin/tocsin/internal/page"
)

// settings is what the two URLs say.
type settings struct {
	scheme, host   string
	user, password string
	from, secret   string
	callback       *url.URL
}

// A sender is a number, a short code or a name.
var senderPattern = regexp.MustCompile(`^(\+?[0-9]{3,15}|[A-Za-z0-9][A-Za-z0-9 ]{0,10})$`)

// parse never quotes the gateway's URL, which holds a password.
func parse(gatewayURL, callbackURL string) (settings, error) {
	u, err := url.Parse(gatewayURL)
	if err != nil || u.Hostname() == "" || strings.Trim(u.Path, "/") != "" || u.Fragment != "" {
		return settings{}, errors.New("the SMS URL is not like kannel://USER:PASSWORD@HOST:13013?from=NUMBER&secret=SECRET or " +
			"twilio://SID:TOKEN@api.twilio.com?from=NUMBER; percent-encode any / ? # or % in a password")
	}
	query, err := url.ParseQuery(strings.ReplaceAll(u.RawQuery, "+", "%2B"))
	if err != nil {
		return settings{}, errors.New("the SMS URL's query is malformed; percent-encode any ; or %")
	}
	s := settings{scheme: u.Scheme, host: u.Host, user: u.User.Username(), from: query.Get("from"), secret: query.Get("secret")}
	s.password, _ = u.User.Password()
	known := "from"
	switch u.Scheme {
	case "kannel", "kannels":
		known, s.host = "from and secret", net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "13013"))
	case "twilio":
	default:
		return settings{}, errors.New("the SMS URL must start with kannel://, kannels:// or twilio://")
	}
	for name, values := range query {
		if name != "from" && (name != "secret" || u.Scheme == "twilio") {
			return settings{}, fmt.Errorf("the SMS URL has the unknown parameter %q; it takes %s", name, known)
		}
		if len(values) > 1 {
			return settings{}, fmt.Errorf("the SMS URL has %s twice", name)
		}
	}
	switch {
	case s.user == "" || s.password == "":
		return settings{}, errors.New("the SMS URL needs USER:PASSWORD@, which for Twilio are the account's SID and token")
	case !senderPattern.MatchString(s.from):
		return settings{}, errors.New("the SMS URL needs from=, a number like +17035550100 or a name of up to 11 letters")
	case s.secret == "" && u.Scheme != "twilio":
		return settings{}, errors.New("the SMS URL needs secret=, by which Kannel's callbacks are known")
	}
	s.callback, err = parseCallback(callbackURL)
	return s, err
}

func parseCallback(callbackURL string) (*url.URL, error) {
	u, ok := page.WebURL(strings.TrimRight(callbackURL, "/"))
	if !ok || u.User != nil || u.RawQuery != "" || u.Fragment != "" {
		return nil, errors.New("the URL for SMS callbacks must be http:// or https://, with no password or query")
	}
	return u, nil
}
