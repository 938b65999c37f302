package activities

import (
	"context"
	"time"

	"go.temporal.io/sdk/activity"
)

func untilWorkerStops(ctx context.Context) (context.Context, func()) {
	calls, hangUp := context.WithCancelCause(ctx)
	stopping := activity.GetWorkerStopChannel(ctx)
	go func() {
		select {
		case <-stopping:
			hangUp(errStopping)
		case <-calls.Done():
		}
	}()
	return calls, func() { hangUp(nil) }
}

// keepAlive shows Temporal that the activity is alive, until it is told to stop.
func keepAlive(ctx context.Context) (stop func()) {
	alive, stop := context.WithCancel(ctx)
	go func() {
		for {
			select {
			case <-alive.Done():
				return
			case <-time.After(pulse):
				activity.RecordHeartbeat(ctx)
			}
		}
	}()
	return stop
}
