package org

import (
	"regexp"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/page"
)

var (
	separators = strings.NewReplacer(" ", "", "-", "", ".", "", "(", "", ")", "")
	dialable   = regexp.MustCompile(`^\+?\d+$`)
)

// SameNumber reports whether two phone numbers are one. A network may give a number without its country, or with 00 for the plus.
func SameNumber(a, b string) bool {
	const national = 9 // fewer digits are an extension, which must match whole
	a, b = separators.Replace(a), separators.Replace(b)
	if !dialable.MatchString(a) || !dialable.MatchString(b) {
		return false
	}
	x, y := strings.TrimLeft(a, "+0"), strings.TrimLeft(b, "+0")
	if len(x) > len(y) {
		x, y, a, b = y, x, b, a
	}
	return a == b || len(x) >= national && (x == y || a[0] != '+' && len(y)-len(x) <= 3 && strings.HasSuffix(y, x))
}

// Reaches reports whether a contact is a phone number's, or a SIP address's.
func Reaches(contact, from string) bool {
	bare, _, _ := strings.Cut(contact, ";")
	scheme := page.Scheme(contact)
	return (scheme == "tel" || scheme == "sms") && SameNumber(bare[len(scheme)+1:], from) || scheme == "sip" && strings.EqualFold(bare, from)
}

// Owners returns the people who have a contact at a phone number or a SIP address, in order of their ids.
func (d *Directory) Owners(from string) (people []string) {
	for _, p := range d.people {
		if slices.ContainsFunc(p.Contacts, func(contact string) bool { return Reaches(contact, from) }) {
			people = append(people, p.ID)
		}
	}
	slices.Sort(people)
	return people
}
