package edxl

import (
	"cmp"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/words"
)

// Header is what every envelope of ours begins with.
type Header struct {
	ID, Sender string
	Sent       time.Time
	// Status is by default that of the envelope answered, or else Actual.
	Status Status
	// Confidentiality is by default Public. An answer's is never below that of the envelope answered.
	Confidentiality Level
}

func (h Header) envelope(kind Kind) Envelope {
	return Envelope{ID: h.ID, Sender: h.Sender, Sent: h.Sent, Kind: kind, Status: cmp.Or(h.Status, Actual), Confidentiality: cmp.Or(h.Confidentiality, Public)}
}

func (h Header) answer(kind Kind, to Envelope) Envelope {
	h.Status, h.Confidentiality = cmp.Or(h.Status, to.Status), higher(h.Confidentiality, to.Confidentiality)
	e := h.envelope(kind)
	e.References = []Reference{to.Reference()}
	return e
}

// NewReport tells of an emergency. Its kind is Report, or Update or Cancel with references to the earlier envelopes.
// The incident is the same in all of them.
func NewReport(h Header, kind Kind, incident string, em Emergency, roles []string, earlier ...Reference) Envelope {
	e := h.envelope(kind)
	e.References = earlier
	for _, name := range distinct(roles) {
		e.Recipients = append(e.Recipients, Role{Name: name})
	}
	area := Area{Source: true, PostalCodes: distinct([]string{em.PostalCode})}
	if em.Location != nil {
		area.Circles = []geo.Circle{{Center: *em.Location}}
	}
	e.Areas = []Area{area}
	e.Contents = []Content{{Description: em.Summary, IncidentID: incident, XML: ownXML(em.element()), emergency: &em}}
	return e
}

// NewAck acknowledges an envelope, and lists the escalations that it started or changed, and why any recipient was refused.
func NewAck(h Header, received Envelope, escalations []string, refused ...string) Envelope {
	e := h.answer(Ack, received)
	list := &element{Space: spaceOwn, Name: "escalations"}
	list.Put("escalation", escalations...)
	list.Put("refused", refused...)
	said := "Received: " + words.Count(len(escalations), "escalation") + "."
	if len(refused) > 0 {
		said += " Refused: " + words.Count(len(refused), "recipient role") + "."
	}
	e.Contents = []Content{{Description: said, XML: ownXML(list), Escalations: escalations, Refused: refused}}
	return e
}

func ownXML(e *element) [][]byte {
	mend(e)
	return [][]byte{e.Compact()}
}
