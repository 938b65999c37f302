package readiness

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
)

// point is a place on the drawing: x + yi, with y downwards.
type point = complex128

// nearest is how close two sites may be drawn.
const nearest = 70

// layout places the sites within a box whose corner is at zero. It is a map if every site has a location.
func (p *Problem) layout(box point) []point {
	var places []point
	if slices.ContainsFunc(p.sites, func(s site) bool { return s.location == nil }) {
		places = p.diagram()
	} else {
		origin := p.sites[0].location
		for _, s := range p.sites {
			east := math.Remainder(s.location.Lon-origin.Lon, 360) * math.Cos(origin.Lat*math.Pi/180)
			places = append(places, complex(east, origin.Lat-s.location.Lat))
		}
	}
	fit(places, box)
	separate(places)
	fit(places, box)
	return places
}

// diagram pulls each pair of sites, ever more gently, towards a distance of the links between them.
func (p *Problem) diagram() []point {
	const passes = 60
	random := rand.New(rand.NewPCG(1, 1)) //nolint:gosec // the same file must give the same drawing
	places, hops, longest := make([]point, len(p.sites)), make([][]float64, len(p.sites)), 1.0
	for i := range places {
		places[i], hops[i] = complex(random.Float64(), random.Float64()), p.hops(i)
		longest = max(longest, slices.Max(hops[i]))
	}
	for pass := range passes {
		step := longest * longest * math.Pow(0.05/(longest*longest), float64(pass)/passes)
		for _, i := range random.Perm(len(places)) {
			for j, want := range hops[i] {
				if want == 0 { // itself, or not joined
					want = longest/2 + 1
				}
				if gap := places[i] - places[j]; gap != 0 {
					move := gap * complex(min(1, step/(want*want))*(1-want/cmplx.Abs(gap))/2, 0)
					places[i], places[j] = places[i]-move, places[j]+move
				}
			}
		}
	}
	return places
}

// hops returns the fewest links from one site to each, or zero where there is no way.
func (p *Problem) hops(from int) []float64 {
	hops := make([]float64, len(p.sites))
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		for _, l := range p.sites[queue[0]].links {
			if next := p.links[l].across(queue[0]); next != from && hops[next] == 0 {
				hops[next], queue = hops[queue[0]]+1, append(queue, next)
			}
		}
	}
	return hops
}

// fit scales and centres places in a box, keeping their shape.
func fit(places []point, box point) {
	low, high := places[0], places[0]
	for _, at := range places {
		low = complex(min(real(low), real(at)), min(imag(low), imag(at)))
		high = complex(max(real(high), real(at)), max(imag(high), imag(at)))
	}
	excess := max(real(high-low)/real(box), imag(high-low)/imag(box), 1e-12)
	for i, at := range places {
		places[i] = box/2 + (at-(low+high)/2)/complex(excess, 0)
	}
}

// separate moves apart the sites that would hide each other, such as two in one building.
func separate(places []point) {
	for range 20 {
		for i := range places {
			for j := range i {
				if gap := places[i] - places[j]; cmplx.Abs(gap) < nearest {
					move := cmplx.Rect((nearest-cmplx.Abs(gap))/2, cmplx.Phase(gap+cmplx.Rect(1e-3, float64(i))))
					places[i], places[j] = places[i]+move, places[j]-move
				}
			}
		}
	}
}
