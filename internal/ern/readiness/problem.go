// Package readiness chooses which links of an emergency network to build.
//
// The problem is capacitated network design with one route for each demand,
// which is NP-hard. A plan always keeps every capacity and every demand's limits,
// and is the same for the same file; it is not always the cheapest there is.
package readiness

import (
	"time"

	"github.com/tocsin/tocsin/internal/geo"
)

// Problem is a checked readiness file. Its parts refer to each other by index.
type Problem struct {
	hazards []hazard // at least one
	sites   []site
	links   []link
	demands []demand
}

type hazard struct {
	id    string  // empty for the one that stands in when a file names none
	share float64 // of all emergencies
}

type site struct {
	id, name string
	location *geo.Point
	links    []int
}

type link struct {
	id                string
	from, to          int
	cost, costPerKbps float64
	capacity          rate
	latency           time.Duration
	chances           []float64 // of working, by hazard
	reliability       float64   // over all hazards
	// weight is the cost as the search sees it: raised by latency and by unreliability.
	weight float64
}

type demand struct {
	id             string
	from, to       int
	rate           rate
	priority       int           // from 1 to lowestPriority
	maxLatency     time.Duration // zero for no limit
	minReliability float64
}

const usualPriority, lowestPriority = 3, 5

// rate is in whole bits a second, so that loads add up exactly.
type rate int64

func (r rate) kbps() float64 { return float64(r) / 1000 }

func (l *link) across(from int) int { return l.from + l.to - from }

// route is a demand's links in order, or nil if it has none.
type route []int

// stops returns the sites of a route, with both its ends.
func (p *Problem) stops(d demand, r route) []int {
	stops := append(make([]int, 0, len(r)+1), d.from)
	for i, l := range r {
		stops = append(stops, p.links[l].across(stops[i]))
	}
	return stops
}

// relays returns the sites between a route's ends.
func (p *Problem) relays(d demand, r route) []int {
	if r == nil {
		return nil
	}
	return p.stops(d, r)[1:len(r)]
}

func (p *Problem) latency(r route) (sum time.Duration) {
	for _, l := range r {
		sum += p.links[l].latency
	}
	return sum
}

// chance is that of a whole route working under a hazard, if its links fail independently.
func (p *Problem) chance(r route, hazard int) float64 {
	product := 1.0
	for _, l := range r {
		product *= p.links[l].chances[hazard]
	}
	return product
}
