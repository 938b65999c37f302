// Package xbee writes and reads the API frames of Digi's XBee Zigbee and DigiMesh radios. It does no I/O.
package xbee

import (
	"encoding/binary"
	"fmt"
	"strconv"
)

// Address is a radio's 64-bit serial number.
type Address uint64

// Broadcast is the address of every radio.
const Broadcast Address = 0xFFFF

// UnknownNetwork stands for a 16-bit network address that the radio must find out.
const UnknownNetwork = 0xFFFE

// String returns the sixteen hex digits that are printed on the radio.
func (a Address) String() string { return fmt.Sprintf("%016X", uint64(a)) }

// ParseAddress reads sixteen hex digits.
func ParseAddress(text string) (Address, error) {
	n, err := strconv.ParseUint(text, 16, 64)
	if err != nil || len(text) != 16 {
		return 0, fmt.Errorf("%.40q is not a radio's address, which is like 0013A200400A0127", text)
	}
	return Address(n), nil
}

// Frame is one of this package's frame types. Where a frame has an ID, the
// answer repeats it, and zero asks for no answer.
type Frame interface {
	// data returns the type byte and the fields.
	data() []byte
}

const (
	typeATCommand       = 0x08
	typeTransmitRequest = 0x10
	typeATResponse      = 0x88
	typeModemStatus     = 0x8A
	typeTransmitStatus  = 0x8B
	typeReceivePacket   = 0x90
)

// Command is the two letters of an AT command.
type Command [2]byte

func (c Command) String() string { return string(c[:]) }

// ATCommand reads one of the radio's settings or, with a value, sets it.
type ATCommand struct {
	ID      byte
	Command Command
	Value   []byte
}

// ATResponse answers an [ATCommand].
type ATResponse struct {
	ID      byte
	Command Command
	Status  ATStatus
	Value   []byte
}

// ATStatus says whether a command was carried out.
type ATStatus byte

// The outcomes of a command.
const (
	OK ATStatus = iota
	Failed
	BadCommand
	BadParameter
)

// TransmitRequest asks the radio to send a payload.
type TransmitRequest struct {
	ID      byte
	To      Address
	Network uint16
	Radius  byte // of a broadcast, in hops; zero is the most allowed
	Options byte
	Payload []byte
}

// TransmitStatus says that the radio has finished with a [TransmitRequest].
type TransmitStatus struct {
	ID        byte
	Network   uint16
	Retries   byte
	Delivery  Delivery
	Discovery byte
}

// Delivery is the outcome of a transmission. A broadcast is Delivered even if nobody heard it.
type Delivery byte

// The usual outcomes.
const (
	Delivered       Delivery = 0x00
	NoAck           Delivery = 0x01
	ChannelBusy     Delivery = 0x02
	NoNetworkAck    Delivery = 0x21
	NotJoined       Delivery = 0x22
	AddressNotFound Delivery = 0x24
	NoRoute         Delivery = 0x25
	TooLarge        Delivery = 0x74
)

// ReceivePacket is a payload from another radio.
type ReceivePacket struct {
	From    Address
	Network uint16
	Options byte
	Payload []byte
}

// ModemStatus is news that the radio gives unasked.
type ModemStatus byte

// The usual news.
const (
	HardwareReset ModemStatus = iota
	WatchdogReset
	Joined
	Disassociated
)

// Other is a sound frame of a type that this package does not read.
type Other struct {
	Type   byte
	Fields []byte
}

func (f ATCommand) data() []byte {
	return append([]byte{typeATCommand, f.ID, f.Command[0], f.Command[1]}, f.Value...)
}

func (f ATResponse) data() []byte {
	return append([]byte{typeATResponse, f.ID, f.Command[0], f.Command[1], byte(f.Status)}, f.Value...)
}

func (f TransmitRequest) data() []byte {
	b := appendAddresses([]byte{typeTransmitRequest, f.ID}, f.To, f.Network)
	return append(append(b, f.Radius, f.Options), f.Payload...)
}

func (f TransmitStatus) data() []byte {
	b := binary.BigEndian.AppendUint16([]byte{typeTransmitStatus, f.ID}, f.Network)
	return append(b, f.Retries, byte(f.Delivery), f.Discovery)
}

func (f ReceivePacket) data() []byte {
	b := appendAddresses([]byte{typeReceivePacket}, f.From, f.Network)
	return append(append(b, f.Options), f.Payload...)
}

func (f ModemStatus) data() []byte { return []byte{typeModemStatus, byte(f)} }

func (f Other) data() []byte { return append([]byte{f.Type}, f.Fields...) }

func appendAddresses(b []byte, a Address, network uint16) []byte {
	return binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint64(b, uint64(a)), network)
}

// parse returns nil if the fields are of the wrong length for their type. The frame keeps b.
func parse(kind byte, b []byte) Frame {
	u16, u64 := binary.BigEndian.Uint16, binary.BigEndian.Uint64
	switch kind {
	case typeATCommand:
		if len(b) >= 3 {
			return ATCommand{ID: b[0], Command: Command(b[1:3]), Value: b[3:]}
		}
	case typeATResponse:
		if len(b) >= 4 {
			return ATResponse{ID: b[0], Command: Command(b[1:3]), Status: ATStatus(b[3]), Value: b[4:]}
		}
	case typeTransmitRequest:
		if len(b) >= 13 {
			return TransmitRequest{ID: b[0], To: Address(u64(b[1:])), Network: u16(b[9:]), Radius: b[11], Options: b[12], Payload: b[13:]}
		}
	case typeTransmitStatus:
		if len(b) == 6 {
			return TransmitStatus{ID: b[0], Network: u16(b[1:]), Retries: b[3], Delivery: Delivery(b[4]), Discovery: b[5]}
		}
	case typeReceivePacket:
		if len(b) >= 11 {
			return ReceivePacket{From: Address(u64(b)), Network: u16(b[8:]), Options: b[10], Payload: b[11:]}
		}
	case typeModemStatus:
		if len(b) == 1 {
			return ModemStatus(b[0])
		}
	default:
		return Other{Type: kind, Fields: b}
	}
	return nil
}
