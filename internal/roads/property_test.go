package roads

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/testrig"
)

// The plane touches the Earth at riverton.
const (
	northPerDegree = 6_371_008.8 * math.Pi / 180
	eastPerDegree  = northPerDegree * 0.778243 // the cosine of its latitude
)

func (p xy) point() geo.Point {
	return geo.Point{Lat: riverton.Lat + p.y/northPerDegree, Lon: riverton.Lon + p.x/eastPerDegree}
}

func planar(p geo.Point) xy {
	return xy{(p.Lon - riverton.Lon) * eastPerDegree, (p.Lat - riverton.Lat) * northPerDegree}
}

func (h hazard) zone() geo.Zone {
	z := geo.Zone{
		Course: geo.Course{Heading: math.Mod(math.Atan2(h.velocity.x, h.velocity.y)*180/math.Pi+360, 360), Speed: h.velocity.distance(xy{})},
		Drifts: time.Duration(h.drifts * 1e9), Lasts: time.Duration(h.lasts * 1e9),
	}
	if h.corners == nil {
		z.Circles = []geo.Circle{{Center: h.center.point(), Radius: h.radius}}
		return z
	}
	z.Polygons = []geo.Polygon{nil}
	for _, c := range append(slices.Clip(h.corners), h.corners[0]) {
		z.Polygons[0] = append(z.Polygons[0], c.point())
	}
	return z
}

// trip is a random request in a random world, which is also written as a map.
type trip struct {
	world
	osm      string
	from, to xy
	moving   bool
}

const latticeSide, latticeMetres = 7, 150

func randomTrip(t *rapid.T) trip {
	// Places come from a plain generator, because rapid prefers round numbers, and those make ties.
	r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "layout"), rapid.Uint64().Draw(t, "more")))
	within := func(metres float64) xy { return xy{(2*r.Float64() - 1) * metres, (2*r.Float64() - 1) * metres} }
	const half = latticeMetres * (latticeSide - 1) / 2
	c := trip{from: within(half), to: within(half), moving: rapid.Bool().Draw(t, "moving")}
	var osm strings.Builder
	for i := range latticeSide * latticeSide {
		at := xy{float64(i%latticeSide*latticeMetres - half), float64(i/latticeSide*latticeMetres - half)}.plus(within(45), 1)
		c.corners = append(c.corners, at)
		fmt.Fprintf(&osm, `<node id="%d" lat="%.7f" lon="%.7f"/>`, i, at.point().Lat, at.point().Lon)
	}
	for i := range c.corners {
		for _, j := range []int{i + 1, i + latticeSide} {
			if j < len(c.corners) && (j != i+1 || j%latticeSide != 0) && r.IntN(8) > 0 {
				c.addStreet(&osm, r, i, j)
			}
		}
	}
	for range rapid.IntRange(0, 60).Draw(t, "restrictions") {
		c.addRestriction(&osm, r)
	}
	for range rapid.IntRange(1, 4).Draw(t, "hazards") {
		h := hazard{center: within(half), radius: 10 + 200*r.Float64()}
		if r.IntN(12) == 0 {
			h.center = c.from.plus(within(h.radius/2), 1)
		}
		for i, n := 0, r.IntN(2)*(3+r.IntN(9)); i < n; i++ { // a star, with bays that a road may leave by and come back
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
			h.corners = append(h.corners, h.center.plus(xy{sin, cos}, h.radius*(0.3+1.5*r.Float64())))
		}
		if c.moving {
			h.velocity, h.drifts, h.lasts = within(8), float64(r.IntN(2))*90*r.Float64(), float64(r.IntN(2))*200*r.Float64()
		}
		c.hazards = append(c.hazards, h)
	}
	c.osm = "<osm>" + osm.String() + "</osm>"
	return c
}

func wayBetween(i, j int) int { return 1000*min(i, j) + max(i, j) }

func (c *trip) addStreet(osm *strings.Builder, r *rand.Rand, i, j int) {
	limit, oneway := 20+r.IntN(50), []string{"yes", "-1", "no", "no", "no", "no", "no"}[r.IntN(7)]
	unit, speed := "", float64(limit)/3.6
	if r.IntN(4) == 0 {
		unit, speed = " mph", float64(limit)*0.44704
	}
	fmt.Fprintf(osm, `<way id="%d"><nd ref="%d"/><nd ref="%d"/><tag k="highway" v="residential"/><tag k="oneway" v="%s"/><tag k="maxspeed" v="%d%s"/></way>`,
		wayBetween(i, j), i, j, oneway, limit, unit)
	if oneway != "-1" {
		c.lanes = append(c.lanes, lane{i, j, speed})
	}
	if oneway != "yes" {
		c.lanes = append(c.lanes, lane{j, i, speed})
	}
}

