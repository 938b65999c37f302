package cmas

import (
	"crypto/sha256"
	_ "embed" // for the general schema
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/tocsin/tocsin/internal/capalert/xmltree"
	"github.com/tocsin/tocsin/internal/cmas/compact"
)

// GeneralSchema is the XML schema of the general codepage, from which a regional one can start.
//
//go:embed general.xsd
var GeneralSchema string

// Codepage is what sender and receiver agree on beforehand. Its JSON is all that a decoder needs. Do not change one.
type Codepage struct {
	// ID is 1 for the general codepage. A regional one's comes from its
	// content, so a receiver with an outdated copy knows that it has.
	ID   int   `json:"id"`
	Root Field `json:"root"`
	// Depth is that of the deepest field, the root's children being at 1.
	Depth int `json:"depth"`
	// Tags holds the fields' names in the order of their WBXML tokens.
	Tags      []string        `json:"tags"`
	TextModel json.RawMessage `json:"text_model"`
}

// Field is an element that an alert may have.
type Field struct {
	Name     string `json:"name"`
	Kind     Kind   `json:"kind"`
	Optional bool   `json:"optional,omitempty"`
	Repeated bool   `json:"repeated,omitempty"`
	// Values have a token each. Any other is sent in full.
	Values   []string `json:"values,omitempty"`
	Children []Field  `json:"children,omitempty"`
}

// Kind says how a field is packed.
type Kind string

const (
	kindGroup   Kind = "group"
	kindText    Kind = "text"
	kindTime    Kind = "time"
	kindNumber  Kind = "number"
	kindCircle  Kind = "circle"
	kindPolygon Kind = "polygon"
)

// GeneralID is the id of the general codepage.
const GeneralID = 1

// General returns the codepage that every decoder has. It holds all of CAP 1.2 and the variant, but for embedded files.
func General() *Codepage { return general() }

var general = sync.OnceValue(func() *Codepage {
	page, err := generate([]byte(GeneralSchema))
	if err != nil {
		panic(err) // it is built in, and tested
	}
	page.ID = GeneralID
	return page
})

// NewCodepage generates a regional codepage from an XML schema of <alert>.
func NewCodepage(schema []byte) (*Codepage, error) {
	page, err := generate(schema)
	if err == nil && page.ID == fingerprint(&General().Root) {
		return General(), nil
	}
	return page, err
}

func generate(schema []byte) (*Codepage, error) {
	root, err := readSchema(schema)
	if err != nil {
		return nil, err
	}
	page := &Codepage{ID: fingerprint(&root), Root: root, TextModel: json.RawMessage(compact.Model)}
	page.survey(&root, 0)
	if len(page.Tags) > maxTags {
		return nil, fmt.Errorf("the schema has %d different element names; the limit is %d", len(page.Tags), maxTags)
	}
	return page, nil
}

func (c *Codepage) survey(f *Field, depth int) {
	c.Depth = max(c.Depth, depth)
	if !slices.Contains(c.Tags, f.Name) {
		c.Tags = append(c.Tags, f.Name)
	}
	for i := range f.Children {
		c.survey(&f.Children[i], depth+1)
	}
}

// fingerprint has 24 bits, of which the first is set to keep it clear of the built-in ids.
func fingerprint(root *Field) int {
	h := sha256.New()
	root.describe(h)
	sum := h.Sum(nil)
	return 1<<23 | int(sum[0])<<16 | int(sum[1])<<8 | int(sum[2])
}

func (f *Field) describe(w io.Writer) {
	fmt.Fprintf(w, "%+q %s %t %t %+q %d\n", f.Name, f.Kind, f.Optional, f.Repeated, f.Values, len(f.Children))
	for i := range f.Children {
		f.Children[i].describe(w)
	}
}

// index returns the place of a child, or -1.
func (f *Field) index(name string) int {
	for i := range f.Children {
		if f.Children[i].Name == name {
			return i
		}
	}
	return -1
}

// fit makes e ready to be written as f, and returns the size of its texts.
func (f *Field) fit(e *xmltree.Element) (size int, err error) {
	if !xmltree.ValidText(e.Text) {
		return 0, fmt.Errorf("<%s> holds a control character or bytes that are not UTF-8", e.Name)
	}
	if (f.Kind == kindGroup) != (len(e.Children) > 0) {
		return 0, fmt.Errorf("<%s> is not of the form that the schema gives it", e.Name)
	}
	if f.Kind != kindGroup {
		e.Text = xmltree.Fold(e.Text)
		return len(e.Text), nil
	}
	e.Children = slices.DeleteFunc(e.Children, func(child *xmltree.Element) bool { return child.Name == "derefUri" })
	counts := make([]int, len(f.Children))
	for _, child := range e.Children {
		i := f.index(child.Name)
		if i < 0 {
			return 0, fmt.Errorf("the schema has no <%s> in <%s>", child.Name, e.Name)
		}
		n, err := f.Children[i].fit(child)
		if err != nil {
			return 0, err
		}
		size += n
		counts[i]++
	}
	for i, n := range counts {
		if child := &f.Children[i]; n == 0 && !child.Optional || n > 1 && !child.Repeated {
			return 0, fmt.Errorf("the schema does not allow <%s> %d times in <%s>", child.Name, n, e.Name)
		}
	}
	return size, nil
}
