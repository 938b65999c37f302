package edxl

import (
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/capalert/xmltree"
)

type element = xmltree.Element

const (
	space1     = "urn:oasis:names:tc:emergency:EDXL:DE:1.0"
	space2     = "urn:oasis:names:tc:emergency:EDXL:DE:2.0"
	spaceTypes = "urn:oasis:names:tc:emergency:edxl:ct:1.0"
	spaceGSF   = "urn:oasis:names:tc:emergency:edxl:gsf:1.0"
	spaceGML   = "http://www.opengis.net/gml/3.2"
	spaceXLink = "http://www.w3.org/1999/xlink"
	spaceXML   = "http://www.w3.org/XML/1998/namespace"
	// spaceOwn is for our payloads, and begins the names of our value lists.
	spaceOwn = "urn:tocsin:edxl"

	// Each of these lists stands in for an element that one version lacks.
	listReferences  = spaceOwn + ":references"
	listPostalCodes = spaceOwn + ":postalcodes"
)

// is matches a name in any namespace and letter case, which is most of what the versions differ in.
func is(e *element, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(e.Name, name) })
}

func children(e *element, names ...string) (found []*element) {
	for _, child := range e.Children {
		if is(child, names...) {
			found = append(found, child)
		}
	}
	return found
}

// find returns the outermost elements of those names, at any depth.
func find(e *element, names ...string) (found []*element) {
	for _, child := range e.Children {
		if is(child, names...) {
			found = append(found, child)
		} else {
			found = append(found, find(child, names...)...)
		}
	}
	return found
}

// texts returns the elements' texts on one line each, without the empty ones.
func texts(elements []*element) (found []string) {
	for _, e := range elements {
		if text := oneLine(e.Text); text != "" {
			found = append(found, text)
		}
	}
	return found
}

func text(e *element, names ...string) string { return first(texts(children(e, names...))) }

// values returns the items of a value list, or the text of an element that was written without one.
func values(e *element) []string {
	if len(e.Children) == 0 {
		return texts([]*element{e})
	}
	var found []string
	for _, child := range e.Children {
		if is(child, "value", "explicitAddressValue", "task", "contact", "postalCode", "zipCode") {
			found = append(found, texts([]*element{child})...)
		} else if len(child.Children) > 0 && !is(child, "role", "tasks", "alternateContacts", "postalCodes", "zipCodes") {
			found = append(found, values(child)...)
		}
	}
	return found
}

func allValues(elements []*element) (found []string) {
	for _, e := range elements {
		found = append(found, values(e)...)
	}
	return found
}

func listName(e *element) string { return text(e, "valueListUrn", "valueListURI") }
