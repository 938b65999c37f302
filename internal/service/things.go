package service

import (
	"context"
	"slices"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/token"
)

// Things returns the latest revision of every thing of a kind, deactivated ones too.
func (s *Service) Things(ctx context.Context, caller token.Token, kind org.Kind) ([]org.Revision, error) {
	if _, err := s.authorise(ctx, caller, policy.ReadOrganisation, policy.Resource{Kinds: []string{string(kind)}}); err != nil {
		return nil, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return nil, err
	}
	return withoutKeys(dir.Latest(kind)), nil
}

// Pattern is what a role's roster is made of.
type Pattern struct {
	Role string
	// Subscribed means that a calendar keeps the shifts up.
	Subscribed, AllowGaps bool
	// Repeating holds the shifts that repeat, and Overrides those within the period asked for.
	Repeating []org.Shift
	Overrides []org.TimedOverride
}

// Pattern returns what shapes a role's roster during a period.
func (s *Service) Pattern(ctx context.Context, caller token.Token, id string, within org.Period) (Pattern, error) {
	dir, role, err := s.openRole(ctx, caller, id)
	if err != nil {
		return Pattern{}, err
	}
	repeating := slices.DeleteFunc(dir.Shifts(id), func(s org.Shift) bool { return s.Repeat == "" })
	return Pattern{id, role.Calendar != "", role.AllowGaps, repeating, dir.Overrides(id, within)}, nil
}

// Thing returns the latest revision of one thing, active or not.
func (s *Service) Thing(ctx context.Context, caller token.Token, ref org.Ref) (org.Revision, error) {
	if _, err := s.authorise(ctx, caller, policy.ReadOrganisation, policy.Resource{ID: ref.String(), Kinds: []string{string(ref.Kind)}}); err != nil {
		return org.Revision{}, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return org.Revision{}, err
	}
	if dir.Revision(ref).Number == 0 {
		err = fault.New(fault.NotFound, "%s", dir.Missing(ref))
	}
	return dir.Revision(ref).WithoutKeys(), err
}

func withoutKeys(revisions []org.Revision) []org.Revision {
	for i, r := range revisions {
		revisions[i] = r.WithoutKeys()
	}
	return revisions
}
