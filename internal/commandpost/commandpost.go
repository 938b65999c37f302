// Package commandpost is incident command's end of the breadcrumb network. A server with a link to a
// base station stores what it hears and sends what the store says is owed. Any server can watch over
// a responder, because that goes by the store alone.
package commandpost

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/tocsin/tocsin/connectors/tinyos"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
)

// Post is one server's part in incident command.
type Post struct {
	store    *store.Store
	policies *policy.Host
	log      *slog.Logger
	links    []*tinyos.Link
	// listening is closed once the links have had time to connect, and what they heard has been stored.
	listening chan struct{}
}

// connectTime is two of a base station's heartbeats, and a moment to store them.
const connectTime = 5 * time.Second

// New returns a post, whose links [Post.Run] opens.
func New(s *store.Store, policies *policy.Host, links []*tinyos.Link, log *slog.Logger) *Post {
	p := &Post{store: s, policies: policies, log: log, links: links, listening: make(chan struct{})}
	if len(links) == 0 {
		close(p.listening)
	}
	return p
}

// Run serves the base stations until ctx ends.
func (p *Post) Run(ctx context.Context) {
	if len(p.links) == 0 {
		return
	}
	defer time.AfterFunc(connectTime, func() { close(p.listening) }).Stop()
	var running sync.WaitGroup
	for _, link := range p.links {
		b := &base{Post: p, link: link, underway: map[parcel]bool{}}
		running.Go(func() { link.Run(ctx, b) })
		running.Go(func() { every(ctx, pollEvery, b.poll) })
		running.Go(func() { every(ctx, storeEvery, func() { b.exchange(ctx) }) })
	}
	running.Wait()
}

func every(ctx context.Context, interval time.Duration, work func()) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			work()
		}
	}
}

// record adds to an entry's story.
func record(tx *store.Tx, actor string, e *entry.Entry, kind, format string, args ...any) {
	tx.Audit(audit.Entry{Actor: actor, Kind: kind, Subject: e.ID, Text: fmt.Sprintf(format, args...)})
}
