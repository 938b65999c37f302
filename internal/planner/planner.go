// Package planner gathers the facts for a decision, asks the policy, and turns
// its answer into a round of a ladder, a ruling on a stand-in or a roster's findings.
package planner

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/schedule"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	// maxAttempts keeps one round well inside Temporal's limit on a history's length.
	maxAttempts = 1500
	// maxInput keeps a round inside Temporal's limit on a payload's size. A
	// larger input is left out of the decision's record.
	maxInput = 512 << 10
)

// Planner only reads.
type Planner struct {
	// Roads returns the travel times as the hazards now have them. It is nil if there is no map.
	Roads    func() schedule.Travel
	Store    *store.Store
	Policies *policy.Host
	// Schemes are the kinds of contact that this server can reach.
	Schemes []string
	// Meshed, if it is set, reports whether any server can reach ern: contacts.
	Meshed func() bool
}

// Plan plans a round for one seat of e, which need not be stored.
func (p Planner) Plan(ctx context.Context, e *escalation.Escalation, climb contract.Climb, now time.Time) (contract.Round, error) {
	switch {
	case e.Needs(climb):
		return p.plan(ctx, e, climb, now)
	case e.Forestalled(climb): // it is the plan that says how its holders are watched
		vacant := *e // a policy is only ever asked about an open seat
		vacant.Seats = slices.Clone(e.Seats)
		vacant.Seats[climb.Seat].Holders = nil
		round, err := p.plan(ctx, &vacant, climb, now)
		round.Plan = contract.Plan{Rounds: 1, Watch: round.Plan.Watch, Notes: []string{"It was accepted before the ladder began."}}
		return round, err
	}
	return contract.Round{Climb: climb, At: now, Done: true}, nil
}

func (p Planner) plan(ctx context.Context, e *escalation.Escalation, climb contract.Climb, now time.Time) (contract.Round, error) {
	round := contract.Round{Climb: climb, At: now}
	dir, err := p.Store.Directory(ctx)
	if err != nil {
		return round, err
	}
	role, _ := dir.Role(e.Seats[climb.Seat].Role)
	if seat := e.Seats[climb.Seat]; seat.Capability != "" {
		if role.Members, err = p.helpers(ctx, dir, e, seat, now); err != nil {
			return round, err
		}
	}
	facts, err := p.facts(ctx, dir, role, e, climb, now)
	if err != nil {
		return round, err
	}
	round.Decision, err = p.Policies.Escalation(ctx, facts, e.Alarm != "", func(r *policy.EscalationResult) (err error) {
		round.Plan, err = resolve(r, dir, role, e.Sensitivity)
		round.Plan.Notes = append(round.Plan.Notes, shortages(round.Plan, facts.Seat.Lacking, dir)...)
		return err
	})
	if len(round.Decision.Input) > maxInput {
		round.Decision.Input = nil
	}
	if err != nil && ctx.Err() == nil && !errors.Is(err, policy.ErrTooSlow) {
		// Asking again would fail again. An empty plan is exhausted at once, which is an alarm.
		round.Plan, err = contract.Plan{Rounds: 1, Notes: []string{fmt.Sprintf("No plan could be made: %.300s", err)}}, nil
	}
	return round, err
}

// shortages warns of the capabilities that a plan cannot supply, such as one that is misspelt.
func shortages(plan contract.Plan, lacking map[string]int, dir *org.Directory) (notes []string) {
	for _, capability := range slices.Sorted(maps.Keys(lacking)) {
		var capable []string
		for _, step := range plan.Steps {
			for _, to := range step.Recipients {
				if person, _ := dir.Person(to.Person); person.Has(capability) {
					capable = org.AppendNew(capable, to.Person)
				}
			}
		}
		if len(capable) < lacking[capability] {
			notes = append(notes, fmt.Sprintf("It needs %d with %s, and those who are rung include %d.", lacking[capability], capability, len(capable)))
		}
	}
	return notes
}

// resolve gives each step its contacts, which come from the organisation and
// never from a policy. Steps that do nothing are dropped.
func resolve(r *policy.EscalationResult, dir *org.Directory, role org.Role, sensitivity string) (contract.Plan, error) {
	plan := contract.Plan{Rounds: r.Rounds, Interval: r.Interval, PassedOver: r.PassedOver, Notes: r.Notes, Watch: r.Watch, Precedence: r.Precedence}
	attempts := 0
	for i, s := range r.Steps {
		step, passedOver, err := resolveStep(s, dir, role, sensitivity)
		if err != nil {
			return plan, fmt.Errorf("step %d: %w", i+1, err)
		}
		for _, recipient := range step.Recipients {
			attempts += len(recipient.Contacts)
		}
		if attempts > maxAttempts && len(plan.Steps) > 0 {
			plan.Notes = append(plan.Notes, fmt.Sprintf("Steps from %d on are left out: a round tries at most %d contacts.", i+1, maxAttempts))
			break
		}
		plan.PassedOver = append(plan.PassedOver, passedOver...)
		if len(step.Recipients)+len(step.Commands) > 0 {
			plan.Steps = append(plan.Steps, step)
		}
	}
	return plan, nil
}

// resolveStep leaves out whoever is not cleared, whatever the policy says.
func resolveStep(s policy.Step, dir *org.Directory, role org.Role, sensitivity string) (step contract.Step, passedOver []contract.PassedOver, err error) {
	step = contract.Step{Wait: s.Patience, NotifyOnly: s.NotifyOnly, Reason: s.Reason, Commands: s.Orders}
	usable := func(contacts []string) []string {
		return slices.DeleteFunc(slices.Clone(contacts), func(c string) bool {
			return len(s.Schemes) > 0 && !slices.Contains(s.Schemes, page.Scheme(c))
		})
	}
	for _, id := range s.People {
		ref := org.Ref{Kind: org.KindPerson, ID: id}
		person, active := dir.Person(id)
		switch contacts := usable(person.Contacts); {
		case dir.Deactivated(ref):
			passedOver = append(passedOver, contract.PassedOver{Person: id, Reason: "has been deactivated"})
		case !active:
			return step, nil, errors.New(dir.Missing(ref))
		case !person.ClearedFor(sensitivity):
			passedOver = append(passedOver, contract.PassedOver{Person: id, Reason: "is not cleared for " + sensitivity + " emergencies"})
		case len(contacts) == 0:
			passedOver = append(passedOver, contract.PassedOver{Person: id, Reason: "has no contact that this step can use"})
		default:
			step.Recipients = append(step.Recipients, contract.Recipient{Person: id, Contacts: contacts})
		}
	}
	own := slices.Concat(map[bool][]string{true: role.Contacts}[s.RoleContacts], map[bool][]string{true: role.Complaint}[s.RoleComplaint])
	if contacts := usable(own); len(contacts) > 0 && org.Clears(role.Clearance, sensitivity) {
		step.Recipients = append(step.Recipients, contract.Recipient{Contacts: contacts})
	}
	return step, passedOver, nil
}

// Reaches reports whether a contact is of a kind that can be reached.
func (p Planner) Reaches(contact string) bool {
	scheme := page.Scheme(contact)
	if scheme == "ern" && p.Meshed != nil {
		return p.Meshed()
	}
	return slices.Contains(p.Schemes, scheme)
}
