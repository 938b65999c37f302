// Package tinyos carries active messages to and from a TinyOS base station, on
// a serial port or through a SerialForwarder. It does not look inside them.
//
// A damaged frame is dropped whole. A message may be lost or arrive twice, so
// whatever must arrive needs an acknowledgement of its own.
package tinyos

import (
	"bytes"
	"encoding/binary"
	"fmt"
)

const (
	// Broadcast is the address of every mote.
	Broadcast = 0xFFFF
	// maxData keeps a frame within the 256 bytes that TinyOS accepts.
	maxData      = 240
	defaultGroup = 0x7D
)

// Message is an active message.
type Message struct {
	To   uint16
	Type byte
	Data []byte
}

func (m Message) check() error {
	if len(m.Data) > maxData {
		return fmt.Errorf("the message has %d bytes; at most %d fit", len(m.Data), maxData)
	}
	return nil
}

// version is a generation of TinyOS, which decides the headers and the frame types.
type version int

const (
	v1 version = 1 // with the mica2's header
	v2 version = 2
)

func (v version) pack(m Message, group byte) []byte {
	size := byte(len(m.Data))
	if v == v1 {
		return append([]byte{byte(m.To), byte(m.To >> 8), m.Type, group, size}, m.Data...)
	}
	return append([]byte{0, byte(m.To >> 8), byte(m.To), 0, 0, size, group, m.Type}, m.Data...)
}

func (v version) unpack(p []byte) (Message, bool) {
	switch {
	case v == v1 && len(p) >= 5 && len(p)-5 >= int(p[4]): // some motes send their whole buffer
		return Message{To: binary.LittleEndian.Uint16(p), Type: p[2], Data: bytes.Clone(p[5:][:p[4]])}, true
	case v == v2 && len(p) >= 8 && len(p)-8 == int(p[5]) && p[0] == 0:
		return Message{To: binary.BigEndian.Uint16(p[1:]), Type: p[7], Data: bytes.Clone(p[8:])}, true
	}
	return Message{}, false
}
