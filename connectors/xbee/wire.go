package xbee

import (
	"bytes"
	"encoding/binary"
	"fmt"
)

// Mode is the radio's AP setting, which says how frames are put on the serial line.
type Mode byte

// The API modes. Escaped is safer on a noisy line: in Unescaped, a payload that
// looks like a frame can be taken for one if the frame around it is damaged.
const (
	Unescaped Mode = 1
	Escaped   Mode = 2
)

const (
	start, escape, xon, xoff = 0x7E, 0x7D, 0x11, 0x13
	escapeMask               = 0x20
	// maxData is above any radio's largest frame, and bounds what a false start can hold up.
	maxData = 512
)

func checksum(data []byte) byte {
	sum := byte(0xFF)
	for _, b := range data {
		sum -= b
	}
	return sum
}

// Encode returns a frame as it goes on the serial line.
func (m Mode) Encode(f Frame) ([]byte, error) {
	data := f.data()
	if len(data) > maxData {
		return nil, fmt.Errorf("the frame has %d bytes; the limit is %d", len(data), maxData)
	}
	body := binary.BigEndian.AppendUint16(nil, uint16(len(data)))
	body = append(append(body, data...), checksum(data))
	wire := []byte{start}
	for _, b := range body {
		if m == Escaped && (b == start || b == escape || b == xon || b == xoff) {
			wire = append(wire, escape, b^escapeMask)
		} else {
			wire = append(wire, b)
		}
	}
	return wire, nil
}

// Decoder finds the frames in a stream of bytes. After noise or a damaged frame
// it looks again from the byte after that frame's start, so the sound frames
// behind are not lost. It holds back at most one frame's worth of bytes.
type Decoder struct {
	Mode    Mode
	pending []byte
}

// Feed takes the next bytes. It returns the frames that they complete, and the number found damaged.
func (d *Decoder) Feed(p []byte) (frames []Frame, damaged int) {
	d.pending = append(d.pending, p...)
	return d.scan(false)
}

// Flush gives up on an unfinished frame, and returns what was held up behind it.
// Call it when the line has gone quiet: a radio does not pause within a frame.
func (d *Decoder) Flush() (frames []Frame, damaged int) { return d.scan(true) }

func (d *Decoder) scan(final bool) (frames []Frame, damaged int) {
	for {
		_, rest, found := bytes.Cut(d.pending, []byte{start})
		if !found {
			d.pending = nil
			return frames, damaged
		}
		f, used, short := d.Mode.read(rest)
		switch {
		case short && !final:
			d.pending = d.pending[len(d.pending)-len(rest)-1:]
			return frames, damaged
		case f == nil:
			d.pending, damaged = rest, damaged+1
		default:
			d.pending, frames = rest[used:], append(frames, f)
		}
	}
}

// read returns the frame that follows a start byte, and how much of wire it used.
// Without a frame, short says whether more bytes could still make one.
func (m Mode) read(wire []byte) (f Frame, used int, short bool) {
	var body []byte
	var mask byte
	size := 0
	for i, b := range wire {
		if m == Escaped && b == start {
			return nil, 0, false
		}
		if m == Escaped && b == escape && mask == 0 {
			mask = escapeMask
			continue
		}
		body, mask = append(body, b^mask), 0
		switch len(body) {
		case 2:
			if size = int(binary.BigEndian.Uint16(body)); size == 0 || size > maxData {
				return nil, 0, false
			}
		case 2 + size + 1:
			data := body[2 : 2+size : 2+size]
			if checksum(data) != body[2+size] {
				return nil, 0, false
			}
			return parse(data[0], data[1:]), i + 1, false
		}
	}
	return nil, 0, true
}
