package org

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/page"
)

// sipURI admits nothing that could end a request line or start a header.
var sipURI = regexp.MustCompile(`^(?i:sip):(?:[\w.!~*'()&=+$,;/%-]+@)?(?:[A-Za-z0-9][\w.-]*|\[[0-9A-Fa-f:.]+\])(?::(\d+))?((?:;[\w.-]+(?:=[\w.:+-]+)?)*)$`)

var sipTransport = regexp.MustCompile(`(?i);transport=([^;]*)`)

// CheckContact says what is wrong with a contact, if anything.
func CheckContact(contact string) error {
	if strings.ContainsFunc(contact, unicode.IsControl) {
		return fmt.Errorf("%q contains a line break or another control character", contact)
	}
	scheme := page.Scheme(contact)
	switch scheme {
	case "sip":
		return checkSIP(contact)
	case "http", "https":
		if !isWebURL(contact) {
			return fmt.Errorf("%q is not a URL like https://pager.example.org/amara", page.Redact(contact))
		}
		return nil
	case "ern":
		return cert.CheckName(strings.ToLower(contact[min(len(contact), len("ern:")):]))
	case "tel", "sms", "mailto", "pager", "push":
		if len(contact) > len(scheme)+1 {
			return nil
		}
	}
	return fmt.Errorf("%q is not a contact; write a URI like sip:amara@pbx.example.org or https://pager.example.org/amara", contact)
}

func isWebURL(text string) bool {
	_, ok := page.WebURL(text)
	return ok
}

// CalendarURL returns where the role's calendar is fetched from, or "" if it has
// none. Calendar programs write webcal: for https:.
func (r Role) CalendarURL() string {
	address := r.Calendar
	if page.Scheme(address) == "webcal" {
		address = "https" + address[len("webcal"):]
	}
	if !isWebURL(address) {
		return ""
	}
	return address
}

func checkSIP(contact string) error {
	m := sipURI.FindStringSubmatch(contact)
	if m == nil || !validPort(m[1]) {
		return fmt.Errorf("%q is not a SIP address like sip:amara@pbx.example.org:5060", contact)
	}
	if t := sipTransport.FindStringSubmatch(m[2]); t != nil && !strings.EqualFold(t[1], "udp") && !strings.EqualFold(t[1], "tcp") {
		return fmt.Errorf("%q: the transport must be udp or tcp", contact)
	}
	return nil
}

func validPort(port string) bool {
	n, err := strconv.ParseUint(port, 10, 16)
	return port == "" || err == nil && n > 0
}

// Hosts lists the hosts that people other than administrators may have the server
// call. An entry is a name or an address, or *.example.org for every name under one.
type Hosts []string

// Admit reports whether a SIP address or a URL leads to one of the hosts.
func (h Hosts) Admit(contact string) bool {
	if page.Scheme(contact) == "sip" {
		m := sipURI.FindStringSubmatch(contact)
		if m == nil || sipTransport.ReplaceAllString(m[2], "") != "" { // maddr would lead elsewhere
			return false
		}
		address := strings.TrimSuffix(contact[len("sip:"):], m[2])
		contact = "http://" + address[strings.LastIndex(address, "@")+1:]
	}
	u, err := url.Parse(contact)
	if err != nil || !isWebURL(contact) {
		return false
	}
	host := strings.ToLower(u.Hostname())
	return slices.ContainsFunc(h, func(entry string) bool {
		suffix, wild := strings.CutPrefix(strings.ToLower(entry), "*.")
		return wild && strings.HasSuffix(host, "."+suffix) || !wild && host == suffix
	})
}
