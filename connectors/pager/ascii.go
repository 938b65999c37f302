package pager

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const ellipsis = "..."

// spellings are for what does not decompose into ASCII and accents.
var spellings = strings.NewReplacer(
	"‘", "'", "’", "'", "“", `"`, "”", `"`, "„", `"`, "«", `"`, "»", `"`, "‐", "-", "–", "-", "—", "-", "−", "-", "·", "-", "•", "-",
	"ß", "ss", "æ", "ae", "Æ", "AE", "œ", "oe", "Œ", "OE", "ø", "o", "Ø", "O", "ł", "l", "Ł", "L", "đ", "d", "Đ", "D",
	"ð", "d", "Ð", "D", "þ", "th", "Þ", "Th", "ı", "i", "¿", "", "¡", "", "°", " deg ", "μ", "u", "×", "x", "⁄", "/",
	"±", "+/-", "≤", "<=", "≥", ">=", "€", "EUR", "£", "GBP",
)

// fold returns one line of printable ASCII, so that nothing in it can end a field or a command.
func fold(text string) string {
	var spaced strings.Builder
	var last rune
	for _, r := range norm.NFC.String(text) {
		switch {
		case unicode.IsDigit(last) && strings.ContainsRune("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", r): // or 10³ would read 103
			spaced.WriteString("^" + string(r))
		case r == '≠': // which would decompose into = and a mark
			spaced.WriteString("!=")
		case unicode.Is(unicode.No, r) && strings.ContainsRune(norm.NFKD.String(string(r)), '⁄'): // or 1½ would read 11/2
			spaced.WriteString(" " + string(r))
		default:
			spaced.WriteRune(r)
		}
		last = r
	}
	return strings.Join(strings.Fields(strings.Map(func(r rune) rune {
		switch {
		case unicode.IsControl(r) || unicode.IsSpace(r):
			return ' '
		case unicode.In(r, unicode.Mn, unicode.Cf):
			return -1
		case r > '~':
			return '?'
		}
		return r
	}, spellings.Replace(norm.NFKD.String(spaced.String())))), " ")
}

// shorten cuts from the middle, because the start says what and where, and the end how to answer.
func shorten(text string, length int) string {
	if len(text) <= length {
		return text
	}
	tail := (length - len(ellipsis)) / 2
	return text[:length-len(ellipsis)-tail] + ellipsis + text[len(text)-tail:]
}
