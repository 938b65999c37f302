// Package station runs a mesh node on real links and the real clock, for the gateway and for tocsin ern node alike.
package station

import (
	"context"
	"crypto/rand"
	"sync"
	"time"

	"github.com/tocsin/tocsin/connectors/meshlink"
	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/page"
)

// maxEvents is how many wait for a slow handler. One that is lost beyond that is a call or an answer that comes again, or news of a delivery.
const maxEvents = 8192

// Station is a node and its links. It is safe for concurrent use.
type Station struct {
	links  []meshlink.Link
	events chan ern.Event
	poked  chan struct{}

	mu     sync.Mutex
	node   *ern.Node
	health []page.Health
}

// New opens nothing yet. Each link is described as for [meshlink.Parse].
func New(identity cert.Identity, rules ern.Rules, descriptions []string) (_ *Station, err error) {
	s := &Station{events: make(chan ern.Event, maxEvents), poked: make(chan struct{}, 1)}
	config := ern.Config{Identity: identity, Rules: rules}
	_, _ = rand.Read(config.Seed[:]) // which never fails
	for _, description := range descriptions {
		link, err := meshlink.Parse(description)
		if err != nil {
			return nil, err
		}
		s.links, s.health = append(s.links, link), append(s.health, page.Health{Name: "The mesh link " + link.String()})
		config.Links = append(config.Links, ern.Link{Name: link.String(), MTU: link.MTU(), Rate: link.BitRate()})
	}
	s.node, err = ern.New(time.Now(), config)
	return s, err
}

// Do gives work the node to itself. It must be quick.
func (s *Station) Do(work func(n *ern.Node, now time.Time) error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	select {
	case s.poked <- struct{}{}:
	default:
	}
	return work(s.node, time.Now())
}

// Ask is [Station.Do] for work that has a result.
func Ask[T any](s *Station, work func(n *ern.Node, now time.Time) (T, error)) (result T, err error) {
	err = s.Do(func(n *ern.Node, now time.Time) (err error) {
		result, err = work(n, now)
		return err
	})
	return result, err
}

// Snapshot returns what the node knows.
func (s *Station) Snapshot() ern.Snapshot {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.node.Snapshot(time.Now())
}

// Link is how one link stands.
type Link struct {
	page.Health
	meshlink.Counts
}

// Links returns how each stands.
func (s *Station) Links() (all []Link) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, link := range s.links {
		all = append(all, Link{s.health[i], link.Counts()})
	}
	return all
}

// Run serves until ctx ends. It hands each event to handle, in order and on a goroutine of
// its own, so that the node goes on relaying for others however long that takes.
func (s *Station) Run(ctx context.Context, handle func(context.Context, ern.Event)) {
	var running sync.WaitGroup
	defer running.Wait()
	for i, link := range s.links {
		running.Go(func() { link.Run(ctx, port{s, i}) })
	}
	running.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case e := <-s.events:
				handle(ctx, e)
			}
		}
	})
	for wake := time.NewTimer(0); ; wake.Reset(time.Until(s.poll())) {
		select {
		case <-ctx.Done():
			return
		case <-wake.C:
		case <-s.poked:
		}
	}
}

func (s *Station) poll() (next time.Time) {
	s.mu.Lock()
	out := s.node.Poll(time.Now())
	s.mu.Unlock()
	for _, f := range out.Frames {
		_ = s.links[f.Link].Send(f.To, f.Data) // the link counts what it drops, and the node repeats it
	}
	for _, e := range out.Events {
		select {
		case s.events <- e:
		default:
		}
	}
	return out.Wake
}

// port is one link's [meshlink.Handler].
type port struct {
	*Station
	link int
}

func (p port) Received(from string, frame []byte) {
	_ = p.Do(func(n *ern.Node, now time.Time) error { // which cannot fail
		n.Receive(now, p.link, from, frame)
		return nil
	})
}

// Unreached is of no use to the node, which learns of every loss from its own acknowledgements.
func (port) Unreached(string) {}

func (p port) Changed(down error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	h := &p.health[p.link]
	if h.Since.IsZero() || (h.Trouble == "") != (down == nil) {
		h.Since = time.Now().UTC()
	}
	if h.Trouble = ""; down != nil {
		h.Trouble = down.Error()
	}
}
