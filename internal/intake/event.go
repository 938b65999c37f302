// Package intake reads what other systems send, in their own formats, as events. It does no I/O.
package intake

import (
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tocsin/tocsin/internal/words"
)

// Channel is the way that an event came in.
type Channel string

// The channels.
const (
	Alertmanager Channel = "alertmanager"
	PagerDuty    Channel = "pagerduty"
	JSON         Channel = "json"
	Mail         Channel = "mail"
	SMS          Channel = "sms"
	Call         Channel = "call"
	// Silence is that of the event that is made when a source misses its heartbeat.
	Silence Channel = "silence"
)

// Action is what the sender says has happened to a problem.
type Action string

// The actions.
const (
	Trigger     Action = "trigger"
	Acknowledge Action = "acknowledge"
	Resolve     Action = "resolve"
)

// Event is one report of one problem. Its JSON form is stored, and is the policy's input.
type Event struct {
	Channel Channel `json:"channel"`
	Action  Action  `json:"action"`
	// Key is the sender's name for the problem, by which it repeats and resolves it.
	Key string `json:"key"`
	// Group is its name for problems that belong together.
	Group    string            `json:"group,omitempty"`
	Summary  string            `json:"summary"`
	Details  string            `json:"details,omitempty"`
	Place    string            `json:"place,omitempty"`
	Severity string            `json:"severity,omitempty"`
	From     string            `json:"from,omitempty"`
	To       string            `json:"to,omitempty"`
	Labels   map[string]string `json:"labels"`
	// Lasting means that the sender will say when the problem is over.
	Lasting bool `json:"lasting"`
}

// What an escalation can hold, in characters. A sender cannot be asked to try again with less, so the rest is cut.
const (
	maxSummary = 1024
	maxDetails = 16_000
	maxField   = 256
	maxLabels  = 45
)

// fitted returns the event with its texts made valid, and cut to what an escalation can hold.
func (e Event) fitted() Event {
	if utf8.RuneCountInString(e.Summary) > maxSummary {
		e.Details = strings.TrimSpace(e.Summary + "\n\n" + e.Details)
	}
	e.Summary, e.Details = fit(e.Summary, maxSummary), fit(e.Details, maxDetails)
	e.Place, e.From, e.To, e.Severity = fit(e.Place, maxField), fit(e.From, maxField), fit(e.To, maxField), strings.ToLower(fit(e.Severity, maxField))
	labels := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(e.Labels)) {
		if value := fit(e.Labels[name], maxSummary); value != "" && len(labels) < maxLabels {
			labels[fit(name, maxField)] = value
		}
	}
	e.Labels = labels
	return e
}

func fit(text string, most int) string {
	return words.Clip(strings.TrimSpace(strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "")), most)
}
