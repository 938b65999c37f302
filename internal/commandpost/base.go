package commandpost

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/tocsin/tocsin/connectors/tinyos"
	"github.com/tocsin/tocsin/internal/breadcrumb"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	pollEvery  = 100 * time.Millisecond
	storeEvery = 500 * time.Millisecond
	// maxUnstored bounds what is kept while the store is failing. Texts that it pushes out come again.
	maxUnstored = 20_000
)

// base serves one base station. The radio never waits for the store.
type base struct {
	*Post
	link *tinyos.Link

	mu       sync.Mutex // guards the gateway and what is unstored
	gateway  breadcrumb.Gateway
	unstored batch

	// These are for [base.exchange] alone.
	underway map[parcel]bool
	failing  bool
}

// parcel is a text or an order for one mote.
type parcel struct {
	to breadcrumb.NodeID
	id string
}

// Heard implements [tinyos.Handler].
func (b *base) Heard(m tinyos.Message) {
	b.mu.Lock()
	defer b.mu.Unlock()
	now := time.Now()
	b.unstored.heardAt, b.unstored.trouble = now.UTC(), ""
	b.keep(now, b.gateway.Hear(now, breadcrumb.Packet{Type: m.Type, Data: m.Data}))
}

// Changed implements [tinyos.Handler].
func (b *base) Changed(down error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if down != nil {
		b.unstored.trouble = down.Error()
	}
}

func (b *base) keep(now time.Time, events []breadcrumb.Event) {
	for _, e := range events {
		n := news{Event: e, at: now.UTC().Truncate(time.Microsecond)} // as exactly as the store orders readings
		if v, ok := e.(breadcrumb.Vitals); ok {
			n.chain, _ = b.gateway.Chain(now, v.Responder)
		}
		b.unstored.news = append(b.unstored.news[max(0, len(b.unstored.news)+1-maxUnstored):], n)
	}
}

func (b *base) poll() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.link.Up() { // or a text would count as sent
		return
	}
	now := time.Now()
	packets, events := b.gateway.Poll(now)
	b.keep(now, events)
	for _, p := range packets {
		_ = b.link.Send(tinyos.Message{Type: p.Type, Data: p.Data}) // the gateway repeats what is lost
	}
}

func (b *base) exchange(ctx context.Context) {
	err := cmp.Or(b.save(ctx), b.offer(ctx))
	if err != nil && ctx.Err() == nil && !b.failing {
		b.log.Error("cannot keep up with a base station; trying again", "link", b.link.String(), "error", err)
	}
	b.failing = err != nil
}

// save stores what has been heard, and only then acknowledges the texts in it.
func (b *base) save(ctx context.Context) error {
	b.mu.Lock()
	taken := b.unstored
	b.unstored = batch{}
	b.mu.Unlock()
	if taken.heardAt.IsZero() && taken.trouble == "" && len(taken.news) == 0 {
		return nil
	}
	err := b.store.Write(ctx, func(tx *store.Tx) error { return taken.save(ctx, tx, b.link.String()) })

	b.mu.Lock()
	defer b.mu.Unlock()
	if err != nil {
		b.unstored.news = slices.Concat(taken.news, b.unstored.news)
		return err
	}
	for _, n := range taken.news {
		if text, ok := n.Event.(breadcrumb.Text); ok {
			b.gateway.Stored(text)
		}
	}
	return nil
}

// offer has the gateway repeat the orders and texts that are owed, and no others.
func (b *base) offer(ctx context.Context) error {
	inside, errInside := b.store.Inside(ctx)
	texts, err := b.store.OwedTexts(ctx)
	if err = cmp.Or(errInside, err); err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	owed := map[parcel]bool{}
	for _, e := range inside {
		if e.Evacuation.Pending() {
			p := parcel{e.Mote, e.Evacuation.ID}
			owed[p] = b.gateway.Evacuate(p.to, p.id) == nil
		}
	}
	for _, t := range texts { // one that finds the gateway full is offered again
		p := parcel{t.Mote, t.ID}
		owed[p] = b.gateway.Send(p.to, p.id, t.Text) == nil
	}
	for p := range b.underway {
		if !owed[p] {
			b.gateway.Cancel(p.to, p.id)
		}
	}
	b.underway = owed
	return nil
}
