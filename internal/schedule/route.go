package schedule

import (
	"slices"

	"github.com/tocsin/tocsin/internal/geo"
)

// route is one responder's jobs, in order.
type route struct {
	Responder
	origin place
	stops  []stop
	// cost is in seconds of travel. See [route.price].
	cost float64
	// index is its place among the routes of a search, or outside.
	index int
}

// place is a point, and its row in the table of trips if it has one.
type place struct {
	geo.Point
	row int
}

const outside = -1

// entry is a job in the plan.
type entry struct {
	*Job
	place
	// window is the job's, or just the time that its team has.
	window Span
	on     *route
	// home is the route that it was on when the decision began, and was its start then, if it is in a search.
	home *route
	was  Time
	// allowances is what is known of each responder's right to take it, for one decision.
	allowances map[*route]allowance
	// candidates are the routes of a search that could take it, and misses how often it has been left over.
	candidates []*route
	misses     int
}

type allowance struct {
	within []Span
	ok     bool
}

type stop struct {
	*entry
	within []Span
	// metres and takes are of the trip to it.
	metres float64
	takes  Time
	// start is the earliest that it can, and latest the last that keeps the rest of the route.
	start, latest Time
}

// earliest returns the first start from a time on, or never.
func (e *entry) earliest(within []Span, from Time) Time {
	from = max(from, e.window.Start)
	if within == nil && from+e.Duration <= e.window.End {
		return from
	}
	for _, s := range within {
		if start := max(from, s.Start); start+e.Duration <= min(s.End, e.window.End) {
			return start
		}
	}
	return never
}

// last returns the last start that ends by a time, or -never.
func (e *entry) last(within []Span, by Time) Time {
	by = min(by, e.window.End)
	if within == nil {
		return by - e.Duration
	}
	for _, s := range slices.Backward(within) {
		if start := min(by, s.End) - e.Duration; start >= s.Start {
			return start
		}
	}
	return -never
}

// before returns where and when the responder is free ahead of the stop at i.
func (r *route) before(i int) (place, Time) {
	if i == 0 {
		return r.origin, r.Free
	}
	s := &r.stops[i-1]
	return s.place, s.start + s.Duration
}

// retime works out the route's times from the stop at i on. It returns the first stop that cannot be kept, or outside.
func (p *Plan) retime(r *route, i int) (broken int) {
	for ; i < len(r.stops); i++ {
		s := &r.stops[i]
		from, free := r.before(i)
		trip := p.trip(from, s.place)
		s.metres, s.takes = trip.Metres, trip.Takes(r.Speed)
		if s.start = s.earliest(s.within, max(free, s.Known)+s.takes); s.start == never {
			return i
		}
	}
	by := never
	for i := len(r.stops) - 1; i >= 0; i-- {
		s := &r.stops[i]
		s.latest = s.last(s.within, by)
		by = s.latest - s.takes
	}
	r.cost = 0
	for i := range r.stops {
		s := &r.stops[i]
		_, free := r.before(i)
		r.cost += s.metres*metreCost + s.takes.Seconds() + p.idling(free, s.start-s.takes) + p.surcharge(s.entry, r, s.start)
	}
	p.effort += len(r.stops)
	return outside
}

// slot is a way to fit a job into a route, ahead of the stop at index at.
type slot struct {
	*route
	at     int
	within []Span
	start  Time
	// by is when the job must have ended.
	by     Time
	metres float64
	cost   float64
}

// slots yields each way to fit a job into a route, earliest first. If rigid, no other job may start later for it.
func (p *Plan) slots(r *route, e *entry, within []Span, rigid bool, yield func(slot) bool) {
	if e.Team != "" && slices.ContainsFunc(r.stops, func(s stop) bool { return s.Team == e.Team }) {
		return
	}
	for i := 0; i <= len(r.stops); i++ {
		p.effort++
		from, free := r.before(i)
		if free+e.Duration > e.window.End {
			return
		}
		due := never
		if i < len(r.stops) {
			if due = r.stops[i].latest; rigid {
				due = r.stops[i].start
			}
			if max(free, e.window.Start)+e.Duration > due {
				continue
			}
		}
		trip := p.trip(from, e.place)
		takes := trip.Takes(r.Speed)
		s := slot{route: r, at: i, within: within, start: e.earliest(within, max(free, e.Known)+takes), by: never, metres: trip.Metres}
		if s.start == never {
			continue
		}
		s.cost = trip.Metres*metreCost + takes.Seconds() + p.idling(free, s.start-takes) + p.surcharge(e, r, s.start)
		if i < len(r.stops) {
			next := &r.stops[i]
			onward := p.trip(e.place, next.place)
			takes, ends := onward.Takes(r.Speed), s.start+e.Duration
			if s.by = due - takes; max(ends, next.Known) > s.by {
				continue
			}
			s.cost += (onward.Metres-next.metres)*metreCost + (takes - next.takes).Seconds() + p.idling(ends, next.start-takes) - p.idling(free, next.start-next.takes)
		}
		if !yield(s) {
			return
		}
	}
}

func (p *Plan) insert(e *entry, s slot) {
	e.on, s.stops = s.route, slices.Insert(s.stops, s.at, stop{entry: e, within: s.within})
	p.retime(s.route, s.at)
}

// extract reports whether the rest of the route still holds, which it may not if some detour is a short cut.
func (p *Plan) extract(e *entry) bool {
	r := e.on
	i := slices.IndexFunc(r.stops, func(s stop) bool { return s.entry == e })
	e.on, r.stops = nil, slices.Delete(r.stops, i, i+1)
	return p.retime(r, i) == outside
}

// mend takes out of a route the jobs that it cannot keep.
func (p *Plan) mend(r *route) (misfits []*Job) {
	for i := p.retime(r, 0); i != outside; i = p.retime(r, i) {
		e := r.stops[i].entry
		e.on, r.stops, misfits = nil, slices.Delete(r.stops, i, i+1), append(misfits, e.Job)
		delete(p.entries, e.ID)
	}
	return misfits
}

func (r *route) visit(s stop) Visit {
	return Visit{s.Job, r.ID, s.start - s.takes, s.start, s.metres, s.within}
}

// snapshot is routes as they were.
type snapshot struct {
	routes []route // copies, without their stops
	of     []*route
	stops  []stop
}

func (s *snapshot) reset() { s.routes, s.of, s.stops = s.routes[:0], s.of[:0], s.stops[:0] }

// keep adds a route, unless it has been already.
func (s *snapshot) keep(r *route) {
	if !slices.Contains(s.of, r) {
		s.routes, s.of, s.stops = append(s.routes, *r), append(s.of, r), append(s.stops, r.stops...)
	}
}

func (s *snapshot) restore() {
	for _, r := range s.of {
		for _, stop := range r.stops {
			stop.on = nil
		}
	}
	rest := s.stops
	for i, r := range s.of {
		n := len(s.routes[i].stops)
		r.stops, r.cost, rest = append(r.stops[:0], rest[:n]...), s.routes[i].cost, rest[n:]
		for _, stop := range r.stops {
			stop.on = r
		}
	}
}
