package detect

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/textfile"
)

// Read reads a JSON list of {node, trust, confidence, remaining}, and returns each
// node's newest: the one with the most of its lifetime left, or of equals the last.
func Read(data []byte) ([]Indication, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	var rows []map[string]json.RawMessage
	err = json.Unmarshal([]byte(text), &rows)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, fmt.Errorf("line %d: this is not JSON: %w", 1+strings.Count(text[:syntax.Offset], "\n"), err)
	}
	if err != nil || rows == nil {
		return nil, errors.New("the file must be a list of objects, each with node, trust, confidence and remaining")
	}
	var wrong fault.Problems
	var newest []Indication
	places := map[string]int{}
	for i, row := range rows {
		share := func(key string) float64 {
			var value *float64
			ok := json.Unmarshal(row[key], &value) == nil && value != nil && *value >= 0 && *value <= 1
			wrong.Unless(ok, fmt.Sprintf("[%d].%s", i, key), "is %s; it must be a number from 0 to 1", shown(row[key]))
			if !ok {
				return 0
			}
			return *value
		}
		node := nodeName(row["node"])
		wrong.Unless(node != "", fmt.Sprintf("[%d].node", i), "is %s; it must be a name or a number", shown(row["node"]))
		in := Indication{Trust: share("trust"), Confidence: share("confidence"), Remaining: share("remaining")}
		if at, repeated := places[node]; !repeated {
			places[node], newest = len(newest), append(newest, in)
		} else if in.Remaining >= newest[at].Remaining {
			newest[at] = in
		}
	}
	return newest, wrong.Err()
}

func nodeName(raw json.RawMessage) string {
	var name string
	if json.Unmarshal(raw, &name) == nil {
		return strings.TrimSpace(name)
	}
	var number json.Number
	_ = json.Unmarshal(raw, &number) // anything else leaves it empty
	return number.String()
}

func shown(raw json.RawMessage) string {
	if raw == nil {
		return "missing"
	}
	return fmt.Sprintf("%.40s", raw)
}
