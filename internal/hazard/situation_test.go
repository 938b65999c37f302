package hazard_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/testrig"
)

func circle(center geo.Point, radius float64) geo.Zone {
	return geo.Zone{Circles: []geo.Circle{{Center: center, Radius: radius}}}
}

// between returns the circle 10 km from Vienna whose tangents from there have two bearings.
func between(left, right float64) geo.Zone {
	half := math.Mod(right-left+360, 360) / 2
	return circle(vienna.Toward(left+half, 10_000), 10_000*math.Sin(half*math.Pi/180))
}

func TestWhetherADetourIsNeeded(t *testing.T) {
	crossing := circle(vienna.Toward(90, 5000).Toward(180, 5000), 500)
	crossing.Course = geo.Course{Heading: 0, Speed: 10}
	for name, c := range map[string]struct {
		zone            geo.Zone
		bearing, metres float64
		want            bool
	}{
		"the thesis's example":          {between(50.35, 86.73), 85.64, 25_000, true},
		"just past its right tangent":   {between(50.35, 86.73), 87, 25_000, false},
		"just short of its left":        {between(50.35, 86.73), 50, 25_000, false},
		"west of north, astride it":     {between(350, 20), 355, 25_000, true},
		"east of north, astride it":     {between(340, 10), 5, 25_000, true},
		"away from one astride north":   {between(340, 10), 180, 25_000, false},
		"a destination before it":       {between(50.35, 86.73), 68, 5000, false},
		"a destination in it":           {between(50.35, 86.73), 68, 9000, true},
		"from inside, heading away":     {circle(vienna.Toward(0, 500), 1000), 180, 25_000, true},
		"one that will cross their way": {crossing, 90, 10_000, true},
	} {
		path := geo.Path{From: vienna, To: vienna.Toward(c.bearing, c.metres)}
		testrig.Equal(t, name, hazard.InTheWay(c.zone, path, time.Duration(c.metres/10)*time.Second), c.want)
	}
}

func TestTheWayRound(t *testing.T) {
	path := geo.Path{From: vienna, To: vienna.Toward(90, 20_000)}
	const reach, radius = 10_000.0, 5000.0
	want := 2*math.Sqrt(reach*reach-radius*radius) + radius*2*math.Asin(radius/reach)
	near(t, "round a circle midway", hazard.Round([]geo.Zone{circle(vienna.Toward(90, reach), radius)}, path), want, 50)
	near(t, "round its nearer side", hazard.Round([]geo.Zone{circle(vienna.Toward(90, reach).Toward(0, 4900), radius)}, path), 20_000, 20)
	near(t, "round nothing", hazard.Round(nil, path), 20_000, 1)
}

func TestSituations(t *testing.T) {
	still, coming := circle(vienna, 1000), circle(vienna, 1000)
	coming.Course = geo.Course{Heading: 90, Speed: 10}
	brief := coming
	brief.Lasts = 5 * time.Minute
	east := vienna.Toward(90, 5005)
	for want, s := range map[string]hazard.Situation{
		`3000 2000 false false null null`: hazard.SituationOf(still, vienna.Toward(10, 2999.9), geo.Course{}),
		`990 0 true false null null`:      hazard.SituationOf(coming, vienna.Toward(10, 995), geo.Course{}),
		`5000 4000 false true 400 null`:   hazard.SituationOf(coming, east, geo.Course{}),
		`5000 4000 false true null null`:  hazard.SituationOf(brief, east, geo.Course{}),
		`5000 4000 false true null 200`:   hazard.SituationOf(still, east, geo.Course{Heading: 270, Speed: 20}),
		`5000 4000 false true 400 130`:    hazard.SituationOf(coming, east, geo.Course{Heading: 270, Speed: 20}),
		`5000 4000 false true 400 null `:  hazard.SituationOf(coming, east, geo.Course{Heading: 90, Speed: 1}),
		`5000 4000 false false 400 null`:  hazard.SituationOf(coming, east, geo.Course{Heading: 90, Speed: 20}),
		`5000 4000 false false null null`: hazard.SituationOf(coming, vienna.Toward(270, 5005), geo.Course{}),
	} {
		arrives, errArrives := json.Marshal(s.ArrivesIn)
		meets, err := json.Marshal(s.MeetsIn)
		testrig.Must(t, errors.Join(errArrives, err))
		testrig.Equal(t, "situation", fmt.Sprintf("%d %d %t %t %s %s", s.Distance, s.Gap, s.Inside, s.Approaching, arrives, meets), strings.TrimSpace(want))
	}
}
