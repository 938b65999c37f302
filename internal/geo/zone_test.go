package geo

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/testrig"
)

// field places points by metres east and north of its origin.
type field Point

func (f field) at(east, north float64) Point {
	return Point{f.Lat + north/metresPerDegree, math.Remainder(f.Lon+east/metresPerDegree/math.Cos(f.Lat*radian), 360)}
}

func (f field) ring(corners ...[2]float64) (g Polygon) {
	for _, c := range append(corners, corners[0]) {
		g = append(g, f.at(c[0], c[1]))
	}
	return g
}

// The second lies across the 180th meridian.
var fields = []field{{38.9, -77.2}, {-16.8, 179.9995}}

// eastbound returns a circle and a square, each 200 m wide, that go east at 10 m/s.
func (f field) eastbound() []Zone {
	course := Course{Heading: 90, Speed: 10}
	return []Zone{
		{Circles: []Circle{{f.at(0, 0), 100}}, Course: course},
		{Polygons: []Polygon{f.ring([2]float64{-100, -100}, [2]float64{100, -100}, [2]float64{100, 100}, [2]float64{-100, 100})}, Course: course},
	}
}

func TestZoneMeets(t *testing.T) {
	const s = time.Second
	for _, f := range fields {
		crossing := Path{f.at(1000, -500), f.at(1000, 500)}
		for _, z := range f.eastbound() {
			for name, c := range map[string]struct {
				path                      Path
				start, end, drifts, lasts time.Duration
				want                      bool
			}{
				"ahead of it":          {crossing, 0, 100 * s, 0, 0, false},
				"as it passes":         {crossing, 50 * s, 150 * s, 0, 0, true},
				"behind it":            {crossing, 100 * s, 200 * s, 0, 0, false},
				"it stops short":       {crossing, 50 * s, 150 * s, 80 * s, 0, false},
				"it stops on the path": {crossing, 90 * s, 900 * s, 100 * s, 0, true},
				"it ends just before":  {crossing, 50 * s, 150 * s, 0, 85 * s, false},
				"it ends just after":   {crossing, 50 * s, 150 * s, 0, 100 * s, true},
				"standing in its way":  {Path{f.at(1000, 0), f.at(1000, 0)}, 0, 500 * s, 0, 0, true},
				"keeping ahead":        {Path{f.at(110, 0), f.at(1110, 0)}, 0, 100 * s, 0, 0, false},
			} {
				z.Drifts, z.Lasts = c.drifts, c.lasts
				testrig.Equal(t, name, z.Meets(c.path, c.start, c.end), c.want)
			}
		}
	}
}

func TestZoneAtAndGap(t *testing.T) {
	for _, f := range fields {
		for _, z := range f.eastbound() {
			z.Drifts, z.Lasts = time.Minute, time.Hour
			testrig.Equal(t, "gaps", [2]float64{z.Gap(f.at(50, 0)), math.Round(z.Gap(f.at(400, 0)))}, [2]float64{0, 300})
			soon, later := z.At(20*time.Second), z.At(10*time.Minute)
			testrig.Equal(t, "it has moved", soon.Center().Distance(f.at(200, 0)) < 0.1, true)
			testrig.Equal(t, "what is left", [2]time.Duration{soon.Drifts, later.Lasts}, [2]time.Duration{40 * time.Second, 50 * time.Minute})
			testrig.Equal(t, "it has stopped", later.Center().Distance(f.at(600, 0)) < 0.1 && later.Speed == 0, true)
			testrig.Equal(t, "it has ended", z.At(time.Hour), Zone{})
			testrig.Equal(t, "it is unchanged", z.Center().Distance(f.at(0, 0)) < 0.1, true)
		}
	}
}

// Meets and Leaves must agree with looking at where the zone is, moment by moment.
func TestZoneAgreesWithItsSnapshots(t *testing.T) {
	const moments, tick = 400, 100 * time.Millisecond
	r := rand.New(rand.NewPCG(1, 2))
	within := func(metres float64) float64 { return (2*r.Float64() - 1) * metres }
	var met, left int
	for i := range 400 {
		f := fields[i%len(fields)]
		z := Zone{
			Circles:  []Circle{{f.at(within(100), within(100)), 100 * r.Float64()}},
			Polygons: []Polygon{f.ring([2]float64{-150, -150}, [2]float64{150, -150}, [2]float64{150, 150}, [2]float64{within(100), within(100)}, [2]float64{-150, 150})},
			Course:   Course{360 * r.Float64(), 10 * r.Float64()},
			Drifts:   time.Duration(r.IntN(2)*r.IntN(moments)) * tick, Lasts: time.Duration(r.IntN(2)*r.IntN(moments)) * tick,
		}
		path := Path{f.at(within(200), within(200)), f.at(within(300), within(300))}
		nearest, firstOut := math.Inf(1), time.Duration(math.MaxInt64)
		for n := range moments + 1 {
			at := time.Duration(n) * tick
			gap := z.At(at).Gap(path.Along(float64(n) / moments))
			if nearest = min(nearest, gap); gap > 0.05 {
				firstOut = min(firstOut, at)
			}
		}
		if meets := z.Meets(path, 0, moments*tick); meets && nearest > 3 || !meets && nearest == 0 {
			t.Errorf("case %d: Meets is %t, and the nearest approach is %.2f m", i, meets, nearest)
		} else if meets {
			met++
		}
		at, leaves := z.Leaves(path, 0, moments*tick)
		switch {
		case !leaves && firstOut <= moments*tick, leaves && at > firstOut:
			t.Errorf("case %d: Leaves says %v, %t, but the path is out at %v", i, at, leaves, firstOut)
		case leaves && z.Contains(path.Along(float64(at)/float64(moments*tick)), at):
			t.Errorf("case %d: Leaves says %v, but the path is still inside then", i, at)
		case leaves && at > 0:
			left++
		}
	}
	testrig.Equal(t, "there are cases of each kind", met > 100 && met < 380 && left > 50, true)
}
