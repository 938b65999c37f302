package schedule

import (
	"math"
	"slices"

	"github.com/tocsin/tocsin/internal/geo"
)

const (
	// latticeSide is how many points the lattice has each way.
	latticeSide = 12
	// maxSets is how many sets of capabilities are averaged over. If there are more, they are sampled.
	maxSets = 24
)

// outlook is how the trip to the next job would change, in radians on average, if a responder ended up at this one.
// The next job is anywhere in the service area, needs as many capabilities as this, and goes to whoever is nearest.
type outlook struct{ change map[*route]float64 }

// vector is a point on the unit sphere.
type vector [3]float64

func vectorOf(p geo.Point) vector {
	lat, lon := p.Lat*math.Pi/180, p.Lon*math.Pi/180
	return vector{math.Cos(lat) * math.Cos(lon), math.Cos(lat) * math.Sin(lon), math.Sin(lat)}
}

// apart is the square of the chord, which orders points as their distances do.
func (v vector) apart(w vector) float64 {
	x, y, z := v[0]-w[0], v[1]-w[1], v[2]-w[2]
	return x*x + y*y + z*z
}

func arc(apart float64) float64 { return 2 * math.Asin(min(math.Sqrt(apart)/2, 1)) }

func (p *Plan) outlook(e *entry) *outlook {
	area, ends := append(slices.Clone(p.options.Area), e.At), make([]vector, len(p.routes))
	for i, r := range p.routes {
		last, _ := r.before(len(r.stops))
		area, ends[i] = append(area, last.Point), vectorOf(last.Point)
	}
	o, points, here, sets := &outlook{map[*route]float64{}}, lattice(area), vectorOf(e.At), p.capabilitySets(len(e.Requires))
	share := 1 / float64(len(points)*len(sets))
	for _, set := range sets {
		var able []int
		for i, r := range p.routes {
			if r.Can(&Job{Requires: set}) {
				able = append(able, i)
			}
		}
		if len(able) == 0 {
			continue
		}
		var anybodys float64 // the change if one moves who was not the nearest
		for _, point := range points {
			nearest, first, second := 0, math.Inf(1), math.Inf(1)
			for _, i := range able {
				if d := ends[i].apart(point); d < first {
					nearest, first, second = i, d, first
				} else if d < second {
					second = d
				}
			}
			moved := here.apart(point)
			anybodys += arc(min(first, moved)) - arc(first)
			o.change[p.routes[nearest]] += share * (arc(min(second, moved)) - arc(min(first, moved)))
		}
		for _, i := range able {
			o.change[p.routes[i]] += share * anybodys
		}
	}
	return o
}

// lattice spreads points evenly over the smallest box round some places, which may cross the 180th meridian.
func lattice(places []geo.Point) (points []vector) {
	south, north, lons := 90.0, -90.0, make([]float64, len(places))
	for i, p := range places {
		south, north, lons[i] = min(south, p.Lat), max(north, p.Lat), p.Lon
	}
	slices.Sort(lons)
	west, width := lons[0], lons[len(lons)-1]-lons[0]
	for i := 1; i < len(lons); i++ {
		if round := 360 - (lons[i] - lons[i-1]); round < width {
			west, width = lons[i], round
		}
	}
	for i := range latticeSide * latticeSide {
		row, column := float64(i/latticeSide)+0.5, float64(i%latticeSide)+0.5
		points = append(points, vectorOf(geo.Point{Lat: south + (north-south)*row/latticeSide, Lon: west + width*column/latticeSide}))
	}
	return points
}

// capabilitySets returns the sets of one size that can be made of what the responders have.
func (p *Plan) capabilitySets(size int) (sets [][]string) {
	var all []string
	for _, r := range p.routes {
		all = append(all, r.Capabilities...)
	}
	slices.Sort(all)
	all = slices.Compact(all)
	size = min(size, len(all))
	var extend func(set, rest []string)
	extend = func(set, rest []string) {
		if len(set) == size {
			sets = append(sets, set)
			return
		}
		for i := 0; len(rest)-i >= size-len(set) && len(sets) <= maxSets; i++ {
			extend(append(slices.Clip(set), rest[i]), rest[i+1:])
		}
	}
	if extend(nil, all); len(sets) <= maxSets {
		return sets
	}
	for i := range sets {
		p.random.Shuffle(len(all), func(a, b int) { all[a], all[b] = all[b], all[a] })
		sets[i] = slices.Clone(all[:size])
	}
	return sets
}
