package store

import (
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
)

// SubscriberState is how far a subscriber has been told. It holds nothing personal, and no URL.
type SubscriberState struct {
	// Through is the number of the last audit record that it is owed nothing for.
	Through     int64     `json:"through"`
	Delivered   int64     `json:"delivered,omitempty"`
	DeliveredAt time.Time `json:"delivered_at,omitzero"`
	// Dropped counts the events that it refused.
	Dropped int64 `json:"dropped,omitempty"`

	// Error is the last, which is over if FailingSince is zero.
	Error        string    `json:"error,omitempty"`
	ErrorAt      time.Time `json:"error_at,omitzero"`
	Temporary    bool      `json:"temporary,omitempty"`
	FailingSince time.Time `json:"failing_since,omitzero"`
	Alarmed      bool      `json:"alarmed,omitempty"`
}

// SubscriberState returns a subscriber's. One that has none yet begins where the log records its entry.
func (s *Store) SubscriberState(ctx context.Context, id string) (SubscriberState, error) {
	state, found, err := findBody[SubscriberState](ctx, s.reader, `SELECT body FROM subscriber_states WHERE id = $1`, id)
	if err == nil && !found {
		err = s.reader.QueryRowContext(ctx, `
			SELECT COALESCE(MAX(seq), (SELECT seq FROM audit_head)) FROM audit_records
			WHERE subject = $1 AND kind LIKE 'organisation.%' OR subject = 'organisation' AND kind = $2`,
			org.Subscriber{ID: id}.Ref().String(), batchKind).Scan(&state.Through)
	}
	return state, err
}

// SubscriberIDs returns those that have a stored state.
func (s *Store) SubscriberIDs(ctx context.Context) ([]string, error) {
	return collect(ctx, s.reader, scanText, `SELECT id FROM subscriber_states`)
}

// SaveSubscriberState replaces a subscriber's.
func (tx *Tx) SaveSubscriberState(ctx context.Context, id string, state SubscriberState) error {
	body, err := encode(state)
	if err != nil {
		return err
	}
	return tx.exec(ctx, `INSERT INTO subscriber_states (id, body) VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET body = excluded.body`, id, body)
}

// ForgetSubscriber deletes a subscriber's state.
func (tx *Tx) ForgetSubscriber(ctx context.Context, id string) error {
	return tx.exec(ctx, `DELETE FROM subscriber_states WHERE id = $1`, id)
}

// RecordsOf returns the records of some kinds after one number and through another.
// Its callers keep those close together, so unlike a search it waits for no turn.
func (s *Store) RecordsOf(ctx context.Context, kinds []string, after, through int64) ([]audit.Record, error) {
	clause, args := where(audit.Filter{Kinds: kinds, After: after, Through: through})
	return collect(ctx, s.reader, scanRecord, selectRecords+clause+` ORDER BY r.seq`, args...)
}

// Backlog counts the records of some kinds after a number, and returns the time of the oldest.
func (s *Store) Backlog(ctx context.Context, kinds []string, after int64) (count int, oldest time.Time, err error) {
	filter := audit.Filter{Kinds: kinds, After: after}
	done, err := s.awaitTurn(ctx, filter)
	if err != nil {
		return 0, oldest, err
	}
	defer done()
	var micros int64
	clause, args := where(filter)
	if err = s.reader.QueryRowContext(ctx, `SELECT COUNT(*), COALESCE(MIN(r.time), 0) FROM audit_records r`+clause, args...).Scan(&count, &micros); count > 0 {
		oldest = fromMicros(micros)
	}
	return count, oldest, err
}

// BareEscalation returns one without its attempts.
func (s *Store) BareEscalation(ctx context.Context, id string) (*escalation.Escalation, error) {
	return bareEscalation(ctx, s.reader, id)
}

// Alarm returns one, whether or not it stands.
func (s *Store) Alarm(ctx context.Context, id string) (*alarm.Alarm, error) {
	return byID[alarm.Alarm](ctx, s.reader, "alarm", id)
}
