package store

import "context"

// Setting names a value that the installation keeps about itself.
type Setting string

// The settings.
const (
	// KeyID names a key that stored data was sealed with.
	KeyID Setting = "key_id"
	// KeyFile is where the server last found its keys.
	KeyFile Setting = "key_file"
	// CheckpointFile is where the server last copied its checkpoints, if not into the data folder.
	CheckpointFile Setting = "checkpoint_file"
	// Namespace is the id of the Temporal namespace that a server last used, if that is in a cluster.
	Namespace Setting = "namespace"
	// Outrun is that of a namespace which has gone on since the backup that this store was restored from.
	Outrun Setting = "outrun"
	// BackedUp is when the last backup was made, and Examined when the doctor last tried a write, in RFC 3339.
	BackedUp Setting = "backed_up"
	Examined Setting = "examined"
	// PushKey is the sealed key that signs Web Push messages, in base64.
	PushKey Setting = "push_key"
	// FirstTest is the id of the first contact test that got through, or until then of the latest.
	FirstTest Setting = "first_test"
	// Founded is "yes" once an administrator has signed in to the console, which voids the first-run link.
	Founded Setting = "founded"

	// OnAir is the JSON of what the cell broadcast centre has been given.
	OnAir Setting = "on_air"

	// ExpiredBefore is the time, in RFC 3339, up to which retention has removed what it may.
	ExpiredBefore Setting = "expired_before"
	// ExpiredThrough is the number of the last record that retention has looked at.
	ExpiredThrough Setting = "expired_through"

	messageCode  Setting = "message_code"
	hazardNumber Setting = "hazard_number"
	orgVersion   Setting = "org_version"
	activePolicy Setting = "active_policy"
)

// Setting returns a setting's value, or "" if it has none.
func (s *Store) Setting(ctx context.Context, name Setting) (string, error) {
	return setting(ctx, s.reader, name)
}

func setting(ctx context.Context, q querier, name Setting) (string, error) {
	return findText(ctx, q, `SELECT value FROM settings WHERE name = $1`, name)
}

// Setting is [Store.Setting] with this transaction's own changes.
func (tx *Tx) Setting(ctx context.Context, name Setting) (string, error) {
	return setting(ctx, tx.sql, name)
}

// Set changes a setting.
func (tx *Tx) Set(ctx context.Context, name Setting, value string) error {
	return tx.exec(ctx, `INSERT INTO settings (name, value) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = excluded.value`, name, value)
}
