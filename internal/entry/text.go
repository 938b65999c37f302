package entry

import (
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/breadcrumb"
)

// Delivery is how far a text or an order has come.
type Delivery string

// The first four are the steps of what incident command sends, in order. Only an order is confirmed.
const (
	Waiting   Delivery = "waiting"
	Sent               = Delivery(breadcrumb.Sent)
	Delivered          = Delivery(breadcrumb.Delivered)
	Confirmed          = Delivery(breadcrumb.Confirmed)
	// Undelivered is a text whose responder was logged out before it reached them.
	Undelivered Delivery = "undelivered"
	// Received is a text from a responder.
	Received Delivery = "received"
)

// Advance moves on to a later step, and reports whether it has. A restarted gateway takes the earlier ones again.
func (d *Delivery) Advance(to Delivery) bool {
	steps := []Delivery{Waiting, Sent, Undelivered, Delivered, Confirmed}
	later := slices.Index(steps, to) > slices.Index(steps, *d)
	if later {
		*d = to
	}
	return later
}

// Text is a message to or from a responder.
type Text struct {
	ID    string            `json:"id"`
	Entry string            `json:"entry,omitempty" doc:"Absent if it is from a mote that nobody is logged in with."`
	Mote  breadcrumb.NodeID `json:"mote"`
	State Delivery          `json:"state" enum:"waiting,sent,delivered,undelivered,received"`
	Text  string            `json:"text"`
	At    time.Time         `json:"at"`
}
