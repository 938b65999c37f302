package mail

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/mail"
	"net/url"
	"os"
	"strings"
)

// relay is what the URL says.
type relay struct {
	address        string
	user, password string
	from           *mail.Address
	tls            *tls.Config // nil with tls=none
	implicitTLS    bool
}

// parse never quotes the URL, which holds a password.
func parse(relayURL string) (relay, error) {
	u, err := url.Parse(relayURL)
	if err != nil || (u.Scheme != "smtp" && u.Scheme != "smtps") || u.Hostname() == "" || strings.Trim(u.Path, "/") != "" || u.Fragment != "" {
		return relay{}, errors.New("the SMTP URL is not like smtp://USER:PASSWORD@HOST:587?from=ADDRESS, or the same with smtps://; " +
			"percent-encode any / ? # or % in a password")
	}
	query, err := url.ParseQuery(strings.ReplaceAll(u.RawQuery, "+", "%2B"))
	if err != nil {
		return relay{}, errors.New("the SMTP URL's query is malformed; percent-encode any ; or %")
	}
	for name, values := range query {
		if name != "from" && name != "ca" && name != "tls" {
			return relay{}, fmt.Errorf("the SMTP URL has the unknown parameter %q; it takes from, ca and tls", name)
		}
		if len(values) > 1 {
			return relay{}, fmt.Errorf("the SMTP URL has %s twice", name)
		}
	}
	r := relay{user: u.User.Username(), implicitTLS: u.Scheme == "smtps"}
	r.address = net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), map[string]string{"smtp": "587", "smtps": "465"}[u.Scheme]))
	if r.password, _ = u.User.Password(); (r.user == "") != (r.password == "") {
		return relay{}, errors.New("the SMTP URL needs both a user and a password, or neither")
	}
	if r.from, err = parseAddress(query.Get("from")); err != nil {
		return relay{}, errors.New("the SMTP URL needs from=, an address like tocsin@example.org")
	}
	r.tls, err = security(u, query)
	return r, err
}

func security(u *url.URL, query url.Values) (*tls.Config, error) {
	if query.Has("tls") {
		switch {
		case query.Get("tls") != "none":
			return nil, errors.New("the SMTP URL's tls can only be none; leave it out to require TLS")
		case u.Scheme == "smtps" || query.Has("ca"):
			return nil, errors.New("the SMTP URL's tls=none does not go with smtps:// or ca")
		case u.User != nil && u.Hostname() != "localhost" && !net.ParseIP(u.Hostname()).IsLoopback():
			return nil, errors.New("the SMTP URL's tls=none would send its password in the clear, which is allowed only to loopback")
		}
		return nil, nil
	}
	config := &tls.Config{ServerName: u.Hostname(), MinVersion: tls.VersionTLS12}
	if query.Has("ca") {
		pem, err := os.ReadFile(query.Get("ca"))
		if err != nil {
			return nil, fmt.Errorf("the SMTP URL's ca: %w", err)
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("the SMTP URL's ca, %s, holds no PEM certificate", query.Get("ca"))
		}
	}
	return config, nil
}
