package orgfile

import (
	"fmt"
	"path"
	"strconv"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/tocsin/tocsin/schemas"
)

const wholeFile = "the file"

var typeNames = map[string]string{
	"object": "a set of keys and values", "array": "a list, like [a, b]", "string": "text",
	"number": "a number", "integer": "a whole number", "boolean": "true or false",
}

// validate checks the tree against the schema, in words that a scheduler can act on.
func (t *tree) validate(root *jsonschema.Schema) {
	for _, v := range schemas.Violations(root.Validate(t.value)) {
		name, complaint := t.explain(v, root)
		t.fail(t.line(v.InstanceLocation), "%s%s", name, complaint)
	}
}

// explain returns the name of a value that is off the schema, and the words that follow it.
func (t *tree) explain(v *jsonschema.ValidationError, root *jsonschema.Schema) (name, complaint string) {
	name, value, s := t.follow(v.InstanceLocation, root)
	switch keyword := path.Base(v.KeywordLocation); {
	case s == nil:
	case keyword == "type":
		return name, " must be " + typeNames[s.Types[0]]
	case keyword == "pattern" && s.WriteOnly:
		return name, " must be " + s.Description
	case keyword == "pattern":
		return name, fmt.Sprintf(": %.80q is not %s", value, s.Description)
	case keyword == "required":
		return name, ": " + strings.Replace(v.Message, "missing properties:", "missing", 1)
	case keyword == "uniqueItems":
		return name, " names the same entry twice"
	case keyword == "maxLength":
		return name, fmt.Sprintf(" is longer than %d characters", s.MaxLength)
	}
	return name, ": " + v.Message
}

// follow returns a readable name for the value at a pointer, the value, and its schema.
func (t *tree) follow(pointer string, s *jsonschema.Schema) (name string, value any, _ *jsonschema.Schema) {
	if pointer == "" {
		return wholeFile, t.value, s
	}
	value = t.value
	for step := range strings.SplitSeq(pointer[1:], "/") {
		if s == nil {
			break
		}
		switch parent := value.(type) {
		case map[string]any:
			name, value, s = name+"."+step, parent[step], resolve(propertyOf(s, step))
		case []any:
			i, _ := strconv.Atoi(step)
			name, value, s = name+"["+step+"]", parent[i], resolve(s.Items2020)
		}
	}
	return name[1:], value, s
}
