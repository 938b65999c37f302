package roads

import (
	"encoding/json"
	"errors"
	"math"
	"sync"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/testrig"
)

func refused(t *testing.T, err, kind error, parts ...string) {
	t.Helper()
	testrig.Equal(t, "it is "+kind.Error(), errors.Is(err, kind), true)
	testrig.Fails(t, err, parts...)
}

func TestAvoidsWhatLiesBetweenNodes(t *testing.T) {
	s := draw(t, bypass, "ab", "bd", "de", "bfgd")
	testrig.Equal(t, "unblocked", s.letters(s.Route(s.trip("ae"))), "abde")
	testrig.Equal(t, "blocked", s.letters(s.Route(s.trip("ae", s.circle("", 'c', 5)))), "abfgde")

	// Both ends are on the blocked segment, on either side of the block.
	r := Request{From: s.at['c'].Toward(270, 30), To: s.at['c'].Toward(90, 30), Avoid: []Avoid{s.circle("", 'c', 5)}}
	testrig.Equal(t, "partial segments", s.letters(s.Route(r)), "bfgd")

	_, err := s.Route(s.trip("ae", s.circle("the crash", 'c', 5), s.circle("the flood", 'g', 5)))
	refused(t, err, ErrNoSafeRoute, "cut by the crash and the flood")
	_, err = s.Route(s.trip("ae", s.circle("the fire", 'e', 5)))
	refused(t, err, ErrNoSafeRoute, "the destination is inside the fire")
}

func TestTheStepToTheRoadIsSafeToo(t *testing.T) {
	s := draw(t, `
		a---b---c
		    x   |
		    h   |
		        |
		        |
		d---e---f`, "abcfed")
	spill := s.circle("the spill", 'x', 10)
	testrig.Equal(t, "unblocked", s.letters(s.Route(Request{From: s.at['h'].Toward(270, 1), To: s.at['a']})), "a")
	for _, ends := range []string{"ha", "ah"} {
		r, err := s.Route(s.trip(ends, spill))
		testrig.Must(t, err)
		testrig.Contains(t, s.letters(r, nil), "c")
	}
	s = draw(t, "a-b\nx\nh", "ab")
	_, err := s.Route(s.trip("hb", s.circle("the spill", 'x', 60)))
	refused(t, err, ErrNoSafeRoute, "the spill")
}

func TestAvoidsWhereAZoneWillBe(t *testing.T) {
	s := draw(t, bypass, "abcde", "bfgd")
	// A car passes c after 24 seconds.
	storm := func(metresNorth float64, change func(*geo.Zone)) string {
		z := geo.Zone{Circles: []geo.Circle{{Center: s.at['c'].Toward(0, metresNorth), Radius: 20}}, Course: geo.Course{Heading: 180, Speed: 10}}
		change(&z)
		return s.letters(s.Route(s.trip("ae", Avoid{Zone: z})))
	}
	testrig.Equal(t, "it will have gone", storm(0, func(*geo.Zone) {}), "abcde")
	testrig.Equal(t, "it will be there", storm(240, func(*geo.Zone) {}), "abfgde")
	testrig.Equal(t, "it comes later", storm(600, func(*geo.Zone) {}), "abcde")
	testrig.Equal(t, "it ends first", storm(240, func(z *geo.Zone) { z.Lasts = 15 * time.Second }), "abcde")
	testrig.Equal(t, "it stops on the road", storm(50, func(z *geo.Zone) { z.Drifts = 5 * time.Second }), "abfgde")
}

func TestLeadsOutAndNeverBackIn(t *testing.T) {
	const picture = `
		a-b-c-x---d-e
		|           |
		|           |
		|           |
		f-----------g`
	s := draw(t, picture, "abcxde", "afge")
	gas := s.circle("the gas", 'x', 150)
	r, err := s.Route(s.trip("ce", gas))
	testrig.Equal(t, "the near side, though it is further", s.letters(r, err), "cbafge")
	testrig.Equal(t, "escapes", r.Escapes, true)

	r, err = s.Escape(s.trip("cc", gas))
	testrig.Must(t, err)
	testrig.Equal(t, "metres to well outside", math.Round(r.Metres), 50+wellOut)
	testrig.Equal(t, "round another zone", s.letters(s.Route(s.trip("ce", gas, s.circle("", 'b', 60)))), "cxde")

	_, err = s.Escape(s.trip("cc", gas, s.circle("the fire", 'b', 60), s.circle("the flood", 'd', 60)))
	refused(t, err, ErrNoSafeRoute, "every way out of the gas is cut by the fire and the flood")
	_, err = s.Escape(s.trip("cc", s.circle("the plume", 'x', 5000)))
	refused(t, err, ErrNoSafeRoute, "no road on the map leads out of the plume")

	r, err = s.Escape(s.trip("aa", gas))
	testrig.Equal(t, "from outside", s.letters(r, err), "aa")
	testrig.Equal(t, "escapes from outside", r.Escapes, false)

	s = draw(t, picture, "abcxde")
	testrig.Equal(t, "the near side is a dead end", s.letters(s.Route(s.trip("ce", gas))), "cxde")

	s = draw(t, picture, "cx", "cba access=private", "afg")
	testrig.Equal(t, "only a private road leads out", s.letters(s.Escape(s.trip("xx", gas))), "xc")
	s = draw(t, picture, "cxdegfa", "cba access=private")
	testrig.Equal(t, "a public road does", s.letters(s.Escape(s.trip("cc", gas))), "cx")
	testrig.Equal(t, "until it is cut", s.letters(s.Escape(s.trip("cc", gas, s.circle("", 'd', 60)))), "c")
}

