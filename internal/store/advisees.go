package store

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/org"
)

const selectAdvisee = `SELECT body FROM advisees WHERE hazard = $1 AND person = $2`

// Advisee returns somebody's part in a hazard, if they have one.
func (s *Store) Advisee(ctx context.Context, id, person string) (*hazard.Advisee, bool, error) {
	return findBody[*hazard.Advisee](ctx, s.reader, selectAdvisee, id, person)
}

// Advisee is [Store.Advisee] as this transaction has it.
func (tx *Tx) Advisee(ctx context.Context, id, person string) (*hazard.Advisee, bool, error) {
	return findBody[*hazard.Advisee](ctx, tx.sql, selectAdvisee, id, person)
}

// Advisees returns up to limit of a hazard's, in order of their ids from after one.
func (s *Store) Advisees(ctx context.Context, id, after string, limit int) ([]*hazard.Advisee, error) {
	return collect(ctx, s.reader, scanBody[*hazard.Advisee], `SELECT body FROM advisees WHERE hazard = $1 AND person > $2 ORDER BY person LIMIT $3`, id, after, limit)
}

// PressingAdvisees returns up to limit of those who have advice: first who have been missed, and then who must act at once.
func (s *Store) PressingAdvisees(ctx context.Context, id string, limit int) ([]*hazard.Advisee, error) {
	return collect(ctx, s.reader, scanBody[*hazard.Advisee],
		`SELECT body FROM advisees WHERE hazard = $1 AND advice <> '' ORDER BY missed DESC, urgent DESC, person LIMIT $2`, id, limit)
}

// AdviceTally counts a hazard's people by the advice that they have now.
func (s *Store) AdviceTally(ctx context.Context, id string) ([]hazard.Count, error) {
	return collect(ctx, s.reader, func(rows cursor) (c hazard.Count, err error) {
		err = rows.Scan(&c.Advice, &c.People, &c.Delivered, &c.Unreached)
		return c, err
	}, `SELECT advice, COUNT(*), COUNT(*) FILTER (WHERE status = 'delivered'), COUNT(*) FILTER (WHERE status = 'unreached' OR missed)
		FROM advisees WHERE hazard = $1 AND advice <> '' GROUP BY advice ORDER BY COUNT(*) FILTER (WHERE urgent) DESC, advice`, id)
}

// SaveAdvisees stores some of a hazard's. Their bodies hold no contact, so they are never sealed.
func (tx *Tx) SaveAdvisees(ctx context.Context, id string, dir *org.Directory, advisees []*hazard.Advisee) error {
	statement, err := tx.sql.PrepareContext(ctx, `
		INSERT INTO advisees (hazard, person, advice, status, channel, due, urgent, missed, body) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
		ON CONFLICT (hazard, person) DO UPDATE SET advice = excluded.advice, status = excluded.status, channel = excluded.channel,
		due = excluded.due, urgent = excluded.urgent, missed = excluded.missed, body = excluded.body`)
	if err != nil {
		return err
	}
	defer statement.Close() //nolint:errcheck // it ends with the transaction anyway
	for _, a := range advisees {
		person, _ := dir.Person(a.Person)
		body, err := encode(a)
		if err == nil { // with a context that can end, each row would start a goroutine
			_, err = statement.ExecContext(context.WithoutCancel(ctx),
				id, a.Person, a.Counsel.Key(), string(a.Status), string(a.Channel), max(0, a.Due.UnixMicro()), a.Owed.Urgent(), a.Missed(person), body)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// ExchangeAdvice records a lane's deliveries, and returns up to room of those who are due, the urgent first.
// It passes over those who are being sent to, unless they are among the deliveries.
func (tx *Tx) ExchangeAdvice(ctx context.Context, lane contract.Lane, done []hazard.Delivery, sending map[string]bool, room int) (h *hazard.Hazard, next []*hazard.Advisee, _ error) {
	dir, err := tx.Directory(ctx)
	if err != nil {
		return nil, nil, err
	}
	var told []*hazard.Advisee
	busy := maps.Clone(sending)
	for _, d := range done {
		a, found, err := tx.Advisee(ctx, lane.Subject, d.Person)
		if err != nil {
			return nil, nil, err
		}
		if delete(busy, d.Person); found {
			person, _ := dir.Person(d.Person)
			a.Record(d, person, tx.now)
			told = append(told, a)
		}
	}
	h, err = tx.ChangeHazard(ctx, lane.Subject, audit.System, func(c *hazard.Change) error {
		// Another channel must not wait for this one to finish, nor the alarm about somebody whom it has missed.
		if c.Told(done); slices.ContainsFunc(done, func(d hazard.Delivery) bool { return !d.Reached() }) {
			c.Wake()
		}
		return tx.SaveAdvisees(ctx, lane.Subject, dir, told)
	})
	if err != nil || room == 0 {
		return h, nil, err
	}
	next, err = collect(ctx, tx.sql, scanBody[*hazard.Advisee],
		`SELECT body FROM advisees WHERE hazard = $1 AND channel = $2 AND due <> 0 AND due <= $3 ORDER BY urgent DESC, due LIMIT $4`,
		lane.Subject, string(lane.Channel), tx.now.UnixMicro(), room+len(busy))
	next = slices.DeleteFunc(next, func(a *hazard.Advisee) bool { return busy[a.Person] })
	next = next[:min(room, len(next))]
	for _, a := range next {
		a.Claim()
	}
	return h, next, cmp.Or(err, tx.SaveAdvisees(ctx, lane.Subject, dir, next))
}

// AdviceDue returns when each channel next has a message about a hazard, and whether anybody has been missed.
func (tx *Tx) AdviceDue(ctx context.Context, id string) (due map[contract.Channel]time.Time, missed bool, _ error) {
	due = map[contract.Channel]time.Time{}
	err := each(ctx, tx.sql, func(rows cursor) error {
		var channel contract.Channel
		var micros int64
		err := rows.Scan(&channel, &micros)
		due[channel] = fromMicros(micros)
		return err
	}, `SELECT channel, MIN(due) FROM advisees WHERE hazard = $1 AND due <> 0 GROUP BY channel`, id)
	if err != nil {
		return nil, false, err
	}
	person, err := findText(ctx, tx.sql, `SELECT person FROM advisees WHERE hazard = $1 AND missed LIMIT 1`, id)
	return due, person != "", err
}
