package console

import (
	"cmp"
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/words"
)

// editor is the page that creates and changes one kind of thing.
type editor[T org.Thing] struct {
	kind org.Kind
	// section is the menu entry that it is under.
	section string
	// seed fills a new thing in from the page's address.
	seed   func(*visit, *T)
	fields func(*visit, *T) []*field
	// id points to the thing's id. It is nil for the settings, of which there is one.
	id func(*T) *string
	// title is what the thing is called. A new one's id is made from it.
	title func(*visit, T) string
	// zone is the one that its times are in. It is set for what is on a roster.
	zone func(*visit, T) *time.Location
	// back is where to go afterwards; the section if nil.
	back func(*visit, T) string
	// beside adds what else the page shows of a thing that exists.
	beside func(context.Context, *visit, T, *editorPage) error
}

type editorPage struct {
	frame
	Form   *form
	Latest org.Revision
	// Remove labels the button that deactivates the thing, if it can be.
	Remove string
	// Skip removes only the occurrence that was picked in the calendar.
	Skip            menuLink
	Intro           string
	ReadOnly, Tests bool
	// Contacts can each be tested. Links lead to related pages.
	Contacts []string
	Links    []menuLink
}

func decode[T org.Thing](r org.Revision) (thing T, err error) {
	if r.Number > 0 {
		err = json.Unmarshal(r.Body, &thing)
	}
	return thing, err
}

// routes adds the editor of things under a path, and of a new one.
func (e editor[T]) routes(c *console, path string) {
	c.form("/new/"+string(e.kind), e.serve)
	c.form(path+"/{id}", e.serve)
}

func (e editor[T]) serve(ctx context.Context, v *visit) error {
	ref := org.Ref{Kind: e.kind, ID: v.id()}
	if e.id == nil {
		ref = org.SettingsRef
	}
	latest, readOnly, err := v.open(ctx, ref)
	if err != nil {
		return err
	}
	thing, err := decode[T](latest)
	if err != nil {
		return err
	}
	if v.r.PostFormValue("action") == "remove" {
		return e.remove(ctx, v, thing)
	}
	p := &editorPage{frame: frame{Title: "New " + string(e.kind), Section: e.section}, Latest: latest, ReadOnly: readOnly}
	if ref.ID == "" && e.seed != nil {
		e.seed(v, &thing)
	} else if ref.ID != "" {
		if err := e.describe(ctx, v, thing, p); err != nil {
			return err
		}
	}
	p.Form = e.form(v, &thing, latest)
	if err := e.furnish(ctx, v, thing, p); err != nil {
		return err
	}
	var applied service.Applied
	if v.submit(p.Form, func() (err error) {
		if err := e.checkZone(v, thing, p.Form); err != nil {
			return err
		}
		applied, err = e.save(ctx, v, thing, p.Form, latest)
		return err
	}) {
		return v.done(e.after(v, thing), "Saved: "+e.title(v, thing)+".", applied.Warnings...)
	}
	p.status = p.Form.status
	v.suggest(&p.frame, p.Form)
	return v.show(ctx, "editor", p)
}

// open returns a thing for editing, or else for reading by somebody who may only do that.
func (v *visit) open(ctx context.Context, ref org.Ref) (latest org.Revision, readOnly bool, err error) {
	edits, err := v.service.MayEdit(ctx, v.Token, v.names, ref.Kind)
	if err == nil && !edits && !v.posted() && ref.ID != "" {
		readOnly, err = v.may(ctx, policy.ReadOrganisation)
	}
	switch {
	case err != nil:
	case readOnly:
		latest, err = v.service.Thing(ctx, v.Token, ref)
	default:
		latest, err = v.service.OpenForEdit(ctx, v.Token, ref, v.r.URL.Query().Get("role"))
	}
	return latest, readOnly, err
}

