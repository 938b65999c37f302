package intake

import (
	"time"

	"github.com/tocsin/tocsin/internal/maintenance"
)

// Standing is what is known of a source. Its JSON form is stored.
type Standing struct {
	Heard time.Time `json:"heard,omitzero"`
	// Watched is when its heartbeat was first expected, or expected again after maintenance.
	Watched time.Time `json:"watched,omitzero"`
	// Quiet means that it has missed its heartbeat, and has not been heard since.
	Quiet       bool             `json:"quiet,omitempty"`
	Maintenance maintenance.Plan `json:"maintenance,omitempty"`
	// Refusal is why an event was last refused, at RefusedAt.
	Refusal   string    `json:"refusal,omitempty"`
	RefusedAt time.Time `json:"refused_at,omitzero"`
	// Noted is a digest of the last thing that was put on its record without raising anything, at NotedAt.
	Noted   string    `json:"noted,omitempty"`
	NotedAt time.Time `json:"noted_at,omitzero"`
}

// State is new, heard, quiet or maintenance.
func (s *Standing) State(now time.Time) string {
	switch _, maintained := s.Maintenance.Open(now); {
	case maintained:
		return "maintenance"
	case s.Quiet:
		return "quiet"
	case s.Heard.IsZero():
		return "new"
	}
	return "heard"
}

// Overdue reports whether a source that should be heard every so often has not been.
func (s *Standing) Overdue(every time.Duration, now time.Time) bool {
	_, maintained := s.Maintenance.Open(now)
	return !maintained && !s.Watched.IsZero() && now.Sub(s.Heard) > every && now.Sub(s.Watched) > every
}

// Group is the events that are one emergency. Its JSON form is stored.
type Group struct {
	Escalation string `json:"escalation"`
	// Last is when one last came, and Noted when repeats were last put on the emergency's record.
	Last  time.Time `json:"last"`
	Noted time.Time `json:"noted"`
	// Repeats counts the events that said nothing new.
	Repeats int `json:"repeats,omitempty"`
}
