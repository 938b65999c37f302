// Package breadcrumb is the radio network that responders lay behind them in a
// building: its messages, the logic of its nodes, and incident command's end of
// it. docs/breadcrumb.md specifies the protocol.
//
// [Responder], [Relay] and [Gateway] are state machines. They have no goroutine
// or clock, give the same outputs for the same inputs, and are not safe for
// concurrent use. A node's time is the reading of any clock that never goes back.
package breadcrumb

import "time"

// NodeID is the address of a responder's mote or a relay, from 1 to 254.
type NodeID uint8

const (
	// Base is the relay that is wired to incident command.
	Base NodeID = 0
	// Everyone addresses all the nodes in range.
	Everyone NodeID = 255
)

// Packet is an active message. Between the gateway and the base station, To does not matter.
type Packet struct {
	To   NodeID
	Type byte
	Data []byte
}

// Options must be the same on every node of a network. The zero value is the usual one.
type Options struct {
	// Flood has every relay repeat every message once, in place of routing it. Power is then fixed.
	Flood bool
	// FixedPower keeps relays at their starting level.
	FixedPower bool
	// TwoLinks asks for a relay as soon as fewer than two are well in range, so that any one may fail.
	TwoLinks bool
}

// Backoff is the longest random waits, in byte times, before the first look at the channel and after finding it busy.
type Backoff struct{ First, Busy int }

var (
	// wide is for what several nodes may send at once, and for what has just collided.
	wide = Backoff{128, 64}
	// narrow is for the one node whose turn it is.
	narrow = Backoff{16, 16}
)

// Node is what a radio needs of a [Responder] or a [Relay].
type Node interface {
	// Hear takes every packet that passes the radio's checksum, whoever it is for, with its strength in dBm.
	Hear(now time.Duration, p Packet, rssi int)
	// Tick runs the timers. It is due at least every 10 ms.
	Tick(now time.Duration)
	// Waiting reports whether the radio should contend for the channel, and how.
	Waiting(now time.Duration) (Backoff, bool)
	// Transmit is called once the channel is won. The packet is made only
	// then, so that a busy channel gets fewer, fuller and fresher ones.
	Transmit(now time.Duration) (p Packet, power Level, ok bool)
}

// newer compares sequence numbers that wrap.
func newer(a, b uint16) bool { return int16(a-b) > 0 }

// keepLast appends to a list that forgets its oldest items.
func keepLast[T any](list []T, item T, most int) []T {
	return append(list[max(0, len(list)+1-most):], item)
}

// take empties a list, and returns what it held.
func take[T any](list *[]T) []T {
	items := *list
	*list = nil
	return items
}
