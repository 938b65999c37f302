package store

import (
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/org"
)

const selectTraveller = `SELECT body FROM travellers WHERE person = $1`

// Traveller returns what somebody shares of their journeys, or nil if that is nothing.
func (s *Store) Traveller(ctx context.Context, person string) (*hazard.Traveller, error) {
	t, _, err := findBody[*hazard.Traveller](ctx, s.reader, selectTraveller, person)
	return t, err
}

// Traveller is [Store.Traveller] as this transaction has it.
func (tx *Tx) Traveller(ctx context.Context, person string) (*hazard.Traveller, error) {
	t, _, err := findBody[*hazard.Traveller](ctx, tx.sql, selectTraveller, person)
	return t, err
}

// Travellers returns them all, in order of their ids.
func (s *Store) Travellers(ctx context.Context) ([]*hazard.Traveller, error) {
	return collect(ctx, s.reader, scanBody[*hazard.Traveller], `SELECT body FROM travellers ORDER BY person`)
}

// DueTravellers returns up to limit of those whose calendars are to be read.
func (s *Store) DueTravellers(ctx context.Context, now time.Time, limit int) ([]*hazard.Traveller, error) {
	return collect(ctx, s.reader, scanBody[*hazard.Traveller], `SELECT body FROM travellers WHERE due > 0 AND due <= $1 ORDER BY due LIMIT $2`, now.UnixMicro(), limit)
}

// SaveTraveller stores one, sealed, with when their calendar is next to be read. If they share nothing, nothing is kept.
func (tx *Tx) SaveTraveller(ctx context.Context, t *hazard.Traveller, due time.Time) error {
	if t.Calendar == "" && !t.Texts {
		return tx.exec(ctx, `DELETE FROM travellers WHERE person = $1`, t.Person)
	}
	body, err := encode(t)
	if err != nil {
		return err
	}
	if t.Calendar == "" {
		due = time.UnixMicro(0)
	}
	return tx.exec(ctx, `INSERT INTO travellers (person, due, body) VALUES ($1, $2, $3) ON CONFLICT (person) DO UPDATE SET due = excluded.due, body = excluded.body`,
		t.Person, due.UnixMicro(), secret(body))
}

// forgetNavigation deletes what somebody who is deactivated has shared, and has a source that has changed read afresh.
func (tx *Tx) forgetNavigation(ctx context.Context, c org.Change) error {
	switch {
	case c.Kind == org.KindPerson && !c.Active:
		return tx.SaveTraveller(ctx, &hazard.Traveller{Person: c.ID}, tx.now)
	case c.Kind == org.KindSource:
		source, active := tx.directory.Source(c.ID)
		return tx.forgetPoll(ctx, source.HazardFeed().ID, active && source.HazardsURL != "")
	}
	return nil
}
