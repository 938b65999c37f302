package redact

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Mark stands where a detail was.
const Mark = "[erased]"

// personal are the fields of a person's entry or profile that say something about them.
var personal = []string{"attributes", "capabilities", "distance_m", "geocodes", "groups", "language", "limits", "location", "speed_mps"}

// prose are the fields that may hold a name. The others hold ids and keywords, which one might happen to equal.
var prose = []string{
	"name", "text", "words", "summary", "details", "detail", "reason", "close_reason", "caller", "callback", "place",
	"note", "notes", "how", "failure", "contact", "contacts", "message", "headline", "description", "instruction", "risk",
}

// Person is what is known to tell of somebody.
type Person struct {
	ID string
	// Details are all their names and contacts, past and present.
	Details []string
	// Shared are details that somebody else has too. They go only from JSON that has the person's id.
	Shared []string
}

// In reports whether JSON may say anything of the person. It is much quicker than [Person.From].
func (p Person) In(text []byte) bool {
	return p.named(text) || slices.ContainsFunc(p.Details, func(d string) bool {
		return bytes.Contains(text, []byte(strings.Trim(quote(d), `"`)))
	})
}

func (p Person) named(text []byte) bool { return bytes.Contains(text, []byte(quote(p.ID))) }

// From returns JSON without the person's details or any of more, and whether it had any. Their id stays.
func (p Person) From(text []byte, more ...string) ([]byte, bool) {
	if len(more) == 0 && !p.In(text) {
		return text, false
	}
	s := scrubber{id: p.ID, details: slices.Concat(p.Details, more)}
	if p.named(text) {
		s.details = append(s.details, p.Shared...)
	}
	slices.SortFunc(s.details, func(a, b string) int { return cmp.Compare(len(b), len(a)) }) // one may be part of another
	var value any
	decoder := json.NewDecoder(bytes.NewReader(text))
	if decoder.UseNumber(); decoder.Decode(&value) != nil {
		return text, false
	}
	if fields, ok := s.walk(value, false).(map[string]any); ok && s.changed {
		delete(fields, "segments") // which are an alert's words again, encoded
	}
	clean, err := json.Marshal(value)
	if err != nil || !s.changed {
		return text, false
	}
	return clean, true
}

type scrubber struct {
	id      string
	details []string
	changed bool
}

func (s *scrubber) walk(value any, isProse bool) any {
	switch v := value.(type) {
	case string:
		if isProse {
			return s.text(v)
		}
	case []any:
		for i := range v {
			v[i] = s.walk(v[i], isProse)
		}
	case map[string]any:
		if v["id"] == s.id && v["members"] == nil && v["role"] == nil { // a role or a shift may have the same id
			for _, field := range personal {
				s.changed = s.changed || v[field] != nil
				delete(v, field)
			}
		}
		for field := range v {
			v[field] = s.walk(v[field], slices.Contains(prose, field))
		}
	}
	return value
}

// text replaces only whole words, so that Bo leaves the boiler alone.
func (s *scrubber) text(text string) string {
	for _, detail := range s.details {
		var out strings.Builder
		for detail != "" {
			before, after, found := strings.Cut(text, detail)
			if !found {
				break
			}
			out.WriteString(before)
			if joins(before, detail) || joins(detail, after) {
				out.WriteString(detail)
			} else {
				out.WriteString(Mark)
				s.changed = true
			}
			text = after
		}
		text = out.String() + text
	}
	return text
}

// joins reports whether two texts, one after the other, meet within a word. Scripts without spaces have no case, and never do.
func joins(left, right string) bool {
	within := func(r rune) bool { return unicode.IsUpper(r) || unicode.IsLower(r) || unicode.IsDigit(r) }
	last, _ := utf8.DecodeLastRuneInString(left)
	first, _ := utf8.DecodeRuneInString(right)
	return within(last) && within(first)
}
