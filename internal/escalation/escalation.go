// Package escalation holds the facts of an escalation and the rules by which
// they change. It does no I/O: a [Change] works on a loaded escalation and lists
// what the store must write with it.
//
// The JSON form of these types is stored, so fields are only ever added.
package escalation

import (
	"cmp"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
)

// State is where an escalation stands.
type State string

// The states. Resolved and Cancelled are final.
const (
	Calling   State = "calling"
	Accepted  State = "accepted"
	Resolved  State = "resolved"
	Exhausted State = "exhausted"
	Cancelled State = "cancelled"
)

// Closed reports whether the state is final.
func (s State) Closed() bool { return s == Resolved || s == Cancelled }

// Emergency is what the dispatcher reported.
type Emergency struct {
	Summary     string            `json:"summary"`
	Details     string            `json:"details,omitempty"`
	Place       string            `json:"place,omitempty"`
	Location    *geo.Point        `json:"location,omitempty"`
	PostalCode  string            `json:"postal_code,omitempty"`
	Caller      string            `json:"caller,omitempty"`
	Callback    string            `json:"callback,omitempty"`
	ExternalRef string            `json:"external_ref,omitempty"`
	Labels      map[string]string `json:"labels,omitempty"`
	Sensitivity string            `json:"sensitivity"`
	Priority    int               `json:"priority"`
	Drill       bool              `json:"drill"`
}

// Escalation is one emergency and the search for people to take it.
type Escalation struct {
	ID    string `json:"id"`
	State State  `json:"state"`
	Emergency
	// Revision starts at 1 and rises with each correction and with cancellation:
	// whenever what people were told stops being true.
	Revision int    `json:"revision"`
	Seats    []Seat `json:"seats"`
	// Alarm is the id of the alarm that this escalation carries, if it does.
	Alarm       string     `json:"alarm,omitempty"`
	RaisedBy    string     `json:"raised_by"`
	RaisedAt    time.Time  `json:"raised_at"`
	ClosedAt    time.Time  `json:"closed_at,omitzero"`
	CloseReason string     `json:"close_reason,omitempty"`
	Audience    []Listener `json:"audience,omitempty"`

	// Review is the next look at the holders. Its time is zero if none is due.
	Review   contract.Review `json:"review,omitzero"`
	CheckIns int             `json:"check_ins,omitempty"` // so far

	matter.Attempts `json:"-"` // stored apart
}

// Seat is a need for Count people in one role. Each seat has its own ladder.
type Seat struct {
	Role  string `json:"role"`
	Count int    `json:"count"`
	// Capability, if it is set, makes the seat one for whoever has it within Radius metres. Role is then only its title.
	Capability string  `json:"capability,omitempty"`
	Radius     float64 `json:"radius_m,omitempty"`
	org.Calling
	Holders   []Holder `json:"holders,omitempty"`
	Exhausted bool     `json:"exhausted,omitempty"`
	// Pass rises each time that the ladder resumes, because somebody was Released.
	Pass     int       `json:"pass,omitempty"`
	Released []Release `json:"released,omitempty"`
	// Refusals holds, for each party, the latest round of the pass in which they said no outside any attempt.
	Refusals map[matter.Party]int `json:"refusals,omitempty"`
	// Planned lists the pass's rounds whose plans are on record. Plan is the latest one's.
	Planned []int         `json:"planned,omitempty"`
	Plan    contract.Plan `json:"plan,omitzero"`
	// Lists holds each round's order, if the seat goes by list. Declined is who has said no, if it counts as overtime.
	Lists    []List         `json:"lists,omitempty"`
	Declined []matter.Party `json:"declined,omitempty"`
}

// Helpers returns a seat for those nearby who have a capability. Its title has spaces, so no role has it for an id.
func Helpers(capability string, radius float64, count int) Seat {
	return Seat{Role: "helper with " + capability, Count: count, Capability: capability, Radius: radius, Calling: org.Calling{Manner: org.AllAtOnce}}
}

// Holder is somebody who accepted.
type Holder struct {
	Party matter.Party `json:"party"`
	At    time.Time    `json:"at"`
	// OnLadder means that they accepted while on the role's ladder, and so can go off shift.
	OnLadder bool `json:"on_ladder,omitempty"`
	// Seen is when they accepted or last checked in.
	Seen time.Time `json:"seen"`
	// Asked is the number of the check-in that they have yet to answer, if any.
	Asked int `json:"asked,omitempty"`
	// Capabilities are those of theirs that the seat asks for.
	Capabilities []string `json:"capabilities,omitempty"`
	// Arrives is when they say that they will be there, or else is Estimated from their usual position.
	Arrives   time.Time `json:"arrives,omitzero"`
	Estimated bool      `json:"estimated,omitempty"`
}

