package edxl

import (
	"cmp"
	"encoding/base64"
	"strconv"

	"github.com/tocsin/tocsin/internal/capalert/xmltree"
	"github.com/tocsin/tocsin/internal/fault"
)

// contents writes a content object for each payload, since 2.0 allows only one in each.
func (w writer) contents(parent *element) error {
	holder := "contentXML"
	if w.version == V1 {
		holder = "xmlContent"
	}
	for _, c := range w.Contents {
		for _, data := range c.XML {
			payload, err := w.payload(data)
			if err != nil {
				return err
			}
			w.add(w.add(w.object(parent, c), holder), "embeddedXMLContent").Children = []*element{payload}
		}
		if c.File != nil {
			w.file(w.object(parent, c), *c.File)
		} else if len(c.XML) == 0 { // the schemas want some content
			w.file(w.object(parent, c), File{MIMEType: "text/plain", Data: []byte(c.Description)})
		}
	}
	return nil
}

func (w writer) object(parent *element, c Content) *element {
	e := w.add(parent, "contentObject")
	if w.version == V1 {
		w.put(e, "contentDescription", c.Description)
		w.put(e, "incidentID", c.IncidentID)
		w.put(e, "incidentDescription", c.Incident)
	} else {
		w.put(w.add(e.With("xlink:type", "resource"), "contentDescriptor"), "contentDescription", c.Description)
	}
	return e
}

func (w writer) payload(data []byte) (*element, error) {
	root, _, err := xmltree.Parse(data)
	if err != nil {
		return nil, fault.New(fault.Invalid, "the embedded XML cannot be written: %v", err)
	}
	d := detacher{room: MaxSize}
	if root.Space == space1 || root.Space == space2 || root.Space == "" {
		// The schemas want a namespace other than theirs.
		rename(root, root.Space, spaceOwn+":unqualified")
	}
	payload := d.detach(root, "")
	if d.room < 0 {
		return nil, fault.New(fault.Invalid, "the embedded XML is too large to be written")
	}
	return payload, nil
}

func rename(e *element, from, to string) {
	if e.Space == from {
		e.Space = to
	}
	for _, child := range e.Children {
		rename(child, from, to)
	}
}

func (w writer) file(parent *element, f File) {
	name := "otherContent"
	if w.version == V1 {
		name = "nonXMLContent"
	}
	e := w.add(parent, name)
	w.put(e, "mimeType", cmp.Or(oneLine(f.MIMEType), "application/octet-stream"))
	if f.Size > 0 {
		w.put(e, "size", strconv.FormatInt(f.Size, 10))
	}
	if _, err := base64.StdEncoding.Strict().DecodeString(f.Digest); err == nil || w.version == V1 {
		e.PutIf(w.name("digest"), f.Digest)
	}
	e.PutIf(w.name("uri"), uri(f.URI))
	if len(f.Data) > 0 || f.URI == "" {
		e.Put(w.name("contentData"), base64.StdEncoding.EncodeToString(f.Data))
	}
}
