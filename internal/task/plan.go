package task

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/schedule"
)

// lateBy is how far past its window a seat that is late may be planned.
const lateBy = 7 * 24 * time.Hour

// plan is the seats that nobody has set out for, as the scheduler has them. Its times count from the desk's.
type plan struct {
	*schedule.Plan
	desk  *Desk
	seats map[*schedule.Job]seatRef
	// misfits are the seats that their holders can no longer keep.
	misfits []seatRef
	area    []geo.Point
}

type seatRef struct {
	*Task
	seat int
}

func (d *Desk) offset(t time.Time) schedule.Time { return t.Sub(d.now) }

func (d *Desk) timeOf(t schedule.Time) time.Time { return d.now.Add(t) }

// planned returns the plan as the seats and the clock now have it.
func (d *Desk) planned() *plan {
	if d.plan != nil {
		return d.plan
	}
	p := &plan{
		Plan: schedule.New(d.Rules.Travel(), 0, uint64(d.now.UnixNano())), desk: d,
		seats: map[*schedule.Job]seatRef{},
	}
	d.plan = p
	for _, person := range d.covered() {
		if r, known := d.responder(person); known {
			p.join(r, person)
		}
	}
	d.strained = d.strained || len(p.misfits) > 0
	slices.SortFunc(p.misfits, func(a, b seatRef) int { return cmp.Or(byUrgency(a.Task, b.Task), a.seat-b.seat) })
	return p
}

func (p *plan) join(r schedule.Responder, person org.Person) {
	d := p.desk
	r.Capabilities, p.area = d.fold(person.Capabilities), append(p.area, r.At)
	var visits []schedule.Visit
	for _, stop := range d.round(person.ID) {
		if s := stop.Seat; s.pending() {
			v := schedule.Visit{Job: p.job(stop.Task, stop.Number), Within: d.spans(s.Holding)}
			if s.Late {
				v.Window.End, v.Within, v.Haste = max(0, v.Window.End)+lateBy, d.spans(Holding{NotBefore: s.NotBefore}), true
			}
			if len(visits) == 0 && r.Free == 0 && !d.overdue(stop) { // they may be just about to say that they have left
				r.Free = min(0, d.offset(s.Leave))
				v.Known = r.Free
			}
			visits = append(visits, v)
		}
	}
	for _, j := range p.Join(r, visits...) {
		p.misfits = append(p.misfits, p.seats[j])
	}
}

func jobID(t *Task, seat int) string { return t.ID + strconv.Itoa(seat) }

// job returns a seat as something to be placed. While any of a team has a seat, they all keep to its time.
func (p *plan) job(t *Task, seat int) *schedule.Job {
	d, s := p.desk, t.Seats[seat]
	j := &schedule.Job{
		ID: jobID(t, seat), At: t.Location, Window: schedule.Span{Start: d.offset(t.Start), End: d.offset(t.End)},
		Duration: t.Duration, Requires: d.fold(s.Requires), Priority: t.Priority, Haste: t.Terms.Haste,
	}
	if len(t.Seats) > 1 {
		if j.Team = t.ID; len(t.Holders()) > 0 {
			j.Window = schedule.Span{Start: d.offset(t.Muster), End: min(j.Window.End, d.offset(t.Muster)+t.Duration)}
		}
	}
	p.seats[j] = seatRef{t, seat}
	return j
}

// spans returns the times in which a seat's holder may work, or nil for any.
func (d *Desk) spans(h Holding) []schedule.Span {
	cuts := slices.Clip(h.Barred)
	if !h.NotBefore.IsZero() {
		cuts = append(cuts, org.Period{End: h.NotBefore})
	}
	if h.Within == nil && len(cuts) == 0 {
		return nil
	}
	if h.Within == nil {
		h.Within = []org.Period{org.Instant(d.now).Widen(2 * maxAhead)}
	}
	spans := []schedule.Span{}
	for _, p := range org.Subtract(h.Within, cuts) {
		spans = append(spans, schedule.Span{Start: d.offset(p.Start), End: d.offset(p.End)})
	}
	return spans
}

