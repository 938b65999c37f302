// Package hop carries packets across one link. It cuts them to the link's MTU,
// paces them to its rate with the most urgent first, repeats the segments that a
// neighbour misses, and puts together what arrives. All of its memory is bounded.
package hop

import (
	"errors"
	"time"

	"github.com/tocsin/tocsin/internal/ern/bounded"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

// Why a frame or a packet was given up.
var (
	ErrDuplicate  = errors.New("duplicate")
	ErrUnfinished = errors.New("unfinished")
	ErrCongested  = errors.New("congested")
)

// Frame is bytes for a neighbour, or for all of them if To is empty.
type Frame struct {
	To   string
	Data []byte
}

// Link is one end of a link.
type Link struct {
	mtu, rate int
	dropped   func(error)

	queue    []*transfer // by class, then by age
	queued   int         // bytes
	statuses []Frame
	serial   uint16
	idle     time.Time // when the frames handed out will have left
	delay    time.Duration

	partial  []*assembly // the one heard from longest ago is first
	finished *bounded.Table[transferKey, int]
}

// New returns a link of the given MTU and bits a second. Its transfers are
// numbered from serial, which should be random. It reports all that it drops.
func New(mtu, rate int, serial uint16, dropped func(error)) *Link {
	return &Link{mtu: mtu, rate: rate, serial: serial, dropped: dropped, finished: bounded.New[transferKey, int](maxFinished)}
}

// Airtime returns how long the link takes to carry so many bytes.
func (l *Link) Airtime(bytes int) time.Duration {
	return time.Duration(bytes) * 8 * time.Second / time.Duration(l.rate)
}

// Delay returns how long neighbours have lately taken to answer. It is all that a
// node can tell of how busy others keep the channel.
func (l *Link) Delay() time.Duration { return l.delay }

// Backlog returns the number of packets waiting to leave, and of those partly received.
func (l *Link) Backlog() (queued, partial int) { return len(l.queue), len(l.partial) }

// Receive takes a frame from a neighbour, and returns the packet that it
// completes, if any. It does not keep data.
func (l *Link) Receive(now time.Time, from string, data []byte) (packet []byte) {
	f, err := wire.ParseFrame(data)
	if err != nil {
		l.dropped(err)
		return nil
	}
	l.hear(from)
	if f.Type == wire.Status {
		l.takeStatus(now, from, f)
		return nil
	}
	return l.takeSegment(now, from, f)
}
