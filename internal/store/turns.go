package store

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/tocsin/tocsin/activities/contract"
)

// rightOfWay is how long floods stand still for a new ladder, whose first page needs the cores and the disk for a fraction of that.
const rightOfWay = 100 * time.Millisecond

// turns orders the work that comes in floods.
type turns struct {
	one *semaphore.Weighted
	// resume is when the latest standstill ends, in nanoseconds on the clock that began at epoch.
	resume atomic.Int64
	epoch  time.Time
}

// WriteInTurn is [Store.Write] for work that comes in floods, like an alert's. It waits behind
// its own kind, so that a page never has more than one of them ahead, and it makes way for a new ladder.
func (s *Store) WriteInTurn(ctx context.Context, change func(*Tx) error) error {
	if err := s.turns.one.Acquire(ctx, 1); err != nil {
		return err
	}
	defer s.turns.one.Release(1)
	time.Sleep(time.Duration(s.turns.resume.Load()) - time.Since(s.turns.epoch))
	return s.Write(ctx, change)
}

// makeWay starts a standstill if the orders start a ladder. Floods keep at least half the time, however many do.
func (t *turns) makeWay(orders []contract.Order) {
	climbs := func(o contract.Order) bool { return o.Climb != nil && o.Climb.Matter == contract.AboutEscalation }
	if now := time.Since(t.epoch); slices.ContainsFunc(orders, climbs) && now > time.Duration(t.resume.Load())+rightOfWay {
		t.resume.Store(int64(now + rightOfWay))
	}
}
