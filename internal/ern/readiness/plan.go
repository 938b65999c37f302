package readiness

import (
	"context"
	"fmt"
	"math"

	"github.com/tocsin/tocsin/internal/words"
)

// Plan says what to build, and what that achieves. Its lists are in the file's order.
type Plan struct {
	// Cost is money only: what the links cost to build, and to carry their loads.
	Cost         float64       `json:"cost"`
	Links        []Built       `json:"links"`
	Routes       []Route       `json:"routes"`
	Unmet        []Unmet       `json:"unmet"`
	SinglePoints []SinglePoint `json:"single_points_of_failure"`

	problem   *Problem
	redundant bool
}

// Built is a link that the plan uses.
type Built struct {
	ID       string  `json:"id"`
	Network  int     `json:"network"` // 1, or 2 for the redundant one
	From     string  `json:"from"`
	To       string  `json:"to"`
	Cost     float64 `json:"cost"`
	Load     float64 `json:"load_kbps"`
	Capacity float64 `json:"capacity_kbps"`
}

// Route is how a demand is carried on one network.
type Route struct {
	Demand  string   `json:"demand"`
	Network int      `json:"network"`
	Sites   []string `json:"sites"`
	Links   []string `json:"links"`
	Latency string   `json:"latency"`
	// Reliability is the chance that the route works under its worst hazard.
	Reliability float64 `json:"reliability"`
	WorstHazard string  `json:"worst_hazard,omitempty"`
}

// Unmet is a demand that a network does not carry. One that the first does not is not tried on the second.
type Unmet struct {
	Demand  string `json:"demand"`
	Network int    `json:"network"`
	Reason  string `json:"reason"`
}

func (u Unmet) String() string {
	if u.Network > 1 {
		return u.Demand + " has no second route: " + u.Reason
	}
	return u.Demand + " is not met: " + u.Reason
}

// Summary says in one line what the plan costs and achieves.
func (plan *Plan) Summary() string {
	var met [2]int
	for _, r := range plan.Routes {
		met[r.Network-1]++
	}
	summary := fmt.Sprintf("%s at a cost of %s; %d of %s met", words.Count(len(plan.Links), "link"), decimal(plan.Cost), met[first], words.Count(len(plan.problem.demands), "demand"))
	if plan.redundant {
		summary += fmt.Sprintf(", %d of them twice", met[second])
	}
	return fmt.Sprintf("%s; %s of failure", summary, words.Count(len(plan.SinglePoints), "single point"))
}

// Solve plans a network and, if redundant, a second that shares no link with it.
// Asking for the second never makes the first meet less. It fails only if ctx ends.
func (p *Problem) Solve(ctx context.Context, redundant bool) (*Plan, error) {
	single, err := improve(ctx, newDesign(p), 1)
	if err != nil {
		return nil, err
	}
	if !redundant {
		return single.plan(1), nil
	}
	// The cheapest first network may leave no way for a second. So both are
	// searched together, and also from a first network that was built to leave one.
	best := single
	for _, start := range []*design{single, sparing(p)} {
		d, err := improve(ctx, start, 2)
		if err != nil {
			return nil, err
		}
		if d.score().compare(best.score()) < 0 {
			best = d
		}
	}
	return best.plan(2), nil
}

func (d *design) plan(networks int) *Plan {
	plan := &Plan{Links: []Built{}, Routes: []Route{}, Unmet: []Unmet{}, SinglePoints: d.singlePoints(), problem: d.Problem, redundant: networks > 1}
	for i, l := range d.links {
		if load := d.load[i].kbps(); load > 0 {
			cost := tidy(l.cost + l.costPerKbps*load)
			plan.Links = append(plan.Links, Built{l.id, d.network[i] + 1, d.sites[l.from].id, d.sites[l.to].id, cost, load, l.capacity.kbps()})
			plan.Cost = tidy(plan.Cost + cost)
		}
	}
	for i, demand := range d.demands {
		for network := range networks {
			f := flow{i, network}
			if d.route(f) == nil {
				plan.Unmet = append(plan.Unmet, Unmet{demand.id, network + 1, d.explain(f)})
				break
			}
			plan.Routes = append(plan.Routes, d.describe(f))
		}
	}
	return plan
}

func (d *design) describe(f flow) Route {
	demand, r := d.demands[f.demand], d.route(f)
	out := Route{Demand: demand.id, Network: f.network + 1, Latency: d.latency(r).String(), Reliability: 1}
	for _, s := range d.stops(demand, r) {
		out.Sites = append(out.Sites, d.sites[s].id)
	}
	for _, l := range r {
		out.Links = append(out.Links, d.links[l].id)
	}
	for i, h := range d.hazards {
		if chance := tidy(d.chance(r, i)); chance < out.Reliability {
			out.Reliability, out.WorstHazard = chance, h.id
		}
	}
	return out
}

// tidy drops the digits that binary arithmetic adds to decimal numbers.
func tidy(x float64) float64 { return math.Round(x*1e6) / 1e6 }