func (d *Desk) options(t *Task) schedule.Options {
	p := d.planned()
	return schedule.Options{
		Algorithm: t.Terms.Algorithm, WorthMoving: t.Terms.WorthMoving, Insist: t.Promised, Area: p.area,
		May: func(j *schedule.Job, person string) ([]schedule.Span, bool) {
			of := d.current(p.seats[j].Task)
			if s := of.Seats[p.seats[j].seat]; (s.Late || s.Pinned) && of.ID != t.ID || slices.ContainsFunc(of.Seats, func(s Seat) bool { return s.Person == person && setOut(s) }) {
				return nil, false
			}
			who, _ := d.Dir.Person(person)
			r, terms := d.offer(of, who)
			if seat := of.SeatOf(person); seat >= 0 {
				terms.NotBefore = of.Seats[seat].NotBefore
			}
			return d.spans(terms), r.Allow
		},
	}
}

// drift is how far the clock and people's movements may take a seat's times from the plan's before they are written again.
const drift = time.Minute

const toFit = "so that the tasks fit better"

// enact brings the seats into line with the plan, in which a task may just have been placed. A round is left as it was promised unless
// it has gained a stop, changed its order, slipped or can be less late, so nobody is hurried because another task has gone.
func (p *plan) enact(placed, why string) {
	d, touched := p.desk, map[string]bool{}
	var last schedule.Visit
	var lastStart time.Time
	for v := range p.All() {
		ref := p.seats[v.Job]
		s := d.current(ref.Task).Seats[ref.seat]
		leeway := drift
		if slices.Contains(d.heardFrom, v.Responder) {
			leeway = 0
		}
		slipped := d.timeOf(v.Start).Sub(s.Start) > leeway || s.Leave.Sub(d.timeOf(v.Leave)) > leeway && !d.timeOf(v.Start).Before(s.Start)
		sooner := s.Late && s.Start.Sub(d.timeOf(v.Start)) > drift
		if ref.ID == placed || s.Person != v.Responder || slipped || sooner || last.Responder == v.Responder && !lastStart.Before(s.Start) {
			touched[v.Responder] = true
		}
		last, lastStart = v, s.Start
	}
	for _, person := range slices.Sorted(maps.Keys(touched)) {
		for _, v := range p.Visits(person) {
			if p.seats[v.Job].ID == placed {
				p.enactVisit(v, why)
			} else {
				p.enactVisit(v, toFit)
			}
		}
	}
	if len(touched) > 0 {
		d.stops = nil
	}
}

// Placement is the evidence of a seat's planning.
type Placement struct {
	Seat     int                `json:"seat"`
	Person   string             `json:"person"`
	Leave    time.Time          `json:"leave"`
	Start    time.Time          `json:"start"`
	Metres   int                `json:"distance_m"`
	Decision *contract.Decision `json:"decision,omitempty"`
}

func (p *plan) enactVisit(v schedule.Visit, why string) {
	d, ref := p.desk, p.seats[v.Job]
	old, start, leave := d.current(ref.Task).Seats[ref.seat], d.timeOf(v.Start), d.timeOf(v.Leave)
	if old.Person == v.Responder && old.Start.Equal(start) && old.Leave.Equal(leave) {
		return
	}
	c := d.change(ref.Task)
	s, data := &c.Seats[ref.seat], Placement{ref.seat, v.Responder, leave, start, int(v.Metres), nil}
	if old.Person != v.Responder {
		who, _ := d.Dir.Person(v.Responder)
		r, terms := d.offer(c.Task, who)
		if old.Person != "" {
			c.log("task.reassigned", nil, "It goes from %s to %s, %s", c.name(old.Person), c.name(v.Responder), why)
			c.vacate(ref.seat, fmt.Sprintf("It goes to %s, %s", c.name(v.Responder), why))
		}
		terms.Stage, terms.Since, terms.Told = Asked, d.now, start
		s.Pass, s.Holding = s.Pass+1, terms
		c.Promised, data.Decision = true, &r.Decision
		c.journal.Heed(r.Decision)
	}
	if s.Start, s.Leave, s.Metres = start, leave, v.Metres; len(c.Seats) > 1 && !s.Late {
		c.Muster = start
	}
	if data.Decision != nil {
		c.log("task.offered", data, "Offering it to %s, %.1f km away: %s", c.name(s.Person), v.Metres/1000, c.when(*s, d.Dir))
	} else {
		c.log("task.retimed", data, "%s now has it for %s", c.name(s.Person), c.when(*s, d.Dir))
	}
}
