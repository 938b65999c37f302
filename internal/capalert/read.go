package capalert

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/capalert/xmltree"
	"github.com/tocsin/tocsin/internal/fault"
)

// MaxSize is the largest document that is read, in bytes.
const MaxSize = xmltree.MaxSize

const (
	maxReferences = 10_000
	maxProblems   = 200 // that are listed, of each kind
)

// Version is a form of CAP.
type Version string

// The forms that are read.
const (
	CAP10   Version = "1.0"
	CAP11   Version = "1.1"
	CAP12   Version = "1.2"
	Variant Version = "cap-cmas"
	JSON    Version = "json"
)

// The namespaces that are written.
const (
	Namespace          = "urn:oasis:names:tc:emergency:cap:1.2"
	VariantNamespace   = "urn:oasis:names:tc:emergency:cap-cmas"
	signatureNamespace = "http://www.w3.org/2000/09/xmldsig#"
)

// jsonNamespace marks a tree that was made from JSON. No XML can hold it.
const jsonNamespace = "\x00json"

var versions = map[string]Version{
	"http://www.incident.com/cap/1.0":      CAP10,
	"urn:oasis:names:tc:emergency:cap:1.0": CAP10,
	"urn:oasis:names:tc:emergency:cap:1.1": CAP11,
	Namespace:                              CAP12,
	VariantNamespace:                       Variant,
	jsonNamespace:                          JSON,
}

// Problem is something wrong or doubtful in a document.
type Problem = xmltree.Problem

// Document is a file as understood. With any Errors, its Alert must not be acted on.
type Document struct {
	Alert   Alert
	Version Version
	// Signed says that there is a signature. It has not been verified.
	Signed           bool
	Warnings, Errors []Problem
}

// Read reads somebody else's alert, in XML or JSON, and gives up only if it cannot tell which
// alert it is, whether it is real, or what it does. All else is a warning.
func Read(data []byte) Document { return read(data, false) }

// ReadOwn reads an alert that we are asked to send. Where [Read] would guess or
// leave something out, as with an open polygon, it reports an error. Fill in
// the sender and the time if they are missing, then call [Alert.Validate].
func ReadOwn(data []byte) Document { return read(data, true) }

func read(data []byte, own bool) Document {
	if IsJSON(data) {
		return (&reader{own: own}).readJSON(data)
	}
	root, warnings, err := xmltree.Parse(data)
	if p, failed := errors.AsType[Problem](err); failed {
		return Document{Errors: []Problem{p}}
	}
	r := reader{own: own, Document: Document{Warnings: warnings}}
	return r.document(root)
}

// ReadTree is [Read] for an alert that is already parsed, such as one within a feed.
func ReadTree(root *xmltree.Element) Document { return new(reader).document(root) }

// Err returns the errors as one refusal that names the file, or nil.
func (d *Document) Err(file string) error {
	if len(d.Errors) == 0 {
		return nil
	}
	return fault.Listing(fault.Invalid, "the alert was refused", Locate(file, d.Errors))
}

// Locate gives each problem its place, as file:line.
func Locate(file string, problems []Problem) []fault.Detail {
	details := make([]fault.Detail, len(problems))
	for i, p := range problems {
		details[i] = fault.Detail{Location: file, Message: p.Message}
		if p.Line > 0 {
			details[i].Location = fmt.Sprintf("%s:%d", file, p.Line)
		}
	}
	return details
}

type reader struct {
	Document
	own   bool
	space string // the root's
}

func (r *reader) document(root *xmltree.Element) Document {
	if root.Name != "alert" {
		r.fail(root, "this is not a CAP alert: its root is <%.40s>, not <alert>", root.Name)
		return r.Document
	}
	r.space = root.Space
	if r.Version = versions[root.Space]; r.Version == "" {
		r.Version = CAP12
		r.warn(root, "the namespace %.100q is not CAP's; it was read as %s", root.Space, Namespace)
	}
	r.alert(root)
	for _, list := range [][]Problem{r.Warnings, r.Errors} {
		slices.SortStableFunc(list[:min(len(list), maxProblems)], func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	}
	return r.Document
}

func note(list *[]Problem, e *xmltree.Element, format string, args ...any) {
	switch {
	case len(*list) < maxProblems:
		*list = append(*list, Problem{Line: e.Line, Message: fmt.Sprintf(format, args...)})
	case len(*list) == maxProblems:
		*list = append(*list, Problem{Message: fmt.Sprintf("there are more problems than the %d listed", maxProblems)})
	}
}

// warn notes a departure from CAP whose meaning is plain.
func (r *reader) warn(e *xmltree.Element, format string, args ...any) {
	note(&r.Warnings, e, format, args...)
}

func (r *reader) fail(e *xmltree.Element, format string, args ...any) {
	note(&r.Errors, e, format, args...)
}

// doubt notes a fault that can only be got past by guessing or by leaving something out, which the remedy tells.
func (r *reader) doubt(e *xmltree.Element, remedy, format string, args ...any) {
	if r.own {
		r.fail(e, format, args...)
	} else {
		r.warn(e, format+"; %s", append(args, remedy)...)
	}
}

const leftOut = "it was left out"

// zone is the one that a time without an offset is taken to be in.
func (r *reader) zone() *time.Location {
	if r.Alert.Sent.IsZero() {
		return time.FixedZone("", 0)
	}
	return r.Alert.Sent.Location()
}
