// Package mesh holds what a gateway keeps about the emergency-response mesh: its members, their calls
// for help, and what has been sent each way. It does no I/O. The protocol is package ern's.
//
// The JSON form of these types is stored, so fields are only ever added.
package mesh

import (
	"cmp"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/words"
)

// Subject is that of the audit records about the mesh as a whole.
const Subject = "mesh"

// Member is a node that has been given a certificate.
type Member struct {
	Name  string     `json:"name"`
	Roles cert.Roles `json:"roles"`
	Key   []byte     `json:"key"`
	// Target is whom its calls for help are for.
	org.Target
	Place    string     `json:"place,omitempty"`
	Location *geo.Point `json:"location,omitempty"`
	// Expires is when the latest certificate that it is known to have does.
	Expires time.Time `json:"expires"`
	// Revoked means that its certificate is not renewed, and that the gateway neither pages it nor takes its word.
	Revoked bool `json:"revoked,omitempty"`
}

// State is active, expired or revoked.
func (m Member) State(now time.Time) string {
	switch {
	case m.Revoked:
		return "revoked"
	case now.After(m.Expires):
		return "expired"
	}
	return "active"
}

// NodeSubject returns the subject of the audit records about one node, which is also its name as an actor.
func NodeSubject(name string) string { return "node:" + name }

// Page is a question or a notice that was sent to a node, by which its answer is understood.
type Page struct {
	ern.Ref
	// Receipt names the attempt. An alert has none, but a Subject and a Person.
	Receipt string `json:"receipt,omitempty"`
	Subject string `json:"subject"`
	Person  string `json:"person,omitempty"`
	// Heard is the revision that it told.
	Heard int `json:"heard,omitempty"`
}

// Delivery is how far a message has got.
type Delivery string

// The deliveries.
const (
	Received    Delivery = "received"
	Waiting     Delivery = "waiting"
	Delivered   Delivery = "delivered"
	Undelivered Delivery = "undelivered"
)

// Message is a text, an image or a sound between the dispatchers and a node.
type Message struct {
	ID      string    `json:"id"`
	Node    string    `json:"node"`
	State   Delivery  `json:"state" enum:"received,waiting,delivered,undelivered"`
	Text    string    `json:"text,omitempty"`
	Type    string    `json:"type,omitempty" doc:"The media type of its attachment, if it has one."`
	At      time.Time `json:"at"`
	Expires time.Time `json:"expires,omitzero" required:"false"`
	Data    []byte    `json:"data,omitempty"`
}

// Accord is who has lately agreed that there is one kind of disaster, and what was done about that.
type Accord struct {
	// Reporters holds when each node said so.
	Reporters map[string]time.Time `json:"reporters,omitempty"`
	Alert     string               `json:"alert,omitempty"`
	DraftedAt time.Time            `json:"drafted_at,omitzero"`
	// Word is the operator's last, which is spread until WordUntil.
	Word      ern.Word  `json:"word,omitempty"`
	WordUntil time.Time `json:"word_until,omitzero"`
}

// accordLifetime is how long a node's word counts, and how long one draft stands for all who agree.
const accordLifetime = time.Hour

// Add counts a node's word, and forgets those that are old.
func (a *Accord) Add(node string, now time.Time) {
	reporters := map[string]time.Time{node: now}
	for name, at := range a.Reporters {
		if now.Sub(at) < accordLifetime {
			reporters[name] = cmp.Or(reporters[name], at)
		}
	}
	a.Reporters = reporters
}

// Drafted reports whether an alert has been drafted for it lately.
func (a *Accord) Drafted(now time.Time) bool { return now.Sub(a.DraftedAt) < accordLifetime }

// Standing says where a node stands on one disaster.
func Standing(a ern.Agreement) string {
	figures := fmt.Sprintf("%s, confidence %.2f, entropy %.3f", words.Count(a.Indications, "indication"), a.Confidence, a.Entropy)
	switch {
	case a.Word != ern.Released:
		return fmt.Sprintf("%s by the operator's word", map[bool]string{true: "open", false: "closed"}[a.Word == ern.Declared])
	case a.Open:
		return "open by agreement: " + figures
	case a.Active:
		return "waiting for dissent: " + figures
	}
	return "closed: " + figures
}
