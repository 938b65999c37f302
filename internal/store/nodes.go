package store

import (
	"context"
	"encoding/json"

	"github.com/tocsin/tocsin/internal/node"
)

const selectNodes = `SELECT body FROM nodes ORDER BY name`

// Nodes returns the installation's servers, as each last reported.
func (s *Store) Nodes(ctx context.Context) ([]node.Node, error) {
	return collect(ctx, s.reader, scanBody[node.Node], selectNodes)
}

// Nodes is [Store.Nodes] as this transaction has it.
func (tx *Tx) Nodes(ctx context.Context) ([]node.Node, error) {
	return collect(ctx, tx.sql, scanBody[node.Node], selectNodes)
}

// SaveNode replaces one. If it is not up, its view of the mesh goes.
func (tx *Tx) SaveNode(ctx context.Context, n node.Node) error {
	body, err := encode(n)
	if err != nil {
		return err
	}
	return tx.exec(ctx, `
		INSERT INTO nodes (name, body) VALUES ($1, $2)
		ON CONFLICT (name) DO UPDATE SET body = excluded.body, mesh = CASE WHEN $3 THEN nodes.mesh ELSE '' END`, n.Name, body, n.State == node.Up)
}

// ForgetNode removes one.
func (tx *Tx) ForgetNode(ctx context.Context, name string) error {
	return tx.exec(ctx, `DELETE FROM nodes WHERE name = $1`, name)
}

// ShowMesh stores what a node's gateway sees.
func (tx *Tx) ShowMesh(ctx context.Context, name string, view json.RawMessage) error {
	return tx.exec(ctx, `UPDATE nodes SET mesh = $1 WHERE name = $2`, string(view), name)
}

// ShownMesh returns what [Tx.ShowMesh] was last given, or nothing.
func (s *Store) ShownMesh(ctx context.Context, name string) (json.RawMessage, error) {
	view, err := findText(ctx, s.reader, `SELECT mesh FROM nodes WHERE name = $1`, name)
	return json.RawMessage(view), err
}
