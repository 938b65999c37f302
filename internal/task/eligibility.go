package task

import (
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/org"
)

const day = 24 * time.Hour

type question struct {
	task, person string
	held         bool
}

// rule refuses by itself what no policy could make work, and asks the policy once about the rest.
func (d *Desk) rule(t *Task, person org.Person) Ruling {
	passed := slices.IndexFunc(t.Passed, func(p Pass) bool { return p.Person == person.ID })
	switch _, placed := d.whereabouts(person); {
	case passed >= 0 && t.Passed[passed].Again.IsZero():
		return Ruling{Reason: "has said no"}
	case passed >= 0 && (t.State != Waiting || d.now.Before(t.Passed[passed].Again)):
		return Ruling{Reason: "did not answer"}
	case !placed:
		return Ruling{Reason: "has no known position"}
	}
	q := question{t.ID, person.ID, t.SeatOf(person.ID) >= 0}
	if _, known := d.rulings[q]; !known {
		d.rulings[q] = d.Rules.Rule(d.Dir, t, Candidate{person, q.held}, d.now)
	}
	return d.rulings[q]
}

// offer is [Desk.rule] with the limit on hours, and returns the terms on which the person would hold a seat.
func (d *Desk) offer(t *Task, person org.Person) (Ruling, Holding) {
	r := d.rule(t, person)
	h := Holding{Person: person.ID, Within: r.Within, OfferTime: r.OfferTime}
	if !r.Allow || r.Limit == 0 {
		return r, h
	}
	var work []org.Period
	for _, stop := range d.round(person.ID) {
		if stop.ID != t.ID {
			work = append(work, stop.Work(stop.Seat))
		}
	}
	for _, p := range fullestDays(work) {
		room := max(0, r.Limit-worked(work, p))
		if bar := p.Widen(-room); room < t.Duration && bar.Length() > 0 && bar.Overlaps(t.Period) && !slices.ContainsFunc(h.Barred, func(b org.Period) bool { return b.Clip(bar).Length() == bar.Length() }) {
			h.Barred = append(h.Barred, bar)
		}
	}
	left := org.Subtract([]org.Period{t.From(d.now)}, h.Barred)
	if t.Duration > r.Limit || len(h.Barred) > 0 && !slices.ContainsFunc(left, func(p org.Period) bool { return p.Length() >= t.Duration }) {
		r.Allow, r.Reason = false, fmt.Sprintf("would have more than %.4g hours of tasks in 24", r.Limit.Hours())
	}
	return r, h
}

// fullestDays returns the 24 hours from each start and to each end, among which are those that hold the most work.
func fullestDays(work []org.Period) (days []org.Period) {
	for _, w := range work {
		days = append(days, org.Period{Start: w.Start, End: w.Start.Add(day)}, org.Period{Start: w.End.Add(-day), End: w.End})
	}
	return days
}

func worked(work []org.Period, within org.Period) (sum time.Duration) {
	for _, w := range work {
		if w.Overlaps(within) {
			sum += w.Clip(within).Length()
		}
	}
	return sum
}

// overworks reports whether the plan gives somebody tasks that are each within their limit on hours, and together are not.
func (p *plan) overworks() bool {
	d := p.desk
	for v := range p.All() {
		t := d.current(p.seats[v.Job].Task)
		if t.SeatOf(v.Responder) >= 0 {
			continue
		}
		var work []org.Period
		for _, stop := range d.round(v.Responder) {
			if setOut(stop.Seat) {
				work = append(work, stop.Work(stop.Seat))
			}
		}
		planned := func(start, takes time.Duration) org.Period {
			return org.Period{Start: d.timeOf(start), End: d.timeOf(start + takes)}
		}
		for _, other := range p.Visits(v.Responder) {
			work = append(work, planned(other.Start, other.Duration))
		}
		person, _ := d.Dir.Person(v.Responder)
		limit, gained := d.rule(t, person).Limit, planned(v.Start, v.Duration)
		if limit > 0 && slices.ContainsFunc(fullestDays(work), func(p org.Period) bool { return p.Overlaps(gained) && worked(work, p) > limit }) {
			return true
		}
	}
	return false
}
