package task

import (
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/schedule"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	// The bounds on how far somebody may be behind the plan before it is made again.
	minGrace, maxGrace = 30 * time.Second, 5 * time.Minute
	// lingers is how long somebody is supposed to stay where they finished.
	lingers = 2 * time.Hour
	// maxEarly is how long before they need to somebody may set out.
	maxEarly = 2 * time.Hour
	maxDelay = 12 * time.Hour
)

// Advance records that a person has set out, started or finished. Each takes in the stages before it, and to repeat one changes nothing.
func (c *Change) Advance(person string, to Stage, how string) error {
	d, seat := c.desk, c.SeatOf(person)
	switch {
	case seat >= 0 && c.Seats[seat].Stage.Reached(to):
		return nil
	case c.State.Closed():
		return c.checkOpen()
	case seat < 0:
		return fault.New(fault.Conflict, "the task is not with %s", c.name(person))
	}
	who, _ := d.Dir.Person(person)
	from, _ := d.whereabouts(who)
	journey, earliest := d.Rules.Travel().Trip(from, c.Location).Takes(who.Pace()), c.Start
	if len(c.Seats) > 1 {
		earliest = c.Muster
	}
	busy := slices.IndexFunc(d.round(person), func(stop Stop) bool { return stop.ID != c.ID && stop.Seat.active() })
	switch {
	case to != Finished && busy >= 0:
		return fault.New(fault.Conflict, "%s has not finished “%s”", c.name(person), d.round(person)[busy].Summary)
	case to == OnTheWay && earliest.Sub(d.now) > journey+maxEarly, to != OnTheWay && c.Start.Sub(d.now) > c.Terms.Margin:
		return fault.New(fault.Conflict, "it is too early: the task starts at %s", c.timeOfDay(earliest))
	}
	if err := c.accept(person, d.actor, how); err != nil {
		return err
	}
	s := &c.Seats[seat]
	switch to {
	case OnTheWay:
		s.Leave, s.Start = d.now, clock.Latest(earliest, d.now.Add(journey))
		s.Until = s.Start.Add(c.Duration)
	case Started:
		s.Start, s.Until = d.now, d.now.Add(c.Duration)
	default:
		if s.Until = d.now; s.Stage != Started {
			s.Start = d.now.Add(-c.Duration)
		}
	}
	s.Stage, s.Since, s.Late = to, d.now, false
	said := map[Stage]string{OnTheWay: "is on the way", Started: "has started", Finished: "has finished"}[to]
	c.journal.Log("task."+string(to), person, "%s %s (%s).", c.name(person), said, how)
	c.shift(seat)
	return nil
}

// Delay records that a person needs longer than the plan gives them.
func (c *Change) Delay(person string, more time.Duration, how string) error {
	seat := c.SeatOf(person)
	switch {
	case more < time.Second || more > maxDelay:
		return fault.Field("by", "say how much longer it will take, like 20m, up to %.0fh", maxDelay.Hours())
	case c.State.Closed():
		return c.checkOpen()
	case seat < 0 || c.Seats[seat].Stage == Finished:
		return fault.New(fault.Conflict, "the task is not with %s", c.name(person))
	}
	if s := &c.Seats[seat]; s.active() {
		if s.Until = clock.Latest(s.Until, c.desk.now).Add(more); s.Stage == OnTheWay {
			s.Start = s.Until.Add(-c.Duration)
		}
	} else {
		s.NotBefore = s.Start.Add(max(0, c.desk.now.Sub(s.Leave)) + more)
	}
	c.journal.Log("task.delayed", person, "%s needs %s more (%s).", c.name(person), words.Span(more.Round(time.Second)), how)
	c.shift(seat)
	return nil
}

// shift has the rest of a round planned again, now that one of its seats has moved.
func (c *Change) shift(seat int) {
	c.desk.heardFrom = append(c.desk.heardFrom, c.Seats[seat].Person)
	c.desk.cover(c.Seats[seat].Person)
	c.desk.stale()
	c.unsettle()
	if s := c.Seats[seat]; s.Stage == OnTheWay && s.Start.Sub(c.Muster) > drift {
		c.postpone(s.Start)
	}
	if stop := (Stop{c.Task, c.Seats[seat], seat}); stop.Seat.active() {
		c.desk.watch(stop)
	}
}

