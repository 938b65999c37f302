package orgfile

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/goccy/go-yaml/ast"
	"github.com/santhosh-tekuri/jsonschema/v5"
	"golang.org/x/text/unicode/norm"

	"github.com/tocsin/tocsin/internal/fault"
)

// tree is one YAML document as a JSON value, with the line of each part.
//
// The schema guides the conversion, so that a postal code like 01234 or a
// person called "no" stays the text that was typed.
type tree struct {
	file     string
	value    any
	lines    map[string]int // by JSON pointer
	problems []problem

	anchors map[string]ast.Node
	budget  int // values still to be converted; bounds the expansion of aliases
}

type problem struct {
	line    int
	message string
}

func newTree(f File, body ast.Node, root *jsonschema.Schema) *tree {
	t := &tree{file: f.Name, lines: map[string]int{}, anchors: map[string]ast.Node{}, budget: 100_000 + len(f.Content)}
	t.value = t.convert(body, root, "/", 0)
	return t
}

// locate returns file:line for a pointer, or for the nearest thing around it.
func (t *tree) locate(pointer string) string { return fmt.Sprintf("%s:%d", t.file, t.line(pointer)) }

func (t *tree) line(pointer string) int {
	for pointer = path.Join("/", pointer); t.lines[pointer] == 0 && pointer != "/"; {
		pointer = path.Dir(pointer)
	}
	return max(t.lines[pointer], 1)
}

func (t *tree) fail(line int, format string, args ...any) {
	t.problems = append(t.problems, problem{line, fmt.Sprintf(format, args...)})
}

func (t *tree) sortedProblems() []fault.Detail {
	slices.SortFunc(t.problems, func(a, b problem) int {
		return cmp.Or(cmp.Compare(a.line, b.line), cmp.Compare(a.message, b.message))
	})
	var details []fault.Detail
	for _, p := range slices.Compact(t.problems) {
		details = append(details, fault.Detail{Location: fmt.Sprintf("%s:%d", t.file, p.line), Message: p.message})
	}
	return details
}

func lineOf(n ast.Node) int { return n.GetToken().Position.Line }

// convert returns n as a JSON value. The schema is nil in free-form data.
func (t *tree) convert(n ast.Node, s *jsonschema.Schema, pointer string, depth int) any {
	if t.budget--; t.budget == 0 || t.budget > 0 && depth > maxDepth {
		t.fail(lineOf(n), "nested or repeated too much; check for an alias that contains itself")
		t.budget = 0
	}
	if t.budget <= 0 {
		return nil
	}
	if t.lines[pointer] == 0 {
		t.lines[pointer] = lineOf(n)
	}
	s = resolve(s)
	switch n := n.(type) {
	case *ast.AnchorNode:
		t.anchors[n.Name.GetToken().Value] = n.Value
		return t.convert(n.Value, s, pointer, depth)
	case *ast.AliasNode:
		name := n.Value.GetToken().Value
		if target := t.anchors[name]; target != nil {
			return t.convert(target, s, pointer, depth+1)
		}
		t.fail(lineOf(n), "*%s refers to no earlier &%s; put text that starts with * in quotes", name, name)
		return nil
	case *ast.TagNode:
		t.fail(lineOf(n), "the tag %s is not supported; put text that starts with ! in quotes", n.Start.Value)
		return nil
	case *ast.MappingNode:
		return t.object(n.Values, s, pointer, depth)
	case *ast.MappingValueNode:
		return t.object([]*ast.MappingValueNode{n}, s, pointer, depth)
	case *ast.SequenceNode:
		return t.array(n.Values, s, pointer, depth)
	}
	return scalar(n, s)
}

func (t *tree) array(items []ast.Node, s *jsonschema.Schema, pointer string, depth int) []any {
	if s != nil {
		s = s.Items2020
	}
	values := make([]any, len(items))
	for i, item := range items {
		values[i] = t.convert(item, s, path.Join(pointer, strconv.Itoa(i)), depth+1)
	}
	return values
}

func (t *tree) object(pairs []*ast.MappingValueNode, s *jsonschema.Schema, pointer string, depth int) map[string]any {
	values, inherited := map[string]any{}, map[string]any{}
	for _, pair := range pairs {
		if pair.Key.IsMergeKey() {
			base, ok := t.convert(pair.Value, s, pointer, depth+1).(map[string]any)
			if !ok {
				t.fail(lineOf(pair.Key), "<< must be followed by one alias of a mapping")
			}
			maps.Copy(inherited, base)
			continue
		}
		key := pair.Key.GetToken().Value
		property := propertyOf(s, key)
		if property == nil && s != nil && s.Properties != nil {
			t.fail(lineOf(pair.Key), "unknown key %q%s", key, fault.Suggest(key, slices.Collect(maps.Keys(s.Properties))))
			continue
		}
		at := path.Join(pointer, strings.NewReplacer("~", "~0", "/", "~1").Replace(key))
		t.lines[at] = lineOf(pair.Key)
		value := t.convert(pair.Value, property, at, depth+1)
		if property == nil || value != nil && value != "" { // a known key left blank is absent
			values[key] = value
		}
	}
	maps.Copy(inherited, values)
	return inherited
}

func scalar(n ast.Node, s *jsonschema.Schema) any {
	text := n.GetToken().Value
	switch n := n.(type) {
	case *ast.NullNode, *ast.CommentGroupNode:
		return nil
	case *ast.LiteralNode:
		text = n.Value.Value
	case *ast.BoolNode:
		if s == nil {
			return n.Value
		}
	}
	if s != nil {
		return field(tidy(text), s)
	}
	if number, ok := asNumber(text); ok && (n.Type() == ast.IntegerType || n.Type() == ast.FloatType) {
		return number
	}
	return text
}

// tidy removes differences that nobody can see, so that a policy's == agrees with the eye.
func tidy(text string) string {
	return strings.TrimSpace(strings.ReplaceAll(norm.NFC.String(text), "\u00a0", " "))
}

var truths = map[string]bool{"true": true, "yes": true, "false": false, "no": false}

// field returns text as the value that its schema expects, if it can mean nothing else.
func field(text string, s *jsonschema.Schema) any {
	integer := slices.Contains(s.Types, "integer")
	if number, ok := asNumber(text); ok && (integer || slices.Contains(s.Types, "number")) {
		if f, _ := number.Float64(); integer {
			return json.Number(strconv.FormatFloat(f, 'f', -1, 64)) // 3.0 is 3
		}
		return number
	}
	if truth, ok := truths[strings.ToLower(text)]; ok && slices.Contains(s.Types, "boolean") {
		return truth
	}
	if lower := strings.ToLower(text); slices.Contains(s.Enum, any(lower)) {
		return lower
	}
	if upper := strings.ToUpper(text); s.Pattern != nil && !s.Pattern.MatchString(text) && s.Pattern.MatchString(upper) {
		return upper
	}
	return text
}

// asNumber takes only what JSON would, so 0123 and 0x1F are not numbers.
func asNumber(text string) (json.Number, bool) {
	_, err := strconv.ParseFloat(text, 64)
	return json.Number(text), err == nil && json.Valid([]byte(text))
}

func resolve(s *jsonschema.Schema) *jsonschema.Schema {
	for s != nil && s.Ref != nil {
		s = s.Ref
	}
	return s
}

// propertyOf returns the schema of a key's value, or nil if there is none.
func propertyOf(s *jsonschema.Schema, key string) *jsonschema.Schema {
	if s == nil {
		return nil
	}
	other, _ := s.AdditionalProperties.(*jsonschema.Schema)
	return cmp.Or(s.Properties[key], other)
}
