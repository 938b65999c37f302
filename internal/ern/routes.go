package ern

import (
	"time"

	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/ern/bounded"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

const (
	routeLifetime = 5 * time.Minute
	routeMemory   = time.Hour // of whose an address is, to seek the node by name
)

// route is the way back to a node that has been heard. As in AODV, a newer
// sequence number replaces it, and an equal one only improves it, so routes cannot loop.
type route struct {
	Peer
	address    wire.Address
	via        neighbourKey
	hops, rate int
	sequence   wire.Stamp
	learnt     time.Time
	used       time.Time
	broken     bool
}

type routing struct {
	routes    *bounded.Table[wire.Address, *route]
	addresses *bounded.Table[string, wire.Address]
	searches  *bounded.Table[string, *search]
	wanted    []*search // since the last poll
	lookups   *bounded.Table[wire.Stamp, wire.Seek]
	// When the searches that this node has begun, and flooded for others, are paid for.
	ownSeeks, relayedSeeks time.Time
	held                   []*heldPacket
}

func newRouting() routing {
	return routing{
		routes: bounded.New[wire.Address, *route](maxPeers), addresses: bounded.New[string, wire.Address](maxPeers),
		searches: bounded.New[string, *search](maxPeers), lookups: bounded.New[wire.Stamp, wire.Seek](floodRate),
	}
}

// learn takes the way that a signed packet came as the route to its source.
func (n *Node) learn(in *arrival) {
	old := n.lastRoute(in.from.Name)
	if old != nil && in.Stamp <= old.sequence || n.now.Sub(in.Stamp.Time()).Abs() > skew || n.clashes(in) {
		return
	}
	r := &route{Peer: in.peer(), address: in.Source, via: in.via, hops: in.Hops + 1, rate: in.Rate, sequence: in.Stamp, learnt: n.now}
	if old != nil {
		r.used = old.used
		n.routes.Delete(old.address)
	}
	n.routes.Put(r.address, r, n.now.Add(routeMemory))
	n.addresses.Put(r.Name, r.address, n.now.Add(routeMemory))
	n.searches.Delete(r.Name)
}

// shorten takes a better way from another copy of the packet that made a route.
// Faster links are better, and then fewer.
func (n *Node) shorten(in *arrival) {
	r := n.routeAt(in.Source)
	if _, known := n.neighbours.Get(n.now, in.via); !known || r == nil || r.sequence != in.Stamp {
		return
	}
	if in.Rate > r.rate || in.Rate == r.rate && in.Hops+1 < r.hops {
		r.via, r.hops, r.rate = in.via, in.Hops+1, in.Rate
	}
}

func (n *Node) usable(r *route) bool {
	if r == nil || r.broken || n.now.Sub(clock.Latest(r.learnt, r.used)) >= routeLifetime {
		return false
	}
	_, known := n.neighbours.Get(n.now, r.via)
	return known
}

// routeAt returns a usable route to an address, or nil.
func (n *Node) routeAt(a wire.Address) *route {
	if r, _ := n.routes.Get(n.now, a); n.usable(r) {
		return r
	}
	return nil
}

// lastRoute returns the last route that there was to a node, or nil.
func (n *Node) lastRoute(name string) *route {
	a, _ := n.addresses.Get(n.now, name)
	if r, ok := n.routes.Get(n.now, a); ok && r.Name == name {
		return r
	}
	return nil
}

// routeTo returns a usable route to a node, or else looks for one and returns nil.
func (n *Node) routeTo(name string) *route {
	if r := n.lastRoute(name); n.usable(r) {
		return r
	}
	n.seek(name)
	return nil
}

// gateways returns the usable routes to gateways.
func (n *Node) gateways() (routes []*route) {
	for _, r := range n.routes.All(n.now) {
		if r.Roles.Any(cert.Gateway) && n.usable(r) {
			routes = append(routes, r)
		}
	}
	return routes
}

// roundTrip is a generous time for so many bytes to cross the route and be acknowledged.
func (n *Node) roundTrip(r *route, bytes int) time.Duration {
	airtime := time.Duration(bytes+smallBody) * 8 * time.Second / time.Duration(max(r.rate, 100))
	return 2*time.Second + time.Duration(r.hops)*(500*time.Millisecond+3*airtime+6*n.links[r.via.link].hop.Delay())
}
