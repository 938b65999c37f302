// Package meshlink carries the mesh's frames to and from its neighbours, over UDP or an XBee radio.
//
// A link may lose, repeat or reorder frames, and the sender's address proves
// nothing. Acknowledgements and signatures belong to the mesh.
package meshlink

import (
	"context"
	"errors"
)

// Everyone is the address of every neighbour on a link.
const Everyone = ""

// Link is one way to reach neighbours. Its methods are safe for concurrent use.
type Link interface {
	// Run opens the link, and reopens it whenever it is lost, until ctx ends. Call it once.
	Run(ctx context.Context, h Handler)
	// Send queues a copy of frame for a neighbour or for [Everyone]. It never blocks.
	// What is sent before the link first comes up waits for it.
	Send(to string, frame []byte) error
	// MTU is the size of the largest frame, in bytes.
	MTU() int
	// BitRate estimates the bits of full frames that the link can carry in a second.
	BitRate() int
	Counts() Counts
	// String names the link in logs and alarms.
	String() string
}

// Handler hears from a link, on the goroutine of [Link.Run]. It may call Send, and should not block.
type Handler interface {
	// Received hands over a frame, to keep. An answer can be sent to from.
	Received(from string, frame []byte)
	// Unreached says that a frame for one neighbour is known to be lost. Most losses are not known.
	Unreached(to string)
	// Changed is given nil when the link comes up, and the reason when it is down or the reason changes.
	Changed(down error)
}

// The reasons why [Link.Send] refuses a frame.
var (
	ErrDown      = errors.New("the link is down")
	ErrFull      = errors.New("the link's queue is full")
	ErrSize      = errors.New("the frame is empty or larger than the link's MTU")
	ErrNeighbour = errors.New("the address is not that of a neighbour on this link")
)

// Counts says what became of a link's frames. Each one given to Send ends in
// just one of Sent, Refused, Overflowed, WhileDown and Undelivered.
type Counts struct {
	Sent        int64 `json:"sent"`
	Refused     int64 `json:"refused"`     // for its size or address
	Overflowed  int64 `json:"overflowed"`  // the queue was full
	WhileDown   int64 `json:"while_down"`  // the link was down, or went down while it waited
	Undelivered int64 `json:"undelivered"` // the radio or the network did not confirm it

	Received  int64 `json:"received"`
	Damaged   int64 `json:"damaged"`   // arrived corrupt, truncated or empty
	Strangers int64 `json:"strangers"` // arrived from an address that is not a peer
}
