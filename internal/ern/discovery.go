package ern

import (
	"errors"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

const (
	firstRing = 3 // hops that a first search covers, if the node was not known to be farther
	seekWait  = 3 * time.Second
	seekBurst = 8
	// A relay that has lost a route tries to repair it, soon tells those upstream, and in the end only waits.
	reportAfter = 5 * time.Second
	repairFor   = 30 * time.Second
)

// search is a route discovery under way.
type search struct {
	tries int
	next  time.Time
}

// seek asks for a route to a node, unless it has just done so.
func (n *Node) seek(name string) {
	s, started := n.searches.Get(n.now, name)
	if !started {
		s = new(search)
	}
	if !n.due(later(s.next, n.ownSeeks.Add(-seekBurst*n.seekSpacing()))) {
		return
	}
	ttl := n.rules.MaxTTL
	if s.tries == 0 {
		ttl = firstRing
		if r := n.lastRoute(name); r != nil {
			ttl = min(r.hops+firstRing, n.rules.MaxTTL)
		}
	}
	n.broadcast(wire.KindSeek, ttl, &wire.Seek{Name: name, Steered: s.tries%floodEvery != floodEvery-1})
	s.next, s.tries = n.backoff(seekWait, s.tries), s.tries+1
	n.ownSeeks = later(n.ownSeeks, n.now).Add(n.seekSpacing())
	n.searches.Put(name, s, s.next.Add(time.Minute))
	n.due(s.next)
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
	n.relayedSeeks = later(n.relayedSeeks, n.now).Add(n.seekSpacing())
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

// heldPacket waits for a route, until it expires.
type heldPacket struct {
	*wire.Packet
	since    time.Time
	reported bool
}

// hold keeps a packet. If too many wait, the oldest of the least urgent goes.
func (n *Node) hold(p *wire.Packet) {
	if p.Kind == wire.KindVoice {
		n.drop(DropNoRoute)
		n.reportUnreachable([]wire.Address{p.Destination})
		return
	}
	if p.Kind == wire.KindPanic { // each try says it all, so only the last is kept
		n.held = slices.DeleteFunc(n.held, func(h *heldPacket) bool { return h.Kind == p.Kind && h.Source == p.Source && h.Stamp <= p.Stamp })
	}
	if n.held = append(n.held, &heldPacket{Packet: p, since: n.now}); len(n.held) > maxHeld {
		worst := slices.MaxFunc(n.held, func(a, b *heldPacket) int { return int(kinds[a.Kind].class - kinds[b.Kind].class) })
		n.held = slices.DeleteFunc(n.held, func(h *heldPacket) bool { return h == worst })
		n.drop(DropNoRoute)
	}
}

// repair sends the held packets that have a route again, and looks for routes for the rest.
func (n *Node) repair() {
	var lost []wire.Address
	held := n.held
	n.held = nil
	for _, h := range held {
		if n.due(h.Expires()) {
			n.drop(DropNoRoute)
			continue
		}
		if n.routeAt(h.Destination) != nil {
			n.forward(h.Packet)
			continue
		}
		n.held = append(n.held, h)
		if r, known := n.routes.Get(n.now, h.Destination); known && n.now.Sub(h.since) < repairFor {
			n.seek(r.Name)
		}
		if !h.reported && h.Source != n.address && n.due(h.since.Add(reportAfter)) {
			h.reported, lost = true, append(lost, h.Destination)
		}
	}
	n.reportUnreachable(lost)
}

func (n *Node) reportUnreachable(lost []wire.Address) {
	if len(lost) > 0 && n.spend(quota{n.name(), wire.KindUnreachable}, floodRate/2) {
		slices.Sort(lost)
		n.broadcast(wire.KindUnreachable, 1, &wire.Unreachable{Addresses: slices.Compact(lost)})
	}
}

func (n *Node) takeUnreachable(in *arrival, u *wire.Unreachable) error {
	var inUse []wire.Address
	for _, a := range u.Addresses {
		if r := n.routeAt(a); r != nil && r.via == in.via {
			r.broken = true
			if n.now.Sub(r.used) < time.Minute {
				inUse = append(inUse, a)
			}
		}
	}
	n.reportUnreachable(inUse)
	return nil
}
