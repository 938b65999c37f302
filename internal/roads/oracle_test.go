package roads

import (
	"math"
	"slices"
)

// This file works out routes again, slowly, on a plane, and with nothing of the package's own.

// xy is metres east and north.
type xy struct{ x, y float64 }

func (p xy) plus(q xy, times float64) xy { return xy{p.x + times*q.x, p.y + times*q.y} }

func (p xy) toward(q xy, share float64) xy { return p.plus(q.plus(p, -1), share) }

func (p xy) distance(q xy) float64 { return math.Hypot(p.x-q.x, p.y-q.y) }

// foot returns the share of the way from a to b that is nearest to p.
func (p xy) foot(a, b xy) float64 {
	along, off := b.plus(a, -1), p.plus(a, -1)
	return min(max((off.x*along.x+off.y*along.y)/(along.x*along.x+along.y*along.y), 0), 1)
}

// hazard is a circle, or a polygon if it has corners. Times are in seconds.
type hazard struct {
	center, velocity xy
	radius           float64
	corners          []xy
	drifts, lasts    float64
}

// clearance returns how far outside the hazard a point is at a time, which is negative inside.
func (h hazard) clearance(p xy, t float64) float64 {
	if h.lasts > 0 && t >= h.lasts {
		return math.Inf(1)
	}
	if h.drifts > 0 {
		t = min(t, h.drifts)
	}
	p = p.plus(h.velocity, -t)
	if h.corners == nil {
		return p.distance(h.center) - h.radius
	}
	nearest, sign := math.Inf(1), 1.0
	for i, a := range h.corners {
		b := h.corners[(i+1)%len(h.corners)]
		nearest = min(nearest, p.distance(a.toward(b, p.foot(a, b))))
		if (a.y > p.y) != (b.y > p.y) && p.x < a.x+(p.y-a.y)/(b.y-a.y)*(b.x-a.x) {
			sign = -sign
		}
	}
	return sign * nearest
}

// move is a steady move between two times.
type move struct {
	from, to   xy
	start, end float64
}

// sample calls look with the clearance along a move, in steps that are too short to jump over any of the hazard.
func (h hazard) sample(m move, look func(t, clearance float64)) {
	took := max(m.end-m.start, 1e-9)
	closing := m.from.distance(m.to)/took + h.velocity.distance(xy{}) + 1e-9
	for t := m.start; ; {
		c := h.clearance(m.from.toward(m.to, (t-m.start)/took), t)
		if look(t, c); t >= m.end {
			return
		}
		next := t + max(math.Abs(c)/2, 0.1)/closing
		if t < h.lasts {
			next = min(next, h.lasts)
		}
		t = min(next, m.end)
	}
}

// lane is a street in a direction in which it may be driven.
type lane struct {
	from, to int
	speed    float64
}

// world is a road network, with the turns that it bans as runs of corners.
type world struct {
	corners []xy
	lanes   []lane
	banned  [][]int
	hazards []hazard
}

// doubt is by how many metres a plane may differ from the Earth here.
const doubt = 1

// dijkstra is the textbook search. Its states are the last few corners passed.
type dijkstra struct {
	world
	memory int
	// closeCall is set if a move came so near to a hazard's edge that the answer is in doubt.
	closeCall bool
}

func (d *dijkstra) safe(m move) bool {
	least := math.Inf(1)
	for _, h := range d.hazards {
		h.sample(m, func(_, c float64) { least = min(least, c) })
	}
	d.closeCall = d.closeCall || math.Abs(least) < doubt
	return least > 0
}

// nearest returns the point of the roads that is nearest to p, and how far it is along each lane that it is on.
func (w world) nearest(p xy) (at xy, shares map[lane]float64) {
	foot := func(l lane) xy {
		return w.corners[l.from].toward(w.corners[l.to], p.foot(w.corners[l.from], w.corners[l.to]))
	}
	at, shares = foot(w.lanes[0]), map[lane]float64{}
	for _, l := range w.lanes {
		if p.distance(foot(l)) < p.distance(at) {
			at = foot(l)
		}
	}
	for _, l := range w.lanes {
		if foot(l).distance(at) < 1e-6 {
			shares[l] = p.foot(w.corners[l.from], w.corners[l.to])
		}
	}
	return at, shares
}

