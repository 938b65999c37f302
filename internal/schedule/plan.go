package schedule

import (
	"cmp"
	"iter"
	"math/rand/v2"
	"slices"
)

// Plan is who does what when. It is for one goroutine.
type Plan struct {
	travel  Travel
	now     Time
	routes  []*route
	byID    map[string]*route
	entries map[string]*entry
	random  *rand.Rand

	// The rest last for one decision. effort counts its steps, so that it ends alike on every machine.
	options Options
	asked   []*entry
	effort  int
	trips   tripTable
}

// New returns a plan without responders. Plans with the same seed decide alike.
func New(travel Travel, now Time, seed uint64) *Plan {
	return &Plan{travel: travel, now: now, byID: map[string]*route{}, entries: map[string]*entry{}, random: rand.New(rand.NewPCG(seed, 0))} //nolint:gosec // nothing is secret
}

// Join adds a responder with the jobs that they have, in order, and returns those that they cannot keep.
// Of each visit only the job and Within are read.
func (p *Plan) Join(responder Responder, visits ...Visit) (misfits []*Job) {
	r := &route{Responder: responder, origin: place{responder.At, outside}, index: outside, stops: make([]stop, len(visits))}
	for i, v := range visits {
		e := newEntry(v.Job)
		e.on, e.home, r.stops[i], p.entries[e.ID] = r, r, stop{entry: e, within: v.Within}, e
	}
	p.routes, p.byID[r.ID] = append(p.routes, r), r
	return p.mend(r)
}

func newEntry(j *Job) *entry { return &entry{Job: j, place: place{j.At, outside}, window: j.Window} }

// Remove takes a job out, if it is there. It returns any that could only be reached by way of it, which go too.
func (p *Plan) Remove(id string) (misfits []*Job) {
	e := p.entries[id]
	if e == nil {
		return nil
	}
	r := e.on
	delete(p.entries, id)
	p.extract(e)
	return p.mend(r)
}

// Visits returns a responder's, in order.
func (p *Plan) Visits(responder string) (visits []Visit) {
	if r := p.byID[responder]; r != nil {
		for _, s := range r.stops {
			visits = append(visits, r.visit(s))
		}
	}
	return visits
}

// All yields every visit, each responder's in order.
func (p *Plan) All() iter.Seq[Visit] {
	return func(yield func(Visit) bool) {
		for _, r := range p.routes {
			for _, s := range r.stops {
				if !yield(r.visit(s)) {
					return
				}
			}
		}
	}
}

// Advance moves on to a later time, and returns the visits that were set out for before it. They leave the plan, and never change.
func (p *Plan) Advance(now Time) (begun []Visit) {
	p.now = now
	for _, r := range p.routes {
		for len(r.stops) > 0 && r.stops[0].start-r.stops[0].takes < now {
			s := r.stops[0]
			begun, r.stops, r.origin, r.Free = append(begun, r.visit(s)), r.stops[1:], s.place, s.start+s.Duration
			delete(p.entries, s.ID)
		}
		r.Free = max(r.Free, now)
	}
	return begun
}

// Place adds a job, or the jobs of a team, which start together and keep that time. If it cannot, it changes nothing.
func (p *Plan) Place(o Options, jobs ...*Job) bool {
	entries := p.begin(o, jobs)
	defer p.end()
	var placed bool
	switch {
	case len(entries) > 1:
		placed = p.placeTeam(entries, nil)
	case !o.rigid():
		placed = p.replan(entries[0])
	default:
		if best := p.choose(entries[0], 1, nil); len(best) > 0 {
			p.insert(entries[0], best[0])
			placed = true
		}
	}
	if placed {
		p.adopt(entries)
	}
	return placed
}

func (p *Plan) begin(o Options, jobs []*Job) (entries []*entry) {
	p.options, p.effort = o, 0
	for _, j := range jobs {
		entries = append(entries, newEntry(j))
	}
	return entries
}

func (p *Plan) adopt(entries []*entry) {
	for _, e := range entries {
		e.home, p.entries[e.ID] = e.on, e
	}
}

func (p *Plan) end() {
	for _, e := range p.asked {
		e.allowances = nil
	}
	p.asked = nil
}

// allowed asks whether a responder may take a job, unless that is known.
func (p *Plan) allowed(e *entry, r *route) allowance {
	a, known := e.allowances[r]
	switch {
	case known:
		return a
	case p.options.May == nil:
		return allowance{ok: true}
	}
	a.within, a.ok = p.options.May(e.Job, r.ID)
	p.remember(e, r, a)
	return a
}

func (p *Plan) remember(e *entry, r *route, a allowance) {
	if e.allowances == nil {
		e.allowances, p.asked = map[*route]allowance{}, append(p.asked, e)
	}
	e.allowances[r] = a
}

// Soonest returns the earliest that a job could start if its window had no end, and if its responder could work at any time.
// It is false if there is nobody who can and may take it.
func (p *Plan) Soonest(o Options, j *Job) (start Time, ok bool) {
	e := p.begin(o, []*Job{j})[0]
	defer p.end()
	e.window.End = never - 1
	var firsts []slot
	for _, r := range p.routes {
		if r.Can(j) {
			p.slots(r, e, nil, o.rigid(), func(s slot) bool { firsts = append(firsts, s); return false })
		}
	}
	slices.SortStableFunc(firsts, func(a, b slot) int { return cmp.Compare(a.start, b.start) })
	for _, s := range firsts {
		if p.allowed(e, s.route).ok {
			return s.start, true
		}
	}
	return 0, false
}

// tripTable remembers the trips between the places of a search.
type tripTable struct {
	rows  int
	trips []Trip
	known []bool
}

func (p *Plan) trip(from, to place) Trip {
	if from.row == outside || to.row == outside {
		p.effort += 4
		return p.travel.Trip(from.Point, to.Point)
	}
	cell := from.row*p.trips.rows + to.row
	if !p.trips.known[cell] {
		p.trips.known[cell], p.trips.trips[cell] = true, p.travel.Trip(from.Point, to.Point)
	}
	return p.trips.trips[cell]
}
