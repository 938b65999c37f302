package hazard

import (
	"math"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
)

const (
	// trend is over how long a gap is seen to be closing, and by at least how many metres.
	trend, leastClosing = 10 * time.Second, 1
	// HeldFor is how long a person is taken to hold their course. Roads bend sooner than storms.
	HeldFor = 10 * time.Minute
)

// Situation is how somebody stands to a hazard. Lengths are rounded down to 10 m and times to 10 s.
type Situation struct {
	// Distance is to its middle, and Gap to its edge.
	Distance int  `json:"distance_m"`
	Gap      int  `json:"edge_m"`
	Inside   bool `json:"inside"`
	Moving   bool `json:"moving"`
	// Approaching means that the gap is closing, whichever of them moves.
	Approaching bool `json:"approaching"`
	// ArrivesIn is when it reaches the place where they are now, if it is heading there.
	ArrivesIn *int `json:"arrives_in_s,omitempty"`
	// MeetsIn is when they come into it by holding their course towards it.
	MeetsIn *int `json:"meets_in_s,omitempty"`
}

// Near reports whether they are within some metres of it, or will meet it.
func (s Situation) Near(reach float64) bool {
	return float64(s.Gap) <= reach || s.ArrivesIn != nil || s.MeetsIn != nil
}

// SituationOf works out how somebody at a point, on a course, stands to a zone.
func SituationOf(zone geo.Zone, at geo.Point, course geo.Course) Situation {
	gap := zone.Gap(at)
	s := Situation{Distance: tens(zone.Center().Distance(at)), Gap: tens(gap), Inside: gap == 0, Moving: course.Speed > 0}
	if s.Inside || zone.Speed+course.Speed == 0 {
		return s
	}
	after := func(t time.Duration) geo.Point { return at.Toward(course.Heading, course.Speed*t.Seconds()) }
	s.Approaching = zone.Gap(zone.Shifted(after(trend), -zone.Travelled(trend))) < gap-leastClosing
	if zone.Speed > 0 {
		s.ArrivesIn = firstMeeting(zone, func(time.Duration) geo.Point { return at }, Horizon)
	}
	if zone.Gap(after(trend)) < gap-leastClosing { // and not if it is only overtaking them
		s.MeetsIn = firstMeeting(zone, after, HeldFor)
	}
	return s
}

// firstMeeting returns in how many seconds somebody who goes steadily is first in a zone, or nil if they are not within a time.
func firstMeeting(zone geo.Zone, at func(time.Duration) geo.Point, within time.Duration) *int {
	from := at(0)
	met := func(by time.Duration) bool { return zone.Meets(geo.Path{From: from, To: at(by)}, 0, by) }
	if !met(within) {
		return nil
	}
	early, late := time.Duration(0), within
	for late-early > time.Second/2 {
		if middle := (early + late) / 2; met(middle) {
			late = middle
		} else {
			early = middle
		}
	}
	return new(tens(late.Seconds()))
}

// tens rounds to the nearest whole first, so that 2,999.99 m is the 3,000 that it was meant to be.
func tens(n float64) int { return int(math.Round(n)) / 10 * 10 }
