package readiness

import (
	"container/heap"
	"math"
	"slices"
	"time"
)

// maxTrails is how many different ways to one site are followed further.
const maxTrails = 16

// rounding forgives a product of chances that misses its bound only in binary.
const rounding = 1e-12

// barred is the price of a link that may not be used.
var barred = math.Inf(1)

// price says what it would cost to use a link. It is never negative.
type price func(link int) float64

// router finds cheap routes within a demand's limits. It is Dijkstra's algorithm,
// except that it also follows a dearer way to a site if that is faster or safer.
type router struct {
	*Problem
	// work counts the links looked at. It stands in for time, so that plans are repeatable.
	work int

	settled [][]*trail // by site
}

// trail is a way from a demand's start to a site.
type trail struct {
	site, link  int
	before      *trail
	price       float64
	reliability float64 // only breaks ties
	latency     time.Duration
	chances     []float64 // by hazard; nil if the demand does not care
}

func newRouter(p *Problem) *router {
	return &router{Problem: p, settled: make([][]*trail, len(p.sites))}
}

// find returns nil if it finds no route.
func (r *router) find(d demand, cost price) route {
	found, crowded := r.cheapest(d, cost)
	if found != nil || !crowded {
		return found
	}
	// Cheap trails may have crowded out the only ones that keep the limits.
	if found, _ = r.cheapest(d, only(cost, r.slowness)); found != nil {
		return found
	}
	found, _ = r.cheapest(d, only(cost, func(l int) float64 { return risk(slices.Min(r.links[l].chances)) }))
	return found
}

// only returns a price that bars what another does.
func only(allowed, cost price) price {
	return func(l int) float64 {
		if allowed(l) == barred {
			return barred
		}
		return cost(l)
	}
}

func (p *Problem) slowness(l int) float64 { return float64(p.links[l].latency) }

// risk turns chances, which multiply, into prices, which add up.
func risk(chance float64) float64 { return -math.Log(max(chance, math.SmallestNonzeroFloat64)) }

// cheapest is exact unless it reports that a site was crowded.
func (r *router) cheapest(d demand, cost price) (_ route, crowded bool) {
	for i := range r.settled {
		r.settled[i] = r.settled[i][:0]
	}
	start := &trail{site: d.from, reliability: 1}
	if d.minReliability > 0 {
		start.chances = slices.Repeat([]float64{1}, len(r.hazards))
	}
	for open := (trails{start}); len(open) > 0; {
		t := heap.Pop(&open).(*trail)
		switch {
		case t.site == d.to:
			return t.route(), crowded
		case r.beaten(d, t):
			continue
		case len(r.settled[t.site]) == maxTrails:
			crowded = true
			continue
		}
		r.settled[t.site] = append(r.settled[t.site], t)
		for _, l := range r.sites[t.site].links {
			r.work++
			if next := r.extend(d, t, l, cost(l)); next != nil {
				heap.Push(&open, next)
			}
		}
	}
	return nil, crowded
}

// extend returns nil if the longer trail is of no use.
func (r *router) extend(d demand, t *trail, via int, cost float64) *trail {
	l := &r.links[via]
	next := trail{site: l.across(t.site), link: via, before: t, price: t.price + cost, reliability: t.reliability * l.reliability, latency: t.latency + l.latency}
	if cost == barred || l.reliability == 0 || d.maxLatency > 0 && next.latency > d.maxLatency {
		return nil
	}
	next.chances = slices.Clone(t.chances)
	for h := range next.chances {
		if next.chances[h] *= l.chances[h]; next.chances[h] < d.minReliability-rounding {
			return nil
		}
	}
	if r.beaten(d, &next) {
		return nil
	}
	return new(next)
}

// beaten reports whether a trail that was settled earlier, and so is no dearer, is as
// good in all that the demand limits. That also keeps a route from visiting a site twice.
func (r *router) beaten(d demand, t *trail) bool {
	return slices.ContainsFunc(r.settled[t.site], func(earlier *trail) bool {
		return (d.maxLatency == 0 || earlier.latency <= t.latency) &&
			slices.EqualFunc(earlier.chances, t.chances, func(a, b float64) bool { return a >= b })
	})
}

func (t *trail) route() (r route) {
	for ; t.before != nil; t = t.before {
		r = append(r, t.link)
	}
	slices.Reverse(r)
	return r
}

// trails is a heap, with the cheapest first.
type trails []*trail

func (h trails) Len() int      { return len(h) }
func (h trails) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *trails) Push(t any)   { *h = append(*h, t.(*trail)) }

func (h trails) Less(i, j int) bool {
	switch a, b := h[i], h[j]; {
	case a.price != b.price:
		return a.price < b.price
	case a.reliability != b.reliability:
		return a.reliability > b.reliability
	default:
		return a.latency < b.latency
	}
}

func (h *trails) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
