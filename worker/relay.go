package worker

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/cluster"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	sweepEvery   = time.Second
	watchEvery   = time.Minute
	sweepPage    = 500
	orderTimeout = 10 * time.Second
	maxInFlight  = 64
	fewOwed      = 100
	// leftAfter is how long an order is left to the node that made it.
	leftAfter = 3 * time.Second
)

// Relay carries out the outbox: each order as soon as it is committed, and by a
// sweep whatever a crash or a failure left behind. When they queue, the most urgent go first.
type Relay struct {
	// Running, if it is set, lists the workflows that are, which spares Temporal an order for each every minute.
	Running func(context.Context) (map[string]bool, error)

	store    *store.Store
	cluster  *cluster.Member
	carryOut func(context.Context, contract.Order) error
	log      *slog.Logger
	sending  sync.WaitGroup

	mu sync.Mutex
	// taken holds the orders that are waiting, in flight, or done and not yet dequeued.
	taken    map[string]bool
	waiting  [store.LeastUrgent + 1][]store.Queued
	inFlight int
	done     []string
	failing  bool
	stopped  bool
}

// NewRelay returns a relay that hands orders to carryOut.
func NewRelay(s *store.Store, member *cluster.Member, carryOut func(context.Context, contract.Order) error, log *slog.Logger) *Relay {
	return &Relay{store: s, cluster: member, carryOut: carryOut, log: log, taken: map[string]bool{}}
}

// Backlog counts the orders that Temporal has yet to take from this node.
func (r *Relay) Backlog() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.taken) - len(r.done)
}

// Run relays until ctx ends. What is undone by then stays in the outbox.
func (r *Relay) Run(ctx context.Context) {
	r.store.OnOrders(func(orders []store.Queued) { r.send(ctx, orders) })
	r.sending.Go(func() { r.cluster.Lead(ctx, r.watch) })
	ticker := time.NewTicker(sweepEvery)
	defer ticker.Stop()
	for failing := false; ctx.Err() == nil; {
		err := r.sweep(ctx)
		if err != nil && ctx.Err() == nil && !failing {
			r.log.Error("cannot sweep the outbox; trying again", "error", err)
		}
		failing = err != nil
		select {
		case <-ctx.Done():
		case <-ticker.C:
		}
	}
	r.mu.Lock()
	r.stopped = true
	r.mu.Unlock()
	r.sending.Wait()
}

// watch starts any workflow that the store says should be running: a review
// whose time is near, or a ladder or search that was terminated or lost with
// Temporal's database. Finished rungs are not rung again.
func (r *Relay) watch(ctx context.Context) {
	for ctx.Err() == nil {
		pause := watchEvery
		if err := r.resume(ctx); err != nil && ctx.Err() == nil {
			r.log.Error("cannot check that every open ladder is running", "error", err)
			pause = sweepEvery
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
}

func (r *Relay) resume(ctx context.Context) error {
	orders, err := r.store.Owed(ctx, time.Now())
	if r.Running != nil && len(orders) > fewOwed {
		limited, cancel := context.WithTimeout(ctx, orderTimeout)
		running, _ := r.Running(limited) // any that it leaves out are ordered
		cancel()
		orders = slices.DeleteFunc(orders, func(o contract.Order) bool { return o.Climb != nil && running[o.Climb.WorkflowID()] })
	}
	for _, o := range orders {
		limited, cancel := context.WithTimeout(ctx, orderTimeout)
		err = cmp.Or(err, r.carryOut(limited, o))
		cancel()
	}
	return err
}

func (r *Relay) send(ctx context.Context, orders []store.Queued) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, o := range orders {
		if !r.stopped && !r.taken[o.ID] {
			r.taken[o.ID] = true
			urgency := min(max(o.Urgency, 0), store.LeastUrgent)
			r.waiting[urgency] = append(r.waiting[urgency], o)
		}
	}
	r.dispatch(ctx)
}

// dispatch needs the lock.
func (r *Relay) dispatch(ctx context.Context) {
	for urgency := range r.waiting {
		for queue := &r.waiting[urgency]; len(*queue) > 0 && r.inFlight < maxInFlight && !r.stopped; *queue = (*queue)[1:] {
			o := (*queue)[0]
			r.inFlight++
			r.sending.Go(func() { r.sendOne(ctx, o) })
		}
	}
}

func (r *Relay) sendOne(ctx context.Context, o store.Queued) {
	limited, cancel := context.WithTimeout(ctx, orderTimeout)
	defer cancel()
	err := r.carryOut(limited, o.Order)
	r.mu.Lock()
	defer r.mu.Unlock()
	if err != nil && ctx.Err() == nil && !r.failing {
		r.log.Error("Temporal did not take an order; it will be tried again", "order", o.ID, "error", err)
	}
	if r.failing = err != nil; r.failing {
		delete(r.taken, o.ID)
	} else {
		r.done = append(r.done, o.ID)
	}
	r.inFlight--
	r.dispatch(ctx)
}

func (r *Relay) sweep(ctx context.Context) error {
	for after := ""; ; {
		orders, err := r.store.Outbox(ctx, after, sweepPage)
		if err != nil {
			return err
		}
		r.send(ctx, slices.DeleteFunc(slices.Clone(orders), func(o store.Queued) bool {
			return !r.cluster.Alone() && !o.Before(time.Now().Add(-leftAfter))
		}))
		if len(orders) < sweepPage {
			return r.dequeue(ctx)
		}
		after = orders[len(orders)-1].ID
	}
}

// dequeue removes all finished orders in one transaction.
func (r *Relay) dequeue(ctx context.Context) error {
	r.mu.Lock()
	done := r.done
	r.mu.Unlock()
	if len(done) == 0 {
		return nil
	}
	if err := r.store.Dequeue(ctx, done); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.done = r.done[len(done):]
	for _, id := range done {
		delete(r.taken, id)
	}
	return nil
}
