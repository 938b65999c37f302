package wire

import (
	"encoding/binary"
	"hash/crc32"
)

const (
	// FrameOverhead is what a frame adds to a segment of a packet.
	FrameOverhead = 7 + crc32.Size
	// MinMTU is the smallest frame that a link must be able to carry.
	MinMTU = 32
	// MaxSegments is enough for the largest packet on the smallest link.
	MaxSegments = MaxPacket/(MinMTU-FrameOverhead) + 1
)

// FrameType says what a frame is. Its upper four bits are the protocol's version.
type FrameType uint8

// The types of frame.
const (
	// Datagram is a segment of a transfer that is never acknowledged.
	Datagram FrameType = 0x10 + iota
	// Segment is a segment of a transfer that is.
	Segment
	// Poll is a Segment that asks for a Status.
	Poll
	// Status tells which segments have arrived.
	Status
)

// Frame is what crosses one link.
type Frame struct {
	Type     FrameType
	Transfer uint16
	// Index is the segment's number from 0, or in a Status the first that is missing.
	Index int
	// Count and Data belong to segments.
	Count int
	Data  []byte
	// Held belongs to a Status. Bit i is set if segment Index+i has arrived.
	Held uint64
}

func (f *Frame) fields(c *codec) {
	number(c, &f.Type, 1)
	number(c, &f.Transfer, 2)
	number(c, &f.Index, 2)
	c.require(f.Type >= Datagram && f.Type <= Status)
	if f.Type == Status {
		number(c, &f.Held, 8)
		return
	}
	number(c, &f.Count, 2)
	c.rest(&f.Data)
	c.require(f.Index < f.Count && f.Count <= MaxSegments && len(f.Data) > 0)
}

// Bytes returns the frame with its checksum.
func (f Frame) Bytes() []byte {
	c := codec{data: make([]byte, 0, FrameOverhead+max(len(f.Data), 6))}
	f.fields(&c)
	return binary.BigEndian.AppendUint32(c.data, crc32.ChecksumIEEE(c.data))
}

// ParseFrame reverses Bytes. The frame refers to data.
func ParseFrame(data []byte) (f Frame, _ error) {
	if len(data) <= FrameOverhead {
		return f, ErrTruncated
	}
	end := len(data) - crc32.Size
	if crc32.ChecksumIEEE(data[:end]) != binary.BigEndian.Uint32(data[end:]) {
		return f, ErrCorrupt
	}
	err := Unmarshal(data[:end], &f)
	return f, err
}