func TestAnEscapeLeavesTheZonesPath(t *testing.T) {
	s := draw(t, `
		x-a-b---c-----d
		        |
		        |
		        e`, "xabcd", "ce")
	tornado := s.circle("the tornado", 'x', 150)
	tornado.Zone.Course = geo.Course{Heading: 90, Speed: 1}
	testrig.Equal(t, "the route", s.letters(s.Escape(s.trip("aa", tornado))), "abce")

	s = draw(t, "x-a-b---c", "xabc")
	tornado.Zone.Circles[0].Center = s.at['x']
	r, err := s.Escape(s.trip("aa", tornado))
	testrig.Must(t, err)
	testrig.Equal(t, "with nowhere better, it is out for now", tornado.Zone.Contains(r.Line[len(r.Line)-1], r.Duration), false)
}

func TestARingOfZonesInALargeTown(t *testing.T) {
	m := Town(riverton, 200, 1)
	r := Request{From: riverton.Toward(225, 26_000), To: riverton.Toward(45, 20_000)}
	for bearing := 45.0; bearing <= 360; bearing += 45 {
		r.Avoid = append(r.Avoid, Avoid{"the flood", geo.Zone{Circles: []geo.Circle{{Center: r.To.Toward(bearing, 2000), Radius: 1000}}}})
	}
	_, err := m.Route(r)
	refused(t, err, ErrNoSafeRoute, "the flood")

	r.Avoid[0].Zone.Lasts = time.Minute
	_, err = m.Route(r)
	testrig.Must(t, err)
	r.Avoid = r.Avoid[1:]
	_, err = m.Route(r)
	testrig.Must(t, err)
}

func TestEndsPassOverScraps(t *testing.T) {
	s := draw(t, `
		a-b-c-d-e-f
		s-t     u v
		
		
		
		
		y-z`, "abcdef", "st", "eu oneway=yes", "vf oneway=yes", "yz")
	for ends, want := range map[string]string{"sd": "sabcd", "ds": "dcbas", "ua": "uedcba", "au": "abcdeu", "av": "abcdefv", "st": "st", "yz": "yz"} {
		testrig.Equal(t, ends, s.letters(s.Route(s.trip(ends))), want)
	}
	_, err := s.Route(s.trip("ay"))
	refused(t, err, ErrNoRoute, "no road that may be used leads from")

	s = draw(t, "a-b-c", "abc oneway=yes")
	testrig.Equal(t, "with a one-way", s.letters(s.Route(s.trip("ac"))), "abc")
	_, err = s.Route(s.trip("ca"))
	refused(t, err, ErrNoRoute)
}

func TestBadRequests(t *testing.T) {
	s := draw(t, "a-b", "ab")
	a, b := s.at['a'], s.at['b']
	_, err := s.Route(Request{From: a.Toward(0, 2490), To: b})
	refused(t, err, ErrFarFromRoad, "the start", "is 2.5 km from the nearest", "the limit is 1 km")
	_, err = s.Route(Request{From: a, To: geo.Point{Lat: 90, Lon: 180}})
	refused(t, err, ErrFarFromRoad, "the destination", "more than 16 km", "the map runs from 38.90000,-77.20000")

	with := func(z geo.Zone) Request { return s.trip("ab", Avoid{"the fire", z}) }
	for want, r := range map[string]Request{
		"the fire has a negative radius, -5 m": with(s.circle("", 'a', -5).Zone),
		"the fire has a radius of NaN":         with(s.circle("", 'a', math.NaN()).Zone),
		"the fire has the point NaN,0":         with(geo.Zone{Polygons: []geo.Polygon{{a, b, {Lat: math.NaN()}, a}}}),
		"the fire has an impossible course":    with(geo.Zone{Course: geo.Course{Speed: -1}}),
		"for a negative time":                  with(geo.Zone{Lasts: -1}),
		"the start has the point 100,0":        {From: geo.Point{Lat: 100}, To: b},
		"the destination has the point 0,200":  {From: a, To: geo.Point{Lon: 200}},
		`the mode is "fly"`:                    {From: a, To: b, Mode: "fly"},
	} {
		_, err := s.Route(r)
		testrig.Fails(t, err, want)
	}
}

