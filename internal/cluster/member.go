// Package cluster lets the nodes of an installation know of each other, through the store alone.
//
// Each node reports at every pulse. It takes another for down when its own reports have gone
// through several times and the other's have not, so neither a wrong clock nor an outage of
// the store, which stops all alike, makes a node look dead.
package cluster

import (
	"context"
	"crypto/rand"
	"slices"
	"sync"
	"time"

	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	pulseEvery = time.Second
	// pulseAloneEvery only bounds how exactly the record can say when a crash came.
	pulseAloneEvery = 5 * time.Second
	// tenure is how long a node leads on one report. It is over before the others can take the node for down.
	tenure = 4 * pulseEvery
)

// Member is this process's place among the nodes. A nil one is alone.
type Member struct {
	store *store.Store
	name  string
	run   string
	// alone is set where nothing else can be running, whatever the store remembers.
	alone    bool
	previous node.Node

	// These belong to [Member.Pulse].
	joined bool
	silent map[string]silence

	mu        sync.Mutex
	all       []node.Node
	leadUntil time.Time
}

// New returns a member that the others do not know of until its first [Member.Pulse].
func New(ctx context.Context, s *store.Store, name string, alone bool) (*Member, error) {
	m := &Member{store: s, name: name, run: rand.Text(), alone: alone, silent: map[string]silence{}}
	all, err := s.Nodes(ctx)
	for _, n := range all {
		if (alone || n.Name == name) && n.Seen.After(m.previous.Seen) {
			m.previous = n
		}
	}
	if !alone {
		m.all = all
	}
	return m, err
}

// Alone reports whether there can be no other node.
func (m *Member) Alone() bool { return m == nil || m.alone }

// Name returns this node's.
func (m *Member) Name() string {
	if m == nil {
		return ""
	}
	return m.name
}

// Previous returns this node as it last reported before this start, or the zero node.
func (m *Member) Previous() node.Node {
	if m == nil {
		return node.Node{}
	}
	return m.previous
}

// Interval is how often [Member.Pulse] must be called.
func (m *Member) Interval() time.Duration {
	if m.alone {
		return pulseAloneEvery
	}
	return pulseEvery
}

// Nodes returns them all, this one too, as of the last pulse.
func (m *Member) Nodes() []node.Node {
	if m == nil {
		return nil
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.all
}

// Peer returns another node, in any state, that passes a test. It prefers one that is up.
func (m *Member) Peer(test func(node.Node) bool) (peer node.Node, found bool) {
	for _, n := range m.Nodes() {
		if n.Name != m.name && test(n) && peer.State != node.Up {
			peer, found = n, true
		}
	}
	return peer, found
}

// Named returns another node by its name, or the zero node.
func (m *Member) Named(name string) node.Node {
	peer, _ := m.Peer(func(n node.Node) bool { return n.Name == name })
	return peer
}

// Holder names another node that is up and has something among its [node.Report.Holds], if there is one. It knows within two pulses.
func (m *Member) Holder(what string) string {
	peer, _ := m.Peer(func(n node.Node) bool { return n.State == node.Up && slices.Contains(n.Holds, what) })
	return peer.Name
}

// Holds is [Member.Holder] for this node.
func (m *Member) Holds(what string) bool {
	return slices.ContainsFunc(m.Nodes(), func(n node.Node) bool { return n.Name == m.name && slices.Contains(n.Holds, what) })
}

// Leader names the node that leads, if that is another.
func (m *Member) Leader() string {
	peer, _ := m.Peer(func(n node.Node) bool { return n.Leads })
	return peer.Name
}

// Leads reports whether this node is the one that does what only one may. A node that is
// paused can believe so for a moment too long, so such work must still be safe to do twice.
func (m *Member) Leads() bool {
	if m.Alone() {
		return true
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	return time.Now().Before(m.leadUntil)
}

// Lead runs work whenever this node leads, and cancels it when it no longer does. It returns when ctx ends.
func (m *Member) Lead(ctx context.Context, work func(context.Context)) {
	for m.until(ctx, true) {
		term, end := context.WithCancel(ctx)
		var working sync.WaitGroup
		working.Go(func() { work(term) })
		m.until(ctx, false)
		end()
		working.Wait()
	}
}

func (m *Member) until(ctx context.Context, leading bool) bool {
	for ctx.Err() == nil && m.Leads() != leading {
		select {
		case <-ctx.Done():
		case <-time.After(pulseEvery / 4):
		}
	}
	return ctx.Err() == nil
}
