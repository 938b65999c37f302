// Package task holds field tasks, and the rules by which they are promised, offered, worked and planned again.
// It does no I/O: a [Desk] works on the open tasks and lists what the store must write.
//
// The JSON form of these types is stored, so fields are only ever added.
package task

import (
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/schedule"
)

// State is where a task stands.
type State string

// The states.
const (
	Offered    State = "offered"
	Assigned   State = "assigned"
	InProgress State = "in_progress"
	Done       State = "done"
	Waiting    State = "waiting"
	Rejected   State = "rejected"
	Cancelled  State = "cancelled"
)

// Closed reports whether nothing more can happen.
func (s State) Closed() bool { return s == Done || s == Rejected || s == Cancelled }

// Task is one request, and who is to do it when.
type Task struct {
	ID    string `json:"id"`
	State State  `json:"state"`
	Request
	Terms Terms  `json:"terms"`
	Seats []Seat `json:"seats"`
	// Hazards are the types of those that its place was in when it was submitted.
	Hazards []string `json:"hazards,omitempty"`
	// Muster is when a team starts. It is kept for as long as any of them has a seat.
	Muster time.Time `json:"muster,omitzero"`
	// Reason says why it is waiting, or why it ended undone.
	Reason string `json:"reason,omitempty"`
	// Promised means that it has had a place in the plan. Risk says why that promise is in danger, while it is.
	Promised bool   `json:"promised,omitempty"`
	Risk     string `json:"risk,omitempty"`
	// Passed are those who are not asked again.
	Passed []Pass `json:"passed,omitempty"`

	SubmittedBy string    `json:"submitted_by"`
	SubmittedAt time.Time `json:"submitted_at"`
	EndedAt     time.Time `json:"ended_at,omitzero"`

	matter.Attempts `json:"-"` // stored apart
}

// Terms are the task policy's answer for a task as a whole.
type Terms struct {
	Algorithm   schedule.Algorithm `json:"algorithm"`
	WorthMoving time.Duration      `json:"worth_moving"`
	Haste       bool               `json:"haste,omitempty"`
	// Displaces is the most urgent priority that must yield to it, or 0 if none must.
	Displaces int `json:"displaces,omitempty"`
	// Wait keeps it if there is no room for it.
	Wait         bool          `json:"wait,omitempty"`
	RemindBefore time.Duration `json:"remind_before"`
	// Margin is how much longer somebody who has fallen behind is supposed to need.
	Margin time.Duration `json:"margin"`
}

// Stage is how far one person has got with a task. The empty stage is that of a seat that nobody has.
type Stage string

// The stages.
const (
	Asked    Stage = "offered"
	Accepted Stage = "accepted"
	OnTheWay Stage = "on_the_way"
	Started  Stage = "started"
	Finished Stage = "done"
)

var stages = []Stage{"", Asked, Accepted, OnTheWay, Started, Finished}

// Reached reports whether a stage is another, or comes after it.
func (s Stage) Reached(other Stage) bool {
	return slices.Index(stages, s) >= slices.Index(stages, other)
}

// Seat is one person's part in a task.
type Seat struct {
	// Requires includes what the task as a whole does.
	Requires []string `json:"requires,omitempty"`
	// Pass counts its offers.
	Pass int `json:"pass,omitempty"`
	Holding
}

// Holding is all of a seat that goes with its holder.
type Holding struct {
	Person string    `json:"person,omitempty"`
	Stage  Stage     `json:"stage,omitempty"`
	Since  time.Time `json:"since,omitzero"` // when it reached that stage
	Leave  time.Time `json:"leave,omitzero"`
	Start  time.Time `json:"start,omitzero"`
	Metres float64   `json:"metres,omitempty"`
	// Within are the times at which they may do it. Nil means any.
	Within []org.Period `json:"within,omitempty"`
	// Barred are those at which it would have taken them past their limit on hours.
	Barred    []org.Period  `json:"barred,omitempty"`
	OfferTime time.Duration `json:"offer_time,omitempty"`
	// Told is the start that they last heard of, and Reminded the one that they were last reminded of.
	Told     time.Time `json:"told,omitzero"`
	Reminded time.Time `json:"reminded,omitzero"`
	// NotBefore is the earliest that they are now expected to start, and Until when to finish once they have set out.
	NotBefore time.Time `json:"not_before,omitzero"`
	Until     time.Time `json:"until,omitzero"`
	// Pinned means that a dispatcher chose them, so that no other task's planning moves it.
	Pinned bool `json:"pinned,omitempty"`
	// Late means that they cannot do it in time, and keep it only because nobody else can.
	Late bool `json:"late,omitempty"`
}

