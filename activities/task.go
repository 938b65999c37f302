package activities

import (
	"context"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/task"
)

// TaskOffer returns whom an offer asks, if it still stands. It writes nothing.
func (a *Activities) TaskOffer(ctx context.Context, seat contract.Climb) (contract.Offer, error) {
	t, err := a.Store.Task(ctx, seat.Subject)
	if err != nil {
		return contract.Offer{Done: true}, a.unlessGone(err)
	}
	dir, err := a.Store.Directory(ctx)
	if err != nil {
		return contract.Offer{}, err
	}
	return t.Offer(seat, dir), nil
}

// LapseOffer plans a task again, unless its offer has been answered.
func (a *Activities) LapseOffer(ctx context.Context, seat contract.Climb) error {
	return a.unlessGone(a.Store.Write(ctx, func(tx *store.Tx) error {
		_, err := tx.ChangeTask(ctx, seat.Subject, audit.System, a.Planner.TaskRules(ctx), func(c *task.Change) error {
			c.Lapse(seat)
			return nil
		})
		return err
	}))
}
