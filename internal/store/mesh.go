package store

import (
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/mesh"
)

const selectMember = `SELECT body FROM mesh_members WHERE id = $1`

// MeshMember returns one by its name. A node that is not known has only that.
func (s *Store) MeshMember(ctx context.Context, name string) (m mesh.Member, known bool, err error) {
	m, known, err = findBody[mesh.Member](ctx, s.reader, selectMember, name)
	m.Name = name
	return m, known, err
}

// MeshMember is [Store.MeshMember] as this transaction has it.
func (tx *Tx) MeshMember(ctx context.Context, name string) (mesh.Member, bool, error) {
	return findBody[mesh.Member](ctx, tx.sql, selectMember, name)
}

// MeshMembers returns up to limit, in order of their names from after one.
func (s *Store) MeshMembers(ctx context.Context, after string, limit int) ([]mesh.Member, error) {
	return collect(ctx, s.reader, scanBody[mesh.Member], `SELECT body FROM mesh_members WHERE id > $1 ORDER BY id LIMIT $2`, after, limit)
}

// SaveMeshMember stores one.
func (tx *Tx) SaveMeshMember(ctx context.Context, m mesh.Member) error {
	return saveBody(ctx, tx, `INSERT INTO mesh_members (body, id) VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET body = excluded.body`, m, m.Name)
}

// saveBody runs a statement whose first argument is a value's JSON.
func saveBody[T any](ctx context.Context, tx *Tx, statement string, value T, args ...any) error {
	body, err := encode(value)
	if err != nil {
		return err
	}
	return tx.exec(ctx, statement, append([]any{body}, args...)...)
}

// MeshCall returns a call for help, if it has been stored.
func (tx *Tx) MeshCall(ctx context.Context, ref ern.Ref) (mesh.Call, bool, error) {
	return findBody[mesh.Call](ctx, tx.sql, `SELECT body FROM mesh_calls WHERE id = $1`, ref.String())
}

// OpenMeshCalls returns those whose callers may be owed more, in order of their nodes.
func (s *Store) OpenMeshCalls(ctx context.Context) ([]mesh.Call, error) {
	return collect(ctx, s.reader, scanBody[mesh.Call], `SELECT body FROM mesh_calls WHERE open ORDER BY id`)
}

// SaveMeshCall stores one.
func (tx *Tx) SaveMeshCall(ctx context.Context, c mesh.Call) error {
	return saveBody(ctx, tx, `
		INSERT INTO mesh_calls (body, id, escalation, open) VALUES ($1, $2, $3, $4)
		ON CONFLICT (id) DO UPDATE SET escalation = excluded.escalation, open = excluded.open, body = excluded.body`, c, c.String(), c.Escalation, c.Open)
}

// MeshPage returns what a node was sent, if that is still kept.
func (s *Store) MeshPage(ctx context.Context, ref ern.Ref) (mesh.Page, bool, error) {
	return findBody[mesh.Page](ctx, s.reader, `SELECT body FROM mesh_pages WHERE id = $1`, ref.String())
}

// SaveMeshPage stores one. A node shows a repeat only once, so the first stands.
func (tx *Tx) SaveMeshPage(ctx context.Context, p mesh.Page) error {
	return saveBody(ctx, tx, `INSERT INTO mesh_pages (body, id, sent) VALUES ($1, $2, $3) ON CONFLICT (id) DO NOTHING`, p, p.String(), tx.now.UnixMicro())
}

// ForgetMeshPages deletes those that were sent before a time.
func (tx *Tx) ForgetMeshPages(ctx context.Context, before time.Time) error {
	return tx.exec(ctx, `DELETE FROM mesh_pages WHERE sent < $1`, before.UnixMicro())
}

// MeshMessage returns one by its id.
func (s *Store) MeshMessage(ctx context.Context, id string) (*mesh.Message, error) {
	return byID[mesh.Message](ctx, s.reader, "mesh_message", id)
}

// MeshMessageIDs is [Store.EscalationIDs] for the mesh's messages.
func (s *Store) MeshMessageIDs(ctx context.Context, states []mesh.Delivery, before string, limit int) ([]string, error) {
	return newestIDs(ctx, s.reader, "mesh_messages", states, before, limit)
}

// SaveMeshMessage stores one.
func (tx *Tx) SaveMeshMessage(ctx context.Context, m *mesh.Message) error {
	return saveBody(ctx, tx, `INSERT INTO mesh_messages (body, id, state) VALUES ($1, $2, $3) ON CONFLICT (id) DO UPDATE SET state = excluded.state, body = excluded.body`,
		m, m.ID, string(m.State))
}

const selectAccord = `SELECT body FROM mesh_accords WHERE id = $1`

// Accord returns what is known of one kind of disaster.
func (s *Store) Accord(ctx context.Context, disaster string) (mesh.Accord, error) {
	a, _, err := findBody[mesh.Accord](ctx, s.reader, selectAccord, disaster)
	return a, err
}

// ChangeAccord applies a change to what is known of one kind of disaster.
func (tx *Tx) ChangeAccord(ctx context.Context, disaster string, change func(*mesh.Accord) error) error {
	a, _, err := findBody[mesh.Accord](ctx, tx.sql, selectAccord, disaster)
	if err == nil {
		err = change(&a)
	}
	if err != nil {
		return err
	}
	return saveBody(ctx, tx, `INSERT INTO mesh_accords (body, id) VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET body = excluded.body`, a, disaster)
}
