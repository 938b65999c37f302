// Package hazard holds what is known of a danger that has an area: where it is
// and will be, the facts of somebody's situation, and what they have been told. It does no I/O.
//
// The JSON form of these types is stored, so fields are only ever added.
package hazard

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/words"
)

// State is where a hazard stands.
type State string

// The states. Only Ended means that somebody has said that it is over.
const (
	Active  State = "active"
	Ended   State = "ended"
	Expired State = "expired"
)

// Horizon is how long a hazard is taken to hold its course after it was last seen. Then it is taken to stand still.
const Horizon = time.Hour

// Hazard is one danger, as it was last seen.
type Hazard struct {
	ID    string `json:"id"`
	State State  `json:"state"`
	// Number names it in a text message.
	Number int32 `json:"number"`
	// Revision rises with each update, and when it ends.
	Revision int `json:"revision"`
	// Source is who reported it, as the audit log names them, and Ref is what they call it.
	Source string `json:"source"`
	Ref    string `json:"external_ref,omitempty"`
	Type   Type   `json:"type"`
	Name   string `json:"name,omitempty"`
	Drill  bool   `json:"drill,omitempty"`
	// Quiet means that nobody is sent its advice, although they can ask for it.
	Quiet bool `json:"quiet,omitempty"`
	Sighting
	// Track holds its middle at the sightings before this one, oldest first.
	Track []geo.Point `json:"track,omitempty"`
	// Anchor is the sighting that its next speed is worked out from.
	Anchor Fix `json:"anchor,omitzero"`
	// Onset is from when it counts as a present danger, while that is still to come.
	Onset time.Time `json:"onset,omitzero"`
	// Warning is set if it comes from an alert, whose id is then its Ref.
	Warning *Warning `json:"warning,omitempty"`

	ReportedAt time.Time `json:"reported_at"`
	EndedAt    time.Time `json:"ended_at,omitzero"`
	// Digest is of its source's last report, and tells a repeat from news.
	Digest string `json:"digest,omitempty"`
	// Texted is the revision that subscribed phones were last sent, and TextedAt is when.
	Texted   int       `json:"texted,omitempty"`
	TextedAt time.Time `json:"texted_at,omitzero"`
	// Surveyed is the revision for which everybody's situation was last worked out, and SurveyedAt is when.
	Surveyed   int       `json:"surveyed,omitempty"`
	SurveyedAt time.Time `json:"surveyed_at,omitzero"`
	// Alarmed means that the alarm has been raised about people who were not reached.
	Alarmed bool `json:"alarmed,omitempty"`
	// Working means that it needs a workflow.
	Working bool `json:"working,omitempty"`
}

// Sighting is where a hazard was at one time, and how it was moving.
type Sighting struct {
	Circles  []geo.Circle  `json:"circles,omitempty"`
	Polygons []geo.Polygon `json:"polygons,omitempty"`
	geo.Course
	// Stated means that a source gave the speed. Otherwise it is worked out from the track.
	Stated bool `json:"speed_stated,omitempty"`
	// Wind is how strong it is, in metres a second, and says nothing of how fast it travels.
	Wind     float64   `json:"wind_mps,omitempty"`
	Observed time.Time `json:"observed_at"`
	Expires  time.Time `json:"expires"`
}

// Fix is where a hazard's middle was at one time.
type Fix struct {
	geo.Point
	At time.Time `json:"at"`
}

// StateAt returns the state, which expiry changes before anything is written.
func (h *Hazard) StateAt(now time.Time) State {
	if h.State == Active && !now.Before(h.Expires) {
		return Expired
	}
	return h.State
}

// Zone returns its area as predicted for a time, and from then on. There is none once it has expired.
func (s Sighting) Zone(now time.Time) geo.Zone { return s.seen().At(max(now.Sub(s.Observed), 0)) }

func (s Sighting) seen() geo.Zone {
	return geo.Zone{Circles: s.Circles, Polygons: s.Polygons, Course: s.Course, Drifts: Horizon, Lasts: max(s.Expires.Sub(s.Observed), 1)}
}

// Center returns its middle when it was last seen.
func (s Sighting) Center() geo.Point { return s.seen().Center() }

// Extent returns the radius of the circle round its middle that holds all of it.
func (s Sighting) Extent() (metres float64) {
	center := s.Center()
	for _, c := range s.Circles {
		metres = max(metres, center.Distance(c.Center)+c.Radius)
	}
	for _, g := range s.Polygons {
		for _, p := range g {
			metres = max(metres, center.Distance(p))
		}
	}
	return metres
}

// Title returns its name, or else its type.
func (h *Hazard) Title() string { return cmp.Or(h.Name, words.Capital(h.Type.Words())) }

// Describe says where it was seen and how it was moving.
func (s Sighting) Describe() string {
	center := s.Center()
	text := fmt.Sprintf("within %s of %.5f, %.5f", Length(s.Extent()), center.Lat, center.Lon)
	if s.Speed > 0 {
		text += ", " + s.Movement()
	}
	return text
}

// Movement says how it is moving.
func (s Sighting) Movement() string {
	if s.Speed == 0 {
		return "not moving"
	}
	return fmt.Sprintf("moving %s at %.0f km/h", compassWords[int(math.Round(s.Heading/45))%8], s.Speed*3.6)
}

var compassWords = []string{"north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"}

// Length says a distance as exactly as is useful.
func Length(metres float64) string {
	if metres < 995 {
		return fmt.Sprintf("%.0f m", metres)
	}
	return strings.TrimSuffix(fmt.Sprintf("%.1f", metres/1000), ".0") + " km"
}

// Forecast returns the times from now for which it is worth saying where it will be. There are none if it is not moving.
func (h *Hazard) Forecast(now time.Time) (times []time.Time) {
	for _, ahead := range []time.Duration{0, 10 * time.Minute, 30 * time.Minute} {
		if at := now.Add(ahead); h.StateAt(at) == Active && h.Zone(at).Speed > 0 {
			times = append(times, at)
		}
	}
	return times
}
