package orgfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"strings"
)

// Row writes an entry of a list within a thing, such as a team's seat, on one line and without its braces.
func Row[T any](entry T) string {
	encoded, _ := json.Marshal(entry) //nolint:errchkjson // it came from JSON
	w := writer{tokens: json.NewDecoder(bytes.NewReader(encoded))}
	w.tokens.UseNumber()
	return strings.TrimSuffix(strings.TrimPrefix(w.inline(w.next()), "{"), "}")
}

// ParseRow reads what [Row] writes, with or without braces, as an entry of a field of the things in a list.
func ParseRow[T any](list, field, text string) (entry T, _ error) {
	s, err := schema()
	if err != nil {
		return entry, err
	}
	for _, name := range []string{list, field} {
		s = resolve(resolve(propertyOf(s, name)).Items2020)
	}
	if !strings.HasPrefix(text, "{") {
		text = "{" + text + "}"
	}
	trees, problems := read(File{Content: text}, s)
	if len(problems) > 0 {
		return entry, errors.New(strings.TrimPrefix(problems[0].Message, wholeFile+": "))
	}
	if len(trees) != 1 {
		return entry, errors.New("give one entry to a row")
	}
	encoded, err := json.Marshal(trees[0].value)
	if err == nil {
		err = json.Unmarshal(encoded, &entry)
	}
	return entry, err
}
