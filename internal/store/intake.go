package store

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/intake"
	"github.com/tocsin/tocsin/internal/matter"
)

const selectSourceState = `SELECT body FROM source_states WHERE id = $1`

// Source returns how one stands.
func (s *Store) Source(ctx context.Context, id string) (intake.Standing, error) {
	standing, _, err := findBody[intake.Standing](ctx, s.reader, selectSourceState, id)
	return standing, err
}

// ChangeSource applies a change to how one stands. It must not be called again from within change.
func (tx *Tx) ChangeSource(ctx context.Context, id string, change func(*intake.Standing) error) error {
	standing, _, err := findBody[intake.Standing](ctx, tx.sql, selectSourceState, id)
	if err == nil {
		err = change(&standing)
	}
	body, errBody := encode(standing)
	if err = cmp.Or(err, errBody); err != nil {
		return err
	}
	return tx.exec(ctx, `INSERT INTO source_states (id, body) VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET body = excluded.body`, id, body)
}

// EventGroup returns one, which has no escalation if it is new.
func (tx *Tx) EventGroup(ctx context.Context, id string) (intake.Group, error) {
	g, _, err := findBody[intake.Group](ctx, tx.sql, `SELECT body FROM event_groups WHERE id = $1`, id)
	return g, err
}

// SaveEventGroup replaces one.
func (tx *Tx) SaveEventGroup(ctx context.Context, id string, g intake.Group) error {
	body, err := encode(g)
	if err != nil {
		return err
	}
	return tx.exec(ctx, `
		INSERT INTO event_groups (id, escalation, body) VALUES ($1, $2, $3)
		ON CONFLICT (id) DO UPDATE SET escalation = excluded.escalation, body = excluded.body`, id, g.Escalation, body)
}

// ProblemEscalations returns those that a problem is part of until its sender resolves it.
func (tx *Tx) ProblemEscalations(ctx context.Context, id string) ([]string, error) {
	return collect(ctx, tx.sql, scanText, `SELECT escalation FROM problems WHERE id = $1 AND escalation <> '' ORDER BY escalation`, id)
}

// AddProblem makes one part of an escalation.
func (tx *Tx) AddProblem(ctx context.Context, id, source, escalation string) error {
	return tx.exec(ctx, `INSERT INTO problems (id, escalation, source, body) VALUES ($1, $2, $3, '{}') ON CONFLICT DO NOTHING`, id, escalation, source)
}

// ForgetProblem removes one from every escalation, and from those that are held back.
func (tx *Tx) ForgetProblem(ctx context.Context, id string) error {
	return tx.exec(ctx, `DELETE FROM problems WHERE id = $1`, id)
}

// HasProblems reports whether an escalation has any that are not resolved.
func (tx *Tx) HasProblems(ctx context.Context, escalation string) (bool, error) {
	found, err := findText(ctx, tx.sql, `SELECT id FROM problems WHERE escalation = $1 LIMIT 1`, escalation)
	return found != "", err
}

// HoldBack keeps a problem's latest event until its source's maintenance is over.
func (tx *Tx) HoldBack(ctx context.Context, id, source string, e intake.Event) error {
	body, err := encode(e)
	if err != nil {
		return err
	}
	return tx.exec(ctx, `
		INSERT INTO problems (id, escalation, source, body) VALUES ($1, '', $2, $3)
		ON CONFLICT (id, escalation) DO UPDATE SET body = excluded.body`, id, source, guarded(body))
}

// HeldBack returns up to limit of a source's.
func (s *Store) HeldBack(ctx context.Context, source string, limit int) ([]intake.Event, error) {
	return collect(ctx, s.reader, scanBody[intake.Event], `SELECT body FROM problems WHERE escalation = '' AND source = $1 ORDER BY id LIMIT $2`, source, limit)
}

// Release stops holding a problem back, and reports whether it still was.
func (tx *Tx) Release(ctx context.Context, id string) (bool, error) {
	found, err := findText(ctx, tx.sql, `DELETE FROM problems WHERE id = $1 AND escalation = '' RETURNING id`, id)
	return found != "", err
}

// AttemptsOn returns the latest attempts to reach a party since a time, newest first.
func (s *Store) AttemptsOn(ctx context.Context, p matter.Party, since time.Time) (matter.Attempts, error) {
	return collect(ctx, s.reader, scanBody[*matter.Attempt],
		`SELECT body FROM attempts WHERE party = $1 AND started_at >= $2 ORDER BY started_at DESC LIMIT 500`, p, since.UnixMicro())
}

// FindAttempt returns one by its subject and id.
func (s *Store) FindAttempt(ctx context.Context, subject, id string) (*matter.Attempt, bool, error) {
	return findBody[*matter.Attempt](ctx, s.reader, `SELECT body FROM attempts WHERE subject = $1 AND id = $2`, subject, id)
}
