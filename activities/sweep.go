package activities

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"go.temporal.io/sdk/activity"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/store"
)

// sweep pushes an alert's segments to every phone app that is not told of it in person. It shares the push channel's limit.
func (a *Activities) sweep(ctx context.Context, id string) error {
	share := a.Throttles.join(alert.Push)
	defer share.leave()
	for began := time.Now(); time.Since(began) < stint; {
		current, err := a.Store.Alert(ctx, id)
		if err != nil || current.Sweep.Done || !current.Sending(time.Now()) {
			return err
		}
		room := share.room(0)
		if room > 0 {
			err = a.sweepBatch(ctx, current, share, room)
		}
		select {
		case <-activity.GetWorkerStopChannel(ctx):
			return errStopping
		case <-time.After(gatherFor):
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *Activities) sweepBatch(ctx context.Context, current *alert.Alert, share share, room int) error {
	people, err := a.Store.BrowserOwners(ctx, current.ID, current.Sweep.Through, room)
	if err != nil {
		return err
	}
	share.spend(len(people))
	var pushing sync.WaitGroup
	var taken atomic.Int64
	through := current.Sweep.Through
	for _, person := range people {
		through = person
		pushing.Go(func() {
			result := a.Phones.Broadcast(ctx, person, current.ID, current.Segments, time.Until(current.Expires))
			if result.Temporary {
				time.Sleep(retryWindow / 2)
				result = a.Phones.Broadcast(ctx, person, current.ID, current.Segments, time.Until(current.Expires))
			}
			if result.Outcome == page.Sent {
				taken.Add(1)
			}
		})
	}
	pushing.Wait()
	return a.Store.WriteInTurn(ctx, func(tx *store.Tx) error {
		_, err := tx.ChangeAlert(ctx, current.ID, audit.System, func(c *alert.Change) error {
			c.Swept(through, int(taken.Load()), len(people)-int(taken.Load()), len(people) < room)
			return nil
		})
		return err
	})
}
