package ern

import (
	"time"

	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

// floodRate is the broadcasts carried in a minute for any node but a gateway.
const floodRate = 60

// arrival is a packet whose source has been proved.
type arrival struct {
	*wire.Packet
	via    neighbourKey
	digest wire.Digest
	from   cert.Certificate
	// content is the body, less the wrappings taken off so far.
	content []byte
	// ticket is set once the content is that of a letter.
	ticket Ticket
}

func (in *arrival) peer() Peer { return Peer{in.from.Name, in.from.Roles} }

// sighting is how a packet came when it was last accepted.
type sighting struct{ hops int }

// admit checks a packet, and then takes it, passes it on, or both. It returns why it did neither.
func (n *Node) admit(via neighbourKey, data []byte) error {
	p, err := wire.ParsePacket(data)
	if err != nil {
		return err
	}
	h, known := kinds[p.Kind]
	switch {
	case !known || !h.fits(p):
		return DropCorrupt
	case !n.now.Before(p.Expires()):
		return DropExpired
	case p.Kind != wire.KindPanic && p.Stamp.Time().After(n.now.Add(skew)):
		return DropPostdated
	case p.Hops >= n.ttl(p):
		return DropTooFar
	}
	p.Rate = min(p.Rate, n.links[via.link].Rate)
	in := &arrival{Packet: p, via: via, content: p.Body}
	if !p.Kind.Sealed() {
		in.digest = wire.DigestOf(data)
		err = n.admitSigned(in, h)
	} else if p.Destination == n.address {
		err = n.unseal(in, h)
	}
	switch {
	case err != nil:
		return err
	case !n.carries(h.service):
		n.seen.Delete(in.digest) // it is welcome again once the node opens
		return DropClosed
	case p.Destination == n.address:
		return n.take(in)
	case p.Destination == wire.Everyone:
		return n.takeAndRelay(in)
	}
	if p.Hops++; p.Hops >= n.ttl(p) {
		return DropTooFar
	}
	n.forward(p)
	return nil
}

func (n *Node) takeAndRelay(in *arrival) error {
	if err := n.take(in); err != nil {
		return err
	}
	relayed := *in.Packet
	relayed.Hops++
	switch r := n.steer(in); {
	case relayed.Hops >= n.ttl(&relayed):
	case r != nil:
		n.pass(&relayed, r.via)
	case in.Kind == wire.KindSeek && !n.maySeekFor(in):
		return DropThrottled
	default:
		n.flood(&relayed, in.via)
	}
	return nil
}

func (n *Node) admitSigned(in *arrival, h handling) (err error) {
	// A repair can send a packet back the way that it came, but only with more hops behind it.
	inTransit := in.Destination != n.address && in.Destination != wire.Everyone
	last, seen := n.seen.Get(n.now, in.digest)
	if seen && (!inTransit || in.Hops <= last.hops) {
		n.shorten(in)
		return DropDuplicate
	}
	if in.from, err = n.signer(in.Packet, h); err != nil {
		return err
	}
	if in.from.Name == n.name() && !h.notice {
		return DropDuplicate
	}
	n.seen.Put(in.digest, sighting{in.Hops}, in.Expires())
	if !seen && !n.withinQuota(in) { // or a stranger's replays would use up a caller's quota
		return DropThrottled
	}
	n.meet(in.via)
	if !h.notice { // those wander for days, by ways that lead nowhere
		n.learn(in)
	}
	return nil
}

// signer returns the certificate of the node that signed a packet, if it may send it.
func (n *Node) signer(p *wire.Packet, h handling) (cert.Certificate, error) {
	c, verified := n.signers.Get(n.now, string(p.Certificate))
	if !verified {
		var err error
		if c, err = cert.Parse(p.Certificate); err != nil {
			return c, err
		}
		if !c.IssuedBy(n.identity.Authority) {
			return c, DropForged
		}
		n.signers.Put(string(p.Certificate), c, n.now.Add(time.Hour))
	}
	until := c.NotAfter
	if h.grace {
		until = until.Add(n.rules.PanicGrace.duration())
	}
	switch {
	case !p.SignedBy(c.Key):
		return c, DropForged
	case n.now.Add(skew).Before(c.NotBefore):
		return c, DropPostdated
	case !n.now.Before(until):
		return c, DropLapsed
	case !h.allows(c.Roles):
		return c, DropUnauthorised
	}
	return c, nil
}

// ttl returns the most links that a packet may cross, whatever its source asks.
func (n *Node) ttl(p *wire.Packet) int {
	switch {
	case kinds[p.Kind].reach == toNeighbours:
		return min(p.TTL, 1)
	case p.Kind == wire.KindIndication:
		return min(p.TTL, n.rules.IndicationTTL)
	}
	return min(p.TTL, n.rules.MaxTTL)
}

// quota is one node's allowance of one kind of packet, so that neither another
// node nor its own other traffic can use up its calls for help.
type quota struct {
	node string
	kind wire.Kind
}

func (n *Node) withinQuota(in *arrival) bool {
	switch q := (quota{in.from.Name, in.Kind}); {
	case in.Kind == wire.KindPanic && !n.open():
		return n.spend(q, n.rules.ClosedPanicRate)
	case in.Kind == wire.KindPanic, in.Destination == wire.Everyone && !in.from.Roles.Any(cert.Gateway):
		return n.spend(q, floodRate)
	}
	return true
}

// spend takes one from a quota that holds perMinute and refills in a minute.
func (n *Node) spend(q quota, perMinute int) bool {
	full, _ := n.quotas.Get(n.now, q)
	full = clock.Latest(full, n.now).Add(time.Minute / time.Duration(perMinute))
	if full.Sub(n.now) > time.Minute {
		return false
	}
	n.quotas.Put(q, full, full)
	return true
}
