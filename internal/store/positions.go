package store

import (
	"context"
	"encoding/json"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
)

// PositionLag is the most by which a position is stored after the time that it bears.
const PositionLag = 2 * time.Second

// Position returns where a person is, if they share that at now.
func (s *Store) Position(ctx context.Context, person string, now time.Time) (geo.Position, bool, error) {
	return findBody[geo.Position](ctx, s.reader, `SELECT body FROM positions WHERE person = $1 AND expires > $2`, person, now.UnixMicro())
}

// Positions returns those that are shared at now, by person, and have moved since a time.
func (s *Store) Positions(ctx context.Context, now, since time.Time) (org.Positions, error) {
	return positions(ctx, s.reader, now, since)
}

func positions(ctx context.Context, q querier, now, since time.Time) (org.Positions, error) {
	all := org.Positions{}
	return all, each(ctx, q, func(rows cursor) error {
		var person, body string
		var p geo.Position
		if err := rows.Scan(&person, &body); err != nil {
			return err
		}
		err := json.Unmarshal([]byte(body), &p)
		all[person] = p
		return err
	}, `SELECT person, body FROM positions WHERE expires > $1 AND seen >= $2`, now.UnixMicro(), since.UnixMicro())
}

// Position is [Store.Position] as this transaction has it.
func (tx *Tx) Position(ctx context.Context, person string) (geo.Position, bool, error) {
	return findBody[geo.Position](ctx, tx.sql, `SELECT body FROM positions WHERE person = $1 AND expires > $2`, person, tx.now.UnixMicro())
}

// SavePosition replaces a person's position.
func (tx *Tx) SavePosition(ctx context.Context, person string, p geo.Position) error {
	body, err := encode(p)
	if err != nil {
		return err
	}
	return tx.exec(ctx, `
		INSERT INTO positions (person, expires, seen, body) VALUES ($1, $2, $3, $4)
		ON CONFLICT (person) DO UPDATE SET expires = excluded.expires, seen = excluded.seen, body = excluded.body`,
		person, p.Until.UnixMicro(), p.At.UnixMicro(), body)
}

// ForgetPosition deletes a person's position.
func (tx *Tx) ForgetPosition(ctx context.Context, person string) error {
	return tx.exec(ctx, `DELETE FROM positions WHERE person = $1`, person)
}
