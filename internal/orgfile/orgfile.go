// Package orgfile reads and writes organisation files, in YAML or JSON, and
// traces every complaint about one back to its line.
package orgfile

import (
	"cmp"
	"encoding/json"
	"fmt"
	"path"
	"sync"

	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/schemas"
)

// MaxSize is the most text, in bytes, that one call to Parse takes.
const MaxSize = 8 << 20

var schema = sync.OnceValues(func() (*jsonschema.Schema, error) { return schemas.Compile("organisation") })

// File is the text of one organisation file.
type File struct {
	Name    string `json:"name" maxLength:"1000" doc:"Used in error messages."`
	Content string `json:"content" doc:"YAML or JSON."`
}

// Parsed is the content of a set of files, and where each part of it came from.
type Parsed struct {
	Document org.Document

	origins  map[origin]place
	problems []fault.Detail
}

// origin is a thing, or one of the settings, which may each come from another file.
type origin struct {
	ref     org.Ref
	setting string
}

type place struct {
	doc     *tree
	pointer string
}

// Parse reads files as one document. It checks their form; whether they make
// sense together with what is stored is for [org.Directory.Diff] to say.
func Parse(files []File) (*Parsed, error) {
	root, err := schema()
	if err != nil {
		return nil, err
	}
	size := 0
	for _, f := range files {
		size += len(f.Content)
	}
	if size > MaxSize {
		return nil, fault.New(fault.Invalid, "the organisation files hold %d bytes; the limit is %d MiB", size, MaxSize>>20)
	}
	p := &Parsed{origins: map[origin]place{}}
	for _, f := range files {
		trees, problems := read(f, root)
		p.problems = append(p.problems, problems...)
		for _, t := range trees {
			if err := p.merge(t); err != nil {
				return nil, err
			}
		}
	}
	if len(p.problems) > 0 {
		return nil, Refusal(fault.Invalid, p.problems)
	}
	if len(p.origins) == 0 {
		return nil, fault.New(fault.Invalid, "the organisation file is empty; it should list people, roles and shifts")
	}
	return p, nil
}

// Refusal returns the error for files that have problems.
func Refusal(kind fault.Kind, problems []fault.Detail) error {
	return fault.Listing(kind, "the organisation file was refused and nothing was changed", problems)
}

// Locate gives each problem the file and line it comes from, or the name of
// the stored thing if it is not in the files.
func (p *Parsed) Locate(problems []org.Problem) []fault.Detail {
	details := make([]fault.Detail, len(problems))
	for i, problem := range problems {
		details[i] = fault.Detail{Location: "stored " + problem.Ref.String(), Message: problem.Message}
		if at, ok := p.origins[origin{ref: problem.Ref}]; ok {
			details[i].Location = at.doc.locate(path.Join(at.pointer, problem.Field))
		} else if at, ok := p.origins[origin{problem.Ref, problem.Field}]; ok {
			details[i].Location = at.doc.locate(at.pointer)
		}
	}
	return details
}

func (p *Parsed) merge(t *tree) error {
	encoded, err := json.Marshal(t.value)
	if err != nil {
		return err
	}
	var doc org.Document
	if err := json.Unmarshal(encoded, &doc); err != nil {
		return fault.New(fault.Invalid, "%s: %v", t.file, err)
	}
	all := &p.Document
	p.setting(t, "timezone", &all.Timezone, doc.Timezone)
	p.setting(t, "phone_region", &all.PhoneRegion, doc.PhoneRegion)
	p.setting(t, "fallback_role", &all.FallbackRole, doc.FallbackRole)
	for _, thing := range doc.Things() {
		ref := thing.Ref()
		p.claim(origin{ref: ref}, place{t, fmt.Sprintf("/%s/%d", thing.List, thing.Index)}, fmt.Sprintf("%s %q", ref.Kind, ref.ID))
	}
	all.Add(doc)
	return nil
}

func (p *Parsed) setting(t *tree, name string, merged *string, value string) {
	if value != "" && value != *merged {
		p.claim(origin{org.SettingsRef, name}, place{t, "/" + name}, name)
	}
	*merged = cmp.Or(*merged, value)
}

func (p *Parsed) claim(o origin, at place, what string) {
	if first, taken := p.origins[o]; taken {
		p.problems = append(p.problems, fault.Detail{
			Location: at.doc.locate(at.pointer),
			Message:  fmt.Sprintf("%s is already given at %s", what, first.doc.locate(first.pointer)),
		})
		return
	}
	p.origins[o] = at
}