// Listener is somebody who knows of the emergency, and so must hear if it changes.
type Listener struct {
	Party   matter.Party `json:"party"`
	Seat    int          `json:"seat"`
	Contact string       `json:"contact,omitempty"` // that reached them
	// Revision is the latest that they heard, or that is on its way to them.
	Revision int `json:"revision"`
	// Missed means that it never arrived. It is sent again, as one more Repeat, if they accept.
	Missed  bool `json:"missed,omitempty"`
	Repeats int  `json:"repeats,omitempty"`
	// Spared means that they know that a call-out has no more use for them.
	Spared bool `json:"spared,omitempty"`
}

// Full reports whether enough people have accepted, with the right capabilities among them.
func (s Seat) Full() bool { return s.Short() == 0 }

// Round returns the latest round that was planned.
func (s Seat) Round() int { return slices.Max(append([]int{0}, s.Planned...)) }

// Needs implements [matter.Matter].
func (e *Escalation) Needs(c contract.Climb) bool {
	return e.open(c.Seat) && c.Pass == e.Seats[c.Seat].Pass
}

// Forestalled reports whether a seat was filled before it had a plan, as it may be while Temporal is down.
func (e *Escalation) Forestalled(c contract.Climb) bool {
	s := e.Seats[c.Seat]
	return !e.State.Closed() && s.Full() && c.Pass == s.Pass && c.Round == 1 && s.Plan.Rounds == 0
}

func (e *Escalation) open(seat int) bool { return !e.State.Closed() && !e.Seats[seat].Full() }

// Holders returns everybody who accepted, earliest first.
func (e *Escalation) Holders() []Holder {
	var all []Holder
	for _, s := range e.Seats {
		all = append(all, s.Holders...)
	}
	slices.SortStableFunc(all, func(a, b Holder) int { return a.At.Compare(b.At) })
	return all
}

// AcceptedBy returns the earliest of the holders, or "" if there is none.
func (e *Escalation) AcceptedBy() string {
	if holders := e.Holders(); len(holders) > 0 {
		return string(holders[0].Party)
	}
	return ""
}

// HeldBy reports whether a person has accepted.
func (e *Escalation) HeldBy(person string) bool { return e.holds(matter.Party(person)) }

func (e *Escalation) holds(p matter.Party) bool { return e.holder(p) != nil }

func (e *Escalation) holder(p matter.Party) *Holder {
	for _, h := range e.holders {
		if h.Party == p {
			return h
		}
	}
	return nil
}

// holders yields each holder with their seat.
func (e *Escalation) holders(yield func(int, *Holder) bool) {
	for seat, s := range e.Seats {
		for i := range s.Holders {
			if !yield(seat, &s.Holders[i]) {
				return
			}
		}
	}
}

// Involved returns the people who hold the escalation, were called about it or are planned to be.
func (e *Escalation) Involved() []string {
	var people []string
	for i := range e.Seats {
		people = append(people, e.involvedIn(i)...)
	}
	return slices.Compact(slices.Sorted(slices.Values(people)))
}

func (e *Escalation) involvedIn(seat int) []string {
	var people []string
	for _, h := range e.Seats[seat].Holders {
		people = append(people, h.Party.Person())
	}
	for _, r := range e.Seats[seat].Released {
		people = append(people, r.Party.Person())
	}
	for _, step := range e.Seats[seat].Plan.Steps {
		for _, r := range step.Recipients {
			people = append(people, r.Person)
		}
	}
	for _, a := range e.Attempts {
		if a.Seat == seat {
			people = append(people, a.Person)
		}
	}
	return slices.DeleteFunc(people, func(p string) bool { return p == "" })
}

// Climbing returns where each unfinished ladder has got to.
func (e *Escalation) Climbing() []contract.Climb {
	var climbs []contract.Climb
	for i, s := range e.Seats {
		if e.open(i) && !s.Exhausted {
			climbs = append(climbs, contract.Climb{Subject: e.ID, Seat: i, Pass: s.Pass, Round: max(s.Round(), 1)})
		}
	}
	return climbs
}

// ByUrgency orders open escalations: those that still need somebody, real ones
// before drills, by priority, exhausted ones first, and then the oldest.
func ByUrgency(a, b *Escalation) int {
	first := func(is func(*Escalation) bool) int {
		switch {
		case is(a) == is(b):
			return 0
		case is(a):
			return -1
		}
		return 1
	}
	return cmp.Or(
		first(func(e *Escalation) bool { return e.State != Accepted }),
		first(func(e *Escalation) bool { return !e.Drill }),
		cmp.Compare(a.Priority, b.Priority),
		first(func(e *Escalation) bool { return e.State == Exhausted }),
		cmp.Compare(a.ID, b.ID),
	)
}
