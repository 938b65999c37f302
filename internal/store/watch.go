package store

import (
	"sync"
	"sync/atomic"
	"time"
)

// lull is how long [Store.Changed] holds news back. A page that the change
// ordered goes out first, and changes that come together are told together.
const lull = 60 * time.Millisecond

type watchers struct {
	commits atomic.Int64
	// told is the record up to which watchers have been told of everything.
	told atomic.Int64

	mu        sync.Mutex
	bySubject map[string]map[chan struct{}]bool
	// changed is closed by the timer, which runs from the first commit after the channel was made.
	changed chan struct{}
	timer   *time.Timer
}

// Watch returns a channel that receives after a record about subject is committed. What other
// processes commit is seen only on PostgreSQL while [Store.Follow] runs, or by reading again.
func (s *Store) Watch(subject string) (changed <-chan struct{}, stop func()) {
	w, c := &s.watchers, make(chan struct{}, 1)
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.bySubject == nil {
		w.bySubject = map[string]map[chan struct{}]bool{}
	}
	if w.bySubject[subject] == nil {
		w.bySubject[subject] = map[chan struct{}]bool{}
	}
	w.bySubject[subject][c] = true
	return c, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		if delete(w.bySubject[subject], c); len(w.bySubject[subject]) == 0 {
			delete(w.bySubject, subject)
		}
	}
}

// Changed returns a channel that is closed a moment after any record is next
// committed, as far as [Store.Watch] can see. However many wait on it, a commit costs the same.
func (s *Store) Changed() <-chan struct{} {
	w := &s.watchers
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.changed == nil {
		w.changed = make(chan struct{})
	}
	return w.changed
}

// Commits counts those that [Store.Watch] can see, which tells without a query that nothing has changed.
func (s *Store) Commits() int64 { return s.watchers.commits.Load() }

func (w *watchers) announce() {
	w.mu.Lock()
	changed := w.changed
	w.changed, w.timer = nil, nil
	w.mu.Unlock()
	close(changed)
}

func (w *watchers) wake(subjects []string) {
	w.commits.Add(1)
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(subjects) > 0 && w.changed != nil && w.timer == nil {
		w.timer = time.AfterFunc(lull, w.announce)
	}
	for _, subject := range subjects {
		for c := range w.bySubject[subject] {
			select {
			case c <- struct{}{}:
			default:
			}
		}
	}
}
