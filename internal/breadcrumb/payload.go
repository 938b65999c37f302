package breadcrumb

import (
	"encoding/binary"
	"hash/crc32"
	"slices"
)

// The types of what goes end to end, in an envelope.
const (
	kindVitals   = 0x20
	kindSighting = 0x21
	kindSurvey   = 0x22
	kindPiece    = 0x23
	kindReceipt  = 0x24
	kindOrder    = 0x25
	kindProgress = 0x26
)

const (
	maxSurveyed = 6
	pieceHeader = 4
)

// payload is vitals, a sighting, a survey, a piece, a receipt, an order or progress.
type payload interface {
	encode() (kind byte, data []byte)
}

// stamp orders what a responder says, across its restarts.
type stamp struct{ Boot, Seq uint16 }

// vitals and the other payloads of fixed size are laid out as they are sent.
type vitals struct {
	Stamp       stamp
	Millivolts  uint16
	RSSI        int16 // dBm
	Decidegrees int16
	Lux         uint16
	MilliG      uint16
	HeartRate   uint8
	Flags       uint8
	Still       uint16 // seconds
}

const (
	flagMoving = 1 << iota
	flagNeedsRelay
)

// sighting is the last RFID tag that a responder passed.
type sighting struct {
	Stamp stamp
	Age   uint16 // seconds
	Tag   Tag
}

// parcelKey identifies a text or an order, whoever has restarted since it was first sent.
type parcelKey uint64

// order says: evacuate.
type order struct{ Key parcelKey }

// progress answers the last piece of a text that still lacks others.
type progress struct {
	Check uint32
	Have  uint16 // a bit for each piece
}

// survey is what a node hears, and its next hop towards the base.
type survey struct {
	via   NodeID // or Everyone
	level Level
	heard []Neighbour
}

// piece is part of a text.
type piece struct {
	check       uint32 // of the whole, in 24 bits
	index, last uint8
	data        []byte
}

func (p vitals) encode() (byte, []byte)   { return kindVitals, layOut(p) }
func (p sighting) encode() (byte, []byte) { return kindSighting, layOut(p) }
func (p order) encode() (byte, []byte)    { return kindOrder, layOut(p) }
func (p progress) encode() (byte, []byte) { return kindProgress, layOut(p) }

func (p survey) encode() (byte, []byte) {
	b := []byte{byte(p.via), byte(p.level)}
	for _, n := range p.heard {
		b = wire.AppendUint16(append(b, byte(n.Node)), uint16(n.RSSI))
	}
	return kindSurvey, b
}

func (p piece) encode() (byte, []byte) {
	return kindPiece, append(wire.AppendUint32(nil, p.check|uint32(p.index<<4|p.last)<<24), p.data...)
}

type fixedSize interface {
	vitals | sighting | order | progress
	payload
}

func layOut[P fixedSize](p P) []byte {
	b, _ := binary.Append(nil, wire, p) // fails only for types of no fixed size
	return b
}

func parseFixed[P fixedSize](b []byte) payload {
	var p P
	if n, err := binary.Decode(b, wire, &p); err != nil || n != len(b) {
		return nil
	}
	return p
}

// digest covers the addresses too, so that nothing is put down to the wrong responder.
func digest(origin, to NodeID, kind byte, data []byte) uint32 {
	return crc32.ChecksumIEEE(append([]byte{byte(origin), byte(to), kind}, data...))
}

// seal adds a check from end to end, since the radio's does not cover a relay's memory. A text has its own.
func seal(origin, to NodeID, p payload) envelope {
	kind, data := p.encode()
	if kind != kindPiece {
		data = wire.AppendUint16(data, uint16(digest(origin, to, kind, data)))
	}
	return envelope{kind: kind, from: origin, origin: origin, to: to, data: data}
}

// open returns nil unless the payload is sound.
func (m envelope) open() payload {
	if m.kind == kindPiece {
		return parsePiece(m.data)
	}
	n := len(m.data) - 2
	if n < 0 || wire.Uint16(m.data[n:]) != uint16(digest(m.origin, m.to, m.kind, m.data[:n])) {
		return nil
	}
	switch b := m.data[:n]; m.kind {
	case kindVitals:
		return parseFixed[vitals](b)
	case kindSighting:
		return parseFixed[sighting](b)
	case kindOrder:
		return parseFixed[order](b)
	case kindProgress:
		return parseFixed[progress](b)
	case kindReceipt:
		return parseReceipt(b)
	case kindSurvey:
		return parseSurvey(b)
	}
	return nil
}

func parseSurvey(b []byte) payload {
	if len(b)%3 != 2 || !Level(b[1]).valid() {
		return nil
	}
	p := survey{via: NodeID(b[0]), level: Level(b[1])}
	for n := range slices.Chunk(b[2:], 3) {
		p.heard = append(p.heard, Neighbour{NodeID(n[0]), int(int16(wire.Uint16(n[1:])))})
	}
	return p
}

func parsePiece(b []byte) payload {
	if len(b) <= pieceHeader {
		return nil
	}
	p := piece{check: wire.Uint32(b) & checkMask, index: b[3] >> 4, last: b[3] & 0xF, data: b[pieceHeader:]}
	if p.index > p.last || p.index < p.last && len(p.data) != pieceSize {
		return nil
	}
	return p
}
