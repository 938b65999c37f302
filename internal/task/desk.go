package task

import (
	"cmp"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/schedule"
)

// Rules is the task policy, and the roads.
type Rules interface {
	// Terms says whether a task is taken on at all, and how it is planned.
	Terms(dir *org.Directory, t *Task, now time.Time) (Terms, Ruling)
	// Travel is how responders get about.
	Travel() schedule.Travel
	// Rule says whether somebody may do it. If that cannot be told, they may not.
	Rule(dir *org.Directory, t *Task, c Candidate, now time.Time) Ruling
}

// Candidate is somebody who has the capabilities for a task.
type Candidate struct {
	org.Person
	// Held means that they have it already.
	Held bool
}

// Ruling is one answer of the policy's.
type Ruling struct {
	Allow bool
	// Reason follows a candidate's name, as in "is not on duty then".
	Reason string
	// Within are the times at which they may do it. Nil means any.
	Within    []org.Period
	OfferTime time.Duration
	// Limit is the most time that they may spend on tasks in any 24 hours, unless it is zero.
	Limit    time.Duration
	Decision contract.Decision
}

// evidence returns the policy's decision, or nil if it was not asked.
func (r Ruling) evidence() *contract.Decision {
	if r.Decision.Policy == "" {
		return nil
	}
	return &r.Decision
}

// World is what a [Desk] works on. Book and Positions are asked for only if something must be planned.
type World struct {
	Dir       *org.Directory
	Rules     Rules
	Book      func() (*Book, error)
	Positions func() (org.Positions, error)
	// Load returns a task to be changed.
	Load func(id string) (*Task, error)
}

// Desk is one transaction's work on the tasks. After an error, nothing of it may be stored.
type Desk struct {
	World
	spelling
	actor string
	now   time.Time

	changes []*Change
	byID    map[string]*Change
	err     error

	book      *Book
	positions org.Positions
	stops     map[string][]Stop // of the changes; nil when a seat has changed
	plan      *plan             // nil when it is out of date
	scope     scope
	rulings   map[question]Ruling
	// unsettled are the promised tasks that have lost somebody, and have not been planned again.
	unsettled []*Change
	// strained means that a plan has had misfits since the desk last settled.
	strained bool
	// heardFrom are those who have said how they are getting on.
	heardFrom []string
}

// Open starts the work that actor does at now.
func Open(w World, actor string, now time.Time) *Desk {
	return &Desk{World: w, spelling: spelling{}, rulings: map[question]Ruling{}, actor: actor, now: now, byID: map[string]*Change{}}
}

// Change returns the change to a task, which is the same each time.
func (d *Desk) Change(id string) (*Change, error) {
	if c := d.byID[id]; c != nil {
		return c, nil
	}
	t, err := d.Load(id)
	if err != nil {
		return nil, err
	}
	return d.begin(t), nil
}

// change is for a task that is known to be there. If it cannot be loaded, the work goes on with a copy and fails in the end.
func (d *Desk) change(t *Task) *Change {
	c, err := d.Change(t.ID)
	if err != nil {
		d.err = cmp.Or(d.err, err)
		return d.begin(t.Clone())
	}
	return c
}

// current returns a task as this desk has it.
func (d *Desk) current(t *Task) *Task {
	if c := d.byID[t.ID]; c != nil {
		return c.Task
	}
	return t
}

// read returns the book, or an empty one if the work is to fail.
func (d *Desk) read() *Book {
	if d.book == nil {
		book, errBook := d.Book()
		positions, errPositions := d.Positions()
		d.book, d.positions, d.err = cmp.Or(book, new(Book)), positions, cmp.Or(d.err, errBook, errPositions)
	}
	return d.book
}

// round returns a person's stops, in order.
func (d *Desk) round(person string) []Stop {
	if d.stops == nil {
		d.stops = map[string][]Stop{}
		for _, c := range d.changes {
			c.addStops(d.stops)
		}
	}
	return d.read().round(person, func(id string) bool { return d.byID[id] != nil }, d.stops[person])
}

// stale has the plan made afresh when it is next needed, because a seat has changed behind its back.
func (d *Desk) stale() { d.stops, d.plan = nil, nil }

// Finish finds other people for the seats that were left, and returns every task that has changed.
func (d *Desk) Finish() ([]*Change, error) {
	if len(d.unsettled) > 0 || d.strained {
		d.settle()
	}
	for _, c := range d.changes {
		c.finish()
	}
	return d.changes, d.err
}
