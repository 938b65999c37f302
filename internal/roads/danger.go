package roads

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/words"
)

// Avoid is an area to keep out of. Its zone's time zero is the moment of departure.
type Avoid struct {
	Name string
	Zone geo.Zone
}

func (a Avoid) name() string { return cmp.Or(a.Name, "the area at "+pointText(a.Zone.Center())) }

// check refuses a zone that would hold nothing by mistake, and so would let a route through.
func (a Avoid) check() error {
	z := a.Zone
	var err error
	for _, c := range z.Circles {
		if c.Radius < 0 {
			return fmt.Errorf("%s has a negative radius, %g m", a.name(), c.Radius)
		}
		err = cmp.Or(err, c.Check())
	}
	for _, g := range z.Polygons {
		for _, p := range g {
			err = cmp.Or(err, p.Check())
		}
	}
	switch {
	case err != nil:
	case !z.Possible():
		err = errors.New("has an impossible course: a heading runs from 0 to 360, and a speed from 0 to 400 m/s")
	case z.Drifts < 0 || z.Lasts < 0:
		err = errors.New("moves or lasts for a negative time")
	default:
		return nil
	}
	return fmt.Errorf("%s %w", a.name(), err)
}

// leg is a straight move at a steady speed.
type leg struct {
	geo.Path
	start, end millis
}

// until returns the part of the leg before a time within it.
func (l leg) until(t millis) leg {
	if t < l.end {
		l.To, l.end = l.Along(float64(t-l.start)/float64(l.end-l.start)), t
	}
	return l
}

// danger is an avoided area during one search.
type danger struct {
	Avoid
	// The zone starts within reach of center, and each metre moves it by drift. All are in degrees.
	center, reach, drift geo.Point
	holdsStart           bool
	// inTheWay is set once it has turned the search back.
	inTheWay bool
}

func newDanger(a Avoid, start geo.Point) danger {
	d := danger{Avoid: a, center: a.Zone.Center(), holdsStart: a.Zone.Contains(start, 0)}
	cover := func(p geo.Point, metres float64) {
		up := (metres + 1) / metresPerDegree
		across := up / max(math.Cos(min(math.Abs(p.Lat)+up, 90)*radian), 1e-9)
		d.reach.Lat = max(d.reach.Lat, math.Abs(p.Lat-d.center.Lat)+up)
		d.reach.Lon = max(d.reach.Lon, math.Abs(math.Remainder(p.Lon-d.center.Lon, 360))+across)
	}
	for _, c := range a.Zone.Circles {
		cover(c.Center, c.Radius)
	}
	for _, g := range a.Zone.Polygons {
		for _, p := range g {
			cover(p, 0)
		}
	}
	if d.reach.Lon >= 90 { // too wide to tell which way round the Earth it goes
		d.reach.Lon = math.Inf(1)
	}
	d.drift = a.Zone.Shifted(geo.Point{}, 1)
	return d
}

// near rules out most legs, as further from the zone than a margin in degrees, for much less than it costs to look at its shapes.
func (d *danger) near(l *leg, margin geo.Point) bool {
	var first, last float64
	if d.Zone.Speed > 0 {
		first, last = d.Zone.Travelled(l.start.duration()), d.Zone.Travelled(l.end.duration())
	}
	a, b := l.From.Lat-d.center.Lat, l.To.Lat-d.center.Lat
	if apart(a, b, first*d.drift.Lat, last*d.drift.Lat, d.reach.Lat+margin.Lat) {
		return false
	}
	a, b = l.From.Lon-d.center.Lon, l.To.Lon-d.center.Lon
	return math.Abs(a)+math.Abs(last*d.drift.Lon) > 180 || !apart(a, b, first*d.drift.Lon, last*d.drift.Lon, d.reach.Lon+margin.Lon)
}

// apart reports whether the range from a to b is further than reach from the range from c to d.
func apart(a, b, c, d, reach float64) bool {
	return a > c+reach && a > d+reach && b > c+reach && b > d+reach || a < c-reach && a < d-reach && b < c-reach && b < d-reach
}

func (d *danger) meets(l *leg) bool {
	if !d.near(l, geo.Point{}) || !d.Zone.Meets(l.Path, l.start.duration(), l.end.duration()) {
		return false
	}
	d.inTheWay = true
	return true
}

// fixed reports whether the zone is in the same place at every time.
func (d *danger) fixed() bool { return d.Zone.Speed == 0 && d.Zone.Lasts == 0 }

type dangers []danger

func (ds dangers) holdStart() bool {
	return slices.ContainsFunc(ds, func(d danger) bool { return d.holdsStart })
}

// clear reports whether a leg touches none of the zones.
func (ds dangers) clear(l leg) bool {
	for i := range ds {
		if ds[i].meets(&l) {
			return false
		}
	}
	return true
}

// loom reports whether a zone that moves or ends will soon be close to a point, so that it matters when one gets there.
func (ds dangers) loom(p geo.Point, at millis) bool {
	const soon = 120_000
	stay, nearby := leg{geo.Path{From: p, To: p}, at, at + soon}, geo.Point{Lat: 0.01, Lon: 0.02}
	for i := range ds {
		if d := &ds[i]; !d.fixed() && (d.Zone.Lasts == 0 || at.duration() < d.Zone.Lasts) && d.near(&stay, nearby) {
			return true
		}
	}
	return false
}

// everClear reports whether a path is clear of the zones that will always be where they are.
func (ds dangers) everClear(path geo.Path) bool {
	for i := range ds {
		if ds[i].fixed() && ds[i].meets(&leg{Path: path}) {
			return false
		}
	}
	return true
}

// leave follows a leg that may begin in the zones that hold the start. It returns when the traveller is out of them all,
// which is never if that is beyond the leg, and whether they get that far without entering any zone, even one just left.
func (ds dangers) leave(l leg) (out millis, ok bool) {
	out = l.start
	left := make([]millis, 0, 8)
	for i := range ds {
		t := l.start
		if d := &ds[i]; d.holdsStart {
			t = never
			if at, leaves := d.Zone.Leaves(l.Path, l.start.duration(), l.end.duration()); leaves {
				t = millis((at + time.Millisecond - 1) / time.Millisecond)
			}
		}
		left, out = append(left, t), max(out, t)
	}
	l = l.until(out)
	for i, t := range left {
		if t == never {
			continue
		}
		rest := leg{geo.Path{From: l.until(t).To, To: l.To}, t, l.end}
		if ds[i].meets(&rest) {
			return never, false
		}
	}
	return out, true
}

// names lists the zones of which something is true, for a message.
func (ds dangers) names(which func(danger) bool) string {
	const most = 5
	var names []string
	for _, d := range ds {
		if which(d) && !slices.Contains(names, d.name()) {
			names = append(names, d.name())
		}
	}
	if len(names) == 0 {
		return ""
	}
	if len(names) > most {
		names = append(names[:most], words.Count(len(names)-most, "other area"))
	}
	return words.List(names)
}
