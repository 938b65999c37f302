package readiness_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

const priorities = 5

// verdict is the manual's order of merit.
type verdict struct {
	faults [2*priorities + 1]int // unmet by network and priority, then shared relays
	weight float64
}

func (v verdict) beats(other verdict) bool {
	order := slices.Compare(v.faults[:], other.faults[:])
	return order < 0 || order == 0 && v.weight < other.weight
}

// judge counts the faults among the first so many flows, the first network's
// coming first. Deciding further flows never makes a verdict better.
func (c *choice) judge(flows, networks int) (v verdict) {
	for f := range min(flows, networks*len(c.Demands)) {
		d, network := f%len(c.Demands), f/len(c.Demands)
		if p := c.chosen[d][network]; p.links == nil {
			v.faults[network*priorities+c.Demands[d].Priority-1]++
		} else if network == 1 && p.sharesRelay(c.chosen[d][0]) {
			v.faults[2*priorities]++
		}
	}
	for i, l := range c.Links {
		if c.load[i] > 0 {
			reliability := (3*l.Under["flood"] + l.Under["storm"]) / 4
			v.weight += (l.Cost+c.LatencyCost*float64(l.Latency))/reliability + l.CostPerKbps*c.load[i]
		}
	}
	return v
}

// optimum tries every path for every flow, and prunes only what cannot beat the best so far.
func (t town) optimum(networks int) verdict {
	c, best := t.nothing(), verdict{faults: [2*priorities + 1]int{math.MaxInt}}
	var options [][]path
	for _, d := range t.Demands {
		options = append(options, t.paths(d))
	}
	var decide func(flow int)
	decide = func(flow int) {
		v := c.judge(flow, networks)
		if !v.beats(best) {
			return
		}
		d, network := flow%len(t.Demands), flow/len(t.Demands)
		if network == networks {
			best = v
			return
		}
		for _, p := range options[d] {
			if c.fits(d, network, p) && (network == 0 || c.chosen[d][0].links != nil) {
				undo := c.take(d, network, p)
				decide(flow + 1)
				undo()
			}
		}
		decide(flow + 1)
	}
	decide(0)
	return best
}

// gaps sums up how far plans are from the optimum.
type gaps struct{ towns, optimal, faultier, sum, worst float64 }

func (g *gaps) add(tb testing.TB, got, best verdict) {
	g.towns++
	switch gap := (got.weight - best.weight) / max(best.weight, 1); {
	case got.beats(best):
		tb.Fatalf("town %v: the plan, %v, beats the optimum, %v", g.towns, got, best)
	case got.faults != best.faults:
		g.faultier++
	case gap < 1e-9:
		g.optimal++
	default:
		g.sum, g.worst = g.sum+gap, max(g.worst, gap)
	}
}

// BenchmarkGap compares plans with the exact optimum, on a new town for each
// iteration: give -benchtime 200x. A plan with more faults than the optimum is
// counted apart, because its weight cannot be compared.
func BenchmarkGap(b *testing.B) {
	for _, size := range []struct{ networks, sites, links, demands int }{{1, 6, 12, 4}, {1, 8, 16, 6}, {2, 6, 14, 3}, {2, 7, 15, 4}} {
		b.Run(fmt.Sprintf("networks=%d/sites=%d/links=%d/demands=%d", size.networks, size.sites, size.links, size.demands), func(b *testing.B) {
			var g gaps
			for b.Loop() {
				t := randomTown(1000+uint64(g.towns), size.sites, size.links, size.demands)
				plan := t.solve(b, size.networks == 2)
				b.StopTimer()
				g.add(b, t.check(b, plan).judge(math.MaxInt, size.networks), t.optimum(size.networks))
				b.StartTimer()
			}
			b.ReportMetric(100*g.optimal/g.towns, "%optimal")
			b.ReportMetric(100*g.faultier/g.towns, "%more-faults")
			b.ReportMetric(100*g.sum/(g.towns-g.faultier), "%mean-gap")
			b.ReportMetric(100*g.worst, "%worst-gap")
		})
	}
}

func BenchmarkLargeTowns(b *testing.B) {
	for _, size := range []struct{ sites, links, demands int }{{50, 250, 40}, {200, 1500, 200}, {1000, 10000, 1000}} {
		t := randomTown(1, size.sites, size.links, size.demands)
		b.Run(fmt.Sprintf("sites=%d/links=%d/demands=%d", size.sites, size.links, size.demands), func(b *testing.B) {
			for b.Loop() {
				plan := t.solve(b, true)
				t.check(b, plan)
				b.ReportMetric(plan.Cost, "cost")
				var met [2]float64
				for _, r := range plan.Routes {
					met[r.Network-1] += 100 / float64(size.demands)
				}
				b.ReportMetric(met[0], "%met")
				b.ReportMetric(met[1], "%met-twice")
			}
		})
	}
}
