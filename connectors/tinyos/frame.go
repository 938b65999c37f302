package tinyos

import (
	"encoding/binary"
	"io"
	"slices"
)

const (
	flag, escape, escapeMask = 0x7E, 0x7D, 0x20
	maxFrame                 = 256
)

// frameTypes are the first bytes of an acknowledgement, of a packet that wants one and of one that does not.
func (v version) frameTypes() (ack, wantsAck, plain byte) {
	if v == v1 {
		return 0x40, 0x41, 0x42
	}
	return 0x43, 0x44, 0x45
}

func checksum(body []byte) (crc uint16) {
	for _, b := range body {
		crc ^= uint16(b) << 8
		for range 8 {
			crc = crc<<1 ^ 0x1021*(crc>>15)
		}
	}
	return crc
}

// frame returns a body as it goes on the line.
func frame(body ...byte) []byte {
	line := []byte{flag}
	for _, b := range binary.LittleEndian.AppendUint16(slices.Clip(body), checksum(body)) {
		if b == flag || b == escape {
			line, b = append(line, escape), b^escapeMask
		}
		line = append(line, b)
	}
	return append(line, flag)
}

// readFrame returns the body of the next sound frame, which is never empty. Any
// flag ends a frame and starts another, so noise costs only the frame it hits.
func readFrame(r io.ByteReader) ([]byte, error) {
	var body []byte
	for escaped := false; ; {
		b, err := r.ReadByte()
		switch n := len(body) - 2; {
		case err != nil:
			return nil, err
		case b == flag:
			if !escaped && n > 0 && len(body) <= maxFrame && checksum(body[:n]) == binary.LittleEndian.Uint16(body[n:]) {
				return body[:n], nil
			}
			body, escaped = body[:0], false
		case len(body) > maxFrame: // too long already; wait for the flag
		case escaped:
			body, escaped = append(body, b^escapeMask), false
		case b == escape:
			escaped = true
		default:
			body = append(body, b)
		}
	}
}
