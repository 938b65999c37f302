package breadcrumb

import (
	"encoding/binary"
	"slices"
)

// The active message types of what goes one hop.
const (
	typeProbe    = 0x10
	typeReply    = 0x11
	typeAdvert   = 0x12
	typeEnvelope = 0x13
	typeHopAck   = 0x14
)

const (
	maxData        = 29 // in a TinyOS packet
	envelopeHeader = 7
	// maxRefs is how many probes one reply answers, and how many envelopes one acknowledgement covers.
	maxRefs = (maxData - 1) / 3
	// maxHops leaves an advert room for two wishes.
	maxHops = 21
	// noRoute is an advert's count of weak links when it has nothing to offer.
	noRoute = 0xFF
)

var wire = binary.LittleEndian

// message is a probe, reply, advert, envelope or hopAck.
type message interface{ packet(to NodeID) Packet }

// ref names a probe or an envelope by who numbered it.
type ref struct {
	node NodeID
	seq  uint16
}

func appendRefs(b []byte, refs ...ref) []byte {
	for _, r := range refs {
		b = wire.AppendUint16(append(b, byte(r.node)), r.seq)
	}
	return b
}

func parseRefs(b []byte) (refs []ref) {
	for r := range slices.Chunk(b, 3) {
		refs = append(refs, ref{NodeID(r[0]), wire.Uint16(r[1:])})
	}
	return refs
}

// probe is a responder's question: who hears me?
type probe struct {
	ref
	mark int8 // dBm; see [dropSignal.mark]
}

func (m probe) packet(to NodeID) Packet {
	return Packet{to, typeProbe, append(appendRefs(nil, m.ref), byte(m.mark))}
}

// reply is a relay's answer to the latest probe of each responder.
type reply struct {
	from   NodeID
	probes []ref
}

func (m reply) packet(to NodeID) Packet {
	return Packet{to, typeReply, appendRefs([]byte{byte(m.from)}, m.probes...)}
}

// hopAck says that a node has taken charge of some envelopes.
type hopAck struct {
	from      NodeID
	envelopes []ref
}

func (m hopAck) packet(to NodeID) Packet {
	return Packet{to, typeHopAck, appendRefs([]byte{byte(m.from)}, m.envelopes...)}
}

// advert is a relay's best route to the base, and the power it wants of its neighbours.
type advert struct {
	from   NodeID
	level  Level // at which this was sent
	weak   uint8
	path   []NodeID // from the next hop to the base
	wishes []wish
}

type wish struct {
	of    NodeID
	level Level
}

func (m advert) packet(to NodeID) Packet {
	b := []byte{byte(m.from), byte(m.level), m.weak, byte(len(m.path))}
	for _, hop := range m.path {
		b = append(b, byte(hop))
	}
	for _, w := range m.wishes[:min(len(m.wishes), (maxData-len(b))/2)] {
		b = append(b, byte(w.of), byte(w.level))
	}
	return Packet{to, typeAdvert, b}
}

func parseAdvert(b []byte) (advert, bool) {
	m, hops, rest := advert{from: NodeID(b[0]), level: Level(b[1]), weak: b[2]}, int(b[3]), b[4:]
	if !m.level.valid() || hops > min(len(rest), maxHops) || (len(rest)-hops)%2 != 0 {
		return m, false
	}
	end := m.from
	for _, hop := range rest[:hops] {
		end = NodeID(hop)
		m.path = append(m.path, end)
	}
	for w := range slices.Chunk(rest[hops:], 2) {
		if m.wishes = append(m.wishes, wish{NodeID(w[0]), Level(w[1])}); !Level(w[1]).valid() {
			return m, false
		}
	}
	return m, end == Base || m.weak == noRoute
}

// envelope carries a payload between the base and a responder. Relays do not open it.
type envelope struct {
	seq              uint16
	kind             byte
	from, origin, to NodeID // from is the last hop
	wantsAck         bool
	data             []byte
}

func (m envelope) ref() ref { return ref{m.origin, m.seq} }

func (m envelope) packet(to NodeID) Packet {
	b := append(wire.AppendUint16(make([]byte, 0, maxData), m.seq), m.kind, byte(m.from), byte(m.origin), byte(m.to), bit(m.wantsAck))
	return Packet{to, typeEnvelope, append(b, m.data...)}
}

// parse returns nil for anything but a well-formed message. The result shares no memory with p.
func parse(p Packet) message {
	b := p.Data
	if len(b) < 4 || len(b) > maxData {
		return nil
	}
	if p.Type == typeEnvelope {
		if len(b) <= envelopeHeader || b[6] > 1 || slices.Contains(b[3:6], byte(Everyone)) {
			return nil
		}
		return envelope{wire.Uint16(b), b[2], NodeID(b[3]), NodeID(b[4]), NodeID(b[5]), b[6] == 1, slices.Clone(b[envelopeHeader:])}
	}
	switch from := NodeID(b[0]); {
	case from == Everyone:
	case p.Type == typeProbe && len(b) == 4:
		return probe{parseRefs(b[:3])[0], int8(b[3])}
	case p.Type == typeReply && len(b)%3 == 1:
		return reply{from, parseRefs(b[1:])}
	case p.Type == typeHopAck && len(b)%3 == 1:
		return hopAck{from, parseRefs(b[1:])}
	case p.Type == typeAdvert:
		if m, ok := parseAdvert(b); ok {
			return m
		}
	}
	return nil
}

func bit(set bool) byte {
	if set {
		return 1
	}
	return 0
}
