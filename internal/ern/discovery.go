package ern

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

const (
	firstRing  = 3 // hops that a first search covers beyond where the node last was
	seekWait   = 3 * time.Second
	youngTries = 2
	seekBurst  = 8
)

// search is a route discovery under way.
type search struct {
	name   string
	tries  int
	next   time.Time
	wanted bool
}

// seek notes that a route to a node is needed now.
func (n *Node) seek(name string) {
	s, started := n.searches.Get(n.now, name)
	if !started {
		s = &search{name: name, next: n.now}
		n.searches.Put(name, s, n.now.Add(routeMemory))
	}
	if !s.wanted && n.due(s.next) {
		s.wanted, n.wanted = true, append(n.wanted, s)
	}
}

// discover sends as many of the searches wanted as the pace allows. Young ones go first
// and the rest in turn, so that letters to dead nodes keep nobody from being found.
func (n *Node) discover() {
	slices.SortStableFunc(n.wanted, func(a, b *search) int {
		return cmp.Or(cmp.Compare(min(a.tries, youngTries), min(b.tries, youngTries)), a.next.Compare(b.next))
	})
	for _, s := range n.wanted {
		s.wanted = false
		if !n.due(n.ownSeeks.Add(-seekBurst * n.seekSpacing())) {
			continue
		}
		ttl := n.rules.MaxTTL
		if r := n.lastRoute(s.name); s.tries == 0 && r != nil {
			ttl = min(ttl, r.hops+firstRing)
		} else if s.tries == 0 && !n.is(cert.Gateway) {
			ttl = min(ttl, firstRing)
		}
		n.broadcast(wire.KindSeek, ttl, &wire.Seek{Name: s.name, Steered: s.tries%floodEvery != floodEvery-1})
		s.next, s.tries = n.backoff(seekWait, s.tries), s.tries+1
		n.ownSeeks = clock.Latest(n.ownSeeks, n.now).Add(n.seekSpacing())
		n.due(s.next)
	}
	n.wanted = nil
}

// seekSpacing keeps searches to a fraction of the slowest link, though every neighbour
// repeats each. Unpaced, they turn congestion into lost routes, and so into more searches.
func (n *Node) seekSpacing() time.Duration {
	spacing := 100 * time.Millisecond
	for _, l := range n.links {
		spacing = max(spacing, 25*l.hop.Airtime(smallBody))
	}
	return spacing
}

// maySeekFor reports whether to flood another node's search. A gateway's is never
// refused, or any node could keep pages from being routed.
func (n *Node) maySeekFor(in *arrival) bool {
	if in.from.Roles.Any(cert.Gateway) {
		return true
	}
	if n.relayedSeeks.Sub(n.now) > seekBurst*n.seekSpacing() {
		return false
	}
	n.relayedSeeks = clock.Latest(n.relayedSeeks, n.now).Add(n.seekSpacing())
	return true
}

// steer returns the route to send a request along in place of flooding it, or nil.
// Nearly every node has one to a gateway, so that search, the commonest, stays local.
func (n *Node) steer(in *arrival) *route {
	var s wire.Seek
	if in.Kind != wire.KindSeek || wire.Unmarshal(in.Body, &s) != nil || !s.Steered {
		return nil
	}
	if r := n.lastRoute(s.Name); n.usable(r) && r.via != in.via {
		return r
	}
	return nil
}

// LookupName asks the whole mesh for a node. An answer is a Found event.
func (n *Node) LookupName(now time.Time, name string) (ID, error) {
	return n.lookup(now, n.rules.MaxTTL, wire.Seek{Name: name}, n.checkPeer(name))
}

// LookupRole asks for the nodes nearby that have any of the roles. Each answer is a Found event.
func (n *Node) LookupRole(now time.Time, roles cert.Roles) (ID, error) {
	return n.lookup(now, n.rules.NearbyTTL, wire.Seek{Roles: roles}, unless(roles != 0, "a role is needed"))
}

func (n *Node) lookup(now time.Time, ttl int, s wire.Seek, invalid error) (ID, error) {
	n.now = now
	if err := errors.Join(invalid, n.may(wire.KindLookup)); err != nil {
		return 0, err
	}
	stamp := n.broadcast(wire.KindLookup, ttl, &s)
	n.lookups.Put(stamp, s, now.Add(skew))
	return ID(stamp), nil
}

func sought(s *wire.Seek, c cert.Certificate) bool { return s.Name == c.Name || c.Roles.Any(s.Roles) }

// Only the node sought answers, since nobody else can sign for it.
func (n *Node) takeSeek(in *arrival, s *wire.Seek) error {
	if in.Kind == wire.KindSeek && s.Roles != 0 {
		return DropCorrupt
	}
	if sought(s, n.identity.Certificate) {
		n.unicast(wire.KindFound, in.Source, &wire.Found{Seek: in.Stamp})
	}
	return nil
}

func (n *Node) takeFound(in *arrival, f *wire.Found) error {
	if s, asked := n.lookups.Get(n.now, f.Seek); asked && sought(&s, in.from) {
		n.emit(Found{ID(f.Seek), in.peer(), in.Hops + 1})
	}
	return nil
}
