package sip

import (
	"context"
	"slices"
	"sync"
)

// switchboard is where callers wait for whoever accepts their emergency.
//
// Accepting both ends a caller's wait and earns the bridge, in either order. So
// whoever is about to accept first puts a hold on the subject, and no caller
// leaves under a hold. Several may hold at once, since only one will win.
type switchboard struct {
	mu      sync.Mutex
	waiting []*waiter      // longest first
	holds   map[string]int // by subject
	changed chan struct{}  // closed, if it is set, when a hold ends
}

// waiter is a caller who is listening to the hold message.
type waiter struct {
	subject string
	leg     *leg
	hush    func()
	// met gets one value once the waiter has been taken: whether there was a bridge, when that has ended.
	met chan bool
}

func (s *switchboard) enter(w *waiter) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.waiting = append(s.waiting, w)
}

func (s *switchboard) hold(subject string) (release func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.holds == nil {
		s.holds = map[string]int{}
	}
	s.holds[subject]++
	return sync.OnceFunc(func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.holds[subject]--; s.holds[subject] == 0 {
			delete(s.holds, subject)
		}
		if s.changed != nil {
			close(s.changed)
			s.changed = nil
		}
	})
}

// take returns the caller who has waited longest, who must then be met, or nil.
func (s *switchboard) take(subject string) *waiter {
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.waiting, func(w *waiter) bool { return w.subject == subject && w.leg.over.Err() == nil })
	if i < 0 || subject == "" {
		return nil
	}
	w := s.waiting[i]
	s.waiting = slices.Delete(s.waiting, i, i+1)
	return w
}

// leave waits out the holds on a caller's subject, and reports whether nobody took the caller.
func (s *switchboard) leave(w *waiter) bool {
	for {
		s.mu.Lock()
		i := slices.Index(s.waiting, w)
		if i < 0 || s.holds[w.subject] == 0 || w.leg.over.Err() != nil {
			s.waiting = slices.DeleteFunc(s.waiting, func(other *waiter) bool { return other == w })
			s.mu.Unlock()
			return i >= 0
		}
		if s.changed == nil {
			s.changed = make(chan struct{})
		}
		changed := s.changed
		s.mu.Unlock()
		select {
		case <-changed:
		case <-w.leg.over.Done():
		}
	}
}

// Await tells the caller that help is being found, until ctx ends or somebody
// accepts the subject on a call of ours or joins it. It then lasts as long as
// the bridge, which ctx cannot cut, and reports whether there was one.
func (in *Incoming) Await(ctx context.Context, subject string) (bridged bool) {
	if in.failure != nil {
		return false
	}
	board := &in.leg.endpoint.switchboard
	for {
		w := in.wait(subject)
		board.enter(w)
		select {
		case bridged = <-w.met:
			if bridged {
				return true
			}
			continue // one of them hung up first
		case <-ctx.Done():
		case <-in.leg.over.Done():
		}
		if board.leave(w) {
			w.hush()
			return false
		}
		return <-w.met
	}
}

// Hold keeps whoever awaits a subject on the line, even if their context ends.
// Call it before recording the acceptance that [Incoming.Join] will follow.
// It lasts until release is called, or Join is, or this call ends.
func (in *Incoming) Hold(subject string) (release func()) {
	release = in.leg.endpoint.switchboard.hold(subject)
	in.holds = append(in.holds, release)
	return release
}

func (in *Incoming) releaseHolds() {
	for _, release := range in.holds {
		release()
	}
	in.holds = nil
}

// Join bridges this call to the caller who awaits a subject, until either hangs up.
// It reports false if there is none, or if ctx had already ended.
func (in *Incoming) Join(ctx context.Context, subject string) bool {
	var caller *waiter
	if ctx.Err() == nil && in.PickUp() == nil {
		caller = in.leg.endpoint.switchboard.take(subject)
	}
	in.releaseHolds()
	return caller != nil && caller.meet(in.leg)
}
