package store

import (
	"cmp"
	"context"
	"encoding/json"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/timeout"
)

// Queued is an order in the outbox.
type Queued struct {
	ID      string
	Urgency Urgency
	contract.Order
}

const orderPrefix = "ord"

// Before reports whether it was ordered before a time.
func (q Queued) Before(t time.Time) bool { return q.ID < ident.First(orderPrefix, t) }

// OnOrders has deliver called with the orders of each transaction that this
// process commits. It must not block.
func (s *Store) OnOrders(deliver func([]Queued)) { s.onOrders.Store(&deliver) }

// Ordered counts the orders that this process has made, which tells how busy it is paging.
func (s *Store) Ordered() int64 { return s.ordered.Load() }

func (tx *Tx) enqueue(ctx context.Context) ([]Queued, error) {
	tx.store.ordered.Add(int64(len(tx.orders)))
	queued := make([]Queued, len(tx.orders))
	for i, o := range tx.orders {
		body, err := encode(o)
		if err != nil {
			return nil, err
		}
		queued[i] = Queued{ident.New(orderPrefix), tx.urgency(o), o}
		if err := tx.exec(ctx, `INSERT INTO outbox (id, urgency, body) VALUES ($1, $2, $3)`, queued[i].ID, queued[i].Urgency, guarded(body)); err != nil {
			return nil, err
		}
	}
	return queued, nil
}

// Outbox returns up to limit orders that follow the id after, oldest first.
func (s *Store) Outbox(ctx context.Context, after string, limit int) ([]Queued, error) {
	return collect(ctx, s.reader, func(rows cursor) (q Queued, err error) {
		var body []byte
		if err := rows.Scan(&q.ID, &q.Urgency, &body); err != nil {
			return q, err
		}
		if body, err = rows.from.open(body); err == nil {
			err = json.Unmarshal(body, &q.Order)
		}
		return q, err
	}, `SELECT id, urgency, body FROM outbox WHERE id > $1 ORDER BY id LIMIT $2`, after, limit)
}

// Stuck reports whether an order has waited for a minute, which shows that pages are not going out.
func (s *Store) Stuck(ctx context.Context) (bool, error) {
	oldest, err := s.Outbox(ctx, "", 1)
	return len(oldest) > 0 && oldest[0].Before(time.Now().Add(-time.Minute)), err
}

// Dequeue removes orders that were carried out.
func (s *Store) Dequeue(ctx context.Context, ids []string) error {
	return s.Write(ctx, func(tx *Tx) error {
		for _, id := range ids {
			if err := tx.exec(ctx, `DELETE FROM outbox WHERE id = $1`, id); err != nil {
				return err
			}
		}
		return nil
	})
}

// Owed returns an order for every workflow that should be running.
func (s *Store) Owed(ctx context.Context, now time.Time) (orders []contract.Order, err error) {
	const due = ` WHERE due > 0 AND due < $1 ORDER BY due`
	soon := now.Add(contract.ReviewAhead).UnixMicro()
	dir, err := s.Directory(ctx)
	if err != nil {
		return nil, err
	}
	escalations, err := collect(ctx, s.reader, scanBody[*escalation.Escalation], `SELECT body FROM escalations`+due, soon)
	if err != nil {
		return nil, err
	}
	for _, e := range escalations {
		orders = append(orders, e.Owed(dir, now)...)
	}
	timeouts, errTimeouts := collect(ctx, s.reader, scanBody[*timeout.Timeout], `SELECT body FROM timeouts`+due, soon)
	tasks, errTasks := collect(ctx, s.reader, scanBody[*task.Task], `SELECT body FROM tasks`+due, soon)
	if err := cmp.Or(errTimeouts, errTasks); err != nil {
		return orders, err
	}
	var climbs []contract.Climb
	for _, t := range timeouts {
		climbs = append(climbs, t.Climbing()...)
	}
	for _, t := range tasks {
		climbs = append(climbs, t.Climbing()...)
	}
	for _, climb := range climbs {
		orders = append(orders, contract.Order{Climb: &climb})
	}
	commanded, errCommands := s.Commanded(ctx)
	for _, id := range commanded {
		orders = append(orders, contract.Order{Commands: &contract.Commands{Device: id}})
	}
	hazards, errHazards := collect(ctx, s.reader, scanText, `SELECT id FROM hazards WHERE working`)
	for _, id := range hazards {
		orders = append(orders, contract.Order{Hazard: &contract.Hazard{Subject: id}})
	}
	entries, errEntries := collect(ctx, s.reader, scanText, `SELECT id FROM entries WHERE state = 'inside'`)
	for _, id := range entries {
		orders = append(orders, contract.Order{Entry: &contract.Entry{Subject: id}})
	}
	alerts, err := collect(ctx, s.reader, scanText, `SELECT id FROM alerts WHERE working`)
	for _, id := range alerts {
		orders = append(orders, contract.Order{Alert: &contract.Alert{Subject: id}})
	}
	return orders, cmp.Or(errCommands, errHazards, errEntries, err)
}
