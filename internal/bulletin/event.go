// Package bulletin tells subscribers of every change of state.
//
// Each follows the audit log from a place that is stored, so it is told in order
// and at least once, and no page ever waits for it.
package bulletin

import (
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
)

// changes lists, for each kind of thing, the audit records that are changes of its state.
var changes = map[string][]string{
	"escalation": {"raised", "corrected", "accepted", "released", "handed_over", "exhausted", "resolved", "cancelled"},
	"timeout":    {"reported", "covered", "denied", "dropped", "resumed", "withdrawn"},
	"task": {
		"submitted", "waiting", "offered", "accepted", "declined", "lapsed", "dropped", "displaced", "reassigned", "short_handed", "at_risk",
		"on_the_way", "started", "done", "rejected", "cancelled",
	},
	"alert": {"received", "held", "approved", "released", "superseded", "cancelled", "expired"},
	"alarm": {"raised", "cleared"},
}

// topicsOf returns the kinds of thing that a subscriber is told of.
func topicsOf(s org.Subscriber) []string {
	switch _, enveloped := envelopes[s.Format]; {
	case len(s.About) > 0:
		return s.About
	case enveloped:
		return []string{"escalation"}
	}
	return slices.Sorted(maps.Keys(changes))
}

func kindsOf(s org.Subscriber) (kinds []string) {
	for _, topic := range topicsOf(s) {
		for _, change := range changes[topic] {
			kinds = append(kinds, topic+"."+change)
		}
	}
	return kinds
}

// Event is one change of state, as JSON subscribers get it. Chat servers give
// their own meanings to fields such as type and priority, so it has none of those.
type Event struct {
	ID        string    `json:"id"`
	Sequence  int64     `json:"sequence"`
	Time      time.Time `json:"time"`
	Event     string    `json:"event"`
	About     string    `json:"about"`
	SubjectID string    `json:"subject_id"`
	// State is the one that the change left, however late it is told.
	State       string `json:"state"`
	Drill       bool   `json:"drill"`
	Sensitivity string `json:"sensitivity"`
	// Message says what happened. Text is the same, made harmless to a chat server.
	Message string  `json:"message"`
	Text    string  `json:"text"`
	URL     string  `json:"url"`
	Subject Subject `json:"subject"`

	// alarming means that it is about an alarm, and so must never raise one.
	alarming bool
}

// Subject is the thing that changed, as it stands when the event is sent.
type Subject struct {
	Summary     string            `json:"summary"`
	Details     string            `json:"details,omitempty"`
	Place       string            `json:"place,omitempty"`
	PostalCode  string            `json:"postal_code,omitempty"`
	Location    *geo.Point        `json:"location,omitempty"`
	Priority    int               `json:"priority,omitempty"`
	ExternalRef string            `json:"external_ref,omitempty"`
	Labels      map[string]string `json:"labels,omitempty"`
	Roles       []string          `json:"roles,omitempty"`
	// People hold an escalation or a task, or reported a timeout.
	People []string  `json:"people,omitempty"`
	Start  time.Time `json:"start,omitzero"`
	End    time.Time `json:"end,omitzero"`
	// Concerns is what an alarm is about, or the alarm that an escalation carries.
	Concerns string `json:"concerns,omitempty"`
}