const onFoot = 5 / 3.6

// drive is somebody setting off along a lane, from a share of the way along it.
type drive struct {
	lane
	passed             []int // up to and including the lane's corners
	share, time, delay float64
}

func (d *dijkstra) moveOf(v drive, share float64) move {
	a, b := d.corners[v.from], d.corners[v.to]
	return move{a.toward(b, v.share), a.toward(b, share), v.time, v.time + v.delay + (share-v.share)*a.distance(b)/v.speed}
}

// explore offers every drive that can follow from a start. It goes on from those that are accepted.
func (d *dijkstra) explore(from xy, accept func(drive) bool) {
	road, shares := d.nearest(from)
	var pending []drive
	offer := func(v drive) {
		if accept(v) {
			v.time = d.moveOf(v, 1).end
			pending = append(pending, v)
		}
	}
	for l, share := range shares {
		offer(drive{l, []int{l.from, l.to}, share, from.distance(road) / onFoot, 0})
	}
	settled := map[[4]int]bool{}
	for len(pending) > 0 {
		first := 0
		for i := range pending {
			if pending[i].time < pending[first].time {
				first = i
			}
		}
		v, key := pending[first], [4]int{-1, -1, -1, -1}
		pending[first], pending = pending[len(pending)-1], pending[:len(pending)-1]
		if copy(key[:], v.passed[max(len(v.passed)-d.memory, 0):]); settled[key] {
			continue
		}
		settled[key] = true
		for _, l := range d.lanes {
			if l.from != v.to {
				continue
			}
			next := drive{lane: l, passed: append(slices.Clip(v.passed), l.to), time: v.time}
			if l.to == v.from {
				next.delay = 20
			}
			if d.lawful(next.passed) {
				offer(next)
			}
		}
	}
}

// lawful reports whether the last turn of a run of corners may be made.
func (w world) lawful(passed []int) bool {
	n := len(passed)
	if passed[n-1] == passed[n-3] {
		neighbours := map[int]bool{}
		for _, l := range w.lanes {
			if l.from == passed[n-2] || l.to == passed[n-2] {
				neighbours[l.from+l.to] = true
			}
		}
		if len(neighbours) == 2 {
			return false
		}
	}
	return !slices.ContainsFunc(w.banned, func(run []int) bool { return len(run) <= n && slices.Equal(run, passed[n-len(run):]) })
}

// quickest returns the seconds that the best safe route takes, which is infinite if there is none.
func (d *dijkstra) quickest(from, to xy) float64 {
	best := math.Inf(1)
	if road, _ := d.nearest(from); !d.safe(move{from, road, 0, from.distance(road) / onFoot}) {
		return best
	}
	road, shares := d.nearest(to)
	d.explore(from, func(v drive) bool {
		if share, ok := shares[v.lane]; ok && share >= v.share {
			m := d.moveOf(v, share)
			if last := (move{road, to, m.end, m.end + road.distance(to)/onFoot}); d.safe(m) && d.safe(last) {
				best = min(best, last.end)
			}
		}
		return d.safe(d.moveOf(v, 1))
	})
	return best
}

// soonestOut returns the first time at which somebody can be out of the one hazard.
func (d *dijkstra) soonestOut(from xy) float64 {
	best := math.Inf(1)
	look := func(t, clearance float64) {
		if clearance > 0 {
			best = min(best, t)
		}
	}
	road, _ := d.nearest(from)
	d.hazards[0].sample(move{from, road, 0, from.distance(road) / onFoot}, look)
	d.explore(from, func(v drive) bool {
		d.hazards[0].sample(d.moveOf(v, 1), look)
		return v.time < best
	})
	return best
}
