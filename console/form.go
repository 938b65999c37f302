package console

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/words"
)

// form is a set of fields, each bound to a variable. One that is refused is shown
// again with what was typed, and with the fields that are wrong marked.
type form struct {
	// ID tells it from the page's other forms.
	ID, Action, Submit string
	// Heading names a form that is folded away until it is needed.
	Heading string
	// Cancel is where to go back to, if anywhere.
	Cancel   string
	Danger   bool
	ReadOnly bool
	Fields   []*field
	Hidden   map[string]string
	// Problems belong to no one field.
	Problems []string
	status   int
}

// newForm returns a form that is posted to the page it is on.
func (v *visit) newForm(submit string, fields ...*field) *form {
	f := &form{ID: "form", Action: v.r.URL.RequestURI(), Submit: submit, Hidden: map[string]string{"csrf": v.csrf()}}
	// With its key, a form that is sent twice creates one thing.
	f.Hidden["key"] = cmp.Or(v.r.PostFormValue("key"), rand.Text())
	f.add(fields...)
	return f
}

func (f *form) add(fields ...*field) {
	for _, field := range fields {
		field.form = f
	}
	f.Fields = append(f.Fields, fields...)
}

// key is the same for as long as the form says the same.
func (f *form) key() string {
	return ident.Derive("form", append(each(f.Fields, func(field *field) string { return digest(field.Values) }), f.Hidden["key"])...)
}

// Field returns a field by its name, or nil.
func (f *form) Field(name string) *field {
	if i := slices.IndexFunc(f.Fields, func(field *field) bool { return field.Name == name }); i >= 0 {
		return f.Fields[i]
	}
	return nil
}

// Refused reports whether the form was sent and nothing came of it.
func (f *form) Refused() bool { return f.status != 0 }

// Wrong returns the fields that are marked.
func (f *form) Wrong() []*field {
	return slices.DeleteFunc(slices.Clone(f.Fields), func(field *field) bool { return field.Error == "" })
}

// guard makes the form an edit of the given revision, whose values its fields hold.
func (f *form) guard(revision int) *form {
	was := url.Values{}
	for _, field := range f.Fields {
		was.Set(field.Name, digest(field.Values))
	}
	f.Hidden["revision"], f.Hidden["was"] = strconv.Itoa(revision), was.Encode()
	return f
}

// digest ignores line breaks, which a browser drops from a field of one line.
func digest(values []string) string {
	return ident.Derive("", each(values, oneLine.Replace)...)[1:13]
}

var oneLine = strings.NewReplacer("\n", "", "\r", "")

// submit reads the form if it was posted, and calls save if every field makes
// sense. It reports whether that succeeded; if not, the form says why.
func (v *visit) submit(f *form, save func() error) bool {
	if !v.posted() {
		return false
	}
	before := each(f.Fields, func(field *field) []string { return field.Values })
	for _, field := range f.Fields {
		field.read(v.r.PostForm[field.Name])
	}
	if revision, guarded := f.Hidden["revision"]; guarded && revision != v.r.PostFormValue("revision") {
		f.merge(before, v.r.PostFormValue("was"))
		return false
	}
	for i, field := range f.Fields {
		field.store(before[i])
	}
	if len(f.Wrong()) > 0 {
		f.status = http.StatusUnprocessableEntity
		return false
	}
	if err := save(); err != nil {
		f.refuse(v.explain(err))
	}
	return !f.Refused()
}

// merge shows somebody else's changes together with what was typed, for the visitor to look over.
func (f *form) merge(theirs [][]string, encoded string) {
	was, _ := url.ParseQuery(encoded) // without it, every difference is shown as a clash
	for i, field := range f.Fields {
		switch original := was.Get(field.Name); {
		case digest(theirs[i]) == original, slices.Equal(theirs[i], field.Values):
		case digest(field.Values) == original:
			field.Values, field.Note = theirs[i], "Changed by somebody else just now."
		default:
			field.Error = fmt.Sprintf("Somebody else changed this to “%s”. Saving again puts yours in its place.", field.describe(theirs[i]))
		}
	}
	f.status = http.StatusConflict
	f.Problems = append(f.Problems, "Somebody else changed this while you were editing. Their changes are shown with yours; look them over and save again.")
}

// refuse marks each field that a refusal names.
func (f *form) refuse(refusal *fault.Error) {
	f.status = troubles[refusal.Kind].status
	details := refusal.Details
	if len(details) == 0 {
		details = []fault.Detail{{Location: refusal.Field, Message: strings.TrimPrefix(refusal.Message, refusal.Field+": ")}}
	}
	for _, d := range details {
		if field, row := f.locate(d.Location); field != nil {
			field.mark(row, d.Message)
		} else if d.Location == refusal.Field {
			f.Problems = append(f.Problems, sentence(d.Message))
		} else {
			f.Problems = append(f.Problems, words.Sentence(d.String()))
		}
	}
}

// locate returns the field at a path such as "contacts/2", and the row within it or -1.
func (f *form) locate(path string) (*field, int) {
	if i := slices.IndexFunc(f.Fields, func(field *field) bool { return cmp.Or(field.Stored, field.Name) == path }); i >= 0 {
		return f.Fields[i], -1
	}
	name, rest, _ := strings.Cut(strings.Replace(path, ".", "/", 1), "/")
	rest, _, _ = strings.Cut(rest, "/")
	row, err := strconv.Atoi(rest)
	if err != nil {
		row = -1
	}
	return f.Field(name), row
}

// formPage is a page that is one form.
type formPage struct {
	frame
	Intro string
	Form  *form
}

func (v *visit) showForm(ctx context.Context, f frame, intro string, form *form) error {
	f.status = form.status
	v.suggest(&f, form)
	return v.show(ctx, "form", &formPage{f, intro, form})
}

// faults says all that is wrong with the form.
func (f *form) faults() []string {
	return append(each(f.Wrong(), func(wrong *field) string { return wrong.Label + ": " + wrong.Error }), f.Problems...)
}

// showPreviewed shows a page with a preview, or only the part that its script asks for.
func (v *visit) showPreviewed(ctx context.Context, file string, page screen) error {
	if v.r.Header.Get("Tocsin-Part") == "" {
		return v.show(ctx, file, page)
	}
	html, err := execute(v.console, file, "part", page)
	if err == nil {
		v.write(http.StatusOK, html)
	}
	return err
}
