package service

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/navigation"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// ReportHazard makes a hazard, or updates the one that the caller has reported under the same name. existed says which.
func (s *Service) ReportHazard(ctx context.Context, caller token.Token, key string, given hazard.Report) (h *hazard.Hazard, existed bool, _ error) {
	once, errKey := idempotencyKey(caller, policy.ReportHazard, key, given)
	r, err := s.authorise(ctx, caller, policy.ReportHazard, policy.Resource{Drill: given.Drill})
	if err = cmp.Or(err, errKey); err != nil {
		return nil, false, err
	}
	var id string
	var result hazard.Result
	err = s.Store.Write(ctx, func(tx *store.Tx) (err error) {
		id, _, err = tx.Once(ctx, once, func() (string, error) {
			report, err := given.Check(tx.Now())
			if err == nil {
				h, result, err = navigation.Take(ctx, tx, caller.Actor(), report)
			}
			if err = cmp.Or(err, lateness(h, result)); err != nil {
				return "", err
			}
			r.subject = h.ID
			return h.ID, r.record(ctx, tx)
		})
		return err
	})
	if err != nil {
		return nil, false, err
	}
	h, err = s.changedHazard(ctx, id)
	return h, result != hazard.Created, err
}

// lateness is the refusal of a report that came too late, or nil.
func lateness(h *hazard.Hazard, result hazard.Result) error {
	switch {
	case result != hazard.Late:
		return nil
	case h.Revision == 0:
		return hazard.ErrOver
	case h.State == hazard.Active:
		return fault.New(fault.Conflict, "the report is older than the last, of %s, and changed nothing", h.Observed.Format(time.RFC3339))
	}
	return fault.New(fault.Conflict, "the hazard has %s, and the report changed nothing", h.State)
}

// changedHazard also has this node's tasks planned round it from now on.
func (s *Service) changedHazard(ctx context.Context, id string) (*hazard.Hazard, error) {
	if _, err := s.Navigator.Scene(ctx); err != nil {
		s.Log.Error("cannot read the hazards; trying again", "error", err)
	}
	return s.Store.Hazard(ctx, id)
}

// UpdateHazard applies a report to a hazard, whoever reported it first.
func (s *Service) UpdateHazard(ctx context.Context, caller token.Token, id string, given hazard.Report) (*hazard.Hazard, error) {
	return s.changeHazard(ctx, caller, id, func(c *hazard.Change, now time.Time) error {
		report, err := given.Check(now)
		if err != nil {
			return err
		}
		result, err := c.Amend(report)
		return cmp.Or(err, lateness(c.Hazard, result))
	})
}

// EndHazard says that a hazard is over, which is told to those who had advice.
func (s *Service) EndHazard(ctx context.Context, caller token.Token, id, reason string) (*hazard.Hazard, error) {
	return s.changeHazard(ctx, caller, id, func(c *hazard.Change, _ time.Time) error {
		var wrong fault.Problems
		wrong.Length("reason", reason, 500)
		c.End(reason)
		return wrong.Err()
	})
}

func (s *Service) changeHazard(ctx context.Context, caller token.Token, id string, change func(*hazard.Change, time.Time) error) (*hazard.Hazard, error) {
	_, r, err := s.openHazard(ctx, caller, policy.ReportHazard, id)
	if err == nil {
		err = s.Store.Write(ctx, func(tx *store.Tx) error {
			err := r.record(ctx, tx)
			return cmp.Or(err, failureOf(tx.ChangeHazard(ctx, id, caller.Actor(), func(c *hazard.Change) error { return change(c, tx.Now()) })))
		})
	}
	if err != nil {
		return nil, err
	}
	return s.changedHazard(ctx, id)
}

func failureOf[T any](_ T, err error) error { return err }

func (s *Service) openHazard(ctx context.Context, caller token.Token, action policy.Action, id string) (*hazard.Hazard, ruling, error) {
	h, missing := s.Store.Hazard(ctx, id)
	r, err := s.authorise(ctx, caller, action, policy.Resource{ID: id, Drill: missing == nil && h.Drill})
	return h, r, cmp.Or(err, missing)
}

// Hazard returns one, and how many people have each kind of advice about it.
func (s *Service) Hazard(ctx context.Context, caller token.Token, id string) (*hazard.Hazard, []hazard.Count, error) {
	h, _, err := s.openHazard(ctx, caller, policy.ReadHazard, id)
	if err != nil {
		return nil, nil, err
	}
	tally, err := s.Store.AdviceTally(ctx, id)
	return h, tally, err
}

// Hazards lists them, newest first. No states means any.
func (s *Service) Hazards(ctx context.Context, caller token.Token, states []hazard.State, p Page) (List[*hazard.Hazard], error) {
	if err := s.Authorise(ctx, caller, policy.ReadHazard); err != nil {
		return List[*hazard.Hazard]{}, err
	}
	ids, err := s.Store.HazardIDs(ctx, states, p.After, p.Limit+1)
	if err != nil {
		return List[*hazard.Hazard]{}, err
	}
	return sift(ids, p.Limit, func(id string) (*hazard.Hazard, bool, error) {
		h, err := s.Store.Hazard(ctx, id)
		return h, true, err
	})
}

// ActiveHazards returns those that are in force, with the drills.
func (s *Service) ActiveHazards(ctx context.Context, caller token.Token) ([]navigation.Danger, error) {
	if err := s.Authorise(ctx, caller, policy.ReadHazard); err != nil {
		return nil, err
	}
	scene, err := s.Navigator.Scene(ctx)
	if err != nil {
		return nil, err
	}
	return scene.Active(time.Now(), true), nil
}

// everybodysPosition is what somebody must be able to read to follow a hazard's story, which names those who were near.
func everybodysPosition(id string) policy.Resource {
	return policy.Resource{ID: id, Departments: []string{""}}
}

// MayFollowHazard reports whether [Service.HazardTimeline] would answer.
func (s *Service) MayFollowHazard(ctx context.Context, caller token.Token, id string) (bool, error) {
	r, err := s.rule(ctx, caller, policy.ReadPosition, everybodysPosition(id))
	return r.Allow, err
}

// HazardTimeline is [Service.Timeline] for a hazard.
func (s *Service) HazardTimeline(ctx context.Context, caller token.Token, id string, p Page, wait time.Duration) (Timeline, error) {
	return s.timeline(ctx, id, p, wait, func() (string, error) {
		h, _, err := s.openHazard(ctx, caller, policy.ReadHazard, id)
		if err == nil {
			_, err = s.authorise(ctx, caller, policy.ReadPosition, everybodysPosition(id))
		}
		if err != nil {
			return "", err
		}
		return string(h.State), nil
	})
}

// HazardMilestones is the latest of [Service.HazardTimeline], of which a hazard that moves has a great deal. It never waits.
func (s *Service) HazardMilestones(ctx context.Context, caller token.Token, id string, _ Page, _ time.Duration) (Timeline, error) {
	const latest = 30
	if _, err := s.authorise(ctx, caller, policy.ReadPosition, everybodysPosition(id)); err != nil {
		return Timeline{}, err
	}
	records, err := s.Store.SearchAudit(ctx, audit.Filter{Subject: id, Kinds: []string{"hazard", "alarm"}, Backwards: true}, latest+1)
	list := paged(records, latest, seqOf)
	slices.Reverse(list.Items)
	return Timeline{List: list}, err
}
