package breadcrumb

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"time"
)

const (
	// staleFor is how long something older than the latest is taken for a straggler, and not for a fresh start.
	staleFor = 30 * time.Second
	// linksLife allows for two lost surveys.
	linksLife = 3*surveyEvery + surveyEvery/2
)

// Gateway is incident command's end of the network. The zero value is ready.
//
// It keeps nothing that needs saving. After a restart, give a fresh one every
// text not yet delivered and every order not yet confirmed, under the same ids:
// a responder who has them already will say so, and not be shown them twice.
type Gateway struct {
	epoch  time.Time
	nodes  [256]*peer
	outbox outbox
}

// peer is what is known of one node.
type peer struct {
	vitals, sighting latest
	texts            assembler
	receipts         receipts
	links            Links
	linksAt          time.Time
	linksSeq         uint16
}

// latest tells news from repeats and stragglers.
type latest struct {
	stamp stamp
	at    time.Time
}

func (l *latest) advance(now time.Time, s stamp) bool {
	ahead := newer(s.Boot, l.stamp.Boot) || s.Boot == l.stamp.Boot && newer(s.Seq, l.stamp.Seq)
	// A count of starts that is far behind is another mote, or a wiped one.
	replaced := l.stamp.Boot-s.Boot > 2
	known := !l.at.IsZero()
	if known && s == l.stamp {
		l.at = now
		return false
	}
	if known && !ahead && !replaced && now.Sub(l.at).Abs() < staleFor {
		return false
	}
	*l = latest{s, now}
	return true
}

func (g *Gateway) peer(id NodeID) *peer {
	if g.nodes[id] == nil {
		g.nodes[id] = &peer{}
	}
	return g.nodes[id]
}

// Hear takes a packet from the base station. It returns nothing unless that is sound and completes some news.
func (g *Gateway) Hear(now time.Time, p Packet) []Event {
	e, ok := parse(p).(envelope)
	if !ok || e.to != Base {
		return nil
	}
	switch from, n := e.origin, g.peer(e.origin); m := e.open().(type) {
	case vitals:
		if n.vitals.advance(now, m.Stamp) {
			return []Event{m.of(from)}
		}
	case sighting:
		if n.sighting.advance(now, m.Stamp) {
			return []Event{Position{from, m.Tag, now.Add(-time.Duration(m.Age) * time.Second)}}
		}
	case survey:
		if behind := n.linksSeq - e.seq; behind == 0 || behind > maxSeen || now.Sub(n.linksAt) > queueLife {
			n.links, n.linksAt, n.linksSeq = Links{from, m.via, m.level, slices.Clone(m.heard)}, now, e.seq
			return []Event{Links{from, m.via, m.level, m.heard}}
		}
	case piece:
		if key, body, whole := n.texts.add(from, Base, m); whole {
			return []Event{Text{from, fmt.Sprintf("%02x-%014x", uint8(from), uint64(key)), body, key}}
		}
	case progress:
		g.outbox.hearProgress(from, m)
	case receipt:
		return g.hearReceipt(from, m)
	}
	return nil
}

func (g *Gateway) hearReceipt(from NodeID, m receipt) (events []Event) {
	for _, p := range g.outbox.parcels {
		switch {
		case p.to != from:
			continue
		case p.isOrder() && slices.Contains(m, p.key.token(true)):
			p.state = Confirmed
		case p.state != Delivered && slices.Contains(m, p.key.token(false)):
			p.state = Delivered
		default:
			continue
		}
		events = append(events, Delivery{from, p.id, p.state})
	}
	g.outbox.remove(func(p *parcel) bool { return p.state == Confirmed || p.state == Delivered && !p.isOrder() })
	return events
}

// Poll returns the packets to send to the base station, and a [Delivery] for
// each text or order that goes for the first time. It is due after any other
// call, and every 100 ms. A packet that cannot be sent may be dropped.
func (g *Gateway) Poll(now time.Time) (packets []Packet, events []Event) {
	if g.epoch.IsZero() {
		g.epoch = now
	}
	for id, n := range &g.nodes {
		if n == nil {
			continue
		}
		for _, p := range take(&n.texts.reports) {
			packets = append(packets, seal(Base, NodeID(id), p).packet(Base))
		}
		for _, r := range n.receipts.due(now.Sub(g.epoch)) {
			packets = append(packets, seal(Base, NodeID(id), r).packet(Base))
		}
	}
	for _, e := range g.outbox.due(now.Sub(g.epoch), pieceGap) {
		packets = append(packets, e.packet(Base))
	}
	for _, p := range g.outbox.parcels {
		if p.state == "" && p.attempts+p.next > 0 {
			p.state = Sent
			events = append(events, Delivery{p.to, p.id, Sent})
		}
	}
	return packets, events
}

// Stored acknowledges a text to its sender. Call it once the text cannot be lost, and for each repeat.
func (g *Gateway) Stored(t Text) { g.peer(t.Responder).receipts.owe(t.key) }

// Send repeats a text until it is [Delivered]. The id must never be used for
// another text to that responder. Sending what is already under way does nothing.
func (g *Gateway) Send(to NodeID, id, text string) error {
	if err := CheckText(text); err != nil {
		return err
	}
	return g.post(id, split(Base, to, uint32(hashID(id)), text))
}

// Evacuate repeats the order until the wearer has [Confirmed] it. It goes ahead
// of any texts. One id may serve for all responders, but only for one evacuation.
func (g *Gateway) Evacuate(to NodeID, id string) error {
	key := parcelKey(hashID(id) | 1<<63) // no text's key has that bit
	return g.post(id, parcel{to: to, key: key, envelopes: []envelope{seal(Base, to, order{key})}})
}

// Cancel stops repeating a text or an order. It cannot call back what has arrived.
func (g *Gateway) Cancel(to NodeID, id string) {
	g.outbox.remove(func(p *parcel) bool { return p.to == to && p.id == id })
}

func (g *Gateway) post(id string, p parcel) error {
	if p.to == Base || p.to == Everyone {
		return fmt.Errorf("a responder's number runs from 1 to 254, and is not %d", p.to)
	}
	p.id = id
	return g.outbox.add(p)
}

func hashID(id string) uint64 {
	sum := sha256.Sum256([]byte(id))
	return wire.Uint64(sum[:])
}

// Chain returns the relays from a node to the base, each with its strength as
// heard by the one before. It is not whole if it stops short of the base,
// because a relay has not reported lately.
func (g *Gateway) Chain(now time.Time, from NodeID) (chain []Neighbour, whole bool) {
	for at := from; at != Base; at = chain[len(chain)-1].Node {
		n := g.nodes[at]
		if n == nil || now.Sub(n.linksAt) > linksLife || len(n.links.Neighbours) == 0 {
			return chain, false
		}
		next := n.links.Neighbours[0]
		if next.Node != n.links.Via || slices.ContainsFunc(chain, func(c Neighbour) bool { return c.Node == next.Node }) {
			return chain, false
		}
		chain = append(chain, next)
	}
	return chain, true
}
