package geo

import (
	"math"
	"time"
)

// beyondEdge is how many metres past an edge somebody is taken to have crossed it.
const beyondEdge = 0.01

// Leaves returns when somebody who goes steadily along a path, between two times, is first outside the zone.
// That is the start if they are not in it then. They may come back in later.
func (z Zone) Leaves(path Path, start, end time.Duration) (at time.Duration, leaves bool) {
	if !z.Contains(path.From, start) {
		return start, true
	}
	if z.over(end) {
		path.To = path.Along(float64(z.Lasts-start) / float64(end-start))
		z.Lasts, end = 0, z.Lasts
		if at, leaves = z.Leaves(path, start, end); leaves {
			return at, true
		}
		return end, true
	}
	if start < z.Drifts && z.Drifts < end {
		stop := path.Along(float64(z.Drifts-start) / float64(end-start))
		if at, leaves = z.Leaves(Path{path.From, stop}, start, z.Drifts); leaves {
			return at, true
		}
		return z.Leaves(Path{stop, path.To}, z.Drifts, end)
	}
	share, leaves := z.exit(Path{z.Shifted(path.From, -z.Travelled(start)), z.Shifted(path.To, -z.Travelled(end))})
	return start + time.Duration(share*float64(end-start)), leaves
}

// exit returns the share of a path at which it is first in none of the shapes, as they are at time zero.
func (z Zone) exit(path Path) (share float64, leaves bool) {
	step := beyondEdge / max(path.From.Distance(path.To), beyondEdge)
	for {
		p, edge := path.Along(share), -1.0
		for _, c := range z.Circles {
			if c.Contains(p) {
				edge = max(edge, c.edgeAfter(path, share, step))
			}
		}
		for _, g := range z.Polygons {
			if g.Contains(p) {
				edge = max(edge, g.edgeAfter(path, share))
			}
		}
		if edge < 0 || share == 1 {
			return share, edge < 0
		}
		share = min(edge+step, 1)
	}
}

// edgeAfter returns, to within a step, the last share of a path that is in the circle, given one that is.
func (c Circle) edgeAfter(path Path, in, step float64) float64 {
	if c.Contains(path.To) {
		return 1
	}
	for out := 1.0; out-in > step; {
		if middle := (in + out) / 2; c.Contains(path.Along(middle)) {
			in = middle
		} else {
			out = middle
		}
	}
	return in
}

// edgeAfter returns the next share of a path at which it meets an edge of the polygon, or 1 if it meets no more.
func (g Polygon) edgeAfter(path Path, share float64) float64 {
	east, north := math.Remainder(path.To.Lon-path.From.Lon, 360), path.To.Lat-path.From.Lat
	next := 1.0
	for i, a := range g {
		b := g[(i+1)%len(g)]
		x, y := math.Remainder(a.Lon-path.From.Lon, 360), a.Lat-path.From.Lat
		dx, dy := math.Remainder(b.Lon-a.Lon, 360), b.Lat-a.Lat
		cross := east*dy - north*dx
		if cross == 0 {
			continue
		}
		const slack = 1e-9 // so that a path through a corner misses neither edge
		if onPath, onEdge := (x*dy-y*dx)/cross, (x*north-y*east)/cross; onPath >= share-slack && onEdge >= -slack && onEdge <= 1+slack {
			next = min(next, max(onPath, share))
		}
	}
	return next
}
