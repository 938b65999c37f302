package store

import (
	"context"
	"math"
	"sync"
	"time"

	"github.com/tocsin/tocsin/internal/alert"
)

// Alert returns an alert with its document.
func (s *Store) Alert(ctx context.Context, id string) (*alert.Alert, error) {
	return s.wholeAlert(ctx, s.reader, id)
}

func (s *Store) wholeAlert(ctx context.Context, q querier, id string) (*alert.Alert, error) {
	a, err := byID[alert.Alert](ctx, q, "alert", id)
	if err != nil {
		return nil, err
	}
	if a.Document = s.documents.get(a); a.Document != nil {
		return a, nil
	}
	var size int
	if err := q.QueryRowContext(ctx, `SELECT LENGTH(body) FROM alert_documents WHERE id = $1`, id).Scan(&size); err != nil {
		return nil, err
	}
	if a.Document, err = byID[alert.Document](ctx, q, "alert_document", id); err == nil {
		s.documents.put(a, size)
	}
	return a, err
}

// documents keeps those of the alerts at work, which every batch needs. Erasure changes only the others.
type documents struct {
	mu   sync.Mutex
	byID map[string]*alert.Document
	size int
}

const maxCachedDocuments = 32 << 20 // bytes

func (d *documents) get(a *alert.Alert) *alert.Document {
	d.mu.Lock()
	defer d.mu.Unlock()
	if !a.Working {
		delete(d.byID, a.ID)
	}
	return d.byID[a.ID]
}

func (d *documents) put(a *alert.Alert, size int) {
	if !a.Working {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.size += size; d.byID == nil || d.size > maxCachedDocuments {
		d.byID, d.size = map[string]*alert.Document{}, size
	}
	d.byID[a.ID] = a.Document
}

// AlertIDs returns up to limit ids from before another, newest first. No states means any.
func (s *Store) AlertIDs(ctx context.Context, states []alert.State, before string, limit int) ([]string, error) {
	return newestIDs(ctx, s.reader, "alerts", states, before, limit)
}

// AlertIDsIn returns the ids of all the alerts in some states, newest first.
func (s *Store) AlertIDsIn(ctx context.Context, states ...alert.State) ([]string, error) {
	return s.AlertIDs(ctx, states, "", math.MaxInt32)
}

// ListedAlertIDs returns the ids of what the public feed holds at now, newest first.
func (s *Store) ListedAlertIDs(ctx context.Context, now time.Time) ([]string, error) {
	return collect(ctx, s.reader, scanText, `SELECT id FROM alerts WHERE listed_until > 0 AND listed_until > $1 ORDER BY id DESC`, now.UnixMicro())
}

// ChangeAlert applies a change to one stored alert, and returns it as changed.
func (tx *Tx) ChangeAlert(ctx context.Context, id, actor string, change func(*alert.Change) error) (changed *alert.Alert, _ error) {
	err := tx.ChangeAlerts(ctx, actor, func(l *Ledger) error {
		c, err := l.Open(id)
		if err != nil {
			return err
		}
		changed = c.Alert
		return change(c)
	})
	return changed, err
}

// saveAlert writes an alert, unless its body is as it was before.
func (tx *Tx) saveAlert(ctx context.Context, a *alert.Alert, before string) error {
	tx.states[a.ID] = string(a.State)
	body, err := encode(a)
	if err != nil || body == before {
		return err
	}
	var listedUntil int64
	if a.Published && a.Sending(tx.now) {
		listedUntil = a.Expires.UnixMicro()
	}
	return tx.exec(ctx, `
		INSERT INTO alerts (id, state, name, working, listed_until, body) VALUES ($1, $2, $3, $4, $5, $6)
		ON CONFLICT (id) DO UPDATE SET state = excluded.state, working = excluded.working, listed_until = excluded.listed_until, body = excluded.body`,
		a.ID, string(a.State), a.Name(), a.Working, listedUntil, guarded(body))
}

// Alert returns one without its document, as this transaction has it.
func (tx *Tx) Alert(ctx context.Context, id string) (*alert.Alert, error) {
	return byID[alert.Alert](ctx, tx.sql, "alert", id)
}
