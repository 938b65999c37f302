package activities

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/fault"
)

// WatchEntry judges a responder's readings for a minute, and reports whether they are still inside.
func (a *Activities) WatchEntry(ctx context.Context, e contract.Entry) (inside bool, err error) {
	defer keepAlive(ctx)()
	watching, stop := untilWorkerStops(ctx)
	defer stop()
	inside, err = a.CommandPost.Watch(watching, e.Subject, time.Minute)
	if fault.KindOf(err) == fault.NotFound {
		return false, a.unlessGone(err)
	}
	return inside, cmp.Or(context.Cause(watching), err)
}
