package activities

import (
	"context"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/page"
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
