package store

import (
	"cmp"
	"context"
	"strconv"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/hazard"
)

// Hazard returns one by its id.
func (s *Store) Hazard(ctx context.Context, id string) (*hazard.Hazard, error) {
	return byID[hazard.Hazard](ctx, s.reader, "hazard", id)
}

// HazardIDs is [Store.EscalationIDs] for hazards.
func (s *Store) HazardIDs(ctx context.Context, states []hazard.State, before string, limit int) ([]string, error) {
	return newestIDs(ctx, s.reader, "hazards", states, before, limit)
}

// HazardRevision is a hazard as far as its id and revision tell.
type HazardRevision struct {
	ID       string
	Revision int
}

// ActiveHazards lists those that are active, newest first, without reading them.
func (s *Store) ActiveHazards(ctx context.Context) ([]HazardRevision, error) {
	return collect(ctx, s.reader, func(rows cursor) (h HazardRevision, err error) {
		err = rows.Scan(&h.ID, &h.Revision)
		return h, err
	}, `SELECT id, revision FROM hazards WHERE state = 'active' ORDER BY id DESC`)
}

// ChangeHazard applies a change to a stored hazard, and returns it as changed.
func (tx *Tx) ChangeHazard(ctx context.Context, id, actor string, change func(*hazard.Change) error) (*hazard.Hazard, error) {
	h, err := byID[hazard.Hazard](ctx, tx.sql, "hazard", id)
	if err != nil {
		return nil, err
	}
	return h, tx.changeHazard(ctx, h, actor, change)
}

// ChangeReported applies a change to the hazard that a source's report is about, or to a new one, which is stored only if the change gives it a sighting.
func (tx *Tx) ChangeReported(ctx context.Context, source string, r hazard.Report, change func(*hazard.Change) error) (*hazard.Hazard, error) {
	h, found, err := tx.reported(ctx, source, hazard.Name(r.Ref, r.Drill))
	if err != nil {
		return nil, err
	}
	if !found || h.Succeeded(r, tx.now) {
		h = hazard.New(source, tx.now)
	}
	return h, tx.changeHazard(ctx, h, source, change)
}

func (tx *Tx) reported(ctx context.Context, source, ref string) (*hazard.Hazard, bool, error) {
	return findBody[*hazard.Hazard](ctx, tx.sql, `SELECT body FROM hazards WHERE source = $1 AND ref = $2 AND ref <> '' ORDER BY id DESC LIMIT 1`, source, ref)
}

func (tx *Tx) changeHazard(ctx context.Context, h *hazard.Hazard, actor string, change func(*hazard.Change) error) error {
	before, err := encode(h)
	c := h.Begin(actor, tx.now)
	if err = cmp.Or(err, change(c)); err != nil || h.Revision == 0 {
		return err
	}
	if h.Number == 0 {
		if h.Number, err = tx.nextHazardNumber(ctx); err != nil {
			return err
		}
	}
	tx.states[h.ID] = string(h.State)
	body, err := encode(h)
	if err == nil && body != before {
		err = tx.exec(ctx, `
			INSERT INTO hazards (id, state, source, ref, working, revision, body) VALUES ($1, $2, $3, $4, $5, $6, $7)
			ON CONFLICT (id) DO UPDATE SET state = excluded.state, ref = excluded.ref, working = excluded.working, revision = excluded.revision, body = excluded.body`,
			h.ID, string(h.State), h.Source, hazard.Name(h.Ref, h.Drill), h.Working, h.Revision, guarded(body))
	}
	return cmp.Or(err, tx.takeEffect(ctx, c.Finish()))
}

func (tx *Tx) nextHazardNumber(ctx context.Context) (int32, error) {
	text, err := tx.Setting(ctx, hazardNumber)
	if err != nil {
		return 0, err
	}
	last, err := strconv.ParseInt(cmp.Or(text, "0"), 10, 32)
	return int32(last + 1), cmp.Or(err, tx.Set(ctx, hazardNumber, strconv.FormatInt(last+1, 10)))
}

// followAlerts keeps hazards in step with the alerts that have just begun or ended. An Update takes over the hazard of the alert that it replaces.
func (tx *Tx) followAlerts(ctx context.Context, l *Ledger) error {
	for _, a := range l.Opened() {
		if a.State != alert.Active || l.wasActive[a.ID] || !hazard.Shareable(a) {
			continue
		}
		h, err := tx.hazardOf(ctx, a.Replaces...)
		if err == nil {
			err = tx.changeHazard(ctx, cmp.Or(h, hazard.New(hazard.AlertSource, tx.now)), audit.System, func(c *hazard.Change) error {
				c.Follow(a)
				return nil
			})
		}
		if err != nil {
			return err
		}
	}
	for _, a := range l.Opened() {
		// An Update that is not for everybody leaves what they knew standing.
		if next := l.byID[a.Successor]; !l.wasActive[a.ID] || a.State.Open() || a.State == alert.Expired || a.State == alert.Superseded && next != nil && !hazard.Shareable(next.Alert) {
			continue
		}
		h, err := tx.hazardOf(ctx, a.ID)
		if h != nil {
			err = tx.changeHazard(ctx, h, audit.System, func(c *hazard.Change) error {
				if a.State == alert.Cancelled {
					c.End("Its alert is cancelled")
				} else {
					c.Withdraw()
				}
				return nil
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// hazardOf returns the hazard of the first of some alerts that has an active one, or nil.
func (tx *Tx) hazardOf(ctx context.Context, alerts ...string) (*hazard.Hazard, error) {
	for _, id := range alerts {
		if h, found, err := tx.reported(ctx, hazard.AlertSource, id); err != nil || found && h.State == hazard.Active {
			return h, err
		}
	}
	return nil, nil
}
