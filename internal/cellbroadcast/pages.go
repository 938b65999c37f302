package cellbroadcast

import (
	"encoding/binary"
	"slices"
	"unicode/utf16"
)

const (
	contentSize = 82 // bytes
	maxPages    = 15
	padding     = '\r'
	escape      = 0x1b
)

// The data coding schemes of 3GPP TS 23.038, beside those of gsmLanguages.
const (
	codingGSM7 = 0x0f
	codingUCS2 = 0x48
)

// gsmLanguages is in the order of their data coding schemes.
var gsmLanguages = []string{"de", "en", "it", "fr", "es", "nl", "sv", "da", "pt", "fi", "no", "el", "tr", "hu", "pl"}

// gsmAlphabet is in the order of its codes.
var gsmAlphabet = []rune("@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?" +
	"¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà")

// gsmExtension holds the codes that follow an escape.
var gsmExtension = map[rune]uint16{'^': 0x14, '{': 0x28, '}': 0x29, '\\': 0x2f, '[': 0x3c, '~': 0x3d, ']': 0x3e, '|': 0x40, '€': 0x65}

type page struct {
	content [contentSize]byte
	used    int // bytes before the padding
}

// paginate uses GSM-7 if it has every character, and otherwise UCS-2. No character is replaced.
func paginate(text, language string) (coding byte, pages []page) {
	if slices.ContainsFunc([]rune(text), func(r rune) bool { return septets(r) == nil }) {
		for _, units := range fill(text, contentSize/2, func(r rune) []uint16 { return utf16.AppendRune(nil, r) }) {
			pages = append(pages, packUCS2(units))
		}
		return codingUCS2, pages
	}
	for _, units := range fill(text, contentSize*8/7, septets) {
		pages = append(pages, packGSM7(units))
	}
	if i := slices.Index(gsmLanguages, language); i >= 0 {
		return byte(i), pages
	}
	return codingGSM7, pages
}

func septets(r rune) []uint16 {
	if i := slices.Index(gsmAlphabet, r); i >= 0 && r != escape {
		return []uint16{uint16(i)}
	}
	if code, ok := gsmExtension[r]; ok {
		return []uint16{escape, code}
	}
	return nil
}

// fill keeps the two units of a character on one page, since phones decode each page alone.
func fill(text string, perPage int, encode func(rune) []uint16) (pages [][]uint16) {
	for _, r := range text {
		units := encode(r)
		if len(pages) == 0 || len(pages[len(pages)-1])+len(units) > perPage {
			pages = append(pages, nil)
		}
		pages[len(pages)-1] = append(pages[len(pages)-1], units...)
	}
	return pages
}

func unitAt(units []uint16, i int) uint16 {
	if i < len(units) {
		return units[i]
	}
	return padding
}

func packGSM7(units []uint16) page {
	p := page{used: (7*len(units) + 7) / 8}
	for i := range contentSize * 8 / 7 {
		at, shifted := 7*i/8, unitAt(units, i)<<(7*i%8)
		p.content[at] |= byte(shifted)
		p.content[at+1] |= byte(shifted >> 8)
	}
	return p
}

func packUCS2(units []uint16) page {
	p := page{used: 2 * len(units)}
	for i := range contentSize / 2 {
		binary.BigEndian.PutUint16(p.content[2*i:], unitAt(units, i))
	}
	return p
}

// Pages returns the message as GSM pages of 88 bytes: a header of 6, and then the content.
func (m *Message) Pages() [][]byte {
	pages := make([][]byte, len(m.pages))
	for i, p := range m.pages {
		header := []byte{byte(m.Serial >> 8), byte(m.Serial), byte(m.Identifier >> 8), byte(m.Identifier), m.Coding, byte((i+1)<<4 | len(m.pages))}
		pages[i] = slices.Concat(header, p.content[:])
	}
	return pages
}

// Contents returns the pages without their headers.
func (m *Message) Contents() [][]byte {
	contents := make([][]byte, len(m.pages))
	for i, p := range m.pages {
		contents[i] = p.content[:]
	}
	return contents
}

// Data returns the message as the CB-Data of UMTS, LTE and 5G, which signal the header's fields apart from it.
func (m *Message) Data() []byte {
	data := []byte{byte(len(m.pages))}
	for _, p := range m.pages {
		data = append(append(data, p.content[:]...), byte(p.used))
	}
	return data
}
