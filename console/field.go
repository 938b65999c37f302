package console

import (
	"cmp"
	"slices"
	"strings"
)

// field is one control of a [form]. It holds text, as it was typed, until the form stores it.
type field struct {
	Name, Label, Hint string
	// Stored is what a refusal calls it, if not Name.
	Stored string
	// Control is an input's type, or one of textarea, select, radios, checks, rows and preset.
	Control string
	Options []option
	// Suggest is the id of a list of suggestions. A text field with Options has its own.
	Suggest                   string
	Placeholder, Autocomplete string
	// Group is the heading of the fields from this one on.
	Group                           string
	Required, Half, Verbatim, Focus bool
	Values                          []string
	Error, Note                     string
	WrongRows                       []int

	form *form
	set  func([]string) error
}

type option struct{ Value, Label, Hint string }

func options(pairs ...string) (all []option) {
	for pair := range slices.Chunk(pairs, 2) {
		all = append(all, option{Value: pair[0], Label: pair[1]})
	}
	return all
}

// ID returns the id of the field's element.
func (f *field) ID() string { return f.form.ID + "-" + strings.ReplaceAll(f.Name, "/", "-") }

// Value returns the value of a field that has one. A password is never sent back.
func (f *field) Value() string {
	if len(f.Values) == 0 || f.Control == "password" {
		return ""
	}
	return f.Values[0]
}

// Has reports whether a value is chosen.
func (f *field) Has(value string) bool {
	return slices.Contains(f.Values, value) || value == "" && len(f.Values) == 0
}

// Custom reports whether the value is none of the options.
func (f *field) Custom() bool {
	return !slices.ContainsFunc(f.Options, func(o option) bool { return f.Has(o.Value) })
}

// row is one line of a list.
type row struct {
	Number int
	Value  string
	Wrong  bool
}

// Rows returns a list's lines, and some empty ones to add to it.
func (f *field) Rows() (rows []row) {
	for i, value := range append(slices.Clip(f.Values), "", "") {
		rows = append(rows, row{i + 1, value, slices.Contains(f.WrongRows, i)})
	}
	return rows
}

func (f *field) hint(text string) *field        { f.Hint = text; return f }
func (f *field) example(text string) *field     { f.Placeholder = text; return f }
func (f *field) group(heading string) *field    { f.Group = heading; return f }
func (f *field) as(control string) *field       { f.Control = control; return f }
func (f *field) complete(purpose string) *field { f.Autocomplete, f.Verbatim = purpose, true; return f }
func (f *field) required() *field               { f.Required = true; return f }
func (f *field) half() *field                   { f.Half = true; return f }

// otherOption is the choice of a preset field that says its text is to be used.
const otherOption = "other"

// read takes what was posted. Empty values are dropped.
func (f *field) read(posted []string) {
	if f.Control == "preset" && len(posted) > 1 {
		if posted[0] == otherOption {
			posted = posted[1:]
		}
		posted = posted[:1]
	}
	f.Values = nil
	for _, value := range posted {
		if f.Control != "password" {
			value = clean(value)
		}
		if value != "" {
			f.Values = append(f.Values, value)
		}
	}
}

// store sets the field's variable. One that was left alone keeps its value exactly, even if the field cannot show it so.
func (f *field) store(before []string) {
	switch {
	case f.Required && len(f.Values) == 0:
		f.Error, f.WrongRows = "This is needed.", []int{0}
	case digest(f.Values) != digest(before), f.Control == "textarea" && !slices.Equal(f.Values, before):
		if err := f.set(f.Values); err != nil {
			f.mark(-1, err.Error())
		}
	}
}

func (f *field) mark(row int, message string) {
	f.Error, f.WrongRows = strings.TrimSpace(f.Error+" "+sentence(message)), append(f.WrongRows, row)
}

// describe returns values as the field shows them.
func (f *field) describe(values []string) string {
	return cmp.Or(strings.Join(each(values, func(value string) string {
		if i := slices.IndexFunc(f.Options, func(o option) bool { return o.Value == value }); i >= 0 {
			return cmp.Or(f.Options[i].Label, value)
		}
		return value
	}), ", "), "nothing")
}
