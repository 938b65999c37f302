package orgfile

import (
	"encoding/json"

	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/tocsin/tocsin/internal/fault"
)

// Decode reads another kind of file, of one document, as tolerantly as an organisation
// file and with the same complaints. If there are none, locate gives the file and line of a JSON pointer.
func Decode[T any](f File, root *jsonschema.Schema) (value T, locate func(pointer string) string, problems []fault.Detail) {
	trees, problems := read(f, root)
	switch {
	case len(problems) > 0:
		return value, nil, problems
	case len(trees) == 0:
		return value, nil, []fault.Detail{{Location: f.Name, Message: "the file is empty"}}
	case len(trees) > 1:
		return value, nil, []fault.Detail{{Location: trees[1].locate("/"), Message: "a second document starts here; the file must hold one"}}
	}
	encoded, err := json.Marshal(trees[0].value)
	if err == nil {
		err = json.Unmarshal(encoded, &value)
	}
	if err != nil {
		return value, nil, []fault.Detail{{Location: f.Name, Message: err.Error()}}
	}
	return value, trees[0].locate, nil
}