func TestInstructions(t *testing.T) {
	s := draw(t, `
		      n
		      |
		      q   i
		a-b-p   r-c-d-e
		h     s       |
		      |       |
		      t u     f`,
		"abp name=High~Street", "psrqp junction=roundabout", "st", "us oneway=yes", "qn name=North~Road",
		"rcd name=East~Road", "ci", "def name=Mill~Lane")
	for ends, want := range map[string][]string{
		"hf": {"Go north to the road", "Head east on High Street", "At the roundabout, take the 2nd exit onto East Road", "Continue onto Mill Lane"},
		"an": {"Head east on High Street", "At the roundabout, take the 3rd exit onto North Road"},
		"ei": {"Head west on Mill Lane", "Continue onto East Road", "Turn right onto ci"},
		"id": {"Head south on ci", "Turn left onto East Road"},
		"bh": {"Head west on High Street", "Leave the road and go south"},
		"aa": nil,
	} {
		r, err := s.Route(s.trip(ends))
		testrig.Must(t, err)
		var said []string
		var seconds float64
		for _, step := range r.Steps {
			said, seconds = append(said, step.Instruction), seconds+step.Seconds
		}
		testrig.Equal(t, ends, said, append(want, "Arrive at the destination"))
		testrig.Equal(t, ends+": the steps add up", math.Abs(seconds-r.Duration.Seconds()) < 1e-6, true)
	}

	s = draw(t, `
		          c
		a---b
		          d`, "ab", "bc", "bd")
	r, err := s.Route(s.trip("ad"))
	testrig.Must(t, err)
	testrig.Equal(t, "at a fork", r.Steps[1].Instruction, "Keep right onto bd")
}

func TestFeature(t *testing.T) {
	s := draw(t, "a-b", "ab maxspeed=36")
	r, err := s.Route(s.trip("ab"))
	testrig.Must(t, err)
	text, err := json.Marshal(r.Feature())
	testrig.Must(t, err)
	testrig.Contains(t, string(text), `{"type":"Feature","geometry":{"type":"LineString","coordinates":[[-77.2,38.9],[`,
		`"distance_m":100,"duration_s":10,`, `"instruction":"Head east on ab"`, `"times_s":[0,10]`, "OpenStreetMap contributors")
}

func TestSearchesDoNotDisturbEachOther(t *testing.T) {
	m := Town(riverton, 20, 1)
	fire := []Avoid{{Zone: geo.Zone{Circles: []geo.Circle{{Center: riverton, Radius: 500}}}}}
	var all sync.WaitGroup
	for i := range 16 {
		request := Request{From: riverton.Toward(float64(20*i), float64(100*i)), To: riverton.Toward(float64(50*i), 1500), Avoid: fire}
		want, err := Town(riverton, 20, 1).Route(request)
		testrig.Must(t, err)
		all.Go(func() {
			for range 10 {
				got, _ := m.Route(request)
				testrig.Equal(t, "the route", got, want)
			}
		})
	}
	all.Wait()
}

func TestWithin(t *testing.T) {
	s := draw(t, bypass, "bfgd", "abcde highway=primary", "cg highway=footway")
	names := func(lines []Line) (names []string) {
		for _, l := range lines {
			names = append(names, l.Name+" "+s.letters(Route{Line: l.Points}, nil)+" "+string(l.Class))
		}
		return names
	}
	southWest, northEast := s.Bounds()
	testrig.Equal(t, "bounds", []geo.Point{southWest, northEast}, []geo.Point{{Lat: s.at['f'].Lat, Lon: s.at['a'].Lon}, s.at['e']})
	testrig.Equal(t, "all", names(s.Within(southWest, northEast, 9)), []string{"abcde abcde main", "bfgd bfgd street", "cg cg path"})
	testrig.Equal(t, "over the limit", names(s.Within(southWest, northEast, 1)), []string{"abcde abcde main"})
	testrig.Equal(t, "a strip", names(s.Within(s.at['a'].Toward(180, 200), s.at['e'].Toward(180, 100), 2)), []string{"bfgd bf street", "bfgd gd street"})
}
