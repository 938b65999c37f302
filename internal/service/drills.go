package service

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/drill"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

func drillResource(dir *org.Directory, role, id string) policy.Resource {
	r := roleResource(dir, role)
	r.ID, r.Drill = id, true
	return r
}

// RunDrill begins to try every contact on a role's ladder.
func (s *Service) RunDrill(ctx context.Context, caller token.Token, key, role string) (d drill.Drill, repeated bool, _ error) {
	once, errKey := idempotencyKey(caller, policy.RunDrill, key, role)
	dir, errDir := s.Store.Directory(ctx)
	if err := cmp.Or(errKey, errDir); err != nil {
		return d, false, err
	}
	ref := org.Ref{Kind: org.KindRole, ID: role}
	r, err := s.authorise(ctx, caller, policy.RunDrill, drillResource(dir, role, ref.String()))
	if err != nil {
		return d, false, err
	}
	draft, err := drill.Plan(ctx, s.Planner, role, time.Now())
	if err != nil {
		return d, false, err
	}
	var stored *store.Drill
	err = s.Store.Write(ctx, func(tx *store.Tx) (err error) {
		var id string
		id, repeated, err = tx.Once(ctx, once, func() (string, error) {
			if missing := dir.Missing(ref); missing != "" {
				return "", fault.Field("role", "%s", missing)
			}
			if err := r.record(ctx, tx); err != nil {
				return "", err
			}
			return draft.Begin(ctx, tx, caller.Actor())
		})
		if err == nil {
			stored, err = tx.Drill(ctx, id)
		}
		return err
	})
	if err != nil {
		return d, false, err
	}
	return drill.Report(dir, stored), repeated, nil
}

func (s *Service) openDrill(ctx context.Context, caller token.Token, action policy.Action, id string) (drill.Drill, ruling, error) {
	d, errDrill := s.Store.Drill(ctx, id)
	dir, errDir := s.Store.Directory(ctx)
	if err := cmp.Or(errDrill, errDir); err != nil {
		return drill.Drill{}, ruling{}, cmp.Or(s.Authorise(ctx, caller, action), err)
	}
	r, err := s.authorise(ctx, caller, action, drillResource(dir, d.Role, d.ID))
	if err != nil {
		return drill.Drill{}, r, err
	}
	return drill.Report(dir, d), r, nil
}

// Drill returns one's report.
func (s *Service) Drill(ctx context.Context, caller token.Token, id string) (drill.Drill, error) {
	d, _, err := s.openDrill(ctx, caller, policy.ReadDrills, id)
	return d, err
}

// StopDrill has a drill try no more contacts.
func (s *Service) StopDrill(ctx context.Context, caller token.Token, id string) (drill.Drill, error) {
	d, r, err := s.openDrill(ctx, caller, policy.RunDrill, id)
	if err != nil {
		return d, err
	}
	return d, s.Store.Write(ctx, func(tx *store.Tx) error { return cmp.Or(r.record(ctx, tx), drill.Stop(ctx, tx, id, caller.Actor())) })
}

// Drills lists those that the caller may read, newest first. A role narrows the list.
func (s *Service) Drills(ctx context.Context, caller token.Token, role string, p Page) (list List[drill.Drill], _ error) {
	if err := s.Authorise(ctx, caller, policy.ReadDrills); err != nil {
		return list, err
	}
	dir, errDir := s.Store.Directory(ctx)
	ids, errIDs := s.Store.DrillIDs(ctx, role, p.After, maxScanned+1)
	if err := cmp.Or(errDir, errIDs); err != nil {
		return list, err
	}
	return sift(ids, p.Limit, func(id string) (drill.Drill, bool, error) {
		d, err := s.Store.Drill(ctx, id)
		if err != nil {
			return drill.Drill{}, false, err
		}
		r, err := s.ruleIn(ctx, caller, dir, policy.ReadDrills, drillResource(dir, d.Role, d.ID))
		return drill.Report(dir, d), r.Allow, err
	})
}
