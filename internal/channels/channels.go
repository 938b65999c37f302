// Package channels keeps track of how the connectors are doing, and raises an alarm for one that stays down.
package channels

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	// patience lets a gateway restart without waking anybody.
	patience  = time.Minute
	checkTime = 30 * time.Second
)

// Status is how one connector stands.
type Status struct {
	page.Health
	// Checked means that it is asked how it is. Any other is known only by what came of its messages.
	Checked bool
	// Worked is when it last got a message through.
	Worked time.Time
	// Failure is the last message that it could not, which may be one contact's fault.
	Failure Failure
}

// State is working, down or unchecked.
func (s Status) State() string {
	switch {
	case !s.Checked:
		return "unchecked"
	case s.Trouble != "":
		return "down"
	}
	return "working"
}

// Failure is a message that did not get through.
type Failure struct {
	At        time.Time
	Detail    string
	Temporary bool
}

// Board is the connectors of one server. All are added before any is used.
type Board struct {
	Store *store.Store
	// Node names the server, if there are several.
	Node string

	mu        sync.Mutex
	statuses  []*Status
	reporters []func() []page.Health
	// alarmed says whether each has an alarm, once that is known. It belongs to [Board.Tend].
	alarmed map[string]bool
}

// Watched is a sender whose results show on a board.
type Watched struct {
	sender page.Sender
	board  *Board
	status *Status
}

// Watch returns a sender to use in place of another.
func (b *Board) Watch(name string, sender page.Sender) *Watched {
	b.statuses = append(b.statuses, &Status{Health: page.Health{Name: name}})
	return &Watched{sender, b, b.statuses[len(b.statuses)-1]}
}

// Part returns a place on the board for something that pages depend on, and that sends none itself.
func (b *Board) Part(name string) *Watched { return b.Watch(name, nil) }

// Include adds connectors that look after their own health.
func (b *Board) Include(report func() []page.Health) { b.reporters = append(b.reporters, report) }

// Send implements [page.Sender].
func (w *Watched) Send(ctx context.Context, m page.Message, answer page.AnswerFunc) page.Result {
	r := w.sender.Send(ctx, m, answer)
	w.board.mu.Lock()
	defer w.board.mu.Unlock()
	if r.Outcome == page.Unreachable {
		w.status.Failure = Failure{time.Now().UTC(), r.Detail, r.Temporary}
	} else if r.Outcome != page.Cancelled {
		w.status.Worked = time.Now().UTC()
	}
	return r
}

// Check asks how the connector is until ctx ends: at an interval, and sooner while it is in trouble.
func (w *Watched) Check(ctx context.Context, every time.Duration, check func(context.Context) error) {
	for {
		asking, cancel := context.WithTimeout(ctx, checkTime)
		trouble, wait := "", every
		if err := check(asking); err != nil {
			trouble, wait = err.Error(), min(every, patience/4)
		}
		cancel()
		w.board.mu.Lock()
		if s := w.status; !s.Checked || (s.Trouble == "") != (trouble == "") {
			s.Since = time.Now().UTC()
		}
		w.status.Checked, w.status.Trouble = true, trouble
		w.board.mu.Unlock()
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}

// Statuses returns every connector's.
func (b *Board) Statuses() (all []Status) {
	b.mu.Lock()
	for _, s := range b.statuses {
		all = append(all, *s)
	}
	b.mu.Unlock()
	for _, report := range b.reporters {
		for _, h := range report() {
			all = append(all, Status{Health: h, Checked: !h.Since.IsZero()})
		}
	}
	return all
}

// Tend raises and clears the alarms. It is called by one goroutine.
func (b *Board) Tend(ctx context.Context, now time.Time) (err error) {
	if b.alarmed == nil {
		b.alarmed = map[string]bool{}
	}
	for _, s := range slices.DeleteFunc(b.Statuses(), func(s Status) bool { return !s.Checked }) {
		if b.Node != "" {
			s.Name += " on " + b.Node
		}
		down, key := s.Trouble != "", "connector/"+s.Name
		if was, known := b.alarmed[s.Name]; known && was == down || down && now.Sub(s.Since) < patience {
			continue
		}
		failure := b.Store.Write(ctx, func(tx *store.Tx) error {
			if !down {
				return tx.ClearAlarm(ctx, alarm.Clearance{Key: key, Reason: s.Name + " works again"})
			}
			return tx.RaiseAlarm(ctx, alarm.Cause{Key: key, Summary: fmt.Sprintf("%s is not working, so some pages may not get through.", s.Name), Detail: s.Trouble, Priority: 2, Once: true})
		})
		if err = cmp.Or(err, failure); failure == nil {
			b.alarmed[s.Name] = down
		}
	}
	return err
}
