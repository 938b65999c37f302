package commandpost

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/breadcrumb"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/store"
)

// batch is what has come from a base station since it was last stored.
type batch struct {
	heardAt time.Time
	trouble string
	news    []news
}

type news struct {
	breadcrumb.Event
	at time.Time
	// chain is the way that vital signs came.
	chain []breadcrumb.Neighbour
}

func (b batch) save(ctx context.Context, tx *store.Tx, link string) error {
	err := tx.ChangeBaseStation(ctx, link, func(s *entry.Station) {
		if !b.heardAt.IsZero() {
			s.Hear(b.heardAt)
		}
		s.Trouble = cmp.Or(b.trouble, s.Trouble)
	})
	inside, errInside := tx.Inside(ctx)
	wearers := map[breadcrumb.NodeID]*entry.Entry{}
	for _, e := range inside {
		wearers[e.Mote] = e
	}
	for _, n := range b.news {
		if err = cmp.Or(err, errInside); err != nil {
			break
		}
		switch e := n.Event.(type) {
		case breadcrumb.Vitals:
			err = saveVitals(ctx, tx, link, wearers[e.Responder], n, e)
		case breadcrumb.Position:
			_, err = tx.ChangeMote(ctx, e.Responder, func(m *entry.Mote) { m.Tag, m.TaggedAt = e.Tag.String(), e.At.UTC() })
		case breadcrumb.Text:
			err = saveText(ctx, tx, wearers[e.Responder], n.at, e)
		case breadcrumb.Delivery:
			err = saveDelivery(ctx, tx, wearers[e.Responder], n.at, e)
		}
	}
	return cmp.Or(err, errInside)
}

func saveVitals(ctx context.Context, tx *store.Tx, link string, wearer *entry.Entry, n news, v breadcrumb.Vitals) error {
	m, err := tx.ChangeMote(ctx, v.Responder, func(m *entry.Mote) {
		m.Hear(n.at, v)
		m.Station, m.Chain = link, n.chain
	})
	if err != nil || wearer == nil {
		return err
	}
	return tx.AddVitals(ctx, wearer.ID, m.Latest)
}

// saveText keeps a text even if nobody is logged in with its mote: it may be a call for help.
func saveText(ctx context.Context, tx *store.Tx, wearer *entry.Entry, at time.Time, heard breadcrumb.Text) error {
	t := entry.Text{ID: ident.Derive("txt", heard.Key), Mote: heard.Responder, State: entry.Received, Text: strings.ReplaceAll(heard.Body, "\x00", ""), At: at}
	if _, repeated, err := tx.EntryText(ctx, t.ID); err != nil || repeated {
		return err
	}
	subject, from := fmt.Sprintf("mote/%d", t.Mote), fmt.Sprintf("mote %d", t.Mote)
	if wearer != nil {
		t.Entry, subject, from = wearer.ID, wearer.ID, wearer.Name
	}
	tx.Audit(audit.Entry{Actor: audit.System, Kind: "entry.text_received", Subject: subject, Text: fmt.Sprintf("From %s: %s", from, t.Text)})
	return tx.SaveEntryText(ctx, t)
}

func saveDelivery(ctx context.Context, tx *store.Tx, wearer *entry.Entry, at time.Time, d breadcrumb.Delivery) error {
	step := entry.Delivery(d.State)
	if wearer != nil && wearer.Evacuation != nil && wearer.Evacuation.ID == d.ID {
		if !wearer.Evacuation.State.Advance(step) {
			return nil
		}
		if step == entry.Delivered {
			record(tx, audit.System, wearer, "entry.order_delivered", "The order to evacuate has reached the mote of %s.", wearer.Name)
		}
		if step == entry.Confirmed {
			wearer.Evacuation.ConfirmedAt = at
			record(tx, audit.System, wearer, "entry.confirmed", "%s has confirmed the order to evacuate.", wearer.Name)
		}
		return tx.SaveEntry(ctx, wearer)
	}
	t, found, err := tx.EntryText(ctx, d.ID)
	if err != nil || !found || !t.State.Advance(step) {
		return err
	}
	if step == entry.Delivered {
		tx.Audit(audit.Entry{Actor: audit.System, Kind: "entry.text_delivered", Subject: t.Entry, Text: "Delivered: " + t.Text})
	}
	return tx.SaveEntryText(ctx, t)
}
