package readiness

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/internal/words"
)

// maxNamed is how many rival demands an explanation names.
const maxNamed = 5

// explain says why a flow has no route: what stands in its way, or what it could not have even alone.
func (d *design) explain(f flow) string {
	router, demand := newRouter(d.Problem), d.demands[f.demand]
	nearest := router.find(demand, only(d.wideEnough(demand.rate), func(l int) float64 {
		if d.isOthers(l, f) || !d.hasRoom(l, f) {
			return 1
		}
		return 0
	}))
	if nearest == nil {
		return router.impossible(demand)
	}
	var obstacles []string
	for _, l := range nearest {
		if d.isOthers(l, f) {
			obstacles = append(obstacles, fmt.Sprintf("%s belongs to network %d", d.links[l].id, d.network[l]+1))
		} else if !d.hasRoom(l, f) {
			obstacles = append(obstacles, fmt.Sprintf("%s has %s kbit/s left after %s", d.links[l].id, d.links[l].capacity-d.load[l], d.users(l)))
		}
	}
	if obstacles == nil {
		return "its limits leave so few routes that the search missed them"
	}
	return fmt.Sprintf("it needs %s kbit/s, and on the least obstructed route %s", demand.rate, strings.Join(obstacles, "; "))
}

func (d *design) users(l int) string {
	var ids []string
	for i, routes := range d.routes {
		if slices.Contains(routes[d.network[l]], l) {
			ids = append(ids, d.demands[i].id)
		}
	}
	if more := len(ids) - maxNamed; more > 0 {
		ids = append(ids[:maxNamed], words.Count(more, "other"))
	}
	return words.List(ids)
}

// impossible finds the first of a demand's needs that no route meets, were every link built for it alone.
func (r *router) impossible(d demand) string {
	unlimited, wide := demand{from: d.from, to: d.to}, r.wideEnough(d.rate)
	fastest := r.find(unlimited, only(wide, r.slowness))
	if fastest == nil {
		return r.tooNarrow(unlimited, d.rate)
	}
	if latency := r.latency(fastest); d.maxLatency > 0 && latency > d.maxLatency {
		return fmt.Sprintf("it allows %v, and the fastest route that is wide enough takes %v", d.maxLatency, latency)
	}
	for i, h := range r.hazards {
		safest := r.find(unlimited, only(wide, func(l int) float64 { return risk(r.links[l].chances[i]) }))
		if chance := r.chance(safest, i); chance < d.minReliability-rounding {
			return fmt.Sprintf("it needs a reliability of %v, and in %s the safest route that is wide enough has %v", d.minReliability, cmp.Or(h.id, "an emergency"), tidy(chance))
		}
	}
	return "each of its limits can be kept, but no one route was found that keeps them all under every hazard"
}

// tooNarrow names the bottleneck of the widest route.
func (r *router) tooNarrow(d demand, need rate) string {
	reason := fmt.Sprintf("no chain of working links joins %s to %s", r.sites[d.from].id, r.sites[d.to].id)
	for found := r.find(d, r.wideEnough(0)); found != nil; {
		neck := r.links[slices.MinFunc(found, func(a, b int) int { return cmp.Compare(r.links[a].capacity, r.links[b].capacity) })]
		reason = fmt.Sprintf("it needs %s kbit/s, and the widest route narrows to %s at %s", need, neck.capacity, neck.id)
		found = r.find(d, r.wideEnough(neck.capacity+1))
	}
	return reason
}

func (p *Problem) wideEnough(need rate) price {
	return func(l int) float64 {
		if p.links[l].capacity < need {
			return barred
		}
		return 1 / float64(p.links[l].capacity)
	}
}

// String gives kilobits a second.
func (r rate) String() string { return decimal(r.kbps()) }

func decimal(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
