package mail

import (
	"errors"
	"net/mail"
	"net/url"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/net/idna"

	"github.com/tocsin/tocsin/internal/page"
)

// A local part that needs neither quotes nor SMTPUTF8, which every relay carries.
var plainLocalPart = regexp.MustCompile("^[A-Za-z0-9!#$%&'*+/=?^_`{|}~.-]{1,64}$")

var errContact = errors.New("the contact is not one address, like mailto:amara@example.org, with nothing after it")

// parseAddress returns an address in ASCII.
func parseAddress(text string) (*mail.Address, error) {
	a, err := mail.ParseAddress(text)
	if err != nil {
		return nil, err
	}
	local, domain, _ := strings.Cut(a.Address, "@")
	domain, err = idna.Lookup.ToASCII(domain)
	if err != nil || !plainLocalPart.MatchString(local) || strings.ContainsFunc(text, unicode.IsControl) {
		return nil, errors.New("not a plain address")
	}
	a.Address = local + "@" + domain
	return a, nil
}

func recipientOf(contact string) (string, error) {
	_, escaped, _ := strings.Cut(contact, ":")
	text, err := url.PathUnescape(escaped)
	if err != nil || page.Scheme(contact) != "mailto" || strings.Contains(escaped, "?") || strings.ContainsAny(text, "<(: ") {
		return "", errContact
	}
	a, err := parseAddress(text)
	if err != nil {
		return "", errContact
	}
	return a.Address, nil
}

func domainOf(a *mail.Address) string {
	_, domain, _ := strings.Cut(a.Address, "@")
	return domain
}
