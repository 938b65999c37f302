package geo

import "slices"

// Region is everywhere in any of some shapes. It rules out what is far away without looking at their edges.
type Region struct {
	circles  []Circle
	polygons []Polygon
	boxes    []box // of the polygons
}

// Add adds shapes to the region.
func (r *Region) Add(circles []Circle, polygons []Polygon) {
	r.circles = append(r.circles, circles...)
	for _, g := range polygons {
		ring, ok := g.flat()
		if !ok || len(ring) == 0 {
			continue
		}
		b := boxOf(ring[0], ring[0])
		for _, p := range ring {
			b = box{min(b.south, p.Lat), min(b.west, p.Lon), max(b.north, p.Lat), max(b.east, p.Lon)}
		}
		if b.west < -180 || b.east > 180 {
			b.west, b.east = -180, 180
		}
		r.polygons, r.boxes = append(r.polygons, g), append(r.boxes, b)
	}
}

// Contains reports whether p is in the region.
func (r *Region) Contains(p Point) bool { return r.Meets(Path{p, p}) }

// Meets reports whether any of a path is in the region.
func (r *Region) Meets(path Path) bool {
	swept := boxOf(path.From, path.To)
	if swept.east-swept.west > 180 { // it crosses the 180th meridian
		swept.west, swept.east = -180, 180
	}
	for i, g := range r.polygons {
		if r.boxes[i].meets(swept) && g.Meets(path) {
			return true
		}
	}
	return slices.ContainsFunc(r.circles, func(c Circle) bool { return c.Meets(path) })
}
