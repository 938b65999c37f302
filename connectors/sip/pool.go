package sip

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/tocsin/tocsin/internal/page"
)

// pool shares the trunks' places among outgoing calls, the most urgent first.
type pool struct {
	mu     sync.Mutex
	trunks []*trunk  // in order of preference
	queue  []*ticket // in the order that they are served
}

// ticket is a call's place in the queue. It keeps its age when the call comes back for another trunk.
type ticket struct {
	class, priority int
	since           time.Time
	gets            bool     // it would rather have a trunk with GETS
	tried           []*trunk // changed only while it is out of the queue
	granted         chan *trunk
}

// The classes of call. An alert may ring thousands, so it must not stand ahead of the search for one responder.
const (
	callForHelp = iota
	emergencyNews
	routine
)

var emergencyTopics = []page.Topic{page.Information, page.Correction, page.StandDown, page.Filled, page.Released, page.HandedOver, page.Advice}

func ticketFor(m page.Message) *ticket {
	const usualPriority = 3
	t := &ticket{class: routine, priority: cmp.Or(m.Priority, usualPriority), since: time.Now(), gets: m.Precedence.GETS, granted: make(chan *trunk, 1)}
	switch {
	case m.Drill:
	case asksForHelp(m):
		t.class = callForHelp
	case m.Kind == page.Alert, slices.Contains(emergencyTopics, m.Topic):
		t.class = emergencyNews
	}
	return t
}

func (p *pool) fill(trunks []*trunk) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.trunks != nil {
		return false
	}
	p.trunks = trunks
	return true
}

func (p *pool) all() []*trunk {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.trunks
}

// seize waits for a place on a trunk that the call has yet to try. It returns nil if ctx ends first.
func (p *pool) seize(ctx context.Context, t *ticket) *trunk {
	p.mu.Lock()
	i, _ := slices.BinarySearchFunc(p.queue, t, func(a, b *ticket) int {
		return cmp.Or(cmp.Compare(a.class, b.class), cmp.Compare(a.priority, b.priority), a.since.Compare(b.since), -1)
	})
	p.queue = slices.Insert(p.queue, i, t)
	p.serve()
	p.mu.Unlock()
	select {
	case granted := <-t.granted:
		t.tried = append(t.tried, granted)
		return granted
	case <-ctx.Done():
	}
	p.mu.Lock()
	p.queue = slices.DeleteFunc(p.queue, func(other *ticket) bool { return other == t })
	p.mu.Unlock()
	select {
	case granted := <-t.granted:
		p.release(granted)
	default:
	}
	return nil
}

func (p *pool) release(t *trunk) {
	p.mu.Lock()
	defer p.mu.Unlock()
	t.calls--
	p.serve()
}

// serve gives out the free places. The lock must be held.
func (p *pool) serve() {
	waiting := p.queue[:0]
	for _, t := range p.queue {
		if best := p.bestFor(t); best != nil {
			best.calls++
			t.granted <- best
		} else {
			waiting = append(waiting, t)
		}
	}
	p.queue = waiting
}

func (p *pool) bestFor(t *ticket) (best *trunk) {
	demerits := func(candidate *trunk) (n int) {
		if candidate.state().Trouble != "" {
			n += 2
		}
		if t.gets && candidate.gets == "" {
			n++
		}
		return n
	}
	for _, candidate := range p.trunks {
		full := candidate.maxCalls > 0 && candidate.calls >= candidate.maxCalls
		if !full && !slices.Contains(t.tried, candidate) && (best == nil || demerits(candidate) < demerits(best)) {
			best = candidate
		}
	}
	return best
}
