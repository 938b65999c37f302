package gateway

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/store"
)

// Air spreads an alert over the mesh. That the mesh cannot carry it goes on its record, and is no error.
func (g *Gateway) Air(ctx context.Context, id string) error {
	a, err := g.Store.Alert(ctx, id)
	if err != nil || a.Meshed || !a.Sending(time.Now()) {
		return err
	}
	failure := g.air(a)
	return g.Store.WriteInTurn(ctx, func(tx *store.Tx) error {
		_, err := tx.ChangeAlert(ctx, id, audit.System, func(c *alert.Change) error {
			c.SpreadOverMesh(failure)
			return nil
		})
		return err
	})
}

// airTime gives a Cancel a day, and as long as what it cancels, which a node that was cut off may still come by.
func airTime(a *alert.Alert) time.Duration {
	if a.Cancels() {
		return max(time.Until(a.EndedAt.Add(24*time.Hour)), time.Until(a.Expires))
	}
	return time.Until(a.Expires)
}

func (g *Gateway) air(a *alert.Alert) error {
	if g.station == nil {
		return ErrNoLink
	}
	message, lifetime := a.ForPublic(), airTime(a)
	return g.station.Do(func(n *ern.Node, now time.Time) error {
		return n.Alert(now, &message, min(max(lifetime, time.Second), ern.MaxLifetime))
	})
}

// resumeAlerts spreads those in force, and the Cancels, again after a restart, which may have come before any neighbour had them.
func (g *Gateway) resumeAlerts(ctx context.Context) error {
	const latest = 200
	ids, errActive := g.Store.AlertIDsIn(ctx, alert.Active)
	cancelled, err := g.Store.AlertIDs(ctx, []alert.State{alert.Cancelled}, "", latest)
	for _, id := range append(ids, cancelled...) {
		if a, err := g.Store.Alert(ctx, id); err != nil {
			return err
		} else if a.Meshed && airTime(a) > 0 && (a.Cancels() || a.State == alert.Active) {
			_ = g.air(a) // if it cannot be carried, that is on its record already
		}
	}
	return cmp.Or(errActive, err)
}
