package roads

import (
	"math"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
)

// bypass has a direct road from b to d, and a long way round.
const bypass = `
	a-b-c-d-e
	  |   |
	  |   |
	  |   |
	  |   |
	  f---g`

func TestWhoMayTakeARoad(t *testing.T) {
	const direct, round = "abcde", "abfgde"
	for _, c := range []struct {
		features          string
		east, west, walks bool
	}{
		{"bcd", true, true, true},
		{"bcd oneway=yes", true, false, true},
		{"bcd oneway=-1", false, true, true},
		{"bcd oneway=reversible", false, false, true},
		{"bcd oneway=-1 oneway:foot=-1", false, true, false},
		{"bcd highway=motorway", true, false, false},
		{"bcd highway=motorway oneway=no", true, true, false},
		{"bcd highway=trunk motorroad=yes", true, true, false},
		{"bcd junction=roundabout", true, false, true},
		{"bcd motor_vehicle:backward=no", true, false, true},
		{"bcd highway=construction", false, false, false},
		{"bcd highway=footway", false, false, true},
		{"bcd highway=footway access=yes", false, false, true},
		{"bcd highway=pedestrian motor_vehicle=yes", true, true, true},
		{"bcd access=no", false, false, false},
		{"bcd access=no foot=yes", false, false, true},
		{"bcd access=no vehicle=yes", true, true, false},
		{"bcd vehicle=no motor_vehicle=permissive", true, true, true},
		{"bcd motor_vehicle=yes motorcar=no", false, false, true},
		{"bcd motor_vehicle=agricultural;forestry", false, false, true},
		{"bcd access=private", false, false, false},
		{"bcd motor_vehicle=destination", false, false, true},
		{"bcd foot=no", true, true, false},
		{"bcd, c barrier=bollard", false, false, true},
		{"bcd, c barrier=bollard motorcar=yes", true, true, true},
		{"bcd, c barrier=gate", true, true, true},
		{"bcd, c barrier=gate access=private", false, false, false},
		{"bcd, c barrier=gate locked=yes", false, false, false},
		{"bcd, c barrier=wall", false, false, false},
		{"bc, cd, c barrier=block", false, false, true},
		{"bcXd", false, false, false}, // X is beyond the edge of the extract
	} {
		s := draw(t, bypass, append(strings.Split(c.features, ", "), "ab", "de", "bfgd")...)
		walk := s.trip("ae")
		walk.Mode = Walk
		testrig.Equal(t, c.features+", east", s.letters(s.Route(s.trip("ae"))), map[bool]string{true: direct, false: round}[c.east])
		testrig.Equal(t, c.features+", west", s.letters(s.Route(s.trip("ea"))), map[bool]string{true: "edcba", false: "edgfba"}[c.west])
		testrig.Equal(t, c.features+", on foot", s.letters(s.Route(walk)), map[bool]string{true: direct, false: round}[c.walks])
	}
}

func TestPrivateRoadsServeTheEnds(t *testing.T) {
	s := draw(t, `
		    h-i
		    |
		a-b-c-d-e
		  |   |
		  f---g`, "ab", "de", "bfgd", "bcd access=private", "ch access=destination", "hi")
	for ends, want := range map[string]string{"ac": "abc", "ce": "cde", "ai": "abchi", "ie": "ihcde", "ae": "abfgde", "bd": "bfgd"} {
		testrig.Equal(t, ends, s.letters(s.Route(s.trip(ends))), want)
	}

	s = draw(t, "a-b-c-d-e", "abcde", "c barrier=gate access=private")
	testrig.Equal(t, "into a campus as large as its town", s.letters(s.Route(s.trip("ae"))), "abcde")
}

func TestSpeedLimits(t *testing.T) {
	for limit, want := range map[string][2]float64{
		"maxspeed=50": {50, 50}, "maxspeed=50~km/h": {50, 50}, "maxspeed=25~mph": {40.23, 40.23}, "maxspeed=25MPH": {40.23, 40.23},
		"maxspeed=70;40": {40, 40}, "maxspeed=FR:urban": {50, 50}, "maxspeed=50 maxspeed:backward=20": {50, 20},
		"maxspeed=none": {30, 30}, "maxspeed=0": {30, 30}, "maxspeed=-5": {30, 30}, "maxspeed=NaN": {30, 30},
	} {
		s := draw(t, "a--------b", "ab "+limit)
		for i, ends := range []string{"ab", "ba"} {
			r, err := s.Route(s.trip(ends))
			testrig.Must(t, err)
			if got := r.Metres / 1000 / r.Duration.Hours(); math.Abs(got-want[i]) > 0.01 {
				t.Errorf("%s, %s: %.2f km/h; want %v", limit, ends, got, want[i])
			}
		}
	}
}

func TestTurnRestrictions(t *testing.T) {
	const picture = `
		  h-----i
		  |     |
		a-b-c-d-e
		  |   |
		  f   g`
	for _, c := range []struct{ restrictions, ends, want string }{
		{"ab>b>bh restriction=no_left_turn", "ah", "abfbh"},
		{"ab>b>bh restriction=no_left_turn", "ch", "cbh"},
		{"ab>b>bh restriction=no_left_turn except=bus;motorcar", "ah", "abh"},
		{"ab>b>bh restriction=no_left_turn except=bicycle", "ah", "abfbh"},
		{"ab>b>bh restriction:hgv=no_left_turn", "ah", "abh"},
		{"ab>b>bh restriction:motorcar=no_left_turn", "ah", "abfbh"},
		{"ab>b>bh restriction:conditional=no_left_turn~@~(07:00-09:00)", "ah", "abfbh"},
		{"ab>b>bh restriction=no_left_turn_on_red", "ah", "abh"},
		{"ab>b>bh restriction=no_left_turn, bf>f>bf restriction=no_u_turn", "ah", "abcdcbh"},
		{"ab>b>bc restriction=only_straight_on", "af", "abcdcbf"},
		{"ab>b>gone restriction=only_straight_on", "af", "abf"},
		{"ab>d>dg restriction=no_right_turn", "ag", "abcdg"},
		{"ab>bc>cd>dg restriction=no_right_turn", "ag", "abfbcdg"},
		{"ab>cd>bc>dg restriction=no_right_turn", "ag", "abfbcdg"},
		{"ab>bc>cd>dg restriction=no_right_turn", "ae", "abcde"},
		{"ab>bc>cd>dg restriction=no_right_turn", "fg", "fbcdg"},
		{"dg>cd>bc>ab restriction=only_straight_on", "gf", "gdcbabf"},
	} {
		s := draw(t, picture, append([]string{"ab", "bc", "cd", "bh", "hied", "bf", "dg"}, strings.Split(c.restrictions, ", ")...)...)
		testrig.Equal(t, c.restrictions+", "+c.ends, s.letters(s.Route(s.trip(c.ends))), c.want)
	}

	s := draw(t, picture, "ab", "bh", "bf", "ab>b>bh restriction=no_left_turn")
	walk := s.trip("ah")
	walk.Mode = Walk
	testrig.Equal(t, "on foot", s.letters(s.Route(walk)), "abh")
}
