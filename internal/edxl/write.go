package edxl

import (
	"cmp"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/capalert/xmltree"
	"github.com/tocsin/tocsin/internal/fault"
)

// lifetime is given to an envelope with no expiry, since 2.0 requires one.
const lifetime = 24 * time.Hour

// Marshal writes the envelope in a version. Characters that XML cannot hold become U+FFFD.
func (e Envelope) Marshal(version Version) ([]byte, error) {
	if _, err := ParseVersion(string(version)); err != nil {
		return nil, err
	}
	if err := e.check(); err != nil {
		return nil, err
	}
	w := writer{Envelope: e, version: version}
	build := w.treeV2
	if version == V1 {
		build = w.treeV1
	}
	root, err := build()
	if err != nil {
		return nil, err
	}
	mend(root)
	return root.Document(), nil
}

func (e Envelope) check() error {
	var wrong []fault.Detail
	unless := func(ok bool, field, message string) {
		if !ok {
			wrong = append(wrong, fault.Detail{Location: field, Message: message})
		}
	}
	name := fmt.Sprintf("must have from 1 to %d bytes", maxID)
	unless(oneLine(e.ID) != "" && len(e.ID) <= maxID, "id", name)
	unless(oneLine(e.Sender) != "" && len(e.Sender) <= maxID, "sender", name)
	unless(e.Sent.Year() > 1 && e.Sent.Year() < 9999, "sent", "is required")
	unless(e.Expires.IsZero() || e.Expires.Year() > 1 && e.Expires.Year() <= 9999, "expires", "must have a year of four digits")
	unless(slices.Contains(statuses, e.Status), "status", "must be Actual, Exercise, System or Test")
	unless(slices.Contains(kinds, e.Kind), "kind", "must be one of the standard's, such as Report")
	unless(slices.Contains(levels, e.Confidentiality), "confidentiality", "must be public, confidential or secret")
	for _, a := range e.Areas {
		for _, c := range a.Circles {
			unless(c.Center.Valid() && c.Radius >= 0, "areas", "a circle must be on the Earth")
		}
		for _, p := range a.Polygons {
			unless(len(p) >= 4 && p[0] == p[len(p)-1], "areas", "a polygon must have three corners, and be closed")
		}
	}
	if wrong != nil {
		return fault.Listing(fault.Invalid, "the envelope cannot be written", wrong)
	}
	return nil
}

func writable(text string) string {
	if xmltree.ValidText(text) {
		return text
	}
	return strings.Map(func(r rune) rune {
		if !xmltree.ValidText(string(r)) {
			return '\uFFFD'
		}
		return r
	}, text)
}

func mend(e *element) {
	if len(e.Children) == 0 {
		e.Text = writable(e.Text)
	}
	for _, child := range e.Children {
		mend(child)
	}
}

var plainURI = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]*:([\w.~:/?@!$&'()*+,;=-]|%[0-9A-Fa-f]{2})+(#[\w./-]*)?$`)

// uri escapes what another sender gave as a URI, if it is not one.
func uri(text string) string {
	if _, err := url.Parse(text); err == nil && plainURI.MatchString(text) {
		return text
	}
	return url.QueryEscape(text)
}

type writer struct {
	Envelope
	version Version
}

// name spells an element of the envelope as the version does.
func (w writer) name(name string) string {
	if w.version == V2 {
		return strings.ToUpper(name[:1]) + name[1:]
	}
	return name
}

func (w writer) add(parent *element, name string) *element { return parent.Add(w.name(name)) }

// put writes a short text unless it is empty. 2.0 limits its length.
func (w writer) put(parent *element, name, text string) {
	if w.version != V1 {
		text = clip(oneLine(text), maxID)
	}
	parent.PutIf(w.name(name), text)
}

// list writes a value list unless it is empty.
func (w writer) list(parent *element, name, list string, items ...string) {
	if len(items) == 0 {
		return
	}
	e := w.add(parent, name)
	if w.version == V1 {
		e.Put("valueListUrn", list)
		e.Put("value", items...)
		return
	}
	e.Put("ValueListURI", uri(list))
	e.Put("Value", items...)
	for _, child := range e.Children {
		child.Space = spaceTypes
	}
}

func (w writer) roleNames(parent *element) {
	w.list(parent, "senderRole", spaceOwn+":roles", w.SenderRoles...)
	for _, role := range w.Recipients {
		w.list(parent, "recipientRole", spaceOwn+":roles", distinct([]string{role.Name})...)
	}
}

func (w writer) keywords(parent *element) {
	for _, k := range w.Keywords {
		w.list(parent, "keyword", cmp.Or(k.List, spaceOwn+":keywords"), k.Value)
	}
}

func (w writer) references() (all []string) {
	for _, r := range w.References {
		all = append(all, r.String())
	}
	return all
}

func (w writer) addresses(parent *element) {
	for _, a := range w.Addresses {
		if oneLine(a.Value) != "" {
			e := w.add(parent, "explicitAddress")
			w.put(e, "explicitAddressScheme", cmp.Or(oneLine(a.Scheme), "unknown"))
			w.put(e, "explicitAddressValue", a.Value)
		}
	}
}

// element writes the extension's elements in their order, and then the four that we add.
func (role Role) element(space string) *element {
	e := &element{Space: space, Name: "role"}
	tasks := e.Add("tasks")
	tasks.Put("valueListUrn", spaceOwn+":tasklist")
	tasks.Put("task", role.Tasks...)
	tasks.PutIf("estimatedTimeToFinish", formatSpan(role.TimeToFinish))
	tasks.PutIf("currentResponseDelay", formatSpan(role.Delay))
	e.PutIf("defaultContact", role.DefaultContact)
	if len(role.AlternateContacts) > 0 {
		contacts := e.Add("alternateContacts")
		contacts.Put("valueListUrn", spaceOwn+":alternatecontactlist")
		contacts.Put("contact", role.AlternateContacts...)
	}
	e.PutIf("complaintContact", role.ComplaintContact)
	e.PutIf("securitySensitivity", string(role.Clearance))
	e.PutIf("name", role.Name)
	e.PutIf("id", role.ID)
	e.Put("postalCode", role.PostalCodes...)
	e.PutIf("responseWindow", role.ResponseWindow)
	return e
}
