package capalert

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/internal/capalert/xmltree"
	"github.com/tocsin/tocsin/internal/textfile"
)

// maxJSONValues is as many as the elements that XML may have.
const maxJSONValues = 200_000

// IsJSON reports whether a file starts as a JSON object does.
func IsJSON(data []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(data, "\xef\xbb\xbf\xff\xfe\x00 \t\r\n"), []byte("{"))
}

// readJSON takes the JSON of an [Alert], or an object that has CAP's own names and notation.
func (r *reader) readJSON(data []byte) Document {
	root, err := jsonTree(data)
	if err != nil {
		return Document{Errors: []Problem{{Message: err.Error()}}}
	}
	return r.document(root)
}

func jsonTree(data []byte) (*xmltree.Element, error) {
	if len(data) > MaxSize {
		return nil, fmt.Errorf("the file is larger than %d MiB", MaxSize>>20)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	var fields map[string]json.RawMessage
	if err := decodeJSON(text, &fields); err != nil {
		return nil, err
	}
	root := &xmltree.Element{Name: "alert"}
	if fields["info"] != nil || fields["msgType"] != nil {
		var value any
		if err := decodeJSON(text, &value); err != nil {
			return nil, err
		}
		if err := graft(root, value, new(maxJSONValues)); err != nil {
			return nil, err
		}
	} else {
		var a Alert
		if err := decodeJSON(text, &a); err != nil {
			return nil, err
		}
		root = a.Tree()
		root.Children = slices.DeleteFunc(root.Children, func(e *xmltree.Element) bool { return e.Name == "scope" })
		root.PutIf("scope", string(a.Scope)) // a tree leaves out what the variant implies
	}
	root.Space = jsonNamespace
	return root, nil
}

func decodeJSON[T any](text string, into *T) error {
	d := json.NewDecoder(strings.NewReader(text))
	d.DisallowUnknownFields()
	d.UseNumber()
	err := d.Decode(into)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: this is not JSON: %w", 1+strings.Count(text[:syntax.Offset], "\n"), err)
	}
	if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("%s cannot be a JSON %s", mistyped.Field, mistyped.Value)
	}
	if err != nil {
		return fmt.Errorf("this is not an alert in JSON: %.200s", strings.TrimPrefix(err.Error(), "json: "))
	}
	if _, err := d.Token(); !errors.Is(err, io.EOF) {
		return errors.New("there is more after the alert; a file holds one")
	}
	return nil
}

// graft gives e the content of a JSON value. A list is an element that is repeated.
func graft(e *xmltree.Element, value any, budget *int) error {
	if *budget--; *budget < 0 {
		return fmt.Errorf("there are more than %d values", maxJSONValues)
	}
	switch v := value.(type) {
	case nil:
	case []any:
		return fmt.Errorf("%s has a list within a list", e.Name)
	case map[string]any:
		for _, name := range slices.Sorted(maps.Keys(v)) {
			element := cmp.Or(singular[name], camelCase(name))
			value := notation(element, v[name])
			items, repeated := value.([]any)
			if !repeated {
				items = []any{value}
			}
			for _, item := range items {
				if err := graft(e.Add(element), notation(element, item), budget); err != nil {
					return err
				}
			}
		}
	default:
		e.Text = strings.TrimSpace(fmt.Sprint(v))
	}
	return nil
}

var singular = map[string]string{"infos": "info", "areas": "area", "polygons": "polygon", "circles": "circle", "categories": "category"}

// notation writes a list of places, a circle or a list of addresses as CAP does. It leaves anything else as it is.
func notation(element string, value any) any {
	list, _ := value.([]any)
	var parts []string
	for _, item := range list {
		if text, isText := item.(string); isText && element == "addresses" {
			parts = append(parts, text)
		} else if place, isPlace := pointOf(item); isPlace && element == "polygon" {
			parts = append(parts, place)
		}
	}
	if len(parts) > 0 && len(parts) == len(list) {
		return strings.Join(parts, " ")
	}
	circle, _ := value.(map[string]any)
	radius, _ := circle["radius_m"].(json.Number)
	metres, err := radius.Float64()
	if centre, isPlace := pointOf(circle["center"]); isPlace && err == nil && element == "circle" {
		return centre + " " + strconv.FormatFloat(metres/1000, 'f', -1, 64)
	}
	return value
}

func pointOf(value any) (string, bool) {
	point, _ := value.(map[string]any)
	return fmt.Sprint(point["lat"], ",", point["lon"]), point["lat"] != nil && point["lon"] != nil
}

func camelCase(name string) string {
	parts := strings.Split(name, "_")
	for i, part := range parts[1:] {
		if part != "" {
			parts[i+1] = strings.ToUpper(part[:1]) + part[1:]
		}
	}
	return strings.Join(parts, "")
}
