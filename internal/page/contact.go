package page

import (
	"hash/crc32"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// Redact returns a contact without the password or query that may hold its
// credentials, for logs and plain-words records.
func Redact(contact string) string {
	u, err := url.Parse(contact)
	if err != nil || !strings.HasPrefix(u.Scheme, "http") {
		return contact
	}
	u.User, u.RawQuery, u.Fragment = nil, "", ""
	return u.String()
}

// Written reports whether a contact takes text that anybody who holds the device can read.
func Written(contact string) bool {
	return slices.Contains([]string{"sms", "pager", "mailto", "ern"}, Scheme(contact))
}

// ReplyCode returns the digits by which a text message names what it answers.
func ReplyCode(id string) string {
	return strconv.Itoa(10_000 + int(crc32.ChecksumIEEE([]byte(id))%90_000))
}

// WebURL reads an http or https URL that has a host, and a port only if that can be one.
func WebURL(text string) (u *url.URL, ok bool) {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || strings.Contains(text, " ") {
		return nil, false
	}
	port, err := strconv.ParseUint(u.Port(), 10, 16)
	return u, u.Port() == "" || err == nil && port > 0
}
