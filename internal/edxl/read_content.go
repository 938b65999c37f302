package edxl

import (
	"cmp"
	"encoding/base64"
	"slices"
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/internal/capalert"
)

// withDescriptor lifts what 2.0 keeps in a content object's descriptor to where 1.0 has it.
func withDescriptor(object *element) *element {
	flat := &element{Children: slices.Clone(object.Children)}
	for _, descriptor := range children(object, "contentDescriptor") {
		flat.Children = append(flat.Children, descriptor.Children...)
	}
	return flat
}

func (r *reader) contents(e *element) {
	for _, object := range children(e, "contentObject") {
		r.Contents = append(r.Contents, r.content(withDescriptor(object)))
	}
	// 2.0 names the incident once, for the whole envelope.
	if id, incident := text(e, "incidentID"), text(e, "incidentDescription"); id != "" || incident != "" {
		if len(r.Contents) == 0 {
			r.Contents = []Content{{}}
		}
		c := &r.Contents[0]
		c.IncidentID, c.Incident = cmp.Or(c.IncidentID, id), cmp.Or(c.Incident, incident)
	}
}

func (r *reader) content(e *element) Content {
	c := Content{Description: text(e, "contentDescription"), IncidentID: text(e, "incidentID"), Incident: text(e, "incidentDescription")}
	if file := first(children(e, "nonXMLContent", "otherContent")); file != nil {
		c.File = r.file(file)
	}
	for _, holder := range children(e, "xmlContent", "contentXML", "embeddedXMLContent") {
		for _, part := range holder.Children {
			switch {
			case is(part, "keyXMLContent"):
			case !is(part, "embeddedXMLContent"):
				r.payload(&c, part)
			case len(part.Children) == 0 && part.Text != "":
				r.warn(part, "the embedded content is text and not XML; it was read as plain text")
				c.File = &File{MIMEType: "text/plain", Data: []byte(part.Text)}
			default:
				for _, payload := range part.Children {
					r.payload(&c, payload)
				}
			}
		}
	}
	return c
}

func (r *reader) payload(c *Content, e *element) {
	if alone := r.detach(e, ""); r.room >= 0 {
		c.XML = append(c.XML, alone.Compact())
	} else {
		r.warn(e, "the embedded XML is too large to stand alone, and was not kept")
	}
	switch {
	case is(e, "alert"):
		// A faulty alert still says what has happened.
		d := capalert.ReadTree(e)
		for _, p := range slices.Concat(d.Errors, d.Warnings) {
			r.warn(&element{Line: cmp.Or(p.Line, e.Line)}, "in the alert: %s", p.Message)
		}
		c.Alerts = append(c.Alerts, d.Alert)
	case is(e, "EncryptedData"):
		r.warn(e, "this content is encrypted, and was not read")
	case e.Space == spaceOwn && is(e, "escalations"):
		c.Escalations, c.Refused = append(c.Escalations, texts(children(e, "escalation"))...), append(c.Refused, texts(children(e, "refused"))...)
	case e.Space == spaceOwn && is(e, "emergency"):
		c.emergency = readEmergency(e)
	}
}

func (r *reader) file(e *element) *File {
	f := &File{MIMEType: text(e, "mimeType"), Digest: text(e, "digest"), URI: text(e, "uri")}
	f.Size, _ = strconv.ParseInt(text(e, "size"), 10, 64)
	if encoded, at := r.single(e, "contentData"); encoded != "" {
		data, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.ReplaceAll(encoded, " ", ""), "="))
		if err != nil {
			r.warn(at, "the contentData is not Base64, and was left out")
			return f
		}
		f.Data = data
	}
	return f
}
