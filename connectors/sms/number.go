package sms

import (
	"regexp"
	"strings"

	"github.com/nyaruka/phonenumbers"

	"github.com/tocsin/tocsin/internal/page"
)

var (
	international = regexp.MustCompile(`^\+[1-9][0-9]{6,14}$`)
	digits        = regexp.MustCompile(`^[0-9]{7,17}$`)
	separators    = strings.NewReplacer("-", "", ".", "", "(", "", ")", "", " ", "")
)

// numberOf returns the one number of a contact.
func numberOf(contact string) (string, bool) {
	_, number, _ := strings.Cut(contact, ":")
	number = separators.Replace(number)
	return number, page.Scheme(contact) == "sms" && international.MatchString(number)
}

func regionOf(number string) string {
	n, err := phonenumbers.Parse("+"+strings.TrimPrefix(number, "+"), "")
	if err != nil || !phonenumbers.IsPossibleNumber(n) {
		return ""
	}
	return phonenumbers.GetRegionCodeForCountryCode(int(n.GetCountryCode()))
}

// normalise undoes the habits of SMS centres, which write a number as it is dialled in the region, or drop its +.
func normalise(number, region string) string {
	number = oneLine(number)
	bare := separators.Replace(number)
	if international.MatchString(bare) {
		return bare
	}
	if !digits.MatchString(bare) {
		return number
	}
	local, err := phonenumbers.Parse(bare, region)
	if err == nil && phonenumbers.IsValidNumber(local) {
		return phonenumbers.Format(local, phonenumbers.E164)
	}
	whole := "+" + strings.TrimPrefix(bare, "00")
	if n, err := phonenumbers.Parse(whole, ""); err == nil && phonenumbers.IsPossibleNumber(n) {
		return whole
	}
	return number
}
