package schedule

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// Replanning ruins and recreates: it takes some related jobs out, puts each back where it costs least, and keeps the result if that is better.
const (
	// maxRoutes and maxJobs bound the part of the plan that one decision looks at.
	maxRoutes = 32
	maxJobs   = 320
	// The effort that goes into making room for a job, and then into shortening the travel.
	roomEffort   = 50_000
	polishEffort = 70_000
	maxRuin      = 10
	// warmth is how much worse a result may be at first and still be built on, in seconds of travel.
	warmth = 400
	// blink is the chance of overlooking a route, which varies what is rebuilt.
	blink = 0.05
	// maxQuestions bounds how often [Options.May] is asked about the jobs that were there before.
	maxQuestions = 48
	// Among more than crowded jobs, room is made for one only if it and the added travel take at most maxSqueeze.
	// More than that would, on average, turn away more than one later job.
	crowded    = 30
	maxSqueeze = 45 * time.Minute
)

type search struct {
	*Plan
	routes []*route
	jobs   []*entry
	// unplaced are the jobs that the routes leave out.
	unplaced  []*entry
	questions int

	undo    snapshot
	removed []*entry
	related []relation
}

type relation struct {
	*entry
	apart float64
}

func (p *Plan) replan(e *entry) bool {
	s := p.search(e)
	defer s.close()
	var before, best snapshot
	if direct := p.choose(e, 1, nil); len(direct) > 0 {
		s.include(direct[0].route)
		p.insert(e, direct[0])
		s.polish(&best)
		return true
	}
	s.save(&before)
	limit := s.travelling() + never/2
	if len(s.jobs) > crowded && !e.Haste && !p.options.Insist {
		limit = s.travelling() + maxSqueeze - e.Duration
	}
	if limit > s.travelling() && s.makeRoom(e) {
		if s.polish(&best); s.travelling() <= limit {
			return true
		}
	}
	before.restore()
	return false
}

func (s *search) travelling() (sum Time) {
	for _, r := range s.routes {
		for _, stop := range r.stops {
			sum += stop.takes
		}
	}
	return sum
}

// search gathers the routes that matter to a job: those that pass nearest it while its window is open, above all of responders who may take it.
func (p *Plan) search(e *entry) *search {
	type near struct {
		*route
		apart float64
	}
	all := make([]near, len(p.routes))
	for i, r := range p.routes {
		at := 0
		for at < len(r.stops) && r.stops[at].start < e.window.Start/2+e.window.End/2 {
			at++
		}
		from, _ := r.before(at)
		east, north := e.At.Offset(from.Point)
		all[i] = near{r, east*east + north*north}
	}
	slices.SortStableFunc(all, func(a, b near) int { return cmp.Compare(a.apart, b.apart) })
	s := &search{Plan: p, jobs: []*entry{e}}
	for _, n := range all {
		if len(s.routes) < maxRoutes*2/3 && len(s.jobs) < maxJobs*2/3 && n.Can(e.Job) && n.Free+e.Duration <= e.window.End && p.allowed(e, n.route).ok {
			s.include(n.route)
		}
	}
	for _, n := range all {
		if len(s.routes) > 0 && len(s.routes) < maxRoutes && len(s.jobs) < maxJobs {
			s.include(n.route)
		}
	}
	return s
}

func (s *search) include(r *route) {
	if r.index != outside {
		return
	}
	r.index, s.routes = len(s.routes), append(s.routes, r)
	for _, stop := range r.stops {
		s.jobs, stop.was = append(s.jobs, stop.entry), stop.start
		if s.options.May != nil {
			s.remember(stop.entry, r, allowance{stop.within, true})
		}
	}
}

// prepare numbers the places, and finds who could take each job.
func (s *search) prepare() {
	if s.trips.rows > 0 {
		return
	}
	number := func(p *place) {
		if s.trips.rows < maxRoutes+maxJobs {
			p.row = s.trips.rows
			s.trips.rows++
		}
	}
	for _, r := range s.routes {
		number(&r.origin)
		s.retime(r, len(r.stops)) // for its cost as of now
	}
	for _, e := range s.jobs {
		number(&e.place)
		for _, r := range s.routes {
			if r.Can(e.Job) {
				e.candidates = append(e.candidates, r)
			}
		}
	}
	cells := s.trips.rows * s.trips.rows
	s.trips.trips, s.trips.known = slices.Grow(s.trips.trips[:0], cells)[:cells], append(s.trips.known[:0], make([]bool, cells)...)
	s.effort = 0
}

func (s *search) close() {
	for _, r := range s.routes {
		r.index, r.origin.row = outside, outside
	}
	for _, e := range s.jobs {
		e.row, e.home, e.candidates, e.misses = outside, e.on, nil, 0
	}
	s.trips.rows = 0
}

func (s *search) save(to *snapshot) {
	to.reset()
	for _, r := range s.routes {
		to.keep(r)
	}
}

func (s *search) cost() (sum float64) {
	for _, r := range s.routes {
		sum += r.cost
	}
	return sum
}

