package service

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// Escalation returns one escalation.
func (s *Service) Escalation(ctx context.Context, caller token.Token, id string) (*escalation.Escalation, error) {
	e, _, err := s.open(ctx, caller, policy.ReadEscalation, id, "")
	return e, err
}

// open reads an escalation for an action, on behalf of person if that matters.
func (s *Service) open(ctx context.Context, caller token.Token, action policy.Action, id, person string) (*escalation.Escalation, ruling, error) {
	e, err := s.Store.Escalation(ctx, id)
	if fault.KindOf(err) == fault.NotFound {
		return nil, ruling{}, cmp.Or(s.Authorise(ctx, caller, action), err)
	}
	if err != nil {
		return nil, ruling{}, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return nil, ruling{}, err
	}
	resource := escalationResource(dir, e)
	resource.Person = person
	r, err := s.authorise(ctx, caller, action, resource)
	if err != nil {
		return nil, r, err
	}
	return e, r, nil
}

// readable returns an escalation, or nil if the caller may not read it.
func (s *Service) readable(ctx context.Context, caller token.Token, dir *org.Directory, id string) (*escalation.Escalation, error) {
	e, err := s.Store.Escalation(ctx, id)
	if err != nil {
		return nil, err
	}
	if r, err := s.ruleIn(ctx, caller, dir, policy.ReadEscalation, escalationResource(dir, e)); err != nil || !r.Allow {
		return nil, err
	}
	return e, nil
}

// Escalations lists, newest first, the escalations that the caller may read.
func (s *Service) Escalations(ctx context.Context, caller token.Token, states []escalation.State, p Page) (list List[*escalation.Escalation], err error) {
	if err := s.Authorise(ctx, caller, policy.ListEscalations); err != nil {
		return list, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return list, err
	}
	ids, err := s.Store.EscalationIDs(ctx, states, p.After, maxScanned+1)
	if err != nil {
		return list, err
	}
	return sift(ids, p.Limit, func(id string) (*escalation.Escalation, bool, error) {
		e, err := s.readable(ctx, caller, dir, id)
		return e, e != nil, err
	})
}

// Accept seats a person, by default the caller. Of simultaneous accepts one
// wins, and the others get a conflict that says who has it.
func (s *Service) Accept(ctx context.Context, caller token.Token, id, person, role string) (*escalation.Escalation, error) {
	person = cmp.Or(person, caller.Person)
	return s.answer(ctx, caller, policy.AcceptEscalation, id, person, func(c *escalation.Change) (reply page.Reply, stands bool, err error) {
		if role != "" && !slices.ContainsFunc(c.Seats, func(seat escalation.Seat) bool { return seat.Role == role }) {
			return reply, false, fault.Field("role", "the escalation has no seat for the role %q", role)
		}
		reply, stands = c.Accept(person, role)
		return reply, stands, nil
	})
}

// DeclineEscalation records that a person, by default the caller, cannot take an emergency. The ladder moves on.
func (s *Service) DeclineEscalation(ctx context.Context, caller token.Token, id, person string) (*escalation.Escalation, error) {
	person = cmp.Or(person, caller.Person)
	return s.answer(ctx, caller, policy.DeclineEscalation, id, person, func(c *escalation.Change) (reply page.Reply, stands bool, err error) {
		reply, stands = c.Decline(person)
		return reply, stands, nil
	})
}

// answer applies what a person has said. An answer that does not stand is stored too, so that it is on the record.
func (s *Service) answer(ctx context.Context, caller token.Token, action policy.Action, id, person string, apply func(*escalation.Change) (page.Reply, bool, error)) (*escalation.Escalation, error) {
	_, ruling, err := s.open(ctx, caller, action, id, person)
	if err != nil {
		return nil, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return nil, err
	}
	if err := checkPerson(dir, person, cmp.Or(answerers[action], "answers")); err != nil {
		return nil, err
	}
	var reply page.Reply
	var stands bool
	e, err := s.change(ctx, ruling, id, func(c *escalation.Change) (err error) {
		reply, stands, err = apply(c)
		return err
	})
	if err == nil && !stands {
		err = tooLate(standingOf(e, 0), reply)
	}
	return e, err
}

