package device

import (
	"time"

	"github.com/tocsin/tocsin/internal/maintenance"
)

// Maintained returns the window that is open at a time, if one is.
func (s *State) Maintained(at time.Time) (maintenance.Window, bool) { return s.Maintenance.Open(at) }

// Resume forgets the windows that are over. If that leaves none open it reports so, with the inputs that were suppressed and are still on.
func (s *State) Resume(now time.Time) (stillOn []Event, resumed bool) {
	if !s.Maintenance.Lapse(now) {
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
