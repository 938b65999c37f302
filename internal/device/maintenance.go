package device

import (
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
)

// A window is short, so that a device cannot be left deaf and forgotten.
const (
	maxWindow  = 7 * 24 * time.Hour
	maxWindows = 50
	maxReason  = 200
)

// Window is a time of maintenance, in which a device's events are recorded and nothing is done about them.
type Window struct {
	Start  time.Time `json:"start"`
	End    time.Time `json:"end"`
	Reason string    `json:"reason"`
	By     string    `json:"by"`
}

// Plan adds a window, unless it is there already.
func (s *State) Plan(w Window, now time.Time) error {
	var wrong fault.Problems
	wrong.Unless(strings.TrimSpace(w.Reason) != "", "reason", "must say what the work is")
	wrong.Length("reason", w.Reason, maxReason)
	wrong.Unless(w.End.After(now) && w.End.After(w.Start), "end", "must be in the future, and after the start")
	wrong.Unless(w.End.Sub(w.Start) <= maxWindow, "end", "must be within 7 days of the start")
	wrong.Unless(len(s.Maintenance) < maxWindows, "start", "the device has %d windows already", maxWindows)
	if len(wrong) == 0 && !slices.ContainsFunc(s.Maintenance, func(o Window) bool { return o.Start.Equal(w.Start) && o.End.Equal(w.End) }) {
		s.Maintenance = append(s.Maintenance, w)
		slices.SortStableFunc(s.Maintenance, func(a, b Window) int { return a.Start.Compare(b.Start) })
	}
	return wrong.Err()
}

// Maintained returns the window that is open at a time, if one is.
func (s *State) Maintained(at time.Time) (Window, bool) {
	for _, w := range s.Maintenance {
		if !at.Before(w.Start) && at.Before(w.End) {
			return w, true
		}
	}
	return Window{}, false
}

// CutShort ends the windows that are open or, if there are none, drops those that are planned. It returns how many.
func (s *State) CutShort(now time.Time) (ended, dropped int) {
	for i, w := range s.Maintenance {
		if !now.Before(w.Start) && now.Before(w.End) {
			s.Maintenance[i].End, ended = now, ended+1
		}
	}
	before := len(s.Maintenance)
	s.Maintenance = slices.DeleteFunc(s.Maintenance, func(w Window) bool { return ended == 0 && w.Start.After(now) })
	return ended, before - len(s.Maintenance)
}

// Resume forgets the windows that are over. If that leaves none open it reports so, with the inputs that were suppressed and are still on.
func (s *State) Resume(now time.Time) (stillOn []Event, resumed bool) {
	before := len(s.Maintenance)
	s.Maintenance = slices.DeleteFunc(s.Maintenance, func(w Window) bool { return !w.End.After(now) })
	if _, open := s.Maintained(now); open || len(s.Maintenance) == before {
		return nil, false
	}
	for _, p := range s.Sorted() {
		switch {
		case !p.Spell.Suppressed:
		case p.Kind == Measurement: // its last reading may be a test's, but it is all that is known
			p.Spell.Due = now
		case p.On:
			stillOn = append(stillOn, p.Event)
		}
		p.Spell.Suppressed = false
	}
	return stillOn, true
}
