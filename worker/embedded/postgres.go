package embedded

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/iancoleman/strcase"
	"github.com/jmoiron/sqlx"
	"go.temporal.io/server/common/config"
	"go.temporal.io/server/common/persistence/sql/sqlplugin/postgresql"
	"go.temporal.io/server/schema"
	"golang.org/x/mod/semver"

	"github.com/tocsin/tocsin/internal/postgres"
)

// The schemas that a server adds to a PostgreSQL database.
const (
	WorkflowSchema   = "temporal"
	VisibilitySchema = "temporal_visibility"
)

// Postgres is a PostgreSQL database, which may hold the store too.
type Postgres struct{ postgres.Database }

func (p Postgres) config(name string, connections int) *config.SQL {
	return &config.SQL{PluginName: postgresql.PluginNamePGX, DatabaseName: name, ConnectAddr: p.String(), Connect: func(*config.SQL) (*sqlx.DB, error) {
		db := sqlx.NewDb(p.With("search_path", name).Open(), "pgx")
		db.MapperFunc(strcase.ToSnake) // as Temporal's own connections have
		db.SetMaxOpenConns(connections)
		db.SetMaxIdleConns(connections)
		return db, nil
	}}
}

// Each of the server's four services opens both.
func (p Postgres) stores() map[string]config.DataStore {
	return map[string]config.DataStore{workflows: {SQL: p.config(WorkflowSchema, 8)}, visibility: {SQL: p.config(VisibilitySchema, 2)}}
}

// Prepare applies the changes that Temporal publishes for each version of its schemas.
func (p Postgres) Prepare(ctx context.Context, namespace Namespace) error {
	for name, folder := range map[string]string{WorkflowSchema: "temporal", VisibilitySchema: "visibility"} {
		if err := p.upgrade(ctx, name, "postgresql/v12/"+folder+"/versioned"); err != nil {
			return fmt.Errorf("the schema %s: %w", name, err)
		}
	}
	return namespace.create(p.config(WorkflowSchema, 1))
}

// manifest describes one version of a schema.
type manifest struct {
	Version string   `json:"CurrVersion"`
	Oldest  string   `json:"MinCompatibleVersion"`
	Files   []string `json:"SchemaUpdateCqlFiles"`
}

func compareVersions(a, b string) int { return semver.Compare("v"+a, "v"+b) }

func manifests(folder string) (all []manifest, _ error) {
	files, err := fs.Glob(schema.Assets(), folder+"/*/manifest.json")
	if err != nil {
		return nil, err
	}
	for _, file := range files {
		var m manifest
		text, err := fs.ReadFile(schema.Assets(), file)
		if err = errors.Join(err, json.Unmarshal(text, &m)); err != nil {
			return nil, err
		}
		for i, name := range m.Files {
			m.Files[i] = path.Join(path.Dir(file), name)
		}
		all = append(all, m)
	}
	slices.SortFunc(all, func(a, b manifest) int { return compareVersions(a.Version, b.Version) })
	return all, nil
}

// upgrade is one transaction, so no crash leaves a schema half made. It notes the version where Temporal's own tool does.
func (p Postgres) upgrade(ctx context.Context, name, folder string) (err error) {
	all, err := manifests(folder)
	if err != nil {
		return err
	}
	db := p.With("search_path", name).Open()
	defer func() { err = errors.Join(err, db.Close()) }()
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // nothing is lost unless it was committed
	current, err := version(ctx, tx, name)
	if err != nil {
		return err
	}
	if known := all[len(all)-1].Version; compareVersions(current, known) > 0 {
		return fmt.Errorf("it has version %s and this build knows only %s; run a newer tocsin", current, known)
	}
	for _, m := range all {
		if compareVersions(m.Version, current) > 0 {
			if err := m.apply(ctx, tx, name); err != nil {
				return fmt.Errorf("version %s: %w", m.Version, err)
			}
		}
	}
	return tx.Commit()
}

// version returns 0.0 for a schema that it has had to create.
func version(ctx context.Context, tx *sql.Tx, name string) (current string, err error) {
	var exists bool // asked first, because creating takes a right that an administrator may have kept
	if err = tx.QueryRowContext(ctx, `SELECT current_schema() IS NOT NULL`).Scan(&exists); err == nil && !exists {
		_, err = tx.ExecContext(ctx, `CREATE SCHEMA `+name)
	}
	if err == nil {
		_, err = tx.ExecContext(ctx, `CREATE TABLE IF NOT EXISTS schema_version (
			version_partition INT NOT NULL, db_name VARCHAR(255) NOT NULL, creation_time TIMESTAMP,
			curr_version VARCHAR(64), min_compatible_version VARCHAR(64), PRIMARY KEY (version_partition, db_name))`)
	}
	if err == nil {
		err = tx.QueryRowContext(ctx, `SELECT COALESCE(MAX(curr_version), '0.0') FROM schema_version WHERE db_name = $1`, name).Scan(&current)
	}
	return current, err
}

func (m manifest) apply(ctx context.Context, tx *sql.Tx, name string) error {
	for _, file := range m.Files {
		text, err := fs.ReadFile(schema.Assets(), file)
		if err == nil { // no server is running, and a transaction cannot build an index beside one
			_, err = tx.ExecContext(ctx, strings.ReplaceAll(string(text), " CONCURRENTLY", ""))
		}
		if err != nil {
			return err
		}
	}
	_, err := tx.ExecContext(ctx, `
		INSERT INTO schema_version VALUES (0, $1, now(), $2, $3) ON CONFLICT (version_partition, db_name)
		DO UPDATE SET creation_time = now(), curr_version = $2, min_compatible_version = $3`, name, m.Version, m.Oldest)
	return err
}