// furnish adds what depends on the visitor's rights.
func (e editor[T]) furnish(ctx context.Context, v *visit, thing T, p *editorPage) (err error) {
	if p.Form.ReadOnly = p.ReadOnly; p.ReadOnly {
		p.Remove, p.Skip, p.Intro = "", menuLink{}, ""
	}
	if p.Tests, err = v.may(ctx, policy.TestContact); err != nil || e.zone == nil {
		return err
	}
	p.Form.Hidden["zone"] = cmp.Or(v.r.PostFormValue("zone"), e.zone(v, thing).String())
	roles := p.Form.Field("role")
	if roles.Options = v.named(org.KindRole, ""); !p.ReadOnly {
		roles.Options, err = v.permitted(ctx, org.KindRole, policy.ApplyOrganisation)
	}
	return err
}

// checkZone asks again if the times were typed under the name of another zone than the one they would be stored in.
func (e editor[T]) checkZone(v *visit, thing T, f *form) error {
	if e.zone == nil {
		return nil
	}
	zone := e.zone(v, thing).String()
	f.Field("start").Label, f.Field("end").Label = "Start ("+zone+")", "End ("+zone+")"
	if f.Hidden["zone"] == zone {
		return nil
	}
	f.Hidden["zone"] = zone
	return fault.Field("start", "these times are now in %s; check them, and save again", zone)
}

func (e editor[T]) describe(ctx context.Context, v *visit, thing T, p *editorPage) error {
	if p.Title = e.title(v, thing); e.id == nil {
		return nil
	}
	if !p.Latest.Active {
		p.Intro = "This " + string(e.kind) + " is deactivated. Saving brings it back."
		return nil
	}
	if p.Remove = "Deactivate this " + string(e.kind); e.beside == nil {
		return nil
	}
	return e.beside(ctx, v, thing, p)
}

func (e editor[T]) form(v *visit, thing *T, latest org.Revision) *form {
	f := v.newForm("Save", e.fields(v, thing)...)
	if f.Cancel = e.after(v, *thing); e.id != nil && latest.Number == 0 {
		f.add(text("id", "Id", e.id(thing)).complete("off").hint("For files and the API. One is made if this is left empty. It cannot be changed.").group("Reference"))
		return f
	}
	return f.guard(latest.Number)
}

func (e editor[T]) save(ctx context.Context, v *visit, thing T, f *form, latest org.Revision) (service.Applied, error) {
	if e.id == nil || *e.id(&thing) != "" {
		return v.service.Save(ctx, v.Token, thing, latest.Number)
	}
	*e.id(&thing) = cmp.Or(slug(e.title(v, thing)), string(e.kind))
	if !v.names.Taken(thing.Ref()) && e.back == nil {
		return v.service.Save(ctx, v.Token, thing, 0)
	}
	// The suffix is the same for as long as the form is, so one that is sent twice makes one thing.
	*e.id(&thing) += "-" + f.key()[len("form_"):][:5]
	if e.back == nil {
		return service.Applied{}, fault.Field("id", "there is, or was, a %s of that name; if this is another, give it an id of its own, such as %s", e.kind, *e.id(&thing))
	}
	if v.names.Taken(thing.Ref()) {
		return service.Applied{}, nil
	}
	return v.service.Save(ctx, v.Token, thing, 0)
}

// slug returns the letters and digits of a name as an id.
func slug(name string) string {
	parts := strings.FieldsFunc(words.Fold(name), func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') })
	id := strings.Join(parts, "-")
	return strings.TrimSuffix(id[:min(len(id), 56)], "-")
}

func (e editor[T]) remove(ctx context.Context, v *visit, thing T) error {
	base, err := parseWhole(v.param("revision"))
	if err != nil || e.id == nil {
		return fault.New(fault.Invalid, "there is nothing to deactivate")
	}
	applied, err := v.service.Deactivate(ctx, v.Token, thing.Ref(), base)
	if err != nil {
		return v.settle(v.r.URL.RequestURI(), "", err)
	}
	return v.done(e.after(v, thing), "Deactivated: "+e.title(v, thing)+".", applied.Warnings...)
}

// after returns where to go when the edit is over.
func (e editor[T]) after(v *visit, thing T) string {
	switch next := v.r.URL.Query().Get("next"); {
	case next != "":
		return local(next)
	case e.back != nil:
		return e.back(v, thing)
	}
	return e.section
}
