package roads

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/tocsin/tocsin/internal/geo"
)

// These are in metres.
const (
	// farFromRoad is the furthest that a route may start or end from a road.
	farFromRoad = 1000
	// leeway is how much further than the nearest road another may be, when the nearest will not do.
	leeway = 250
	// horizon is how far to look for a road, only to say how far it is.
	horizon = 16_000
	// samePlace is finer than a map is drawn.
	samePlace = 0.02
)

// spot is where an end of a route meets an arc.
type spot struct {
	arc   arcID
	share float64 // of the way along the arc
	at    geo.Point
	gap   float64 // metres from the end
}

// spots returns the nearest spot of every open arc within some metres of p, nearest first.
func (n *network) spots(p geo.Point, metres float64) []spot {
	up := metresPerDegree / perDegree
	across := up * math.Cos(p.Lat*radian)
	offset := func(node nodeID) (east, north float64) {
		return (float64(n.nodes[node].lon) - p.Lon*perDegree) * across, (float64(n.nodes[node].lat) - p.Lat*perDegree) * up
	}
	var found []spot
	for id := range n.grid.around(p, metres) {
		s := n.segments[id]
		x, y := offset(s.from)
		dx, dy := offset(s.to)
		if dx, dy = dx-x, dy-y; dx == 0 && dy == 0 {
			continue
		}
		share := min(max(-(x*dx+y*dy)/(dx*dx+dy*dy), 0), 1)
		x, y = x+share*dx, y+share*dy
		if x*x+y*y > metres*metres {
			continue
		}
		at, gap := n.path(s.forward).Along(share), math.Hypot(x, y)
		for _, way := range [...]spot{{s.forward, share, at, gap}, {n.arcs[s.forward].back, 1 - share, at, gap}} {
			if n.open(way.arc) {
				found = append(found, way)
			}
		}
	}
	slices.SortFunc(found, func(a, b spot) int { return cmp.Or(cmp.Compare(a.gap, b.gap), cmp.Compare(a.arc, b.arc)) })
	return slices.Compact(found)
}

// gap returns how far one end of a route, which is named, is from the nearest road.
func (n *network) gap(end string, p geo.Point) (float64, error) {
	distance := "more than " + lengthText(horizon)
	for metres := float64(horizon) / 512; metres <= horizon; metres *= 2 {
		if found := n.spots(p, metres); len(found) > 0 {
			if found[0].gap <= farFromRoad {
				return found[0].gap, nil
			}
			distance = lengthText(found[0].gap)
			break
		}
	}
	southWest, northEast := n.Bounds()
	return 0, fmt.Errorf("%w: the %s, %s, is %s from the nearest, and the limit is %s; the map runs from %s to %s",
		ErrFarFromRoad, end, pointText(p), distance, lengthText(farFromRoad), pointText(southWest), pointText(northEast))
}

// snap returns the nearest spots that will do for a point whose nearest road is gap metres away.
// There are several for a two-way street or a junction.
func (n *network) snap(p geo.Point, gap float64, willDo func(spot) bool) []spot {
	for _, metres := range [...]float64{gap + samePlace, min(gap+leeway, farFromRoad)} {
		found := n.spots(p, metres)
		first := slices.IndexFunc(found, willDo)
		if first < 0 {
			continue
		}
		nearest := found[first].gap
		found = slices.DeleteFunc(found[first:], func(s spot) bool { return s.gap > nearest+samePlace || !willDo(s) })
		// To be at the mouth of a private road gives no right to it.
		if slices.ContainsFunc(found, func(s spot) bool { return n.estate[s.arc] == 0 }) {
			found = slices.DeleteFunc(found, func(s spot) bool { return n.endsOnly[s.arc] })
		}
		return found
	}
	return nil
}
