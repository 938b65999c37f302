package activities

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/tocsin/tocsin/internal/node"
)

var errCutIn = errors.New("an emergency needs the line")

// urgency orders the calls that want one phone. An emergency's is its priority.
type urgency int

// routine comes after every emergency, and is cut short by one. A drill comes later still.
const routine urgency = 100

// Lines has this server make one call at a time to each phone, the most urgent first. The zero value is ready to use.
type Lines struct {
	mu sync.Mutex
	// calls holds, by contact, the one that has the line and then those that wait for it.
	calls map[string][]*call
}

type call struct {
	urgency
	turn chan struct{}
	cut  context.CancelCauseFunc
}

// Held names those that are in use, for the other nodes.
func (l *Lines) Held() (names []string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for contact := range l.calls {
		names = append(names, node.Line(contact))
	}
	return names
}

// await takes a line once it is free, and reports whether it had to wait. The
// context that it returns ends with errCutIn if a routine call must make way.
func (l *Lines) await(ctx context.Context, contact string, u urgency) (_ context.Context, release func(), waited bool, err error) {
	held, cut := context.WithCancelCause(ctx)
	own := &call{u, make(chan struct{}), cut}
	waited = l.join(contact, own)
	release = func() { l.leave(contact, own) }
	select {
	case <-own.turn:
		return held, release, waited, nil
	case <-ctx.Done():
		release()
		return held, nil, waited, context.Cause(ctx)
	}
}

func (l *Lines) join(contact string, own *call) (waits bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.calls == nil {
		l.calls = map[string][]*call{}
	}
	queue := l.calls[contact]
	place := len(queue)
	for place > 1 && queue[place-1].urgency > own.urgency {
		place--
	}
	if l.calls[contact] = slices.Insert(queue, place, own); place == 0 {
		close(own.turn)
	} else if first := l.calls[contact][0]; first.urgency >= routine && own.urgency < first.urgency {
		first.cut(errCutIn)
	}
	return place > 0
}

func (l *Lines) leave(contact string, own *call) {
	l.mu.Lock()
	defer l.mu.Unlock()
	own.cut(nil)
	had := l.calls[contact][0] == own
	l.calls[contact] = slices.DeleteFunc(l.calls[contact], func(other *call) bool { return other == own })
	if len(l.calls[contact]) == 0 {
		delete(l.calls, contact)
	} else if had {
		close(l.calls[contact][0].turn)
	}
}
