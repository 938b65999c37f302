package store

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/page"
)

// Escalation returns an escalation and its attempts, as they stood at one moment.
func (s *Store) Escalation(ctx context.Context, id string) (*escalation.Escalation, error) {
	return inSnapshot(ctx, s, func(ctx context.Context, q querier) (*escalation.Escalation, error) {
		return wholeEscalation(ctx, q, id)
	})
}

// Escalation returns one without its attempts, as this transaction has it.
func (tx *Tx) Escalation(ctx context.Context, id string) (*escalation.Escalation, error) {
	return bareEscalation(ctx, tx.sql, id)
}

func bareEscalation(ctx context.Context, q querier, id string) (*escalation.Escalation, error) {
	return byID[escalation.Escalation](ctx, q, "escalation", id)
}

func wholeEscalation(ctx context.Context, q querier, id string) (*escalation.Escalation, error) {
	e, err := bareEscalation(ctx, q, id)
	if err != nil {
		return nil, err
	}
	e.Attempts, err = attemptsOf(ctx, q, id)
	return e, err
}

// EscalationIDs returns up to limit ids, newest first, of escalations older than
// the id before. An empty before or states is no restriction.
func (s *Store) EscalationIDs(ctx context.Context, states []escalation.State, before string, limit int) ([]string, error) {
	return newestIDs(ctx, s.reader, "escalations", states, before, limit)
}

// Workload is what somebody has been asked lately and is doing now.
type Workload struct {
	Offers  []Offer  // the last 10, latest first
	Holding []string // up to 10 open escalations
}

// Offer is one time that somebody was asked.
type Offer struct {
	Outcome page.Outcome
	At      time.Time
}

// Workload returns a person's open escalations, and their offers since a time.
func (s *Store) Workload(ctx context.Context, person string, since time.Time) (w Workload, err error) {
	w.Offers, err = collect(ctx, s.reader, func(rows cursor) (o Offer, err error) {
		var micros int64
		err = rows.Scan(&o.Outcome, &micros)
		o.At = fromMicros(micros)
		return o, err
	}, `SELECT outcome, started_at FROM attempts WHERE offers AND party = $1 AND started_at >= $2 ORDER BY started_at DESC LIMIT 10`, person, since.UnixMicro())
	if err != nil {
		return w, err
	}
	w.Holding, err = collect(ctx, s.reader, scanText, `SELECT escalation FROM holdings WHERE party = $1 ORDER BY escalation DESC LIMIT 10`, person)
	return w, err
}

// Raise stores a new escalation and orders its ladders to start.
func (tx *Tx) Raise(ctx context.Context, e *escalation.Escalation, actor string) error {
	return tx.change(ctx, e, "", actor, func(c *escalation.Change) error {
		c.Raise()
		return nil
	})
}

// Change applies a change to a stored escalation, and returns it as changed.
func (tx *Tx) Change(ctx context.Context, id, actor string, change func(*escalation.Change) error) (*escalation.Escalation, error) {
	e, err := wholeEscalation(ctx, tx.sql, id)
	if err != nil {
		return nil, err
	}
	before, err := encode(e)
	if err != nil {
		return nil, err
	}
	return e, tx.change(ctx, e, before, actor, change)
}

func (tx *Tx) change(ctx context.Context, e *escalation.Escalation, before, actor string, change func(*escalation.Change) error) error {
	dir, err := tx.Directory(ctx)
	if err != nil {
		return err
	}
	wasClosed, held, charged := e.State.Closed(), holdingsOf(e), e.Charges()
	c := escalation.Begin(e, dir, actor, tx.now)
	if err := change(c); err != nil {
		return err
	}
	effects := c.Finish()
	tx.urgencies[e.ID] = urgencyOf(e)
	if err := save(ctx, tx, "escalations", row[escalation.State]{e.ID, e.State, e.Due()}, e, before); err != nil {
		return err
	}
	if err := cmp.Or(tx.saveHoldings(ctx, e.ID, held, holdingsOf(e)), tx.charge(ctx, charged, e.Charges())); err != nil {
		return err
	}
	if err := tx.takeEffect(ctx, effects); err != nil || !e.State.Closed() || wasClosed || e.Alarm == "" {
		return err
	}
	_, err = tx.DismissAlarm(ctx, e.Alarm, actor)
	return err
}
