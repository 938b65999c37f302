package device

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/maintenance"
)

// maxPoints bounds a device's state. A panel has millions of points that it could report.
const maxPoints = 256

// State is what a device has reported, and what has come of that.
type State struct {
	Points map[string]*Point `json:"points,omitempty"`
	// Maintenance holds the windows that have not been seen to end, in order of their starts.
	Maintenance maintenance.Plan `json:"maintenance,omitempty"`
}

// Point is an input, an output or a measurement.
type Point struct {
	// Event is its latest, which came At.
	Event
	At    time.Time `json:"at"`
	Spell Spell     `json:"spell,omitzero"`
	// Incident is what it last started.
	Incident Incident `json:"incident,omitzero"`
}

// Spell is an unbroken run of events for which the policy wants something done.
type Spell struct {
	Since time.Time `json:"since"`
	// Due is when it will have lasted long enough, if that is being waited for.
	Due time.Time `json:"due,omitzero"`
	// Done names each response that it has had.
	Done       []string `json:"done,omitempty"`
	Suppressed bool     `json:"suppressed,omitempty"`
}

// Incident is an emergency or an alert that later events may join.
type Incident struct {
	// Response names what was asked for. An event that asks for something else does not join.
	Response   string    `json:"response"`
	Escalation string    `json:"escalation,omitempty"`
	Alert      string    `json:"alert,omitempty"`
	Began      time.Time `json:"began"`
	// Last is the time of its latest event, and Noted of the latest that its people can read of.
	Last  time.Time `json:"last"`
	Noted time.Time `json:"noted"`
	// Ceased means that they can read that it has stopped.
	Ceased bool `json:"ceased,omitempty"`
}

// Note takes in an event, and returns its point.
func (s *State) Note(e Event, now time.Time) *Point {
	if s.Points == nil {
		s.Points = map[string]*Point{}
	}
	p := s.Points[e.Point]
	if p == nil {
		s.makeRoom()
		p = &Point{}
		s.Points[e.Point] = p
	}
	if p.On != e.On {
		p.Spell = Spell{}
	}
	p.Event, p.At = e, now
	return p
}

func (s *State) makeRoom() {
	if len(s.Points) >= maxPoints {
		delete(s.Points, slices.MinFunc(s.Sorted(), func(a, b *Point) int {
			return cmp.Or(a.Spell.Due.Compare(b.Spell.Due), a.At.Compare(b.At))
		}).Point)
	}
}

// Sorted returns the points in the order of [ComparePoints].
func (s *State) Sorted() []*Point {
	return slices.SortedFunc(maps.Values(s.Points), func(a, b *Point) int { return ComparePoints(a.Point, b.Point) })
}

// ComparePoints puts IN2 before IN10.
func ComparePoints(a, b string) int {
	return cmp.Or(cmp.Compare(a[:min(1, len(a))], b[:min(1, len(b))]), cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
}

// Due returns when the state next needs a look although no event has come, or the zero time.
func (s *State) Due() (first time.Time) {
	consider := func(t time.Time) {
		if !t.IsZero() && (first.IsZero() || t.Before(first)) {
			first = t
		}
	}
	for _, p := range s.Points {
		consider(p.Spell.Due)
	}
	for _, w := range s.Maintenance {
		consider(w.End)
	}
	return first
}

// Reading is a measurement's value at a time.
type Reading struct {
	At    time.Time `json:"at"`
	Value float64   `json:"value"`
}

// Range sums up the readings of a short while, of which the last was At.
type Range struct {
	At                time.Time
	Least, Mean, Most float64
}
