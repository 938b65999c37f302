package meshlink

import (
	"bytes"
	"slices"
	"sync"
)

// queue holds the frames that wait to be sent to addresses of type A, and the link's counts.
type queue[A comparable] struct {
	mtu, limit int
	// waiting holds a token whenever there is a frame to take.
	waiting chan struct{}

	mu     sync.Mutex // guards what follows
	frames []outgoing[A]
	down   bool
	counts Counts
}

type outgoing[A comparable] struct {
	to    A
	frame []byte
}

func newQueue[A comparable](mtu, limit int) *queue[A] {
	return &queue[A]{mtu: mtu, limit: limit, waiting: make(chan struct{}, 1)}
}

func (q *queue[A]) MTU() int { return q.mtu }

func (q *queue[A]) Counts() Counts {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.counts
}

// count adds to one of q.counts.
func (q *queue[A]) count(counter *int64, n int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	*counter += int64(n)
}

func (q *queue[A]) put(to A, isNeighbour bool, frame []byte) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	switch {
	case !isNeighbour:
		q.counts.Refused++
		return ErrNeighbour
	case len(frame) == 0 || len(frame) > q.mtu:
		q.counts.Refused++
		return ErrSize
	case q.down:
		q.counts.WhileDown++
		return ErrDown
	case len(q.frames) == q.limit:
		q.counts.Overflowed++
		return ErrFull
	}
	q.frames = append(q.frames, outgoing[A]{to, bytes.Clone(frame)})
	q.signal()
	return nil
}

func (q *queue[A]) take() (next outgoing[A], ok bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.frames) == 0 {
		return next, false
	}
	next, q.frames = q.frames[0], q.frames[1:]
	if len(q.frames) > 0 {
		q.signal()
	}
	return next, true
}

func (q *queue[A]) signal() {
	select {
	case q.waiting <- struct{}{}:
	default:
	}
}

// abandon drops the frames for one address.
func (q *queue[A]) abandon(to A) {
	q.mu.Lock()
	defer q.mu.Unlock()
	before := len(q.frames)
	q.frames = slices.DeleteFunc(q.frames, func(o outgoing[A]) bool { return o.to == to })
	q.counts.Undelivered += int64(before - len(q.frames))
}

// setDown drops what waits when the link goes: it would be stale on the link's
// return, and the mesh can find it another way.
func (q *queue[A]) setDown(down bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.down = down; down {
		q.counts.WhileDown += int64(len(q.frames))
		q.frames = nil
	}
}
