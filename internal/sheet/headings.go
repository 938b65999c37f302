package sheet

import (
	"slices"
	"strings"
	"unicode"
)

// Headings are the columns that a table must have.
type Headings []string

// Find returns where each is, or nil unless all are there. It goes by a heading's first word, so that "RSSI (dBm)" and "relay_id" will do.
func (h Headings) Find(header []string) (columns []int) {
	for _, name := range h {
		i := slices.IndexFunc(header, func(cell string) bool { return strings.EqualFold(cell, name) })
		if i < 0 {
			i = slices.IndexFunc(header, func(cell string) bool {
				words := strings.FieldsFunc(cell, func(r rune) bool { return !unicode.IsLetter(r) })
				return len(words) > 0 && strings.EqualFold(words[0], name)
			})
		}
		if i < 0 {
			return nil
		}
		columns = append(columns, i)
	}
	return columns
}

// Fit is for [Options].
func (h Headings) Fit(cells []string) int { return len(h.Find(cells)) }
