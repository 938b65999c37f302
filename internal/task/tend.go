package task

import (
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/schedule"
)

// abandoned is how long after its window a task that nobody has finished is given up.
const abandoned = 12 * time.Hour

// Chores says how much of [Desk.Tend] is done.
type Chores struct {
	// Recheck asks the policy again about those who have a seat. Retry looks for people for the tasks that need some.
	Recheck, Retry bool
	// Only, unless it is nil, limits it to these tasks and the rounds of those who have them.
	Only []string
}

// Tend does what time and a changing organisation bring about.
func (d *Desk) Tend(chores Chores) {
	var open []*Task
	ids, people := chores.Only, map[string]bool{}
	if ids == nil {
		ids = slices.Sorted(maps.Keys(d.read().Tasks))
		d.widen()
	}
	for _, id := range ids {
		t := d.read().Tasks[id]
		if t == nil || t.State.Closed() {
			continue
		}
		for _, person := range t.Holders() {
			people[person] = true
		}
		switch open = append(open, t); {
		case d.now.Sub(t.End) > abandoned:
			d.change(t).giveUp("nobody has said that it was done")
		case t.State == Waiting && !t.has(setOut) && d.hopeless(t):
			d.change(t).giveUp(t.Reason)
		default:
			d.checkHolders(t, chores.Recheck)
		}
	}
	for _, person := range slices.Sorted(maps.Keys(people)) {
		d.cover(person)
		d.follow(d.round(person))
	}
	d.settle()

	open = slices.DeleteFunc(open, func(t *Task) bool { return !chores.Retry || !d.current(t).needy() })
	slices.SortFunc(open, byUrgency)
	for _, t := range open {
		d.retry(d.current(t))
	}
}

// needy reports whether a task would be better off with other people.
func (t *Task) needy() bool {
	return !t.State.Closed() && t.has(func(s Seat) bool { return vacant(s) || s.Late && s.pending() })
}

// retry leaves no trace unless it succeeds.
func (d *Desk) retry(t *Task) {
	if !t.needy() {
		return
	}
	_, opened := d.byID[t.ID]
	if c := d.change(t); !d.seat(c) && !opened {
		d.changes = slices.DeleteFunc(d.changes, func(other *Change) bool { return other == c })
		delete(d.byID, t.ID)
		d.stops = nil
	}
}

// checkHolders takes a task from whoever has left the organisation and, with recheck, from whoever may no longer do it.
func (d *Desk) checkHolders(t *Task, recheck bool) {
	for i, s := range t.Seats {
		person, active := d.Dir.Person(s.Person)
		if vacant(s) || s.Stage == Finished || active && (!recheck || !s.pending()) {
			continue
		}
		r := Ruling{Reason: "has been deactivated"}
		if active && !d.able(person, s) {
			r.Reason = "lacks a capability that it requires"
		} else if active {
			r = d.rule(t, person)
		}
		switch {
		case !r.Allow:
			c := d.change(t)
			c.log("task.dropped", Placement{Seat: i, Person: s.Person, Decision: r.evidence()}, "%s %s", c.name(s.Person), r.Reason)
			c.lose(i, c.name(s.Person)+" "+r.Reason)
		case !sameHours(s.Within, r.Within, t.From(d.now)):
			c := d.change(t)
			c.log("task.retimed", Placement{Seat: i, Person: s.Person, Decision: r.evidence()}, "The hours in which %s may do it have changed", c.name(s.Person))
			c.Seats[i].Within = r.Within
			d.stale()
		}
	}
}

// sameHours compares what is left of two lists of periods.
func sameHours(a, b []org.Period, left org.Period) bool {
	clip := func(all []org.Period) (some []org.Period) {
		if all == nil {
			return []org.Period{left}
		}
		for _, p := range all {
			if p.Overlaps(left) {
				some = append(some, p.Clip(left))
			}
		}
		return some
	}
	return slices.EqualFunc(clip(a), clip(b), func(p, q org.Period) bool { return p.Start.Equal(q.Start) && p.End.Equal(q.End) })
}

// follow looks at one person's round: at how they are getting on, or else at whether it is time that they left.
func (d *Desk) follow(stops []Stop) {
	if i := slices.IndexFunc(stops, func(stop Stop) bool { return stop.Seat.active() }); i >= 0 {
		d.watch(stops[i])
		return
	}
	i := slices.IndexFunc(stops, func(stop Stop) bool { return stop.Seat.pending() })
	if i < 0 || stops[i].Seat.Stage != Accepted {
		return
	}
	stop, s := stops[i], stops[i].Seat
	due := s.Leave.Add(-stop.Terms.RemindBefore)
	switch {
	case d.overdue(stop) && d.now.Before(stop.End):
		c := d.change(stop.Task)
		c.log("task.overdue", s.Person, "%s was to leave at %s, and has not said that they have", c.name(s.Person), c.timeOfDay(s.Leave))
		c.tell(s.Person, page.TaskDue, c.Work(s), sentences("You were to leave at "+c.timeOfDay(s.Leave)+" for this task: "+c.Summary, c.Place, "Say that you are on the way, or it may go to somebody else"))
		// They have been told all that they need of the new time.
		seat, start := &c.Seats[stop.Number], s.Start.Add(d.now.Sub(s.Leave)+c.Terms.Margin)
		seat.Since, seat.NotBefore, seat.Told, seat.Reminded = d.now, start, start, start
		d.stale()
	case !d.now.Before(due) && s.Since.Before(due) && s.Start.Sub(s.Reminded).Abs() >= schedule.Noticeable:
		c := d.change(stop.Task)
		c.log("task.reminded", s.Person, "Reminding %s", c.name(s.Person))
		c.tell(s.Person, page.TaskDue, c.Work(s), sentences("Your next task: "+c.Summary, c.Place, c.when(s, d.Dir)))
		c.Seats[stop.Number].Reminded = s.Start
	}
}
