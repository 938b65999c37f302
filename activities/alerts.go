package activities

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"go.temporal.io/sdk/activity"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/store"
)

// Phones pushes an alert's segments to all of one person's phone apps.
type Phones interface {
	Broadcast(ctx context.Context, person, subject string, segments []string, lasts time.Duration) page.Result
}

// ReviewAlert enlists whoever an alert is owed to, ends it when it expires, and says what is due.
func (a *Activities) ReviewAlert(ctx context.Context, subject contract.Alert) (contract.Outlook, error) {
	defer keepAlive(ctx)()
	outlook, err := a.Alerts.Review(ctx, subject.Subject)
	if fault.KindOf(err) == fault.NotFound {
		return contract.Outlook{Over: true}, a.unlessGone(err)
	}
	return outlook, err
}

// SpreadAlert sends what one channel has due for an alert, for one stint at most.
func (a *Activities) SpreadAlert(ctx context.Context, l contract.Lane) error {
	defer keepAlive(ctx)()
	switch l.Channel {
	case alert.CellBroadcast:
		if leader := a.Cluster.Leader(); leader != "" {
			_, err := a.sendErrand(ctx, contract.Errand{Node: leader, Broadcast: &contract.Alert{Subject: l.Subject}})
			return err
		}
		return a.unlessGone(a.Alerts.Air(ctx, l.Subject))
	case alert.Mesh:
		if node := a.Gateway.Elsewhere(); node != "" {
			_, err := a.sendErrand(ctx, contract.Errand{Node: node, Alert: &contract.Alert{Subject: l.Subject}})
			return err
		}
		return a.unlessGone(a.Gateway.Air(ctx, l.Subject))
	case alert.Enlisting:
		return a.unlessGone(a.Alerts.Gather(ctx, l.Subject))
	case alert.Receiver:
		return a.unlessGone(a.sweep(ctx, l.Subject))
	}
	return a.unlessGone(a.work(ctx, l))
}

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
	people, err := a.Store.DeviceOwners(ctx, current.ID, current.Sweep.Through, room)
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
