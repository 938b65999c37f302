package hop

import (
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/ern/wire"
)

const (
	maxPartial     = 64
	maxPartialEach = 8 // from one neighbour
	maxFinished    = 256
	maxStatuses    = 64
	patience       = time.Minute // for the next segment
)

type transferKey struct {
	neighbour string
	serial    uint16
}

// assembly grows only by what has arrived, whatever count its sender claims.
type assembly struct {
	transferKey
	datagram bool
	count    int
	segments map[int][]byte
	size     int
	missing  int // the first segment that is
	heard    time.Time
}

func (l *Link) takeSegment(now time.Time, from string, f wire.Frame) []byte {
	key := transferKey{from, f.Transfer}
	if count, ok := l.finished.Get(now, key); ok && count == f.Count {
		l.dropped(ErrDuplicate)
		l.answer(from, f, &assembly{missing: count})
		return nil
	}
	a := l.takeAssembly(key, f)
	a.heard = now
	if a.segments[f.Index] != nil {
		l.dropped(ErrDuplicate)
	} else {
		a.add(f)
	}
	if a.size > wire.MaxPacket {
		l.dropped(wire.ErrCorrupt)
		return nil
	}
	l.answer(from, f, a)
	if a.missing < a.count {
		l.makeRoom(from)
		l.partial = append(l.partial, a)
		return nil
	}
	l.finished.Put(key, a.count, now.Add(patience))
	packet := make([]byte, 0, a.size)
	for i := range a.count {
		packet = append(packet, a.segments[i]...)
	}
	return packet
}

// takeAssembly removes the assembly that a segment belongs to from the list, or starts one.
func (l *Link) takeAssembly(key transferKey, f wire.Frame) *assembly {
	for i, a := range slices.Backward(l.partial) {
		if a.transferKey == key && a.count == f.Count {
			l.partial = slices.Delete(l.partial, i, i+1)
			return a
		}
	}
	return &assembly{transferKey: key, datagram: f.Type == wire.Datagram, count: f.Count, segments: map[int][]byte{}}
}

func (a *assembly) add(f wire.Frame) {
	a.segments[f.Index] = slices.Clone(f.Data)
	a.size += len(f.Data)
	for a.segments[a.missing] != nil {
		a.missing++
	}
}

// makeRoom takes first from a neighbour that has its share, so that it cannot
// crowd others out, and prefers a datagram, whose gaps nobody will fill.
func (l *Link) makeRoom(from string) {
	its := 0
	for _, a := range l.partial {
		if a.neighbour == from {
			its++
		}
	}
	if its < maxPartialEach && len(l.partial) < maxPartial {
		return
	}
	liable := func(a *assembly) bool { return its < maxPartialEach || a.neighbour == from }
	i := slices.IndexFunc(l.partial, func(a *assembly) bool { return liable(a) && a.datagram })
	if i < 0 {
		i = slices.IndexFunc(l.partial, liable)
	}
	l.partial = slices.Delete(l.partial, i, i+1)
	l.dropped(ErrUnfinished)
}

func (l *Link) forgetStalled(now time.Time) {
	for len(l.partial) > 0 && now.Sub(l.partial[0].heard) >= patience {
		l.partial = slices.Delete(l.partial, 0, 1)
		l.dropped(ErrUnfinished)
	}
}

func (l *Link) answer(to string, f wire.Frame, a *assembly) {
	if f.Type != wire.Poll || len(l.statuses) >= maxStatuses {
		return
	}
	status := wire.Frame{Type: wire.Status, Transfer: f.Transfer, Index: a.missing}
	for i := range window {
		if a.segments[a.missing+i] != nil {
			status.Held |= 1 << i
		}
	}
	l.statuses = append(l.statuses, Frame{to, status.Bytes()})
}
