package ern

import (
	"time"

	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/ern/bounded"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/session"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

const (
	sessionLifetime = time.Hour
	maxHandshakes   = 256 // under way, in each direction
)

// channel is a session whose handshake is complete.
type channel struct {
	keys *session.Keys
	peer cert.Certificate
	// proven is when the peer last showed that it still has the keys.
	proven time.Time
}

// handshake is a session that is being opened.
type handshake struct {
	session.Transcript
	secret session.Secret
	tries  int
	next   time.Time
}

type privacy struct {
	channels *bounded.Table[uint64, *channel]
	current  *bounded.Table[string, *channel] // the one to send in, for each peer
	dialled  *bounded.Table[string, *handshake]
	ringing  *bounded.Table[string, *handshake]
}

func newPrivacy() privacy {
	return privacy{
		bounded.New[uint64, *channel](maxPeers), bounded.New[string, *channel](maxPeers),
		bounded.New[string, *handshake](maxLetters), bounded.New[string, *handshake](maxHandshakes),
	}
}

// sessionWith returns a session with a route's node, or else starts one and returns nil.
func (n *Node) sessionWith(r *route) *channel {
	if c, ok := n.current.Get(n.now, r.Name); ok && !c.keys.Spent() {
		return c
	}
	h, started := n.dialled.Get(n.now, r.Name)
	if !started {
		secret, err := session.NewSecret(n.secretBytes())
		if err != nil {
			n.drop(DropNoSession)
			return nil
		}
		h = &handshake{secret: secret, Transcript: session.Transcript{Session: n.random.Uint64(), Initiator: n.name(), Responder: r.Name, InitiatorShare: secret.Share()}}
		n.dialled.Put(r.Name, h, n.now.Add(skew))
	}
	if !n.due(h.next) {
		return nil
	}
	if h.tries >= floodEvery-1 && n.now.Sub(r.learnt) > n.roundTrip(r, 0) {
		r.broken = true // and the step is held until another is found
	}
	n.step(1, h, r.Name, r.address)
	h.next, h.tries = n.backoff(n.roundTrip(r, 0), h.tries), h.tries+1
	n.due(h.next)
	return nil
}

func (n *Node) step(number uint8, h *handshake, to string, at wire.Address) {
	n.unicast(wire.KindHandshake, at, &wire.Handshake{Step: number, Session: h.Session, To: to, Initiator: h.InitiatorShare, Responder: h.ResponderShare})
}

func (n *Node) takeHandshake(in *arrival, m *wire.Handshake) error {
	if m.To != n.name() {
		return DropMisaddressed
	}
	if _, done := n.channels.Get(n.now, m.Session); done {
		return DropReplayed
	}
	peer, pending := in.from.Name, n.ringing
	if m.Step == 2 {
		pending = n.dialled
	}
	h, ok := pending.Get(n.now, peer)
	ok = ok && h.Session == m.Session && h.InitiatorShare == m.Initiator
	switch {
	case m.Step == 1:
		if !ok {
			secret, err := session.NewSecret(n.secretBytes())
			if err != nil {
				return err
			}
			h = &handshake{secret: secret, Transcript: session.Transcript{Session: m.Session, Initiator: peer, Responder: n.name(), InitiatorShare: m.Initiator, ResponderShare: secret.Share()}}
			pending.Put(peer, h, n.now.Add(skew))
		}
		n.step(2, h, peer, in.Source)
		return nil
	case !ok, m.Step == 3 && m.Responder != h.ResponderShare:
		return DropNoSession
	}
	h.ResponderShare = m.Responder
	keys, err := h.secret.Agree(h.Transcript)
	if err != nil {
		return err
	}
	pending.Delete(peer)
	if m.Step == 2 {
		n.step(3, h, peer, in.Source)
	}
	c, expires := &channel{keys, in.from, n.now}, clock.Earliest(n.now.Add(sessionLifetime), in.from.NotAfter)
	n.current.Put(peer, c, expires)
	n.channels.Put(m.Session, c, expires.Add(skew)) // for what is on its way when the session ends
	return nil
}

// doubtSession stops sending in a session that has been silent since a letter
// went unanswered. The peer may have restarted, and lost its keys.
func (n *Node) doubtSession(peer string, since time.Time) {
	if c, ok := n.current.Get(n.now, peer); ok && !c.proven.After(since) {
		n.current.Delete(peer)
	}
}

func (n *Node) proveSession(peer string) {
	if c, ok := n.current.Get(n.now, peer); ok {
		c.proven = n.now
	}
}

// seal sends a body in a session.
func (n *Node) seal(c *channel, kind wire.Kind, r *route, body wire.Layout) {
	h := n.header(kind, r.address)
	h.Token = n.nextToken(r.Name)
	n.forward(&wire.Packet{Transit: wire.Transit{Rate: wire.MaxRate}, Header: h, Body: wire.Marshal(c.keys.Seal(&h, wire.Marshal(body)))})
}

func (n *Node) unseal(in *arrival, h handling) (err error) {
	var sealed wire.Sealed
	if err := wire.Unmarshal(in.Body, &sealed); err != nil {
		return err
	}
	c, ok := n.channels.Get(n.now, sealed.Session)
	if !ok {
		return DropNoSession
	}
	if in.content, err = c.keys.Open(&in.Header, &sealed); err != nil {
		return err
	}
	if !h.allows(c.peer.Roles) {
		return DropUnauthorised
	}
	in.from, c.proven = c.peer, n.now
	return nil
}
