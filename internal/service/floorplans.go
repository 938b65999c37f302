package service

import (
	"cmp"
	"context"
	"fmt"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
	"github.com/tocsin/tocsin/internal/words"
)

// UploadFloorPlan stores a floor's plan, in place of any that it has.
func (s *Service) UploadFloorPlan(ctx context.Context, caller token.Token, u entry.Upload) (p entry.Plan, _ error) {
	r, err := s.authorise(ctx, caller, policy.KeepFloorPlans, policy.Resource{})
	if err != nil {
		return p, err
	}
	if p, err = entry.NewPlan(u); err != nil {
		return p, err
	}
	err = s.Store.Write(ctx, func(tx *store.Tx) error {
		others, err := tx.FloorPlans(ctx, p.Building)
		if err = cmp.Or(err, p.CheckBeside(others)); err != nil {
			return err
		}
		p.UploadedAt, r.subject = tx.Now(), p.ID
		err = r.record(ctx, tx)
		tx.Audit(audit.Entry{Actor: caller.Actor(), Kind: "entry.plan_uploaded", Subject: p.ID, Data: p,
			Text: fmt.Sprintf("The plan of %s, %s is uploaded, with %s.", p.Building, p.Floor, words.Count(len(p.Tags), "tag"))})
		return cmp.Or(err, tx.SaveFloorPlan(ctx, p, u.Image))
	})
	return p, err
}

// RemoveFloorPlan deletes one, and returns it.
func (s *Service) RemoveFloorPlan(ctx context.Context, caller token.Token, id string) (p entry.Plan, _ error) {
	r, err := s.authorise(ctx, caller, policy.KeepFloorPlans, policy.Resource{ID: id})
	if err != nil {
		return p, err
	}
	err = s.Store.Write(ctx, func(tx *store.Tx) (err error) {
		p, err = tx.DeleteFloorPlan(ctx, id)
		err = cmp.Or(err, r.record(ctx, tx))
		tx.Audit(audit.Entry{Actor: caller.Actor(), Kind: "entry.plan_removed", Subject: id, Text: fmt.Sprintf("The plan of %s, %s is removed.", p.Building, p.Floor)})
		return err
	})
	return p, err
}

// FloorPlans returns a building's, or with no name every building's.
func (s *Service) FloorPlans(ctx context.Context, caller token.Token, building string) ([]entry.Plan, error) {
	if err := s.Authorise(ctx, caller, policy.ReadEntry); err != nil {
		return nil, err
	}
	return s.Store.FloorPlans(ctx, building)
}

// FloorPlan returns one, and its image.
func (s *Service) FloorPlan(ctx context.Context, caller token.Token, id string) (entry.Plan, []byte, error) {
	if err := s.Authorise(ctx, caller, policy.ReadEntry); err != nil {
		return entry.Plan{}, nil, err
	}
	return s.Store.FloorPlan(ctx, id)
}
