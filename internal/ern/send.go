package ern

import (
	"time"

	"github.com/tocsin/tocsin/internal/ern/hop"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

// sparse is the most neighbours that each get an acknowledged copy of a broadcast.
// With more, some other way will do; along a chain, one loss would end the flood.
const sparse = 2

// header starts a packet that lives for as long as clocks may differ, and may go anywhere.
func (n *Node) header(kind wire.Kind, to wire.Address) wire.Header {
	return wire.Header{Kind: kind, TTL: n.rules.MaxTTL, Source: n.address, Destination: to, Stamp: n.stamp(), Lifetime: skew}
}

func (n *Node) sign(h wire.Header, body wire.Layout) *wire.Packet {
	p := &wire.Packet{Transit: wire.Transit{Rate: wire.MaxRate}, Header: h, Body: wire.Marshal(body)}
	p.Sign(n.identity.Certificate.Bytes(), n.identity.Key)
	return p
}

// unicast sends a signed packet to one node.
func (n *Node) unicast(kind wire.Kind, to wire.Address, body wire.Layout) {
	n.forward(n.sign(n.header(kind, to), body))
}

// broadcast sends a signed packet to all nodes within ttl hops.
func (n *Node) broadcast(kind wire.Kind, ttl int, body wire.Layout) wire.Stamp {
	h := n.header(kind, wire.Everyone)
	h.TTL = ttl
	n.originate(n.sign(h, body))
	return h.Stamp
}

// originate floods this node's own packet, whose echoes it will then know.
func (n *Node) originate(p *wire.Packet) {
	n.seen.Put(wire.DigestOf(wire.Marshal(p)), sighting{}, p.Expires())
	n.flood(p, neighbourKey{})
}

// flood broadcasts a packet on every link. A relayed one came from a neighbour.
func (n *Node) flood(p *wire.Packet, from neighbourKey) {
	h := kinds[p.Kind]
	for i, l := range n.links {
		parcel := hop.Parcel{Packet: wire.Marshal(p), Class: h.class}
		if p.Hops > 0 {
			parcel.NotBefore = n.now.Add(n.jitter(time.Millisecond + 4*l.hop.Airtime(len(parcel.Packet))))
		}
		l.hop.Send(parcel)
		if others := n.neighboursOn(i, from); len(others) <= sparse && p.Kind != wire.KindHello {
			for _, parcel.To = range others {
				l.hop.Send(parcel)
			}
		}
	}
}

// forward sends a packet a hop towards its destination, or holds it until there is a route.
func (n *Node) forward(p *wire.Packet) {
	r := n.routeAt(p.Destination)
	if r == nil {
		n.hold(p)
		return
	}
	if p.Kind == wire.KindReserve && !n.setAside(p, r.via.link) {
		return
	}
	r.used = n.now
	n.pass(p, r.via)
}

// pass gives a packet to one neighbour.
func (n *Node) pass(p *wire.Packet, to neighbourKey) {
	class := kinds[p.Kind].class
	if n.honour(p) {
		class = min(class, hop.Reserved)
	}
	// Live sound that comes late is of no use.
	n.links[to.link].hop.Send(hop.Parcel{To: to.address, Packet: wire.Marshal(p), Class: class, Once: p.Kind == wire.KindVoice})
}
