package geo

import (
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestTowardUndoesBearingAndDistance(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		from := Point{rapid.Float64Range(-80, 80).Draw(t, "lat"), rapid.Float64Range(-180, 180).Draw(t, "lon")}
		metres := rapid.Float64Range(10, 100_000).Draw(t, "metres")
		to := from.Toward(rapid.Float64Range(0, 360).Draw(t, "bearing"), metres)
		if again := from.Toward(from.Bearing(to), from.Distance(to)); !to.Valid() || math.Abs(from.Distance(to)-metres) > 0.1 || again.Distance(to) > 0.1 {
			t.Fatalf("went to %v, and then to %v", to, again)
		}
	})
}

func TestCourseFrom(t *testing.T) {
	earlier := Position{Point: Point{38.9, -77.2}, At: time.Now()}
	for name, c := range map[string]struct {
		metres, accuracy float64
		after            time.Duration
		speed            float64
	}{
		"driving":         {600, 10, time.Minute, 10},
		"a phone at rest": {10, 0, time.Minute, 0},
		"a poor fix":      {600, 900, time.Minute, 0},
		"long ago":        {600, 10, time.Hour, 0},
		"out of order":    {600, 10, -time.Minute, 0},
		"a wild fix":      {900_000, 10, time.Second, topSpeed},
	} {
		got := Position{Point: earlier.Toward(90, c.metres), Accuracy: c.accuracy, At: earlier.At.Add(c.after)}.CourseFrom(earlier)
		if math.Abs(got.Speed-c.speed) > 0.01 || c.speed > 0 && math.Abs(got.Heading-90) > 0.01 {
			t.Errorf("%s: got %+v; want east at %v", name, got, c.speed)
		}
	}
}

func TestHeadingForARegion(t *testing.T) {
	now := time.Now()
	for _, centre := range []Point{{38.9, -77.2}, {-17, 180}, {70, -179.99}} {
		var round, square Region
		round.Add([]Circle{{centre, 1000}}, nil)
		corner := func(bearing float64) Point { return centre.Toward(bearing, 1400) }
		square.Add(nil, []Polygon{{corner(45), corner(135), corner(225), corner(315), corner(45)}})
		for name, c := range map[string]struct {
			course Course
			age    time.Duration
			want   bool
		}{
			"into it":         {Course{90, 5}, 0, true},
			"right through":   {Course{90, 30}, 0, true},
			"too slowly":      {Course{90, 1}, 0, false},
			"past it":         {Course{60, 30}, 0, false},
			"away":            {Course{270, 30}, 0, false},
			"at rest":         {Course{}, 0, false},
			"some time since": {Course{90, 30}, time.Hour, false},
		} {
			p := Position{Point: centre.Toward(270, 5000), Course: c.course, At: now.Add(-c.age)}
			for shape, r := range map[string]Region{"circle": round, "polygon": square} {
				if r.Meets(p.Ahead(now, 15*time.Minute)) != c.want || r.Contains(p.Point) || !r.Contains(centre.Toward(90, 900)) {
					t.Errorf("%s, for the %s at %v: want %v", name, shape, centre, c.want)
				}
			}
		}
	}
}
