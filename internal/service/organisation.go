package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/orgfile"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/roster"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// Manner says how a change to the organisation is made.
type Manner struct {
	Source        string // "file" if empty
	DryRun, Force bool
}

// Application is a set of organisation files to be applied as one.
type Application struct {
	Files []orgfile.File
	Manner
	Prune bool
}

// Applied is what an application changed, or would change.
type Applied struct {
	Changes   []org.Change
	Unchanged int
	Warnings  []fault.Detail
}

// Apply stores the files' content, all or nothing.
func (s *Service) Apply(ctx context.Context, caller token.Token, a Application) (Applied, error) {
	// Reading the files is real work, so first see that the caller may change anything at all.
	if _, err := s.authorise(ctx, caller, policy.ApplyOrganisation, policy.Resource{}); err != nil {
		return Applied{}, err
	}
	parsed, err := orgfile.Parse(a.Files)
	if err != nil {
		return Applied{}, err
	}
	return s.apply(ctx, caller, a.Manner, func(*org.Directory) (draft, error) {
		return draft{Edit: org.Edit{Document: parsed.Document, Prune: a.Prune}, locate: parsed.Locate}, nil
	})
}

// draft is an edit as it was read from some file or form.
type draft struct {
	org.Edit
	locate   func([]org.Problem) []fault.Detail
	warnings []fault.Detail
	// only is set for an edit of one thing, whose maker is not warned of the others.
	only org.Ref
	// authorise, if set, is asked in place of the right to apply an organisation file.
	authorise func(org.Diff) (ruling, error)
}

// apply starts over if the organisation changes while the edit is being worked out.
func (s *Service) apply(ctx context.Context, caller token.Token, m Manner, read func(*org.Directory) (draft, error)) (Applied, error) {
	if m.Source == org.CalendarSource {
		return Applied{}, fault.New(fault.Invalid, "the source %q is kept for subscribed calendars", m.Source)
	}
	for {
		dir, err := s.Store.Directory(ctx)
		if err != nil {
			return Applied{}, err
		}
		d, err := read(dir)
		if err != nil {
			return Applied{}, err
		}
		d.Source, d.Force, d.By, d.At = cmp.Or(m.Source, "file"), m.Force, caller.Actor(), time.Now().UTC().Truncate(time.Microsecond)
		if applied, err := s.applyTo(ctx, caller, dir, d, m.DryRun); !errors.Is(err, store.ErrStale) {
			return applied, err
		}
	}
}

func (s *Service) applyTo(ctx context.Context, caller token.Token, dir *org.Directory, d draft, dryRun bool) (Applied, error) {
	diff, err := dir.Diff(d.Edit)
	if err != nil {
		return Applied{}, err
	}
	if d.authorise == nil {
		d.authorise = func(diff org.Diff) (ruling, error) {
			return s.authorise(ctx, caller, policy.ApplyOrganisation, editResource(dir, diff))
		}
	}
	ruling, err := d.authorise(diff)
	if err != nil {
		return Applied{}, err
	}
	var upsets []org.Problem
	if len(diff.Errors) == 0 {
		diff.Errors, upsets = roster.Review(dir, diff, d.At)
	}
	switch {
	case len(diff.Errors) > 0 && d.only.Kind != "":
		return Applied{}, new(fault.Problems(d.locate(diff.Errors))).Err()
	case len(diff.Errors) > 0:
		return Applied{}, orgfile.Refusal(fault.Invalid, d.locate(diff.Errors))
	case len(diff.Conflicts) > 0:
		return Applied{}, orgfile.Refusal(fault.Conflict, d.locate(diff.Conflicts))
	}
	if d.only.Kind != "" {
		diff.Warnings = slices.DeleteFunc(diff.Warnings, func(p org.Problem) bool { return p.Ref != d.only })
		if d.warnings, err = s.weakened(ctx, dir, diff, d.At); err != nil {
			return Applied{}, err
		}
	}
	warnings := slices.Concat(d.locate(upsets), d.warnings, d.locate(append(diff.Warnings, s.unreachable(d.Document)...)))
	applied := Applied{diff.Changes, diff.Unchanged, fault.Shorten(warnings)}
	if dryRun || len(diff.Changes) == 0 {
		return applied, nil
	}
	return applied, s.Store.Write(ctx, func(tx *store.Tx) error {
		if err := record(ctx, tx, ruling); err != nil {
			return err
		}
		return tx.Apply(ctx, dir, diff)
	})
}

// editResource names the roles whose rosters an edit changes, as they are and as they would be.
func editResource(dir *org.Directory, diff org.Diff) policy.Resource {
	var kinds []string
	roles := map[string]bool{}
	for _, c := range diff.Changes {
		kinds = org.AppendNew(kinds, string(c.Kind))
		roles[dir.RoleOf(c.Ref)], roles[diff.Result.RoleOf(c.Ref)] = true, true
	}
	delete(roles, "")
	r := roleResource(dir, slices.Sorted(maps.Keys(roles))...)
	r.Kinds = kinds
	return r
}

// Reaches reports whether this server has a connector for any of the contacts.
func (s *Service) Reaches(contacts ...string) bool {
	return slices.ContainsFunc(contacts, s.Planner.Reaches)
}

// unreachable warns of contacts that are well formed but have no connector here.
func (s *Service) unreachable(doc org.Document) (warnings []org.Problem) {
	check := func(ref org.Ref, contacts []string) {
		for i, contact := range contacts {
			if scheme := page.Scheme(contact); !s.Reaches(contact) {
				warnings = append(warnings, org.Problem{Ref: ref, Field: fmt.Sprintf("contacts/%d", i),
					Message: fmt.Sprintf("this server cannot reach %s: contacts, so ladders will pass this one by", scheme)})
			}
		}
	}
	for _, p := range doc.People {
		check(org.Ref{Kind: org.KindPerson, ID: p.ID}, p.Contacts)
	}
	for _, r := range doc.Roles {
		check(org.Ref{Kind: org.KindRole, ID: r.ID}, r.Contacts)
	}
	for _, d := range doc.Devices {
		if !s.Fleet.Hears(d) {
			return append(warnings, org.Problem{Ref: d.Ref(), Message: "this server does not listen for such a device; start it with --" + cmp.Or(d.Protocol, "intp") + "-listen"})
		}
	}
	return warnings
}

// Organisation returns everything active.
func (s *Service) Organisation(ctx context.Context, caller token.Token) (org.Document, error) {
	if err := s.Authorise(ctx, caller, policy.ReadOrganisation); err != nil {
		return org.Document{}, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return org.Document{}, err
	}
	return dir.Document(), nil
}

// Revisions lists the history of one thing, oldest first.
func (s *Service) Revisions(ctx context.Context, caller token.Token, ref org.Ref, p Page) (list List[org.Revision], err error) {
	if _, err := s.authorise(ctx, caller, policy.ReadOrganisation, policy.Resource{ID: ref.String(), Kinds: []string{string(ref.Kind)}}); err != nil {
		return list, err
	}
	after, err := p.afterNumber()
	if err != nil {
		return list, err
	}
	revisions, err := s.Store.Revisions(ctx, ref, after, p.Limit+1)
	if err == nil && len(revisions) == 0 && after == 0 {
		err = fault.New(fault.NotFound, "there has never been a %s %q", ref.Kind, ref.ID)
	}
	return paged(withoutKeys(revisions), p.Limit, func(r org.Revision) string { return strconv.Itoa(r.Number) }), err
}
