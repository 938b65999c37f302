package edxl

import (
	"encoding/xml"
	"strconv"
	"unicode"
)

// detacher copies embedded XML so that it no longer leans on the namespaces declared around it.
type detacher struct {
	// room is how many more bytes of declarations may be written: one long name, used throughout, would multiply.
	room int
}

func (d *detacher) detach(e *element, outer string) *element {
	alone := &element{Name: e.Name, Text: e.Text}
	if d.room < 0 {
		return alone
	}
	if e.Space != outer {
		d.declare(alone, "xmlns", e.Space)
	}
	seen := map[xml.Name]bool{}
	for i, a := range e.Attrs {
		if seen[a.Name] || a.Name.Space == "xmlns" || a.Name == (xml.Name{Local: "xmlns"}) {
			continue
		}
		seen[a.Name] = true
		switch a.Name.Space {
		case "":
			alone.With(a.Name.Local, a.Value)
		case spaceXML:
			alone.With("xml:"+a.Name.Local, a.Value)
		default:
			prefix := "n" + strconv.Itoa(i)
			d.declare(alone, "xmlns:"+prefix, a.Name.Space)
			alone.With(prefix+":"+a.Name.Local, a.Value)
		}
	}
	if !mixed(e) {
		for _, child := range e.Children {
			alone.Children = append(alone.Children, d.detach(child, e.Space))
		}
	}
	return alone
}

func (d *detacher) declare(e *element, name, space string) {
	d.room -= len(space)
	e.With(name, space)
}

// mixed reports whether there are words between the element's children. Then the words are kept, and the markup is not.
func mixed(e *element) bool {
	own := ink(e.Text)
	for _, child := range e.Children {
		own -= ink(child.Text)
	}
	return own > 0
}

func ink(text string) (n int) {
	for _, r := range text {
		if !unicode.IsSpace(r) {
			n++
		}
	}
	return n
}
