package capalert

import (
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/capalert/xmltree"
)

// block is an element's children, by their names in CAP.
type block struct {
	*reader
	element  *xmltree.Element
	children map[string][]*xmltree.Element
}

// block sorts out the children of e, which should have the given names in that order.
func (r *reader) block(e *xmltree.Element, names ...string) block {
	b := block{r, e, map[string][]*xmltree.Element{}}
	reached, ordered := 0, true
	for _, child := range e.Children {
		i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, child.Name) })
		switch {
		case child.Space == signatureNamespace:
			r.Signed = true
			continue
		case child.Space != r.space && child.Space != "":
			r.doubt(child, leftOut, "<%.40s> is of another namespace, %.100s", child.Name, child.Space)
			continue
		case i < 0:
			r.doubt(child, leftOut, "<%.40s> has no place in <%s>", child.Name, e.Name)
			continue
		case child.Name != names[i]:
			r.warn(child, "<%s> should be written <%s>", child.Name, names[i])
		case i < reached && ordered && r.Version != Variant && r.Version != JSON:
			r.warn(child, "<%s> should come before <%s>", child.Name, names[reached])
			ordered = false
		}
		reached = max(reached, i)
		b.children[names[i]] = append(b.children[names[i]], child)
	}
	return b
}

// all passes over empty elements, which many issuers write for what they do not use.
func (b block) all(name string) []*xmltree.Element {
	return slices.DeleteFunc(slices.Clone(b.children[name]), func(e *xmltree.Element) bool { return e.Text == "" && len(e.Children) == 0 })
}

// one returns nil if the element is missing or empty.
func (b block) one(name string) *xmltree.Element {
	all := b.all(name)
	if len(all) == 0 {
		return nil
	}
	if len(all) > 1 {
		b.doubt(all[1], "the first was used", "<%s> is given more than once", name)
	}
	return all[0]
}

func (b block) text(name string) string {
	e := b.one(name)
	if e == nil {
		return ""
	}
	return b.words(e)
}

func (r *reader) words(e *xmltree.Element) string {
	if len(e.Children) > 0 {
		r.warn(e, "<%s> holds markup; only its words were kept", e.Name)
	}
	return e.Text
}

// prose joins an element that is repeated, since the second instruction may matter as much as the first.
func (b block) prose(name string) string {
	var paragraphs []string
	for i, e := range b.all(name) {
		if i == 1 {
			b.warn(e, "<%s> is given more than once; they were joined", name)
		}
		paragraphs = append(paragraphs, b.words(e))
	}
	return strings.Join(paragraphs, "\n")
}

// required is text, with a warning if there is none.
func (b block) required(name string) string {
	text := b.text(name)
	if text == "" {
		b.missing(name)
	}
	return text
}

func (b block) missing(name string) { b.warn(b.element, "<%s> has no <%s>", b.element.Name, name) }

func (b block) number(name string) *float64 {
	e := b.one(name)
	if e == nil {
		return nil
	}
	n, err := parseNumber(e.Text)
	if err != nil {
		b.doubt(e, leftOut, "<%s> %v", name, err)
		return nil
	}
	return &n
}

func (b block) time(name string) time.Time {
	e := b.one(name)
	if e == nil {
		return time.Time{}
	}
	t, zoned, err := parseTime(e.Text, b.zone())
	switch {
	case err != nil:
		b.doubt(e, leftOut, "<%s> is %.40q, which is not a time like %s", name, e.Text, timeExample)
		return time.Time{}
	case !zoned:
		b.doubt(e, "it was read as "+FormatTime(t), "<%s> has no offset from UTC", name)
	case t.Year() > 2400:
		b.doubt(e, "it was kept", "<%s> is in the year %d, which may be of another calendar", name, t.Year())
	case e.Text != FormatTime(t) && e.Text != t.Format(timeLayout):
		b.warn(e, "<%s> should be written %s", name, FormatTime(t))
	}
	return t
}

// pairs also reads the name=value of CAP 1.0.
func (b block) pairs(name string) (pairs Pairs) {
	for _, e := range b.all(name) {
		if len(e.Children) > 0 {
			pair := b.block(e, "valueName", "value")
			pairs = append(pairs, Pair{pair.required("valueName"), pair.text("value")})
		} else if key, value, found := strings.Cut(e.Text, "="); found {
			pairs = append(pairs, Pair{xmltree.Fold(key), xmltree.Fold(value)})
		} else {
			b.doubt(e, leftOut, "<%s> needs a <valueName> and a <value>", name)
		}
	}
	return pairs
}

// lookUp returns the allowed value that e holds, in any letter case, or "".
func lookUp[T ~string](r *reader, e *xmltree.Element, allowed []T) T {
	i := slices.IndexFunc(allowed, func(v T) bool { return strings.EqualFold(string(v), strings.TrimSpace(e.Text)) })
	if i < 0 {
		return ""
	}
	if string(allowed[i]) != e.Text {
		r.warn(e, "<%s> should be written %s", e.Name, allowed[i])
	}
	return allowed[i]
}

func oneOf[T ~string](allowed []T) string { return "one of " + strings.Join(texts(allowed), ", ") }

// vital reads a code that is never guessed, since a test could pass for real or a cancellation for an alert.
func vital[T ~string](b block, name string, allowed []T) (value T) {
	for _, e := range b.all(name) {
		switch v := lookUp(b.reader, e, allowed); {
		case v == "":
			b.fail(e, "<%s> is %.40q; it must be %s", name, e.Text, oneOf(allowed))
			return T(e.Text)
		case value != "" && v != value:
			b.fail(e, "<%s> is both %s and %s", name, value, v)
		default:
			value = v
		}
	}
	return value
}

// grade reads an urgency, a severity or a certainty.
func grade[T ~string](b block, name string, allowed []T) T {
	const remedy = "it was read as " + unknown
	e := b.one(name)
	if e == nil {
		b.doubt(b.element, remedy, "<info> has no <%s>", name)
		return unknown
	}
	if v := lookUp(b.reader, e, allowed); v != "" {
		return v
	}
	b.doubt(e, remedy, "<%s> is %.40q, which is not %s", name, e.Text, oneOf(allowed))
	return unknown
}

func codes[T ~string](b block, name string, allowed []T) (values []T) {
	for _, e := range b.all(name) {
		if v := lookUp(b.reader, e, allowed); v != "" {
			values = append(values, v)
		} else {
			b.doubt(e, leftOut, "<%s> is %.40q, which is not %s", name, e.Text, oneOf(allowed))
		}
	}
	return values
}
