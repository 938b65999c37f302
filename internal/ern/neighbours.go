package ern

import (
	"time"

	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/ern/bounded"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

const (
	helloInterval  = time.Minute
	helloSoon      = 3 * time.Second
	helloSpacing   = 10 * time.Second
	beaconInterval = 2 * time.Minute
	silence        = 4 * helloInterval // after which a neighbour is gone
)

// neighbourKey is a neighbour's address on one of the node's links.
type neighbourKey struct {
	link    int
	address string
}

type neighbour struct {
	Peer  // empty until its hello is heard
	heard time.Time
}

type neighbourhood struct {
	neighbours                                *bounded.Table[neighbourKey, *neighbour]
	lastMet, lastHello, nextHello, nextBeacon time.Time
}

func newNeighbourhood() neighbourhood {
	return neighbourhood{neighbours: bounded.New[neighbourKey, *neighbour](maxNeighbours)}
}

// greet tells the neighbours that this node is there, and all nodes where a gateway is.
func (n *Node) greet() {
	for n.due(n.nextHello) {
		n.lastHello, n.nextHello = n.now, n.now.Add(helloInterval-n.jitter(helloInterval/4))
		n.broadcast(wire.KindHello, 1, &wire.Hello{Notices: n.noticeIDs()})
		// What has expired must not crowd out what has not.
		n.seen.Count(n.now)
		n.taken.Count(n.now)
	}
	for n.is(cert.Gateway) && n.due(n.nextBeacon) {
		n.nextBeacon = n.now.Add(beaconInterval)
		n.broadcast(wire.KindBeacon, n.rules.MaxTTL, &wire.Empty{})
	}
}

func (n *Node) greetSoon() {
	n.nextHello = clock.Earliest(n.nextHello, clock.Latest(n.now, n.lastHello.Add(helloSpacing)).Add(n.jitter(helloSoon)))
}

// meet notes a neighbour that has brought a true packet. Noise makes no neighbours.
func (n *Node) meet(key neighbourKey) {
	if _, known := n.neighbours.Get(n.now, key); !known {
		n.neighbours.Put(key, &neighbour{heard: n.now}, n.now.Add(silence))
		n.lastMet = n.now
		n.greetSoon()
	}
}

func (n *Node) stillThere(key neighbourKey) {
	if nb, known := n.neighbours.Get(n.now, key); known {
		nb.heard = n.now
		n.neighbours.Put(key, nb, n.now.Add(silence))
	}
}

// lose forgets a neighbour that has stopped answering, and the routes through it.
func (n *Node) lose(key neighbourKey) {
	n.neighbours.Delete(key)
	for _, r := range n.routes.All(n.now) {
		r.broken = r.broken || r.via == key
	}
}

func (n *Node) neighboursOn(link int, except neighbourKey) (addresses []string) {
	for key := range n.neighbours.All(n.now) {
		if key.link == link && key != except {
			addresses = append(addresses, key.address)
		}
	}
	return addresses
}

func (n *Node) takeHello(in *arrival, hello *wire.Hello) error {
	if nb, known := n.neighbours.Get(n.now, in.via); known {
		nb.Peer = in.peer()
	}
	n.catchUp(in.via, hello.Notices)
	return nil
}
