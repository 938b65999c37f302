package hop

import (
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/ern/wire"
)

const (
	maxQueue      = 256
	maxQueueBytes = 512 << 10
	window        = 64 // the segments that a status covers
	// A neighbour is taken for gone after so many polls without progress. One that
	// is heard meanwhile is more likely busy, and a search for another would add to that.
	maxTries, maxTriesHeard = 8, 20
	maxDelayFrames          = 200 // a longer wait is an outage, and not a queue
	turnaround              = 200 * time.Millisecond
	// lead is how far ahead of the link frames are handed out. What the driver
	// holds can no longer be overtaken, so it is short.
	lead = 10 * time.Millisecond
)

// Class orders packets. A more urgent one overtakes at the next frame.
type Class int

// The classes, from the most urgent.
const (
	Urgent Class = iota
	Control
	Reserved
	Ordinary
	Bulk
)

// Parcel is a packet to send.
type Parcel struct {
	// To is a neighbour, or empty for all.
	To     string
	Packet []byte
	Class  Class
	// Once sends it without asking whether it arrived, as a broadcast always is.
	Once bool
	// NotBefore holds it back, so that relays do not all speak at once.
	NotBefore time.Time
}

type transfer struct {
	Parcel
	serial   uint16
	count    int
	round    []int // the segments to send before waiting
	polled   int   // the last segment of the round
	arrived  int   // how many segments the neighbour is known to have, from the first on
	tries    int
	heard    bool      // any frame of the neighbour's, since the first try
	asked    time.Time // for the status that is awaited, the first time
	deadline time.Time // for a status, once the round is empty
}

// Send queues a packet. A full queue gives up its least urgent and newest.
func (l *Link) Send(p Parcel) {
	room := l.mtu - wire.FrameOverhead
	l.serial++
	p.Once = p.Once || p.To == ""
	t := &transfer{Parcel: p, serial: l.serial, count: (len(p.Packet) + room - 1) / room}
	t.plan(0, 0)
	at := len(l.queue)
	for at > 0 && l.queue[at-1].Class > p.Class {
		at--
	}
	l.queue, l.queued = slices.Insert(l.queue, at, t), l.queued+len(p.Packet)
	for len(l.queue) > maxQueue || l.queued > maxQueueBytes {
		l.remove(l.queue[len(l.queue)-1])
		l.dropped(ErrCongested)
	}
}

// plan makes a round of the segments that the neighbour lacks.
func (t *transfer) plan(first int, held uint64) {
	t.round = t.round[:0]
	for i := 0; first+i < t.count && (i < window || t.Once); i++ {
		if i == 0 || held>>i&1 == 0 {
			t.round = append(t.round, first+i)
		}
	}
}

func (t *transfer) hopeful() bool { return t.tries < maxTries || t.heard && t.tries < maxTriesHeard }

func (l *Link) hear(neighbour string) {
	for _, t := range l.queue {
		t.heard = t.heard || t.To == neighbour && t.tries > 0
	}
}

func (l *Link) remove(t *transfer) {
	l.queue = slices.DeleteFunc(l.queue, func(other *transfer) bool { return other == t })
	l.queued -= len(t.Packet)
}

func (l *Link) takeStatus(now time.Time, from string, f wire.Frame) {
	i := slices.IndexFunc(l.queue, func(t *transfer) bool { return t.serial == f.Transfer && t.To == from && !t.Once })
	if i < 0 {
		return
	}
	t := l.queue[i]
	if !t.asked.IsZero() {
		l.delay += (min(now.Sub(t.asked), l.Airtime(maxDelayFrames*l.mtu)) - l.delay) / 8
		t.asked = time.Time{}
	}
	switch {
	case f.Index >= t.count:
		l.remove(t)
	case len(t.round) == 0: // any other is the late answer to a poll that was repeated
		if f.Index > t.arrived {
			t.arrived, t.tries = f.Index, 0
		}
		if t.hopeful() {
			t.plan(f.Index, f.Held)
		}
	}
}

// Poll returns the frames to send now, the parcels for neighbours that have
// stopped answering, and when to poll again, which is zero if nothing waits.
func (l *Link) Poll(now time.Time) (frames []Frame, undelivered []Parcel, wake time.Time) {
	l.forgetStalled(now)
	frames, l.statuses = l.statuses, nil
	for _, f := range frames {
		l.occupy(now, f)
	}
	for {
		t, due := l.next(now)
		switch {
		case t == nil:
			return frames, undelivered, due
		case l.idle.Sub(now) > lead:
			return frames, undelivered, l.idle.Add(-lead / 2)
		case len(t.round) > 0:
			frames = append(frames, l.emit(now, t))
		case t.hopeful():
			t.round = append(t.round, t.polled)
		default:
			undelivered = append(undelivered, l.abandon(t.To)...)
		}
	}
}

// next returns the most urgent transfer that has something to do, or else the
// time when one will. A neighbour has one transfer of each class in hand at a time.
func (l *Link) next(now time.Time) (_ *transfer, due time.Time) {
	var waiting []*transfer
	for _, t := range l.queue {
		if !t.Once && slices.ContainsFunc(waiting, func(w *transfer) bool { return w.To == t.To && w.Class == t.Class }) {
			continue
		}
		ready := t.NotBefore
		if len(t.round) == 0 {
			ready, waiting = t.deadline, append(waiting, t)
		}
		if !ready.After(now) {
			return t, now
		}
		if due.IsZero() || ready.Before(due) {
			due = ready
		}
	}
	return nil, due
}

func (l *Link) emit(now time.Time, t *transfer) Frame {
	room := l.mtu - wire.FrameOverhead
	i := t.round[0]
	t.round = t.round[1:]
	f := wire.Frame{Type: wire.Segment, Transfer: t.serial, Index: i, Count: t.count, Data: t.Packet[i*room : min((i+1)*room, len(t.Packet))]}
	if t.Once {
		f.Type = wire.Datagram
	} else if len(t.round) == 0 {
		f.Type = wire.Poll
	}
	frame := Frame{t.To, f.Bytes()}
	l.occupy(now, frame)
	if f.Type == wire.Poll {
		t.tries++
		if t.asked.IsZero() {
			t.asked = now
		}
		// Polls that come too soon on a busy channel make it busier.
		t.polled, t.deadline = i, l.idle.Add(max(2*l.delay, time.Duration(t.tries)*(turnaround+l.Airtime(4*l.mtu))))
	} else if len(t.round) == 0 {
		l.remove(t)
	}
	return frame
}

func (l *Link) occupy(now time.Time, f Frame) {
	if l.idle.Before(now) {
		l.idle = now
	}
	l.idle = l.idle.Add(l.Airtime(len(f.Data)))
}

func (l *Link) abandon(neighbour string) (parcels []Parcel) {
	for _, t := range slices.Clone(l.queue) {
		if t.To == neighbour {
			l.remove(t)
			parcels = append(parcels, t.Parcel)
		}
	}
	return parcels
}
