package edxl

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/capalert/xmltree"
	"github.com/tocsin/tocsin/internal/fault"
)

const (
	maxRoles    = 100 // each may start an escalation, unless it is an entry in a reply
	maxID       = 1023
	maxWarnings = 50
)

// Read reads an envelope, bare or within SOAP or any other wrapping. It refuses only what is not XML,
// holds no envelope or several, or is beyond the limits. The error is a [fault.Invalid] that names the line.
func Read(data []byte) (Envelope, error) {
	document, warnings, err := xmltree.Parse(data)
	if err != nil {
		return Envelope{}, refuse(err)
	}
	root, err := unwrap(document)
	if err != nil {
		return Envelope{}, refuse(err)
	}
	r := reader{Envelope: Envelope{Warnings: warnings}, detacher: detacher{room: MaxSize}}
	r.read(root)
	switch {
	case len(r.Recipients) > maxRoles && r.Kind != Response:
		return Envelope{}, refuse(Problem{Line: root.Line, Message: fmt.Sprintf("there are more than %d recipient roles", maxRoles)})
	case max(len(r.ID), len(r.Sender)) > maxID:
		return Envelope{}, refuse(Problem{Line: root.Line, Message: fmt.Sprintf("the distributionID or the senderID is longer than %d bytes", maxID)})
	case r.ID == "":
		r.ID = fmt.Sprintf("sha256-%.16x", sha256.Sum256(data))
		r.warn(root, "there is no distributionID; it is known by its digest, %s", r.ID)
	}
	slices.SortStableFunc(r.Warnings, func(a, b Problem) int { return a.Line - b.Line })
	if r.unlisted > 0 {
		r.Warnings = append(r.Warnings, Problem{Message: fmt.Sprintf("and %d more", r.unlisted)})
	}
	return r.Envelope, nil
}

func refuse(err error) error { return fault.New(fault.Invalid, "the envelope was refused: %v", err) }

// unwrap finds the envelope. In 2.0, SOAP may stand in for it, with the descriptor in its header and the content in its body.
func unwrap(document *element) (*element, error) {
	top := &element{Children: []*element{document}}
	found := find(top, "EDXLDistribution")
	if len(found) > 1 {
		return nil, Problem{Line: found[1].Line, Message: "a second envelope begins here; send one at a time"}
	}
	if len(found) == 1 {
		return found[0], nil
	}
	root := &element{Space: space2, Line: document.Line}
	for _, part := range find(top, "descriptor", "content", "distributionID", "senderID", "dateTimeSent", "dateTimeExpires", "distributionStatus", "distributionKind") {
		if part.Space == space2 {
			root.Name, root.Children = part.Name, append(root.Children, part)
		}
	}
	if len(root.Children) == 0 {
		return nil, Problem{Line: document.Line, Message: fmt.Sprintf("this is <%.40s>, and there is no <EDXLDistribution> in it", document.Name)}
	}
	return root, nil
}

type reader struct {
	Envelope
	detacher
	unlisted int
}

func (r *reader) warn(at *element, format string, args ...any) {
	if len(r.Warnings) >= maxWarnings {
		r.unlisted++
		return
	}
	r.Warnings = append(r.Warnings, Problem{Line: at.Line, Message: fmt.Sprintf(format, args...)})
}

var knownParts = []string{
	"distributionID", "senderID", "dateTimeSent", "dateTimeExpires", "distributionStatus", "distributionType", "distributionKind",
	"combinedConfidentiality", "confidentiality", "language", "senderRole", "recipientRole", "role", "keyword", "distributionReference",
	"explicitAddress", "targetArea", "targetAreas", "urgency", "severity", "certainty", "incidentID", "incidentDescription",
	"link", "extension", "contentObject", "Signature",
}

// flatten lifts what 2.0 keeps in containers to where 1.0 has it.
func flatten(root *element) *element {
	flat := &element{Line: root.Line}
	for _, child := range root.Children {
		if is(child, "descriptor", "content", "other") {
			flat.Children = append(flat.Children, child.Children...)
		} else {
			flat.Children = append(flat.Children, child)
		}
	}
	return flat
}

func (r *reader) read(root *element) {
	r.version(root)
	e := flatten(root)
	for _, part := range e.Children {
		if !is(part, knownParts...) {
			r.warn(part, "<%.40s> is not part of EDXL-DE, and was left out", part.Name)
		}
	}
	r.ID, _ = r.single(e, "distributionID")
	if r.Sender, _ = r.single(e, "senderID"); r.Sender == "" {
		r.warn(e, "there is no senderID")
	}
	if r.Sent, r.Expires = r.time(e, "dateTimeSent"), r.time(e, "dateTimeExpires"); len(children(e, "dateTimeSent")) == 0 {
		r.warn(e, "there is no dateTimeSent")
	}
	for _, reference := range texts(children(e, "distributionReference")) {
		r.References = append(r.References, parseReference(reference))
	}
	for _, address := range children(e, "explicitAddress") {
		scheme := text(address, "explicitAddressScheme", "scheme")
		for _, value := range values(address) {
			r.Addresses = append(r.Addresses, Address{clip(scheme, maxField), value})
		}
	}
	r.SenderRoles = allValues(children(e, "senderRole"))
	r.recipients(e)
	r.areas(e)
	r.keywords(e)
	r.contents(e)
	r.confidentiality(e)
	r.status(e)
	r.kind(e)
}

