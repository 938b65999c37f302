package app

import (
	"context"
	"errors"
	"time"
)

const (
	// Archiving stands aside when more than busyOrders come in one of its turns, but for no longer than archiveAtLeast.
	busyOrders     = 10
	archiveAtLeast = 10 * time.Minute
	busyLookEvery  = 100 * time.Millisecond
)

var errBusy = errors.New("pages come first")

// archiving copies finished histories in the time that paging leaves, since both go through Temporal's database.
type archiving struct {
	leads func() bool
	// orders counts those that this node has made.
	orders  func() int64
	archive func(ctx context.Context, subject string) (running int, _ error)

	ordered  int64 // by the end of the last turn
	finished time.Time
}

func (a *archiving) turn(ctx context.Context) error {
	defer func() { a.ordered = a.orders() }()
	if !a.leads() {
		a.finished = time.Now() // or it would be overdue just as it takes over
		return nil
	}
	if time.Since(a.finished) < archiveAtLeast {
		if a.orders()-a.ordered > busyOrders {
			return nil
		}
		var stop func()
		ctx, stop = a.untilBusy(ctx)
		defer stop()
	}
	_, err := a.archive(ctx, "")
	if errors.Is(context.Cause(ctx), errBusy) {
		return nil // what it has archived stays so
	}
	a.finished = time.Now()
	return err
}

func (a *archiving) untilBusy(parent context.Context) (_ context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(parent)
	before := a.orders()
	go func() {
		for a.orders()-before <= busyOrders {
			select {
			case <-ctx.Done():
				return
			case <-time.After(busyLookEvery):
			}
		}
		cancel(errBusy)
	}()
	return ctx, func() { cancel(nil) }
}
