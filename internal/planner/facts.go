package planner

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/roster"
)

const (
	recentPeriod    = 7 * 24 * time.Hour
	maxPastAttempts = 200
)

func (p Planner) facts(ctx context.Context, dir *org.Directory, role org.Role, e *escalation.Escalation, climb contract.Climb, now time.Time) (policy.EscalationInput, error) {
	seat, local := e.Seats[climb.Seat], now.In(dir.ZoneOf(role.ID))
	on := roster.Of(dir).At(role.ID, now)
	department, _ := dir.Department(role.Department)
	in := policy.EscalationInput{
		Request: e.Emergency,
		Seat: policy.SeatFacts{
			Count: len(seat.Holders) + seat.Short(), Filled: len(seat.Holders), Capability: seat.Capability, Manner: seat.Manner, Lacking: seat.Lacking(), Wider: wider(dir, seat),
		},
		Round: climb.Round,
		Now:   policy.ClockOf(local),
		Role: policy.RoleFacts{
			ID: role.ID, Name: role.Title(), Department: role.Department, Tasks: role.Tasks, PostalCodes: role.PostalCodes,
			Members: role.Members, Contacts: policy.Redacted(role.Contacts), RingTime: role.RingTime, Rounds: role.Rounds, CheckIn: role.CheckIn,
			Outside: role.Outside, Complaint: policy.Redacted(role.Complaint), Clearance: role.Clearance,
		},
		Roster: policy.RosterFacts{OnCall: on, OnShift: len(on.Shifts) > 0, Chair: department.Chair, Deputy: department.Deputy},
		People: map[string]policy.PersonFacts{},
	}
	for _, a := range e.Attempts {
		if a.Seat == climb.Seat && a.Offers() {
			in.Attempts = append(in.Attempts, policy.AttemptFacts{Person: a.Person, Round: a.Round, Outcome: a.Outcome})
		}
	}
	in.Attempts = in.Attempts[max(0, len(in.Attempts)-maxPastAttempts):]
	for _, id := range slices.Concat(on.Ladder, on.Complaint, role.Members, in.Seat.Wider) {
		if _, known := in.People[id]; known {
			continue
		}
		person, _ := dir.Person(id)
		facts, err := p.personFacts(ctx, person, e, now)
		if err != nil {
			return in, err
		}
		facts.Away = roster.Of(dir).Off(id, now)
		in.People[id] = facts
	}
	if seat.Manner != org.InListOrder && seat.Overtime == 0 {
		return in, nil
	}
	ledger, err := p.Store.Overtime(ctx)
	for id, facts := range in.People {
		facts.Overtime = new(ledger[id])
		in.People[id] = facts
	}
	return in, err
}

// wider returns the people of a seat's second wave, as many as one step can ring.
func wider(dir *org.Directory, seat escalation.Seat) (people []string) {
	const most = 500
	for _, id := range seat.Wider {
		role, _ := dir.Role(id)
		people = org.AppendNew(people, role.Members...)
	}
	return people[:min(len(people), most)]
}

func (p Planner) personFacts(ctx context.Context, person org.Person, e *escalation.Escalation, now time.Time) (policy.PersonFacts, error) {
	if e.Location != nil {
		shared, ok, err := p.Store.Position(ctx, person.ID, now)
		if err != nil {
			return policy.PersonFacts{}, err
		}
		if ok && shared.Fresh(now) {
			person.Location = &shared.Point
		}
	}
	facts := policy.PersonFacts{Profile: policy.ProfileOf(person), Seated: e.HeldBy(person.ID), Released: e.Released(person.ID)}
	if person.Location != nil && e.Location != nil {
		facts.Distance = new(math.Round(person.Location.Distance(*e.Location)))
	}
	load, err := p.Store.Workload(ctx, person.ID, now.Add(-recentPeriod))
	facts.BusyWith = load.Holding
	for _, offer := range load.Offers {
		facts.Recent = append(facts.Recent, policy.OfferFacts{Outcome: offer.Outcome, MinutesAgo: int(now.Sub(offer.At).Minutes())})
	}
	return facts, err
}

// maxHelpers is how many of those nearby are called.
const maxHelpers = 50

// helpers returns those within a seat's radius who have its capability, nearest first.
func (p Planner) helpers(ctx context.Context, dir *org.Directory, e *escalation.Escalation, seat escalation.Seat, now time.Time) (near []string, _ error) {
	positions, err := p.Store.Positions(ctx, now, time.Time{})
	if err != nil || e.Location == nil {
		return nil, err
	}
	metres := map[string]float64{}
	for _, person := range dir.Capable(seat.Capability) {
		at, known := positions.Of(person, now)
		if metres[person.ID] = at.Distance(*e.Location); known && metres[person.ID] <= seat.Radius {
			near = append(near, person.ID)
		}
	}
	slices.SortFunc(near, func(a, b string) int { return cmp.Or(cmp.Compare(metres[a], metres[b]), cmp.Compare(a, b)) })
	return near[:min(len(near), max(maxHelpers, seat.Count))], nil
}