var answerers = map[policy.Action]string{policy.AcceptEscalation: "accepts", policy.LogCall: "was called", policy.HandOverEscalation: "takes it"}

// CheckIn records that a holder still has the emergency. The person is by default the caller, or else the only holder.
func (s *Service) CheckIn(ctx context.Context, caller token.Token, id, person string) (*escalation.Escalation, error) {
	return s.asHolder(ctx, caller, policy.CheckInEscalation, id, person, (*escalation.Change).CheckIn)
}

// Arrive records how soon a holder, chosen as in [Service.CheckIn], will be there.
func (s *Service) Arrive(ctx context.Context, caller token.Token, id, person, in string) (*escalation.Escalation, error) {
	soon, err := time.ParseDuration(in)
	if err != nil {
		soon = -1
	}
	return s.asHolder(ctx, caller, policy.CheckInEscalation, id, person, func(c *escalation.Change, person string) error { return c.Arrive(person, soon) })
}

// HandBack releases a holder, chosen as in [Service.CheckIn], and resumes the ladder.
func (s *Service) HandBack(ctx context.Context, caller token.Token, id, person, reason string) (*escalation.Escalation, error) {
	return s.asHolder(ctx, caller, policy.HandBackEscalation, id, person, func(c *escalation.Change, person string) error { return c.HandBack(person, reason) })
}

func (s *Service) asHolder(ctx context.Context, caller token.Token, action policy.Action, id, person string, change func(*escalation.Change, string) error) (*escalation.Escalation, error) {
	e, ruling, err := s.open(ctx, caller, action, id, cmp.Or(person, caller.Person))
	if err != nil {
		return nil, err
	}
	if person == "" && caller.Person != "" && slices.Contains(e.Involved(), caller.Person) {
		person = caller.Person
	}
	return s.change(ctx, ruling, id, func(c *escalation.Change) error { return change(c, person) })
}

// Correct changes what was reported. Those who are acting on it are told.
// Unless base is zero, it is the revision that the correction is to.
func (s *Service) Correct(ctx context.Context, caller token.Token, id string, base int, edit func(*escalation.Emergency)) (*escalation.Escalation, error) {
	_, ruling, err := s.open(ctx, caller, policy.CorrectEscalation, id, "")
	if err != nil {
		return nil, err
	}
	return s.change(ctx, ruling, id, func(c *escalation.Change) error {
		if base != 0 && base != c.Revision {
			return fault.New(fault.Conflict, "somebody else corrected or cancelled it meanwhile, so this correction was not made")
		}
		corrected := c.Emergency
		edit(&corrected)
		return c.Correct(corrected)
	})
}

// Resolve ends an escalation that has been dealt with.
func (s *Service) Resolve(ctx context.Context, caller token.Token, id, reason string) (*escalation.Escalation, error) {
	return s.close(ctx, caller, policy.ResolveEscalation, id, escalation.Resolved, reason)
}

// Cancel calls an escalation off, and stands down everybody who was told.
func (s *Service) Cancel(ctx context.Context, caller token.Token, id, reason string) (*escalation.Escalation, error) {
	return s.close(ctx, caller, policy.CancelEscalation, id, escalation.Cancelled, reason)
}

func (s *Service) close(ctx context.Context, caller token.Token, action policy.Action, id string, state escalation.State, reason string) (*escalation.Escalation, error) {
	_, ruling, err := s.open(ctx, caller, action, id, "")
	if err != nil {
		return nil, err
	}
	return s.change(ctx, ruling, id, func(c *escalation.Change) error { return c.Close(state, reason) })
}

func (s *Service) change(ctx context.Context, r ruling, id string, change func(*escalation.Change) error) (e *escalation.Escalation, err error) {
	err = s.Store.Write(ctx, func(tx *store.Tx) error {
		if err := r.record(ctx, tx); err != nil {
			return err
		}
		e, err = tx.Change(ctx, id, r.caller.Actor(), change)
		return err
	})
	return e, err
}