// addRestriction bans or demands a random run of streets. Where hazards move, the answer depends on how much
// of its past a search remembers, so only still worlds have via ways.
func (c *trip) addRestriction(osm *strings.Builder, r *rand.Rand) {
	first, length := c.lanes[r.IntN(len(c.lanes))], 3
	if !c.moving {
		length += r.IntN(3)
	}
	run := []int{first.from, first.to}
	for len(run) < length {
		next := slices.DeleteFunc(slices.Clone(c.lanes), func(l lane) bool { return l.from != run[len(run)-1] || slices.Contains(run, l.to) })
		if len(next) == 0 {
			return
		}
		run = append(run, next[r.IntN(len(next))].to)
	}
	via := fmt.Sprintf(`<member type="node" ref="%d" role="via"/>`, run[1])
	if length > 3 {
		via = ""
		for i := 2; i < length-1; i++ {
			via += fmt.Sprintf(`<member type="way" ref="%d" role="via"/>`, wayBetween(run[i-1], run[i]))
		}
	}
	rule := []string{"no_left_turn", "no_right_turn", "no_straight_on", "only_straight_on"}[r.IntN(4)]
	fmt.Fprintf(osm, `<relation id="1"><member type="way" ref="%d" role="from"/>%s<member type="way" ref="%d" role="to"/><tag k="type" v="restriction"/><tag k="restriction" v="%s"/></relation>`,
		wayBetween(run[0], run[1]), via, wayBetween(run[length-2], run[length-1]), rule)
	if rule != "only_straight_on" {
		c.banned = append(c.banned, run)
		return
	}
	for i := 2; i < length; i++ {
		for _, l := range c.lanes {
			if l.from == run[i-1] && l.to != run[i] {
				c.banned = append(c.banned, append(slices.Clip(run[:i]), l.to))
			}
		}
	}
}

func (c trip) request() Request {
	r := Request{From: c.from.point(), To: c.to.point()}
	for _, h := range c.hazards {
		r.Avoid = append(r.Avoid, Avoid{Zone: h.zone()})
	}
	return r
}

func (c trip) dijkstra() *dijkstra {
	if c.moving {
		return &dijkstra{world: c.world, memory: 2}
	}
	return &dijkstra{world: c.world, memory: 4}
}

// checkSafe fails if a route is ever in a hazard after it has been out of it, or ends in one. It returns when it is first out of them all.
func (c trip) checkSafe(t *testing.T, r Route) (out float64) {
	t.Helper()
	const edge = 0.25 // metres
	for _, h := range c.hazards {
		left, last := math.Inf(1), 0.0
		for i := 1; i < len(r.Line); i++ {
			h.sample(move{planar(r.Line[i-1]), planar(r.Line[i]), r.Times[i-1].Seconds(), r.Times[i].Seconds()}, func(at, clearance float64) {
				if last = clearance; clearance > edge {
					left = min(left, at)
				} else if clearance < -edge && at > left {
					t.Fatalf("at %.1f s the route is %.1f m inside %+v", at, -clearance, h)
				}
			})
		}
		if last < -edge {
			t.Fatalf("the route ends %.1f m inside %+v", -last, h)
		}
		out = max(out, min(left, r.Duration.Seconds()))
	}
	return out
}

func (c trip) startsInside() bool {
	return slices.ContainsFunc(c.hazards, func(h hazard) bool { return h.clearance(c.from, 0) < doubt })
}

// usesNearestRoads reports whether a route joins and leaves the roads where Dijkstra's does.
func (c trip) usesNearestRoads(r Route) bool {
	first, _ := c.nearest(c.from)
	last, _ := c.nearest(c.to)
	return planar(r.Line[1]).distance(first) < 0.1 && planar(r.Line[len(r.Line)-2]).distance(last) < 0.1
}

// forTrips checks the same trips on every run. It fails unless each outcome that is named comes up often.
func forTrips(t *testing.T, check func(*testing.T, trip, *Map) string, outcomes ...string) {
	const trips = 1000
	seen := map[string]int{}
	for seed := range trips {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			c := rapid.Custom(randomTrip).Example(seed)
			seen[check(t, c, load(t, c.osm))]++
		})
	}
	t.Log(seen)
	for _, outcome := range outcomes {
		if seen[outcome] < trips/100 {
			t.Errorf("only %d trips were %q", seen[outcome], outcome)
		}
	}
}

func TestRoutesAreSafeAndAsQuickAsDijkstras(t *testing.T) {
	forTrips(t, func(t *testing.T, c trip, m *Map) string {
		r, err := m.Route(c.request())
		if err == nil {
			c.checkSafe(t, r)
		} else if !errors.Is(err, ErrNoSafeRoute) && !errors.Is(err, ErrNoRoute) {
			t.Fatal(err)
		}
		if c.startsInside() {
			return fmt.Sprint("led out: ", err == nil)
		}
		d := c.dijkstra()
		want := d.quickest(c.from, c.to)
		switch {
		case d.closeCall:
			return "too close to call"
		case math.IsInf(want, 1) && err != nil:
			return "refused"
		case math.IsInf(want, 1) && !c.usesNearestRoads(r):
			return "by another road"
		case err != nil || math.Abs(r.Duration.Seconds()-want) > 0.05:
			t.Fatalf("the route takes %v (%v), and Dijkstra's %.3f s", r.Duration, err, want)
		}
		free, err := m.Route(Request{From: c.from.point(), To: c.to.point()})
		testrig.Must(t, err)
		return fmt.Sprint("moving: ", c.moving, ", detour: ", free.Duration < r.Duration)
	}, "led out: true", "refused", "moving: true, detour: true", "moving: false, detour: true")
}

func TestEscapesAreSafeAndAsQuickAsDijkstras(t *testing.T) {
	forTrips(t, func(t *testing.T, c trip, m *Map) string {
		if r, err := m.Escape(c.request()); err == nil {
			c.checkSafe(t, r)
		}
		c.hazards = []hazard{{center: c.from.toward(c.to, 0.1), radius: 200}}
		r, err := m.Escape(c.request())
		want := c.dijkstra().soonestOut(c.from)
		if math.IsInf(want, 1) {
			return "trapped"
		}
		testrig.Must(t, err)
		if out := c.checkSafe(t, r); out < want-0.5 || out > want+1.5 {
			t.Fatalf("the escape is out after %.1f s, and Dijkstra's after %.1f s", out, want)
		}
		return "out"
	}, "out")
}
