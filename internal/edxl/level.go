package edxl

import (
	"slices"
	"strings"
	"unicode"

	"github.com/tocsin/tocsin/internal/words"
)

// Level is how closely something is held.
type Level string

// The levels.
const (
	Public       Level = "public"
	Confidential Level = "confidential"
	Secret       Level = "secret"
)

var levels = []Level{Public, Confidential, Secret}

func higher(a, b Level) Level {
	if slices.Index(levels, b) > slices.Index(levels, a) {
		return b
	}
	return a
}

// The standard has no list of markings. Phrases are matched first, since "not" reverses the word after it.
var (
	markingPhrases = strings.NewReplacer(
		" not sensitive ", " public ", " non sensitive ", " public ", " not classified ", " public ", " non classified ", " public ",
		" not protectively marked ", " public ", " for official use only ", " fouo ", " official use only ", " fouo ",
		" controlled unclassified information ", " cui ", " law enforcement sensitive ", " les ", " top secret ", " secret ",
	)
	markings = map[Level][]string{
		Public:       {"public", "unclassified", "unclass", "u", "unrestricted", "unofficial", "open", "none"},
		Confidential: {"confidential", "restricted", "sensitive", "private", "protected", "internal", "official", "fouo", "sbu", "cui", "les"},
		Secret:       {"secret", "topsecret", "classified"},
	}
)

// parseLevel returns the highest level that a marking names. With any word that it does not know, that is Secret.
func parseLevel(marking string) (level Level, known bool) {
	parts := strings.FieldsFunc(words.Fold(marking), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	for word := range strings.FieldsSeq(markingPhrases.Replace(" " + strings.Join(parts, " ") + " ")) {
		i := slices.IndexFunc(levels, func(l Level) bool { return slices.Contains(markings[l], word) })
		if i >= 0 {
			level = higher(level, levels[i])
		} else if word != "and" && word != "but" {
			return Secret, false
		}
	}
	if level == "" {
		return Secret, false
	}
	return level, true
}
