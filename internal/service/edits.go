package service

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/orgfile"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/roster"
	"github.com/tocsin/tocsin/internal/token"
)

// consoleSource marks what was changed by hand, so that a file applied later reports a conflict.
const consoleSource = "console"

func checkBase(dir *org.Directory, ref org.Ref, base int) error {
	switch latest := dir.Revision(ref); {
	case latest.Number == base:
		return nil
	case base == 0 && ref != org.SettingsRef:
		return &fault.Error{Kind: fault.Conflict, Field: "id", Message: fmt.Sprintf("the id %q is taken by another %s", ref.ID, ref.Kind)}
	default:
		return fault.New(fault.Conflict, "%s changed this meanwhile, so nothing was saved", Names{dir}.Actor(latest.By))
	}
}

// OpenForEdit returns the latest revision of something that the caller may change.
// For a new thing ref has no id, and role is the one whose roster it would be on, if any.
func (s *Service) OpenForEdit(ctx context.Context, caller token.Token, ref org.Ref, role string) (org.Revision, error) {
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return org.Revision{}, err
	}
	latest := dir.Revision(ref).WithoutKeys()
	var onRoster struct{ Role string }
	if latest.Number > 0 {
		if err := json.Unmarshal(latest.Body, &onRoster); err != nil {
			return latest, err
		}
	}
	resource := roleResource(dir, org.AppendNew(nil, cmp.Or(onRoster.Role, role))...)
	if resource.Kinds = []string{string(ref.Kind)}; ref.ID != "" {
		resource.ID = ref.String()
	}
	if _, err := s.authorise(ctx, caller, policy.ApplyOrganisation, resource); err != nil {
		return org.Revision{}, err
	}
	if latest.Number == 0 && ref.ID != "" && ref != org.SettingsRef {
		return latest, fault.New(fault.NotFound, "%s", dir.Missing(ref))
	}
	return latest, nil
}

// Save creates, replaces or reactivates one thing, unless it has changed since the
// revision numbered base. What is wrong with it is located by field.
func (s *Service) Save(ctx context.Context, caller token.Token, thing org.Thing, base int) (Applied, error) {
	return s.edit(ctx, caller, thing.Ref(), base, func() (org.Edit, error) {
		return org.Edit{Document: thing.Alone(), WholeSettings: thing.Ref() == org.SettingsRef}, checkForm(thing)
	})
}

// Deactivate deactivates one thing, unless it has changed since the revision numbered base.
func (s *Service) Deactivate(ctx context.Context, caller token.Token, ref org.Ref, base int) (Applied, error) {
	return s.edit(ctx, caller, ref, base, func() (org.Edit, error) { return org.Edit{Remove: []org.Ref{ref}}, nil })
}

// Leave deactivates a person, and takes them off everything that is not over.
func (s *Service) Leave(ctx context.Context, caller token.Token, id string, dryRun bool) (Applied, error) {
	ref := org.Ref{Kind: org.KindPerson, ID: id}
	if _, err := s.OpenForEdit(ctx, caller, ref, ""); err != nil {
		return Applied{}, err
	}
	return s.apply(ctx, caller, Manner{Source: consoleSource, Force: true, DryRun: dryRun}, func(dir *org.Directory) (draft, error) {
		return draft{Edit: dir.Without(id, time.Now()), only: ref, locate: byField(ref)}, nil
	})
}

// weakened warns of what an edit newly breaks in a roster, for a month from where each shift or override that it changes begins.
func (s *Service) weakened(ctx context.Context, before *org.Directory, diff org.Diff, now time.Time) (warnings []fault.Detail, err error) {
	from := map[string]time.Time{} // by role
	for _, c := range diff.Changes {
		for _, dir := range []*org.Directory{before, diff.Result} {
			p, _ := dir.First(c.ID)
			if o, _ := dir.Override(c.ID); c.Kind == org.KindOverride {
				p = o.Period
			}
			role, start := dir.RoleOf(c.Ref), p.From(now).Start
			if earliest, known := from[role]; role != "" && (!known || start.Before(earliest)) {
				from[role] = start
			}
		}
	}
	for _, role := range slices.Sorted(maps.Keys(from)) {
		month := org.Period{Start: from[role], End: from[role].Add(roster.Horizon)}
		found, err := s.Planner.Worsened(ctx, before, diff.Result, role, month)
		if err != nil {
			return nil, err
		}
		for _, f := range found {
			warnings = append(warnings, fault.Detail{Message: f.Words(diff.Result)})
		}
	}
	return warnings, nil
}

func (s *Service) edit(ctx context.Context, caller token.Token, ref org.Ref, base int, prepare func() (org.Edit, error)) (Applied, error) {
	if _, err := s.authorise(ctx, caller, policy.ApplyOrganisation, policy.Resource{Kinds: []string{string(ref.Kind)}}); err != nil {
		return Applied{}, err
	}
	edit, err := prepare()
	if err != nil {
		return Applied{}, err
	}
	return s.apply(ctx, caller, Manner{Source: consoleSource, Force: true}, func(dir *org.Directory) (draft, error) {
		return draft{Edit: edit, only: ref, locate: byField(ref)}, checkBase(dir, ref, base)
	})
}

func checkForm(thing org.Thing) error {
	problems, err := orgfile.Check(thing)
	return cmp.Or(err, new(fault.Problems(byField(thing.Ref())(problems))).Err())
}

// byField locates the problems of one thing by their fields, and names any other thing in words.
func byField(ref org.Ref) func([]org.Problem) []fault.Detail {
	return func(problems []org.Problem) (details []fault.Detail) {
		for _, p := range problems {
			d := fault.Detail{Message: p.Message}
			switch {
			case p.Ref == ref:
				d.Location = p.Field
			case p.Field == "":
			case strings.HasSuffix(p.Message, "has been deactivated"):
				d.Message = fmt.Sprintf("the %s %s still names this %s, so change that first", p.Ref.Kind, p.Ref.ID, ref.Kind)
			default:
				d.Message = fmt.Sprintf("the %s %s would be wrong: %s", p.Ref.Kind, p.Ref.ID, p.Message)
			}
			details = append(details, d)
		}
		return details
	}
}
