package service

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// Request asks for people to take an emergency.
type Request struct {
	Emergency escalation.Emergency
	Seats     []escalation.Seat // as from [escalation.SeatsFor]
	// Team adds its seats. Task gives the seat that has no role, or else a new one, to whom the directory puts first.
	Team string `json:",omitempty"`
	Task string `json:",omitempty"`
}

// proposal is a request as it has been understood. It may yet be invalid.
type proposal struct {
	*escalation.Escalation
	ranking planner.Ranking
	invalid error
}

func (s *Service) propose(ctx context.Context, caller token.Token, dir *org.Directory, action policy.Action, req Request) (p proposal, err error) {
	e, seats := req.Emergency, slices.Clone(req.Seats)
	if team, known := dir.Team(req.Team); known {
		e.Summary, e.Priority, seats = cmp.Or(e.Summary, team.Summary, team.Title()), cmp.Or(e.Priority, team.Priority), append(seats, escalation.SeatsFor(team.Seats...)...)
	} else if req.Team != "" {
		p.invalid = fault.Field("team", "%s", dir.Missing(team.Ref()))
	}
	if req.Task != "" {
		if p.ranking, err = s.lookUp(ctx, caller, dir, action, policy.Enquiry{Task: req.Task, PostalCode: e.PostalCode, Sensitivity: e.Sensitivity}, time.Now()); err != nil {
			return p, err
		}
		if e.PostalCode = p.ranking.PostalCode; len(p.ranking.Offered) == 0 {
			p.invalid = nobodyFor(dir, p.ranking)
		} else if i := slices.IndexFunc(seats, func(s escalation.Seat) bool { return s.Role == "" }); i >= 0 {
			seats[i].Role = p.ranking.Offered[0].ID
		} else {
			seats = append(seats, escalation.SeatsFor(org.Need{Role: p.ranking.Offered[0].ID})...)
		}
	}
	p.Escalation = escalation.New(e, seats)
	p.invalid = cmp.Or(p.invalid, p.CheckAgainst(dir))
	return p, nil
}

// proposedResource includes the roles of a second wave, since whoever raises it has them rung too.
func proposedResource(dir *org.Directory, e *escalation.Escalation) policy.Resource {
	r := escalationResource(dir, e)
	for _, seat := range e.Seats {
		wider := roleResource(dir, seat.Wider...)
		r.Roles = org.AppendNew(r.Roles, wider.Roles...)
		for _, department := range wider.Departments {
			if !slices.Contains(r.Departments, department) {
				r.Departments = append(r.Departments, department)
			}
		}
	}
	return r
}

func (p proposal) raise(ctx context.Context, tx *store.Tx, dir *org.Directory, r ruling) error {
	if p.invalid != nil {
		return p.invalid
	}
	err := cmp.Or(r.record(ctx, tx), tx.Raise(ctx, p.Escalation, r.caller.Actor()))
	if err == nil && len(p.ranking.Offered) > 0 {
		err = recordChoice(ctx, tx, dir, p.ID, p.ranking)
	}
	return err
}

// Raise starts an escalation. When it returns, no crash can lose it. Repeated
// with the same key, it returns the escalation that was raised the first time.
func (s *Service) Raise(ctx context.Context, caller token.Token, key string, req Request) (e *escalation.Escalation, repeated bool, err error) {
	once, err := idempotencyKey(caller, policy.RaiseEscalation, key, req)
	if err != nil {
		return nil, false, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return nil, false, err
	}
	p, err := s.propose(ctx, caller, dir, policy.RaiseEscalation, req)
	if err != nil {
		return nil, false, err
	}
	ruling, err := s.authorise(ctx, caller, policy.RaiseEscalation, proposedResource(dir, p.Escalation))
	if err != nil {
		return nil, false, err
	}
	var id string
	err = s.Store.Write(ctx, func(tx *store.Tx) (err error) { // a repeat is answered even if its role has gone since
		id, repeated, err = tx.Once(ctx, once, func() (string, error) { return p.ID, p.raise(ctx, tx, dir, ruling) })
		return err
	})
	if e = p.Escalation; err == nil && repeated {
		e, err = s.Store.Escalation(ctx, id)
	}
	if err == nil && !org.Clears(p.Sensitivity, e.Sensitivity) { // it has been marked higher since
		_, err = s.authorise(ctx, caller, policy.ReadEscalation, escalationResource(dir, e))
	}
	return e, repeated, err
}

// Forecast is the first round of one seat, as it would be planned now.
type Forecast struct {
	Seat escalation.Seat
	contract.Round
}

// Preview says who would be rung. Nobody is.
func (s *Service) Preview(ctx context.Context, caller token.Token, req Request) (all []Forecast, _ error) {
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return nil, err
	}
	p, err := s.propose(ctx, caller, dir, policy.PreviewEscalation, req)
	if err != nil {
		return nil, err
	}
	resource := proposedResource(dir, p.Escalation)
	resource.ID = ""
	if _, err := s.authorise(ctx, caller, policy.PreviewEscalation, resource); err != nil || p.invalid != nil {
		return nil, cmp.Or(err, p.invalid)
	}
	for _, climb := range p.Climbing() {
		round, err := s.Planner.Plan(ctx, p.Escalation, climb, time.Now())
		if err != nil {
			return nil, err
		}
		all = append(all, Forecast{p.Seats[climb.Seat], round})
	}
	return all, nil
}

// Teams returns those that the caller may call out.
func (s *Service) Teams(ctx context.Context, caller token.Token, n Names) (teams []org.Team, _ error) {
	for _, t := range n.dir.Teams() {
		resource := proposedResource(n.dir, &escalation.Escalation{Seats: escalation.SeatsFor(t.Seats...)})
		switch r, err := s.ruleIn(ctx, caller, n.dir, policy.RaiseEscalation, resource); {
		case err != nil:
			return nil, err
		case r.Allow:
			teams = append(teams, t)
		}
	}
	return teams, nil
}
