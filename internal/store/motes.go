package store

import (
	"context"

	"github.com/tocsin/tocsin/internal/breadcrumb"
	"github.com/tocsin/tocsin/internal/entry"
)

// Motes returns every one that has been heard, by its number.
func (s *Store) Motes(ctx context.Context) (map[breadcrumb.NodeID]entry.Mote, error) {
	all, err := collect(ctx, s.reader, scanBody[entry.Mote], `SELECT body FROM motes`)
	motes := make(map[breadcrumb.NodeID]entry.Mote, len(all))
	for _, m := range all {
		motes[m.ID] = m
	}
	return motes, err
}

// Mote returns one. Of one that has never been heard there is only the number.
func (s *Store) Mote(ctx context.Context, id breadcrumb.NodeID) (entry.Mote, error) {
	return moteByID(ctx, s.reader, id)
}

func moteByID(ctx context.Context, q querier, id breadcrumb.NodeID) (entry.Mote, error) {
	m, _, err := findBody[entry.Mote](ctx, q, `SELECT body FROM motes WHERE id = $1`, int(id))
	m.ID = id
	return m, err
}

// ChangeMote applies a change to one, and returns it as changed.
func (tx *Tx) ChangeMote(ctx context.Context, id breadcrumb.NodeID, change func(*entry.Mote)) (entry.Mote, error) {
	m, err := moteByID(ctx, tx.sql, id)
	if err != nil {
		return m, err
	}
	change(&m)
	return m, saveBody(ctx, tx, `INSERT INTO motes (body, id) VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET body = excluded.body`, m, int(id))
}

// BaseStations returns every one that a server has had a link to.
func (s *Store) BaseStations(ctx context.Context) ([]entry.Station, error) {
	return collect(ctx, s.reader, scanBody[entry.Station], `SELECT body FROM base_stations ORDER BY id`)
}

// ChangeBaseStation applies a change to one.
func (tx *Tx) ChangeBaseStation(ctx context.Context, link string, change func(*entry.Station)) error {
	s, _, err := findBody[entry.Station](ctx, tx.sql, `SELECT body FROM base_stations WHERE id = $1`, link)
	if err != nil {
		return err
	}
	s.Link = link
	change(&s)
	return saveBody(ctx, tx, `INSERT INTO base_stations (body, id) VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET body = excluded.body`, s, link)
}
