package sip

import (
	"errors"
	"regexp"
	"strings"
)

var (
	phoneNumber     = regexp.MustCompile(`^\+?[0-9]{1,20}$`)
	extensionDigits = regexp.MustCompile(`^[0-9]{1,20}$`)
	separators      = strings.NewReplacer("-", "", ".", "", "(", "", ")", "", " ", "")
)

// telephone is what a tel: contact dials, and what it then keys in, if anything.
type telephone struct{ number, extension string }

// parseTelephone reads what follows tel:, like +1-703-555-0100;ext=12.
func parseTelephone(text string) (to telephone, err error) {
	dialled, extension, extended := strings.Cut(strings.ToLower(text), ";ext=")
	if to.extension = separators.Replace(extension); extended && !extensionDigits.MatchString(to.extension) {
		return to, errors.New("must have only digits in its extension, like +17035550100;ext=12")
	}
	to.number, err = number(dialled)
	return to, err
}

// number returns a telephone number without its visual separators.
func number(text string) (string, error) {
	if digits := separators.Replace(text); phoneNumber.MatchString(digits) {
		return digits, nil
	}
	return "", errors.New("must be a telephone number, like +17035550100")
}
