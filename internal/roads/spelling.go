package roads

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/tocsin/tocsin/internal/words"
)

// shortForms gives one spelling to the words that addresses have several for.
// Saint and Street share theirs, as do Doctor and Drive, so nothing has to guess which was meant.
var shortForms = map[string]string{
	"north": "n", "south": "s", "east": "e", "west": "w", "northeast": "ne", "northwest": "nw", "southeast": "se", "southwest": "sw",
	"street": "st", "saint": "st", "sainte": "ste", "avenue": "ave", "av": "ave", "road": "rd", "drive": "dr", "doctor": "dr", "docteur": "dr",
	"boulevard": "blvd", "bd": "blvd", "bld": "blvd", "bvd": "blvd", "lane": "ln", "court": "ct", "place": "pl", "square": "sq",
	"terrace": "ter", "circle": "cir", "crescent": "cres", "highway": "hwy", "parkway": "pkwy", "trail": "trl", "mount": "mt", "fort": "ft",
	"route": "rte", "chemin": "ch", "impasse": "imp", "centre": "center", "and": "&",
	"first": "1st", "second": "2nd", "third": "3rd", "fourth": "4th", "fifth": "5th",
	"sixth": "6th", "seventh": "7th", "eighth": "8th", "ninth": "9th", "tenth": "10th",
}

// houseRange keeps number 1-2 apart from number 12.
var houseRange = regexp.MustCompile(`(\d)[-/](\d)`)

// spell returns the words of a name or address without case, accents or punctuation, and in their short forms.
func spell(text string) []string {
	plain := strings.Map(func(r rune) rune {
		switch {
		case r == '\'' || r == '’':
			return -1
		case unicode.IsLetter(r) || unicode.IsNumber(r) || unicode.IsMark(r) || r == '&':
			return r
		}
		return ' '
	}, words.Fold(houseRange.ReplaceAllString(text, "${1}to${2}")))
	parts := strings.Fields(strings.ReplaceAll(plain, "ß", "ss"))
	for i, word := range parts {
		if short, ok := shortForms[word]; ok {
			parts[i] = short
		} else if stem, ok := strings.CutSuffix(word, "strasse"); ok {
			parts[i] = stem + "str"
		}
	}
	return parts
}
