package readiness

import (
	"cmp"
	"slices"
)

// The networks, which share no link.
const (
	first = iota
	second
)

// flow is a demand on one network.
type flow struct{ demand, network int }

func (f flow) twin() flow { return flow{f.demand, first + second - f.network} }

// design is a route, or none, for each flow. A link is built if it has a load.
type design struct {
	*Problem
	routes  [][2]route // by demand and network; a route is replaced, never changed
	load    []rate     // by link
	network []int      // by link, while it has a load
}

func newDesign(p *Problem) *design {
	return &design{p, make([][2]route, len(p.demands)), make([]rate, len(p.links)), make([]int, len(p.links))}
}

func (d *design) clone() *design {
	return &design{d.Problem, slices.Clone(d.routes), slices.Clone(d.load), slices.Clone(d.network)}
}

func (d *design) route(f flow) route { return d.routes[f.demand][f.network] }

// set moves a flow to a route, which may be nil.
func (d *design) set(f flow, r route) {
	for _, l := range d.route(f) {
		d.load[l] -= d.demands[f.demand].rate
	}
	for _, l := range r {
		d.load[l] += d.demands[f.demand].rate
		d.network[l] = f.network
	}
	d.routes[f.demand][f.network] = r
}

func (d *design) hasRoom(l int, f flow) bool {
	return d.load[l]+d.demands[f.demand].rate <= d.links[l].capacity
}

func (d *design) isOthers(l int, f flow) bool { return d.load[l] > 0 && d.network[l] != f.network }

func (d *design) relaysOf(f flow) []int { return d.relays(d.demands[f.demand], d.route(f)) }

// flows returns those of the first so many networks, the most important first.
func (p *Problem) flows(networks int) []flow {
	var flows []flow
	for network := range networks {
		for i := range p.demands {
			flows = append(flows, flow{i, network})
		}
	}
	slices.SortStableFunc(flows, p.byImportance)
	return flows
}

func (p *Problem) byImportance(a, b flow) int { return cmp.Compare(p.rank(a), p.rank(b)) }

func (p *Problem) rank(f flow) int {
	return f.network*lowestPriority + p.demands[f.demand].priority - 1
}

// score is lower for a better design. No saving makes up for a fault, nor any number of lesser faults for a greater.
type score struct {
	// faults counts the flows without a route, by rank, and last the demands whose two routes share a relay.
	faults [2*lowestPriority + 1]int
	weight float64
}

func (s score) compare(other score) int {
	return cmp.Or(slices.Compare(s.faults[:], other.faults[:]), cmp.Compare(s.weight, other.weight))
}

func (d *design) score() (s score) {
	for i, routes := range d.routes {
		for network, r := range routes {
			if r == nil {
				s.faults[d.rank(flow{i, network})]++
			}
		}
		if routes[second] != nil && overlap(d.relaysOf(flow{i, first}), d.relaysOf(flow{i, second})) {
			s.faults[len(s.faults)-1]++
		}
	}
	for l, load := range d.load {
		if load > 0 {
			s.weight += d.links[l].weight + d.links[l].costPerKbps*load.kbps()
		}
	}
	return s
}

func overlap(a, b []int) bool {
	return slices.ContainsFunc(a, func(x int) bool { return slices.Contains(b, x) })
}
