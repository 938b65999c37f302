package store

import (
	"context"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/fault"
)

// Entry returns one by its id.
func (s *Store) Entry(ctx context.Context, id string) (*entry.Entry, error) {
	return entryByID(ctx, s.reader, id)
}

// Entry is [Store.Entry] as this transaction has it.
func (tx *Tx) Entry(ctx context.Context, id string) (*entry.Entry, error) {
	return entryByID(ctx, tx.sql, id)
}

func entryByID(ctx context.Context, q querier, id string) (*entry.Entry, error) {
	e, found, err := findBody[*entry.Entry](ctx, q, `SELECT body FROM entries WHERE id = $1`, id)
	if err == nil && !found {
		err = fault.New(fault.NotFound, "there is no entry %q", id)
	}
	return e, err
}

// EntryIDs is [Store.EscalationIDs] for entries.
func (s *Store) EntryIDs(ctx context.Context, states []entry.State, before string, limit int) ([]string, error) {
	return newestIDs(ctx, s.reader, "entries", states, before, limit)
}

const selectInside = `SELECT body FROM entries WHERE state = 'inside' ORDER BY id`

// Inside returns the entries of those who are inside, in the order that they went in.
func (s *Store) Inside(ctx context.Context) ([]*entry.Entry, error) {
	return collect(ctx, s.reader, scanBody[*entry.Entry], selectInside)
}

// Inside is [Store.Inside] as this transaction has it.
func (tx *Tx) Inside(ctx context.Context) ([]*entry.Entry, error) {
	return collect(ctx, tx.sql, scanBody[*entry.Entry], selectInside)
}

// Enter stores a new entry, and orders the workflow that watches over it.
func (tx *Tx) Enter(ctx context.Context, e *entry.Entry) error {
	tx.orders = append(tx.orders, contract.Order{Entry: &contract.Entry{Subject: e.ID}})
	return tx.SaveEntry(ctx, e)
}

// SaveEntry stores one.
func (tx *Tx) SaveEntry(ctx context.Context, e *entry.Entry) error {
	tx.states[e.ID] = string(e.State)
	return saveBody(ctx, tx, `
		INSERT INTO entries (body, id, state, mote) VALUES ($1, $2, $3, $4)
		ON CONFLICT (id) DO UPDATE SET state = excluded.state, body = excluded.body`, e, e.ID, string(e.State), int(e.Mote))
}

// AddVitals stores a reading.
func (tx *Tx) AddVitals(ctx context.Context, id string, r entry.Reading) error {
	return saveBody(ctx, tx, `INSERT INTO vitals (body, entry, at) VALUES ($1, $2, $3) ON CONFLICT (entry, at) DO NOTHING`, r, id, r.At.UnixMicro())
}

// Vitals returns up to limit of an entry's readings from after a time, oldest first.
func (s *Store) Vitals(ctx context.Context, id string, after time.Time, limit int) ([]entry.Reading, error) {
	return collect(ctx, s.reader, scanBody[entry.Reading], `SELECT body FROM vitals WHERE entry = $1 AND at > $2 ORDER BY at LIMIT $3`, id, after.UnixMicro(), limit)
}

const selectText = `SELECT body FROM entry_texts WHERE id = $1`

// EntryText returns one, if it has been stored.
func (tx *Tx) EntryText(ctx context.Context, id string) (entry.Text, bool, error) {
	return findBody[entry.Text](ctx, tx.sql, selectText, id)
}

// EntryTexts returns the latest of an entry's texts, newest first. With no id, they are those from motes that nobody was logged in with.
func (s *Store) EntryTexts(ctx context.Context, id string, limit int) ([]entry.Text, error) {
	return collect(ctx, s.reader, scanBody[entry.Text], `SELECT body FROM entry_texts WHERE entry = $1 ORDER BY at DESC, id DESC LIMIT $2`, id, limit)
}

const selectOwedTexts = `SELECT body FROM entry_texts WHERE owed ORDER BY at, id`

// OwedTexts returns those that have yet to reach their responders, oldest first.
func (s *Store) OwedTexts(ctx context.Context) ([]entry.Text, error) {
	return collect(ctx, s.reader, scanBody[entry.Text], selectOwedTexts)
}

// OwedTexts is [Store.OwedTexts] as this transaction has it.
func (tx *Tx) OwedTexts(ctx context.Context) ([]entry.Text, error) {
	return collect(ctx, tx.sql, scanBody[entry.Text], selectOwedTexts)
}

// SaveEntryText stores one.
func (tx *Tx) SaveEntryText(ctx context.Context, t entry.Text) error {
	return saveBody(ctx, tx, `
		INSERT INTO entry_texts (body, id, entry, at, owed) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (id) DO UPDATE SET owed = excluded.owed, body = excluded.body`, t, t.ID, t.Entry, t.At.UnixMicro(), t.State == entry.Waiting || t.State == entry.Sent)
}
