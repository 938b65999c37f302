package bulletin

import (
	"cmp"
	"context"
	"net/url"
	"time"

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
)

// lag is how old an event may be before its subscriber counts as behind. It allows for the saving of the state.
const lag = 5 * time.Second

// SubscriberHealth is how one subscriber stands.
type SubscriberHealth struct {
	ID        string   `json:"id"`
	Name      string   `json:"name"`
	Host      string   `json:"host" doc:"Of its URL, the rest of which may be a secret."`
	About     []string `json:"about"`
	Clearance string   `json:"clearance"`
	Format    string   `json:"format"`

	State        string    `json:"state" enum:"up_to_date,behind,failing"`
	Delivered    int64     `json:"delivered"`
	LastDelivery time.Time `json:"last_delivery,omitzero"`
	Behind       int       `json:"behind" doc:"The changes that wait, including any that it is not cleared for."`
	BehindSince  time.Time `json:"behind_since,omitzero"`
	Dropped      int64     `json:"dropped" doc:"The events that it refused."`
	FailingSince time.Time `json:"failing_since,omitzero"`
	LastError    *Setback  `json:"last_error,omitempty"`
}

// Setback is a delivery that failed.
type Setback struct {
	At     time.Time `json:"at"`
	Kind   string    `json:"kind" enum:"temporary,permanent"`
	Detail string    `json:"detail"`
}

// Health returns a subscriber's.
func Health(ctx context.Context, db *store.Store, s org.Subscriber) (h SubscriberHealth, _ error) {
	state, err := db.SubscriberState(ctx, s.ID)
	if err != nil {
		return h, err
	}
	h = SubscriberHealth{
		ID: s.ID, Name: s.Title(), About: topicsOf(s), Clearance: cmp.Or(s.Clearance, org.Public), Format: cmp.Or(s.Format, "json"),
		State: "up_to_date", Delivered: state.Delivered, LastDelivery: state.DeliveredAt, Dropped: state.Dropped, FailingSince: state.FailingSince,
	}
	if u, err := url.Parse(s.URL); err == nil {
		h.Host = u.Host
	}
	if state.Error != "" {
		h.LastError = &Setback{state.ErrorAt, "permanent", state.Error}
		if state.Temporary {
			h.LastError.Kind = "temporary"
		}
	}
	h.Behind, h.BehindSince, err = db.Backlog(ctx, kindsOf(s), state.Through)
	switch {
	case !state.FailingSince.IsZero():
		h.State = "failing"
	case h.Behind > 0 && time.Since(h.BehindSince) > lag:
		h.State = "behind"
	}
	return h, err
}