// pending reports whether somebody has the seat and has not set out.
func (s Seat) pending() bool { return s.Stage == Asked || s.Stage == Accepted }

// active reports whether somebody has set out and not finished.
func (s Seat) active() bool { return s.Stage == OnTheWay || s.Stage == Started }

// Pass is somebody who has said no to a task or, if Again is set, nothing. Then they are asked again from that time, if nobody else will do.
type Pass struct {
	Person string    `json:"person"`
	Again  time.Time `json:"again,omitzero"`
}

// New returns a task that has not been decided on.
func New(r Request, by string, now time.Time) *Task {
	t := &Task{ID: ident.New("tsk"), State: Waiting, Request: r, SubmittedBy: by, SubmittedAt: now}
	for _, own := range r.seats() {
		t.Seats = append(t.Seats, Seat{Requires: org.AppendNew(slices.Clone(r.Requires), own...)})
	}
	return t
}

// IsID reports whether a subject is a task.
func IsID(subject string) bool { return strings.HasPrefix(subject, "tsk_") }

// SeatOf returns the number of a person's seat, or -1.
func (t *Task) SeatOf(person string) int {
	return slices.IndexFunc(t.Seats, func(s Seat) bool { return s.Person == person && person != "" })
}

// Holders returns those who have a seat, in their order.
func (t *Task) Holders() (people []string) {
	for _, s := range t.Seats {
		people = org.AppendNew(people, s.Person)
	}
	return people
}

// Needed returns every capability that somebody on it must have.
func (t *Task) Needed() (all []string) {
	for _, s := range t.Seats {
		all = org.AppendNew(all, s.Requires...)
	}
	return all
}

// Involved returns those who have a seat, or have been asked.
func (t *Task) Involved() []string {
	people := t.Holders()
	for _, p := range t.Passed {
		people = org.AppendNew(people, p.Person)
	}
	for _, a := range t.Attempts {
		people = org.AppendNew(people, a.Person)
	}
	return people
}

// Work returns when a seat's work is planned, or was done.
func (t *Task) Work(s Seat) org.Period {
	if s.Until.After(s.Start) {
		return org.Period{Start: s.Start, End: s.Until}
	}
	return org.Period{Start: s.Start, End: s.Start.Add(t.Duration)}
}

func (t *Task) has(match func(Seat) bool) bool { return slices.ContainsFunc(t.Seats, match) }

func vacant(s Seat) bool { return s.Stage == "" }

func setOut(s Seat) bool { return s.Stage.Reached(OnTheWay) }

func (t *Task) openState() State {
	switch started := t.has(func(s Seat) bool { return s.Stage.Reached(Started) }); {
	case started && !t.has(func(s Seat) bool { return s.pending() || s.active() }):
		return Done
	case started:
		return InProgress
	case t.has(vacant):
		return Waiting
	case t.has(func(s Seat) bool { return s.Stage == Asked }):
		return Offered
	}
	return Assigned
}

// Needs implements [matter.Matter].
func (t *Task) Needs(c contract.Climb) bool {
	return !t.State.Closed() && t.Seats[c.Seat].Pass == c.Pass && t.Seats[c.Seat].Stage == Asked
}

// Climbing returns the offers that stand.
func (t *Task) Climbing() (climbs []contract.Climb) {
	for i, s := range t.Seats {
		if c := (contract.Climb{Matter: contract.AboutTask, Subject: t.ID, Seat: i, Pass: s.Pass, Round: 1}); t.Needs(c) {
			climbs = append(climbs, c)
		}
	}
	return climbs
}

// Offer returns whom an offer asks.
func (t *Task) Offer(c contract.Climb, dir *org.Directory) contract.Offer {
	if !t.Needs(c) {
		return contract.Offer{Done: true}
	}
	s := t.Seats[c.Seat]
	return contract.Offer{Step: contract.Step{Wait: s.OfferTime, Recipients: []contract.Recipient{{Person: s.Person, Contacts: matter.Party(s.Person).Contacts(dir)}}}}
}

// Clone returns a copy that can be changed.
func (t *Task) Clone() *Task {
	clone := *t
	clone.Seats, clone.Passed = slices.Clone(t.Seats), slices.Clone(t.Passed)
	return &clone
}
