package gateway

import (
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

// air gives a Cancel a day, since a node that was cut off may still hold what it cancels.
func (g *Gateway) air(a *alert.Alert) error {
	if g.station == nil {
		return ErrNoLink
	}
	message, lifetime := a.ForPublic(), time.Until(a.Expires)
	if a.Cancels() {
		lifetime = 24 * time.Hour
	}
	return g.station.Do(func(n *ern.Node, now time.Time) error {
		return n.Alert(now, &message, min(max(lifetime, time.Second), ern.MaxLifetime))
	})
}

// resumeAlerts spreads those in force again after a restart, which may have come before any neighbour had them.
func (g *Gateway) resumeAlerts(ctx context.Context) error {
	ids, err := g.Store.AlertIDsIn(ctx, alert.Active)
	for _, id := range ids {
		if a, err := g.Store.Alert(ctx, id); err != nil {
			return err
		} else if a.Meshed && a.Sending(time.Now()) {
			_ = g.air(a) // if it cannot be carried, that is on its record already
		}
	}
	return err
}
