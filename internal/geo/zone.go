package geo

import (
	"math"
	"slices"
	"time"
)

// Zone is an area that keeps its shape while it holds a course. Its shapes are
// where it is at time zero, and every time is counted from then.
type Zone struct {
	Circles  []Circle
	Polygons []Polygon
	Course
	// Drifts is for how long it holds its course before it stands still, and Lasts for how long it is there at all. Zero is for ever.
	Drifts, Lasts time.Duration
}

// Travelled returns how many metres the zone has moved by a time.
func (z Zone) Travelled(t time.Duration) float64 {
	if z.Drifts > 0 {
		t = min(t, z.Drifts)
	}
	return z.Speed * t.Seconds()
}

// Shifted returns where a point that moves with the zone is after some metres, which may be negative.
// The move is straight in latitude and longitude, as the edges of a polygon are.
func (z Zone) Shifted(p Point, metres float64) Point {
	if metres == 0 {
		return p
	}
	north, east := math.Cos(z.Heading*radian)*metres, math.Sin(z.Heading*radian)*metres
	across := east / metresPerDegree / max(math.Cos(z.Center().Lat*radian), 0.01)
	return Point{min(max(p.Lat+north/metresPerDegree, -90), 90), math.Remainder(p.Lon+across, 360)}
}

// At returns the zone as it is at a time, which becomes its time zero. It has no shapes once it has ended.
func (z Zone) At(t time.Duration) Zone {
	if z.over(t) {
		return Zone{}
	}
	metres := z.Travelled(t)
	later := Zone{Course: z.Course}
	if z.Lasts > 0 {
		later.Lasts = z.Lasts - t
	}
	if z.Drifts > t {
		later.Drifts = z.Drifts - t
	} else if z.Drifts > 0 {
		later.Course = Course{}
	}
	for _, c := range z.Circles {
		later.Circles = append(later.Circles, Circle{z.Shifted(c.Center, metres), c.Radius})
	}
	for _, g := range z.Polygons {
		moved := slices.Clone(g)
		for i, p := range moved {
			moved[i] = z.Shifted(p, metres)
		}
		later.Polygons = append(later.Polygons, moved)
	}
	return later
}

func (z Zone) over(t time.Duration) bool { return z.Lasts > 0 && t >= z.Lasts }

// Center returns the middle of the zone's first shape.
func (z Zone) Center() Point {
	switch {
	case len(z.Circles) > 0:
		return z.Circles[0].Center
	case len(z.Polygons) > 0:
		return z.Polygons[0].Center()
	}
	return Point{}
}

// Contains reports whether p is in the zone at a time.
func (z Zone) Contains(p Point, t time.Duration) bool { return z.Meets(Path{p, p}, t, t) }

// Meets reports whether somebody who goes steadily along a path, between two times, is ever in the zone.
func (z Zone) Meets(path Path, start, end time.Duration) bool {
	if z.over(start) {
		return false
	}
	if z.over(end) {
		path.To, end = path.Along(float64(z.Lasts-start)/float64(end-start)), z.Lasts
	}
	if start < z.Drifts && z.Drifts < end {
		stop := path.Along(float64(z.Drifts-start) / float64(end-start))
		return z.Meets(Path{path.From, stop}, start, z.Drifts) || z.Meets(Path{stop, path.To}, z.Drifts, end)
	}
	// Seen from the zone, the path is still straight.
	seen := Path{z.Shifted(path.From, -z.Travelled(start)), z.Shifted(path.To, -z.Travelled(end))}
	return slices.ContainsFunc(z.Circles, func(c Circle) bool { return c.Meets(seen) }) ||
		slices.ContainsFunc(z.Polygons, func(g Polygon) bool { return g.Meets(seen) })
}

// Gap returns how many metres p is from the zone at time zero, which is 0 inside it.
func (z Zone) Gap(p Point) float64 {
	gap := math.Inf(1)
	for _, c := range z.Circles {
		gap = min(gap, max(c.Center.Distance(p)-c.Radius, 0))
	}
	for _, g := range z.Polygons {
		if g.Contains(p) {
			return 0
		}
		for i := 1; i < len(g); i++ {
			gap = min(gap, p.Distance(Path{g[i-1], g[i]}.Nearest(p)))
		}
	}
	return gap
}

// Along returns the point at a share of the way along a path.
func (path Path) Along(share float64) Point {
	return Point{
		path.From.Lat + share*(path.To.Lat-path.From.Lat),
		math.Remainder(path.From.Lon+share*math.Remainder(path.To.Lon-path.From.Lon, 360), 360),
	}
}

// Nearest returns the point of a path that is nearest to p.
func (path Path) Nearest(p Point) Point {
	x, y := p.Offset(path.From)
	east, north := math.Remainder(path.To.Lon-path.From.Lon, 360)*metresPerDegree*math.Cos(p.Lat*radian), (path.To.Lat-path.From.Lat)*metresPerDegree
	length := east*east + north*north
	if length == 0 {
		return path.From
	}
	return path.Along(min(max(-(x*east+y*north)/length, 0), 1))
}

// Center returns the middle of the box round a polygon.
func (g Polygon) Center() Point {
	if len(g) == 0 {
		return Point{}
	}
	b := box{g[0].Lat, 0, g[0].Lat, 0}
	for _, p := range g {
		across := math.Remainder(p.Lon-g[0].Lon, 360)
		b = box{min(b.south, p.Lat), min(b.west, across), max(b.north, p.Lat), max(b.east, across)}
	}
	return Point{(b.south + b.north) / 2, math.Remainder(g[0].Lon+(b.west+b.east)/2, 360)}
}