func (r *reader) version(root *element) {
	known := root.Space == space1 || root.Space == space2
	switch {
	case root.Space == space1, !known && len(children(root, "distributionKind", "descriptor", "content")) == 0:
		r.Version = V1
	case root.Name[0] >= 'a':
		r.Version = V2CS02
	default:
		r.Version = V2
	}
	if !known {
		r.warn(root, "the namespace %.80q is not that of EDXL-DE; it was read as %s", root.Space, r.Version)
	}
}

// single returns a value that is given once, and where it is or should be.
func (r *reader) single(e *element, names ...string) (value string, at *element) {
	found := children(e, names...)
	if len(found) == 0 {
		return "", e
	}
	if len(found) > 1 {
		r.warn(found[1], "<%s> is repeated; the first was used", found[1].Name)
	}
	return first(values(found[0])), found[0]
}

func (r *reader) time(e *element, name string) time.Time {
	value, at := r.single(e, name)
	t, zoned := parseTime(value)
	switch {
	case at == e:
	case t.IsZero():
		r.warn(at, "%s %.40q is not a time like 2026-03-01T14:30:00-05:00, and was left out", name, value)
	case !zoned:
		r.warn(at, "%s has no time zone; it was read as UTC", name)
	}
	return t
}

func (r *reader) keywords(e *element) {
	for _, keyword := range children(e, "keyword") {
		switch list, items := listName(keyword), values(keyword); {
		case list == listReferences:
			for _, item := range items {
				r.References = append(r.References, parseReference(item))
			}
		case postalList.MatchString(list):
			r.Areas = append(r.Areas, Area{PostalCodes: items})
		default:
			for _, item := range items {
				r.Keywords = append(r.Keywords, Keyword{clip(list, maxField), item})
			}
		}
	}
}

func (r *reader) confidentiality(e *element) {
	marks := children(e, "combinedConfidentiality", "confidentiality")
	for _, object := range children(e, "contentObject") {
		marks = append(marks, children(withDescriptor(object), "confidentiality")...)
	}
	for _, mark := range marks {
		if oneLine(mark.Text) == "" {
			continue
		}
		marking := cmp.Or(strings.Join(values(mark), " "), oneLine(mark.Text))
		level, known := parseLevel(marking)
		if !known {
			r.warn(mark, "the confidentiality %.60q is not known; it was read as secret", marking)
		}
		r.Confidentiality = higher(r.Confidentiality, level)
	}
	if r.Confidentiality == "" && r.Version == V1 {
		r.warn(e, "there is no combinedConfidentiality; it was read as public")
	}
	r.Confidentiality = cmp.Or(r.Confidentiality, Public)
}

func match[T ~string](choices []T, word string) T {
	word = strings.ReplaceAll(word, " ", "")
	if i := slices.IndexFunc(choices, func(c T) bool { return strings.EqualFold(string(c), word) }); i >= 0 {
		return choices[i]
	}
	return ""
}

// rehearsals are what other lists call a message that is not real.
var rehearsals = map[string]Status{"drill": Exercise, "training": Exercise, "simulation": Exercise, "testing": Test, "draft": Test}

func parseStatus(word string) Status {
	return cmp.Or(match(statuses, word), rehearsals[strings.ToLower(word)])
}

// status errs towards Actual: a needless page costs less than a lost one.
func (r *reader) status(e *element) {
	word, at := r.single(e, "distributionStatus")
	alert, _ := r.lead()
	inner := parseStatus(string(alert.Status))
	if r.Status = parseStatus(word); r.Status == "" {
		r.Status = cmp.Or(inner, Actual)
		r.assume(at, "distributionStatus", word, string(r.Status))
	} else if inner != "" && inner != r.Status {
		r.warn(at, "the envelope is %s and its alert is %s; the envelope's status was used", r.Status, alert.Status)
	}
}

func (r *reader) kind(e *element) {
	word, at := r.single(e, "distributionType", "distributionKind")
	if r.Kind = match(kinds, word); r.Kind != "" {
		return
	}
	r.Kind = Report
	if alert, _ := r.lead(); alert.MsgType != capalert.MsgAlert {
		r.Kind = cmp.Or(match(kinds, string(alert.MsgType)), Report)
	}
	r.assume(at, "distribution type", word, string(r.Kind))
}

func (r *reader) assume(at *element, what, given, assumed string) {
	if given == "" {
		r.warn(at, "there is no %s; it was read as %s", what, assumed)
	} else {
		r.warn(at, "the %s %.40q is not known; it was read as %s", what, given, assumed)
	}
}
