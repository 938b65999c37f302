package task

import (
	"slices"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/schedule"
)

// Submission is the evidence of a task's coming.
type Submission struct {
	Request  Request           `json:"request"`
	Decision contract.Decision `json:"decision"`
}

// Submit decides a new task: it is offered, or it waits, or it is rejected with the reason.
func (d *Desk) Submit(t *Task) *Change {
	terms, r := d.Rules.Terms(d.Dir, t, d.now)
	t.Terms = terms
	d.coverNear(t)
	d.settle() // what has been promised comes first
	d.keepPromises(t)
	c := d.begin(t)
	c.journal.Heed(r.Decision)
	c.journal.Log("task.submitted", Submission{t.Request, r.Decision}, "%s", sentences("Task: "+t.Summary, t.Place, t.Words(d.Dir.Zone)))
	if r.Allow && d.seat(c) {
		return c
	}
	if c.Reason = r.Reason; r.Allow {
		c.Reason = d.explain(t)
	}
	if r.Allow && terms.Wait && !d.hopeless(t) {
		c.log("task.waiting", nil, "It waits, because %s", c.Reason)
	} else {
		c.State, c.EndedAt = Rejected, d.now
		c.log("task.rejected", nil, "Rejected: %s", c.Reason)
	}
	return c
}

// maxRivals is how many waiting promises are tried before a new task is. [Desk.Tend] sees to the rest.
const maxRivals = 3

// keepPromises gives any room that there is to the promises that a new task might take it from.
func (d *Desk) keepPromises(newcomer *Task) {
	var rivals []*Task
	for _, t := range d.read().Tasks {
		if t.Risk != "" && t.needy() && t.Overlaps(newcomer.Period) && (newcomer.Terms.Displaces == 0 || !newcomer.outranks(t)) {
			rivals = append(rivals, t)
		}
	}
	slices.SortFunc(rivals, byUrgency)
	for _, t := range rivals[:min(len(rivals), maxRivals)] {
		d.retry(d.current(t))
	}
}

// hopeless reports whether it is too late for a task to start.
func (d *Desk) hopeless(t *Task) bool { return d.now.Add(t.Duration).After(t.End) }

// settle keeps what has been promised. It finds other people for the seats that have been left, or that their holders can no longer keep.
func (d *Desk) settle() {
	for d.err == nil {
		if misfits := d.planned().misfits; len(misfits) > 0 {
			d.rescue(d.change(misfits[0].Task), misfits[0].seat)
			continue
		}
		if len(d.unsettled) == 0 {
			d.planned().enact("", "")
			d.strained = false
			return
		}
		c := slices.MinFunc(d.unsettled, func(a, b *Change) int { return byUrgency(a.Task, b.Task) })
		d.unsettled = slices.DeleteFunc(d.unsettled, func(other *Change) bool { return other == c })
		if c.State.Closed() || c.openState() == Done || !c.has(vacant) || d.seat(c) {
			continue
		}
		if why := d.explain(c.Task); why != c.Reason {
			c.Reason = why
			c.log("task.waiting", nil, "It waits, because %s", why)
		}
		c.endanger(c.Reason)
	}
}

// rescue moves a seat that its holder cannot keep. If nobody else can take it they keep it, late.
func (d *Desk) rescue(c *Change, seat int) {
	s := &c.Seats[seat]
	if s.Late { // even a week would not do
		c.lose(seat, "There is no time for it")
		return
	}
	holder := s.Person
	s.Late = true
	if d.stale(); !d.seat(c) && !d.waitFor(c, seat) {
		c.endanger(c.name(holder) + " cannot do it in time, and " + d.explain(c.Task))
	}
}

// waitFor has a team that has set out start when its late member can, if that is soon enough.
func (d *Desk) waitFor(c *Change, seat int) bool {
	for _, v := range d.planned().Visits(c.Seats[seat].Person) {
		if start := d.timeOf(v.Start); v.ID == jobID(c.Task, seat) && c.seatings < maxSeatings && !start.Add(c.Duration).After(c.End) && c.postpone(start) {
			c.Seats[seat].Late = false
			return true
		}
	}
	return false
}

// maxSeatings is how often one desk finds people for each seat of a task. It guarantees that [Desk.settle] ends.
const maxSeatings = 8

// seat finds people for those of a task's seats that are empty or late, by the gentlest means that will do. If it cannot, it changes nothing.
func (d *Desk) seat(c *Change) bool {
	if c.seatings++; c.seatings > maxSeatings*len(c.Seats) {
		return false
	}
	var open, all []int
	for i, s := range c.Seats {
		if all = append(all, i); vacant(s) || s.Late && s.pending() {
			open = append(open, i)
		}
	}
	// A team may find another time, unless some of it have set out.
	regroup := len(c.Seats) > 1 && len(c.Holders()) > 0 && !c.has(setOut)
	try := func(displace bool) bool {
		return d.try(c, open, false, displace, "") || regroup && d.try(c, all, true, displace, "")
	}
	if len(open) == 0 {
		return false
	}
	d.coverNear(c.Task)
	return try(false) || d.widen() && try(false) || c.Terms.Displaces > 0 && try(true)
}

// try places some seats, anywhere in the task's window if afresh, and with only one person if one is named.
func (d *Desk) try(c *Change, seats []int, afresh, displace bool, only string) bool {
	for _, settled := range []bool{false, true} {
		p, o := d.planned(), d.options(c.Task)
		var jobs []*schedule.Job
		var held bool
		for _, i := range seats {
			j := p.job(c.Task, i)
			if jobs, held = append(jobs, j), held || !vacant(c.Seats[i]); afresh {
				j.Window = schedule.Span{Start: d.offset(c.Start), End: d.offset(c.End)}
			}
			if len(p.Remove(j.ID)) > 0 {
				d.stale()
				return false
			}
		}
		may := o.May
		o.Settled, o.May = settled, func(j *schedule.Job, person string) ([]schedule.Span, bool) {
			if only != "" && person != only && slices.Contains(jobs, j) {
				return nil, false
			}
			return may(j, person)
		}
		var displaced []*schedule.Job
		var ok bool
		if displace {
			displaced, ok = p.Displace(o, func(j *schedule.Job) bool { return c.outranks(d.current(p.seats[j].Task)) }, jobs...)
		} else {
			ok = p.Place(o, jobs...)
		}
		if ok && !p.overworks() {
			d.commit(c, seats, displaced, only != "")
			return true
		}
		if ok || held {
			d.stale()
		}
		if !ok {
			break
		}
	}
	return false
}

// outranks reports whether a task may displace another.
func (t *Task) outranks(other *Task) bool {
	return other.Priority >= t.Terms.Displaces && other.Priority > t.Priority && (other.Drill || !t.Drill) && !other.has(setOut)
}

func (d *Desk) commit(c *Change, seats []int, displaced []*schedule.Job, chosen bool) {
	p := d.planned()
	for _, j := range displaced {
		loser, seat := d.change(p.seats[j].Task), p.seats[j].seat
		loser.log("task.displaced", c.ID, "A more urgent task has taken %s from it", loser.name(loser.Seats[seat].Person))
		loser.vacate(seat, "A more urgent task has taken its place")
		if !slices.Contains(d.unsettled, loser) {
			loser.tellRequester("A more urgent task has displaced it, and it is being planned again", "")
		}
		loser.unsettle()
	}
	why := toFit
	if chosen {
		why = "who has agreed to it"
	}
	for _, i := range seats {
		if c.Seats[i].Late {
			c.Seats[i].Late, why = false, "so that it is done in time"
		}
	}
	p.enact(c.ID, why)
	d.stops = nil
}
