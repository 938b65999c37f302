package sms

import (
	"strings"
	"unicode"
	"unicode/utf16"

	"golang.org/x/text/unicode/norm"
)

// The printable characters of GSM 03.38. The extended ones take two septets.
const (
	gsmBasic = "@£$¥èéùìòÇØøÅåΔ_ΦΓΛΩΠΨΣΘΞÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?" +
		"¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà"
	gsmExtended = `^{}\[~]|€`
)

// A long message is shown only when all its parts have come, so there are few.
const (
	maxParts       = 6
	septetsPerPart = 153
	unitsPerPart   = 67
	ellipsis       = "..."
)

var plainPunctuation = strings.NewReplacer("‘", "'", "’", "'", "“", `"`, "”", `"`, "–", "-", "—", "-", "…", ellipsis)

func isGSM(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return !strings.ContainsRune(gsmBasic+gsmExtended, r) })
}

func septets(r rune) int {
	if strings.ContainsRune(gsmExtended, r) {
		return 2
	}
	return 1
}

func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, "?"), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r)
	}), " ")
}

// fit returns the text as it will be sent. A curly quote alone is not worth UCS-2, which more than doubles the parts.
func fit(text string) string {
	text = norm.NFC.String(oneLine(text))
	if plain := plainPunctuation.Replace(text); isGSM(plain) {
		return shorten([]rune(plain), maxParts*septetsPerPart, septets)
	}
	return shorten([]rune(text), maxParts*unitsPerPart, utf16.RuneLen)
}

// shorten cuts from the middle, because the start says what and where, and the end how to answer.
func shorten(text []rune, room int, size func(rune) int) string {
	total := 0
	for _, r := range text {
		total += size(r)
	}
	if total <= room {
		return string(text)
	}
	head, tail, left := 0, len(text), room-len(ellipsis)
	for ; left > room/2; left -= size(text[tail]) {
		tail--
	}
	for ; size(text[head]) <= left; head++ {
		left -= size(text[head])
	}
	return string(text[:head]) + ellipsis + string(text[tail:])
}