// makeRoom lets other jobs be the one that is left over, preferring those that have seldom been, until none is.
func (s *search) makeRoom(e *entry) bool {
	if len(s.routes) == 0 {
		return false
	}
	s.prepare()
	misses := func(jobs []*entry) (sum int) {
		for _, e := range jobs {
			sum += 1 + e.misses
		}
		return sum
	}
	for s.unplaced = []*entry{e}; s.effort < roomEffort && len(s.unplaced) > 0; {
		left, whole := s.rebuild(s.unplaced[s.random.IntN(len(s.unplaced))], 2)
		if whole && (len(left) < len(s.unplaced) || misses(left) < misses(s.unplaced)) {
			s.unplaced = left
		} else {
			s.undo.restore()
		}
		for _, e := range s.unplaced {
			e.misses++
		}
	}
	return len(s.unplaced) == 0
}

// burden is the travelling, and what the jobs that have changed hands must save of it.
func (s *search) burden() Time {
	sum := s.travelling()
	for _, e := range s.jobs {
		if e.home != nil && e.home != e.on {
			sum += s.options.WorthMoving
		}
	}
	return sum
}

// polish anneals the routes. They change only for a gain that is worth a move, and less waiting is not.
func (s *search) polish(best *snapshot) {
	s.prepare()
	s.save(best)
	current, burden := s.cost(), s.burden()
	least, budget := current-s.options.WorthMoving.Seconds()/4, min(polishEffort, 40*len(s.jobs)*len(s.jobs))
	for s.effort = 0; s.effort < budget; {
		tolerance := -warmth * (1 - float64(s.effort)/float64(budget)) * math.Log(1-s.random.Float64())
		if _, whole := s.rebuild(s.jobs[s.random.IntN(len(s.jobs))], 0); !whole || s.cost() >= current+tolerance {
			s.undo.restore()
		} else if current = s.cost(); current < least-1 && (s.options.WorthMoving == 0 || s.burden() <= burden) {
			least = current
			s.save(best)
		}
	}
	best.restore()
}

// rebuild takes out jobs that are like one, and puts them back with the unplaced. It gives up if more than spare are left over.
func (s *search) rebuild(like *entry, spare int) (left []*entry, whole bool) {
	s.undo.reset()
	s.removed = append(s.removed[:0], s.unplaced...)
	for _, r := range s.relatives(like) {
		s.undo.keep(r.on)
		if s.removed = append(s.removed, r.entry); !s.extract(r.entry) {
			return nil, false
		}
	}
	rest := s.removed[len(s.unplaced):]
	switch s.random.IntN(3) {
	case 0:
		s.random.Shuffle(len(rest), func(i, j int) { rest[i], rest[j] = rest[j], rest[i] })
	case 1:
		slices.SortFunc(rest, func(a, b *entry) int { return cmp.Compare(a.window.End-a.Duration, b.window.End-b.Duration) })
	default:
		slices.SortFunc(rest, func(a, b *entry) int { return cmp.Compare(len(a.candidates), len(b.candidates)) })
	}
	for _, e := range s.removed {
		if best := s.bestSlot(e); best.route != nil {
			s.undo.keep(best.route)
			s.insert(e, best)
		} else if left = append(left, e); len(left) > spare {
			return nil, false
		}
	}
	return left, true
}

// relatives returns some placed jobs that are near one in place and time, or that are on a route which could take it.
func (s *search) relatives(like *entry) []relation {
	s.related = s.related[:0]
	rival := s.routes[0]
	if len(like.candidates) > 0 {
		rival = like.candidates[s.random.IntN(len(like.candidates))]
	}
	for _, e := range s.jobs {
		if e.on == nil {
			continue
		}
		apart := s.trip(like.place, e.place).Metres/10 + (e.window.End-like.window.End).Abs().Seconds()/4
		if e.on == rival || e.on == like.on {
			apart /= 3
		}
		s.related = append(s.related, relation{e, apart * (0.5 + s.random.Float64())})
	}
	s.effort += len(s.jobs)
	n := min(len(s.related), 2+s.random.IntN(maxRuin-1))
	for i := range n { // only the first few need be in order
		least := i
		for j := i + 1; j < len(s.related); j++ {
			if s.related[j].apart < s.related[least].apart {
				least = j
			}
		}
		s.related[i], s.related[least] = s.related[least], s.related[i]
	}
	return s.related[:n]
}

// bestSlot supposes that anybody may take a job until they would be chosen, and asks then.
func (s *search) bestSlot(e *entry) slot {
	for {
		var best slot
		certain := true
		for _, r := range e.candidates {
			a, known := e.allowances[r]
			if s.options.May == nil {
				a.ok, known = true, true
			}
			if known && !a.ok || !known && s.questions >= maxQuestions || s.random.Float64() < blink {
				continue
			}
			if fit := s.cheapest(r, e, a.within); fit.route != nil && (best.route == nil || fit.cost < best.cost) {
				best, certain = fit, known
			}
		}
		if certain {
			return best
		}
		s.questions++
		s.allowed(e, best.route)
	}
}
