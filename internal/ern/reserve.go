package ern

import (
	"errors"
	"time"

	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/ern/bounded"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

const (
	chainLength    = 4096 // packets that one reservation covers
	maxChainGap    = 256  // lost packets that a relay will hash its way across
	maxReservation = time.Hour
	claimPatience  = time.Minute
)

// claim is a reservation as the rescuer who asks for it has it.
type claim struct {
	chain   []wire.ChainLink // chain[0] is the anchor, and each value is the hash of the next
	used    int
	rate    int
	until   time.Time
	granted bool
	next    time.Time
	giveUp  time.Time
}

// reservation is a claim as a node on its route has it.
type reservation struct {
	link, rate int
	stamp      wire.Stamp
	last       wire.Token
	paidUntil  time.Time // when what has been sent is within the rate again
}

type flow struct{ source, destination wire.Address }

type reserving struct {
	claims       *bounded.Table[string, *claim]
	reservations *bounded.Table[flow, *reservation]
}

func newReserving() reserving {
	return reserving{bounded.New[string, *claim](maxSpurts), bounded.New[flow, *reservation](maxReservations)}
}

// Reserve asks for bits a second on the route to a node, which put this node's
// messages to it ahead of others'. It needs a rescuer's role or gateway. A Reserved
// event tells what was granted, and another with 0 when its hash chain is used up.
// A rate of 0 gives a reservation back.
func (n *Node) Reserve(now time.Time, to string, rate int, duration time.Duration) error {
	n.now = now
	if err := errors.Join(n.checkPeer(to), n.may(wire.KindReserve),
		unless(rate >= 0 && rate <= wire.MaxRate, "the rate must be from 0 to %d", wire.MaxRate),
		unless(duration >= time.Second && duration <= maxReservation, "a reservation lasts from a second to an hour"),
	); err != nil {
		return err
	}
	c := &claim{chain: make([]wire.ChainLink, chainLength+1), rate: rate, until: now.Add(duration), giveUp: now.Add(min(duration, claimPatience))}
	seed := n.secretBytes()
	copy(c.chain[chainLength][:], seed[:])
	for i := chainLength; i > 0; i-- {
		c.chain[i-1] = c.chain[i].Next()
	}
	n.claims.Put(to, c, c.until.Add(claimPatience))
	return nil
}

func (n *Node) repeatClaims() {
	for to, c := range n.claims.All(n.now) {
		if c.granted {
			continue
		}
		if n.due(c.giveUp) {
			n.release(to, c)
		} else if r := n.routeTo(to); r != nil && n.due(c.next) {
			n.request(r, c)
		}
	}
}

func (n *Node) request(r *route, c *claim) {
	if c.rate = min(c.rate, n.reservable(r.via.link, flow{n.address, r.address})); c.rate == 0 {
		n.release(r.Name, c)
		return
	}
	n.unicast(wire.KindReserve, r.address, &wire.Reserve{Rate: uint32(c.rate), Duration: c.until.Sub(n.now), Anchor: c.chain[0]})
	c.next = n.backoff(n.roundTrip(r, 0), 0)
	n.due(c.next)
}

// release ends a claim, and frees whatever part of the route was set aside.
func (n *Node) release(to string, c *claim) {
	if r := n.lastRoute(to); n.usable(r) {
		n.unicast(wire.KindReserve, r.address, &wire.Reserve{Anchor: c.chain[0]})
	}
	n.claims.Delete(to)
	n.emit(Reserved{To: to})
}

// reservable returns the rate that a flow could have on a link.
func (n *Node) reservable(link int, f flow) int {
	free, others := int(n.rules.ReservableShare*float64(n.links[link].Rate)), 0
	for other, r := range n.reservations.All(n.now) {
		if other == f {
			continue
		}
		if others++; r.link == link {
			free -= r.rate
		}
	}
	if others >= maxReservations {
		return 0
	}
	return max(free, 0)
}

// setAside reserves what a request asks on the link that it leaves by, and reports
// whether it should go on. If there is not enough, the source is told what there is.
func (n *Node) setAside(p *wire.Packet, link int) bool {
	var ask wire.Reserve
	if err := wire.Unmarshal(p.Body, &ask); err != nil {
		n.drop(err)
		return false
	}
	f := flow{p.Source, p.Destination}
	if old, ok := n.reservations.Get(n.now, f); ok && old.stamp > p.Stamp {
		n.drop(DropReplayed)
		return false
	}
	switch free := n.reservable(link, f); {
	case ask.Rate == 0:
		n.reservations.Delete(f)
	case int64(ask.Rate) > int64(free):
		if p.Source != n.address {
			n.unicast(wire.KindGrant, p.Source, &wire.Grant{Anchor: ask.Anchor, Rate: uint32(free)})
		}
		return false
	default:
		r := &reservation{link: link, rate: int(ask.Rate), stamp: p.Stamp, last: wire.Token{Link: ask.Anchor}}
		n.reservations.Put(f, r, n.now.Add(min(ask.Duration, maxReservation)))
	}
	return true
}

func (n *Node) takeReserve(in *arrival, ask *wire.Reserve) error {
	if ask.Rate > 0 {
		n.unicast(wire.KindGrant, in.Source, &wire.Grant{Anchor: ask.Anchor, Rate: ask.Rate})
	}
	return nil
}

func (n *Node) takeGrant(in *arrival, g *wire.Grant) error {
	for to, c := range n.claims.All(n.now) {
		switch {
		case c.chain[0] != g.Anchor || c.granted:
		case int64(g.Rate) < int64(c.rate):
			c.rate, c.next = int(g.Rate), n.now
		case in.from.Name == to && int(g.Rate) == c.rate:
			c.granted = true
			n.emit(Reserved{to, c.rate})
		}
	}
	return nil
}

// nextToken returns the next value of the chain for a node, or nil if nothing is reserved.
func (n *Node) nextToken(to string) *wire.Token {
	c, ok := n.claims.Get(n.now, to)
	if !ok || !c.granted || !n.now.Before(c.until) {
		return nil
	}
	if c.used == chainLength {
		n.release(to, c)
		return nil
	}
	c.used++
	return &wire.Token{Index: c.used, Link: c.chain[c.used]}
}

// honour reports whether a packet has an unused token of a reservation, and is within
// its rate. Any other packet is still carried, like everybody else's.
func (n *Node) honour(p *wire.Packet) bool {
	r, ok := n.reservations.Get(n.now, flow{p.Source, p.Destination})
	if !ok || p.Token == nil {
		return false
	}
	gap, link := p.Token.Index-r.last.Index, p.Token.Link
	if gap < 1 || gap > maxChainGap {
		return false
	}
	for range gap {
		link = link.Next()
	}
	if link != r.last.Link {
		return false
	}
	r.last = *p.Token
	if r.paidUntil.Sub(n.now) > time.Second {
		return false
	}
	r.paidUntil = clock.Latest(r.paidUntil, n.now).Add(time.Duration(len(p.Body)) * 8 * time.Second / time.Duration(r.rate))
	return true
}