// postpone gives a team a later start, unless some of it are at work. Those who are on the way will wait there.
func (c *Change) postpone(start time.Time) bool {
	if len(c.Seats) == 1 || !start.After(c.Muster) || c.has(func(s Seat) bool { return s.Stage.Reached(Started) }) {
		return false
	}
	c.Muster = start
	c.log("task.retimed", nil, "The team now starts at %s", c.timeOfDay(start))
	for i := range c.Seats {
		if s := &c.Seats[i]; s.Stage == OnTheWay && start.After(s.Start) {
			s.Start, s.Until = start, start.Add(c.Duration)
			c.tellOfTime(s)
		}
	}
	c.desk.heardFrom = append(c.desk.heardFrom, c.Holders()...)
	c.desk.cover(c.Holders()...)
	c.desk.stale()
	return true
}

// whereabouts returns where somebody is, going by the later of what their phone says and where they last finished.
func (d *Desk) whereabouts(p org.Person) (at geo.Point, known bool) {
	stops := d.round(p.ID)
	position, known := d.positions.Of(p, d.now)
	at, since := position.Point, clock.Latest(position.At, d.now.Add(-lingers))
	for _, stop := range stops {
		if stop.Seat.Stage == Finished && stop.Seat.Since.After(since) {
			at, since, known = stop.Location, stop.Seat.Since, true
		}
	}
	if !known && len(stops) > 0 { // they have stopped sharing it, and must still be planned for
		return stops[0].Location, true
	}
	return at, known
}

// responder returns where and when somebody is next free.
func (d *Desk) responder(p org.Person) (r schedule.Responder, known bool) {
	r = schedule.Responder{ID: p.ID, Speed: p.Pace()}
	r.At, known = d.whereabouts(p)
	for _, stop := range d.round(p.ID) {
		if stop.Seat.active() {
			r.At, r.Free = stop.Location, max(r.Free, time.Nanosecond, d.offset(d.expected(stop)))
		}
	}
	return r, known
}

// expected returns when somebody who has set out will finish.
func (d *Desk) expected(stop Stop) time.Time {
	s, until := stop.Seat, stop.Seat.Until
	patience := min(maxGrace, max(0, stop.End.Sub(until))/2)
	if s.Stage == Started {
		if d.now.After(until.Add(patience)) {
			return d.now.Add(stop.Terms.Margin)
		}
		return clock.Latest(until, d.now)
	}
	person, _ := d.Dir.Person(s.Person)
	arrival := d.now
	if seen, shared := d.positions[s.Person]; shared && seen.At.After(s.Since) {
		arrival = clock.Latest(arrival, seen.At.Add(d.Rules.Travel().Trip(seen.Point, stop.Location).Takes(person.Pace())))
	}
	return clock.Latest(until, arrival.Add(stop.Duration))
}

// overdue reports whether somebody should have left by now. They are given less grace if there is little time to spare.
func (d *Desk) overdue(stop Stop) bool {
	s := stop.Seat
	grace := min(maxGrace, max(minGrace, (stop.End.Sub(s.Start)-stop.Duration)/2))
	return d.now.After(clock.Latest(s.Leave, s.Since).Add(grace))
}

// watch raises the alarm if somebody who has set out will not finish in time, and ends it when they will.
func (d *Desk) watch(stop Stop) {
	until := d.expected(stop)
	late := until.Sub(stop.End) > min(drift, stop.Duration/10)
	if late == stop.Seat.Late || !late && until.After(stop.End) {
		return
	}
	c := d.change(stop.Task)
	if c.Seats[stop.Number].Late = late; late {
		c.endanger(fmt.Sprintf("%s is not expected to finish until %s", c.name(stop.Seat.Person), c.timeOfDay(until)))
	} else {
		c.log("task.retimed", nil, "%s is expected to finish in time again", c.name(stop.Seat.Person))
	}
	d.stops = nil
}
