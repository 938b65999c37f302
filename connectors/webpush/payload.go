package webpush

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"

	"github.com/tocsin/tocsin/internal/page"
)

// notification is what the app's service worker shows. It has no details,
// because a locked phone shows it to anybody.
type notification struct {
	Title string `json:"title"`
	Text  string `json:"text"`
	// Tag makes a stand-down replace the question about its subject.
	Tag     string   `json:"tag"`
	Urgent  bool     `json:"urgent"`
	Answers []answer `json:"answers,omitempty"`
	// Replaces is the tag of a notification that this one outdates.
	Replaces string `json:"replaces,omitempty"`
	// Segments are of an alert that the phone decodes, and judges, by itself.
	Segments []string `json:"segments,omitempty"`
}

type answer struct {
	Label string `json:"label"`
	URL   string `json:"url"`
}

var titles = map[page.Topic]string{
	"":                 "Emergency",
	page.CheckIn:       "Check-in",
	page.Correction:    "Correction",
	page.StandDown:     "Stand down",
	page.Filled:        "Not needed",
	page.AllClear:      "All clear",
	page.HandedOver:    "Handed over",
	page.Test:          "Test",
	page.Update:        "Alert updated",
	page.Reminder:      "Alert",
	page.TaskDue:       "Your next task",
	page.TaskMoved:     "Task moved",
	page.TaskWithdrawn: "Task withdrawn",
	page.Advice:        "What to do",
	page.AdviceOver:    "Advice ended",
	page.Cancel:        "Alert cancelled",
}

// payload returns a message as it is sent, and its text, which is cut if need be.
func payload(m page.Message) (content []byte, text string, err error) {
	n := notification{Title: cmp.Or(titles[m.Topic], "Tocsin"), Text: m.Text, Tag: m.Subject, Urgent: m.Offers() || m.Confirm}
	if m.Warning != nil {
		n.Replaces = m.Warning.Replaces
	}
	if m.Kind == page.Alert && m.Topic == "" {
		n.Title = "Alert"
	}
	if m.Kind == page.Task {
		n.Title = "Can you take a task?"
	}
	if m.Kind == page.Replacement { // one timeout may ask about several shifts
		n.Title, n.Tag = "Can you stand in?", m.ID
	}
	if m.Topic == page.Correction || m.Topic == page.Information { // the question still stands, and must keep its buttons
		n.Tag += "/" + string(m.Topic)
	}
	if m.Drill {
		n.Title = "Drill: " + n.Title
	}
	switch {
	case m.Topic == page.CheckIn:
		n.Answers = []answer{{"Check in", m.AcceptURL}, {"Hand back", m.DeclineURL}}
	case m.Kind == page.Alert && m.AcceptURL != "":
		n.Answers = []answer{{"Acknowledge", m.AcceptURL}}
	case m.AcceptURL != "":
		n.Answers = []answer{{"Accept", m.AcceptURL}, {"Decline", m.DeclineURL}}
	}
	for runes := []rune(m.Text); len(runes) > 0; n.Text = string(runes) + "…" {
		if content, err = json.Marshal(n); err != nil || len(content) <= maxPayload {
			return content, n.Text, err
		}
		runes = runes[:len(runes)*9/10]
	}
	return nil, "", errors.New("the message does not fit in a notification")
}

// segmentsAtOnce of 90 characters fit in one message.
const segmentsAtOnce = 40

// segmentPayloads returns an alert's segments as they are sent. The words are for a phone that cannot decode them.
func segmentPayloads(subject string, segments []string) (contents [][]byte, _ error) {
	for some := range slices.Chunk(segments, segmentsAtOnce) {
		content, err := json.Marshal(notification{Title: "Alert", Text: "Open the app to see whether it concerns you.", Tag: subject, Segments: some})
		if err != nil {
			return nil, err
		}
		contents = append(contents, content)
	}
	return contents, nil
}
