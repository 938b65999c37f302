package readiness

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
)

const (
	// A search ends after so many rounds for each flow or so much of the router's work, whichever comes first.
	roundsPerFlow, maxWork = 300, 20_000_000
	// slack is how much heavier a design may be than the last and still be built upon. It falls to nothing.
	slack = 0.05
)

// search improves a design by ruin and recreate: it takes some flows out, routes them
// again in another order and at disturbed prices, and keeps the result if it is about as good.
type search struct {
	*router
	flows  []flow
	random *rand.Rand
	// bias multiplies each link's weight for one round. It may be barred.
	bias []float64
}

func newSearch(p *Problem, networks int) *search {
	return &search{
		router: newRouter(p), flows: p.flows(networks), bias: make([]float64, len(p.links)),
		random: rand.New(rand.NewPCG(1, 1)), //nolint:gosec // the same file must give the same plan
	}
}

// improve returns a design of so many networks that is no worse than start.
func improve(ctx context.Context, start *design, networks int) (*design, error) {
	s := newSearch(start.Problem, networks)
	best := s.complete(start)
	current, bestScore := best, best.score()
	currentScore := bestScore
	for round, progress := 0, 0.0; progress < 1; round++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		next := current.clone()
		s.recreate(next, s.ruin(next))
		nextScore, bar := next.score(), currentScore
		if bar.weight *= 1 + slack*(1-progress)*s.random.Float64(); nextScore.compare(bar) <= 0 {
			current, currentScore = next, nextScore
		}
		if nextScore.compare(bestScore) < 0 {
			best, bestScore = next, nextScore
		}
		progress = max(float64(round)/float64(roundsPerFlow*len(s.flows)), float64(s.work)/maxWork)
	}
	return s.complete(best), nil
}

// sparing returns a first network that leaves each site about half of its capacity for a second, where it can.
func sparing(p *Problem) *design {
	s, d := newSearch(p, 1), newDesign(p)
	widest := make([]int, len(p.links))
	for l := range widest {
		widest[l] = l
	}
	slices.SortStableFunc(widest, func(a, b int) int { return cmp.Compare(p.links[b].capacity, p.links[a].capacity) })
	lead := make([]rate, len(p.sites)) // of the first network's share over the second's
	for _, i := range widest {
		l, gain := p.links[i], p.links[i].capacity
		if s.bias[i] = 1; lead[l.from]+lead[l.to] > 0 {
			s.bias[i], gain = barred, -gain
		}
		lead[l.from] += gain
		lead[l.to] += gain
	}
	for _, f := range s.flows {
		s.place(d, f)
	}
	return d
}

// complete offers each flow that lacks a route one at true prices, so that none is left out that would fit.
func (s *search) complete(d *design) *design {
	d = d.clone()
	s.disturb(0)
	for _, f := range s.flows {
		if d.route(f) == nil && (f.network == first || d.route(f.twin()) != nil) {
			s.place(d, f)
		}
	}
	return d
}

func (s *search) disturb(by float64) {
	for l := range s.bias {
		s.bias[l] = 1 + by*(2*s.random.Float64()-1)
	}
	s.work += len(s.bias) / 16
}

// ruin sets the round's bias, takes flows out of d, and returns those to route.
func (s *search) ruin(d *design) []flow {
	s.disturb(pick(s.random, []float64{0, 0, 0.3, 1}))
	doomed := s.choose(d)
	// A few flows always go, and a few of those without a route get another chance.
	few := 2 / float64(len(s.flows))
	var missing, taken []flow
	for _, f := range s.flows {
		if d.route(f) == nil {
			missing = append(missing, f)
		} else if doomed(f) || s.random.Float64() < few {
			taken = append(taken, f)
		}
	}
	for _, f := range taken {
		d.set(f, nil)
	}
	shuffle(s.random, missing)
	return append(taken, missing[:min(len(missing), 4+len(taken))]...)
}

// choose picks the round's move, near one flow, and returns which flows it takes out.
func (s *search) choose(d *design) func(flow) bool {
	near := pick(s.random, s.flows)
	at := pick(s.random, d.stops(s.demands[near.demand], d.route(near)))
	if len(s.sites[at].links) == 0 {
		return func(flow) bool { return false }
	}
	switch move := s.random.IntN(10); {
	case move < 4 && d.route(near) != nil: // do without one of its links
		l := pick(s.random, d.route(near))
		s.bias[l] = barred
		return func(f flow) bool { return slices.Contains(d.route(f), l) }
	case move < 7: // try a link that no single flow would pay for
		s.bias[pick(s.random, s.sites[at].links)] = 0
	case move == 9: // start much of the design afresh
		share := 12 / float64(len(s.flows))
		return func(flow) bool { return s.random.Float64() < share }
	}
	return func(f flow) bool {
		return slices.ContainsFunc(d.route(f), func(l int) bool { return s.links[l].from == at || s.links[l].to == at })
	}
}

func (s *search) recreate(d *design, flows []flow) {
	shuffle(s.random, flows)
	if s.random.IntN(2) == 0 {
		slices.SortStableFunc(flows, s.byImportance)
	}
	for _, f := range flows {
		s.place(d, f)
	}
	// A second route is only ever a spare.
	for i, routes := range d.routes {
		if routes[first] == nil {
			d.set(flow{i, second}, nil)
		}
	}
}

// place gives a flow the route that adds least to the design, clear of its twin's relays if it can.
func (s *search) place(d *design, f flow) {
	demand, avoid := s.demands[f.demand], d.relaysOf(f.twin())
	cost := func(i int) float64 {
		l := &s.links[i]
		switch {
		case s.bias[i] == barred, !d.hasRoom(i, f), d.isOthers(i, f), slices.Contains(avoid, l.from), slices.Contains(avoid, l.to):
			return barred
		case d.load[i] > 0:
			return l.costPerKbps * demand.rate.kbps()
		}
		return l.costPerKbps*demand.rate.kbps() + l.weight*s.bias[i]
	}
	found := s.find(demand, cost)
	if found == nil && len(avoid) > 0 {
		avoid = nil
		found = s.find(demand, cost)
	}
	d.set(f, found)
}

func pick[T any](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }

func shuffle(random *rand.Rand, flows []flow) {
	random.Shuffle(len(flows), func(i, j int) { flows[i], flows[j] = flows[j], flows[i] })
}
