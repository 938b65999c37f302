package store

import (
	"cmp"
	"context"
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
	"regexp"
	"strings"

	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
)

// Engine is a kind of database.
type Engine string

// The engines.
const (
	SQLite     Engine = "sqlite3"
	PostgreSQL Engine = "postgres"
)

// Latest asks [Migrate] for this build's schema.
const Latest = 0

//go:embed migrations/*.sql
var migrations embed.FS

// appendOnly guards the audit chain against mistakes; the hashes guard it
// against intent. Triggers are the one thing that the engines spell differently.
var appendOnly = map[Engine]string{
	SQLite: `
		CREATE TRIGGER audit_no_update BEFORE UPDATE ON audit_records
		BEGIN SELECT RAISE(ABORT, 'the audit log is append-only'); END;
		CREATE TRIGGER audit_no_delete BEFORE DELETE ON audit_records
		BEGIN SELECT RAISE(ABORT, 'the audit log is append-only'); END;`,
	PostgreSQL: `
		CREATE FUNCTION audit_append_only() RETURNS trigger LANGUAGE plpgsql AS
		$$ BEGIN RAISE EXCEPTION 'the audit log is append-only'; END $$;
		CREATE TRIGGER audit_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_records
		FOR EACH STATEMENT EXECUTE FUNCTION audit_append_only();`,
}

// byteOrder has PostgreSQL sort text as SQLite and Go do, whatever the database's locale. Lists are paged by comparing ids.
const byteOrder = `DO $$ DECLARE c record; BEGIN
	FOR c IN SELECT table_name, column_name FROM information_schema.columns
		WHERE table_schema = current_schema() AND data_type = 'text' AND collation_name IS NULL AND table_name = ANY (%s)
	LOOP EXECUTE format('ALTER TABLE %%I ALTER COLUMN %%I TYPE TEXT COLLATE "C"', c.table_name, c.column_name); END LOOP;
END $$`

var tableName = regexp.MustCompile(`CREATE TABLE (\w+)`)

// Tables returns those of the schema, each after any that it refers to.
func Tables() (names []string) {
	files, _ := fs.Glob(migrations, "migrations/*.sql") // neither can fail on what is embedded
	for _, file := range files {
		text, _ := migrations.ReadFile(file)
		for _, match := range tableName.FindAllSubmatch(text, -1) {
			names = append(names, string(match[1]))
		}
	}
	return names
}

// Version returns that of this build's schema.
func Version() int64 {
	files, _ := fs.Glob(migrations, "migrations/*.sql") // neither can fail on what is embedded
	version, _ := goose.NumericComponent(files[len(files)-1])
	return version
}

// Migrate brings a schema up to a version, or to the [Latest]. It refuses one that is beyond that already.
func Migrate(ctx context.Context, db *sql.DB, engine Engine, version int64) error {
	provider, err := migrator(db, engine)
	if err != nil {
		return err
	}
	known := Version()
	if version = cmp.Or(version, known); version <= known {
		if _, err := provider.UpTo(ctx, version); err != nil {
			return fmt.Errorf("migrate: %w", err)
		}
	}
	switch current, err := provider.GetDBVersion(ctx); {
	case err != nil:
		return err
	case max(current, version) > known:
		return fmt.Errorf("the data has schema version %d and this build knows only %d; run a newer tocsin", max(current, version), known)
	case current > version:
		return fmt.Errorf("the database has schema version %d already, and so cannot take data of version %d; use a new one", current, version)
	case engine == PostgreSQL:
		_, err = db.ExecContext(ctx, fmt.Sprintf(byteOrder, "'{"+strings.Join(Tables(), ",")+"}'"))
		return err
	}
	return nil
}

// SelectVersion is the query for the version of a database's schema.
const SelectVersion = `SELECT MAX(version_id) FROM schema_versions`

func migrator(db *sql.DB, engine Engine) (*goose.Provider, error) {
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return nil, err
	}
	triggers := goose.NewGoMigration(2, &goose.GoFunc{RunTx: func(ctx context.Context, tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, appendOnly[engine])
		return err
	}}, nil)
	options := []goose.ProviderOption{goose.WithGoMigrations(triggers), goose.WithTableName("schema_versions"), goose.WithDisableGlobalRegistry(true)}
	if engine == PostgreSQL { // several nodes may start together
		alone, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 300))
		if err != nil {
			return nil, err
		}
		options = append(options, goose.WithSessionLocker(alone))
	}
	return goose.NewProvider(goose.Dialect(engine), db, files, options...)
}
