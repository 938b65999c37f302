package backup

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"

	"github.com/tocsin/tocsin/internal/app"
	"github.com/tocsin/tocsin/internal/postgres"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/worker/embedded"
)

// snapshot is the store, and then the embedded Temporal's database if there is one, as they stood at one moment.
type snapshot struct {
	parts []part
	open  []*sql.DB
}

func (s *snapshot) close() {
	for _, p := range s.parts {
		_ = p.tx.Rollback() // nothing was written
	}
	for _, db := range s.open {
		_ = db.Close()
	}
}

func takeSnapshot(ctx context.Context, from app.Storage) (*snapshot, error) {
	if err := from.Check(); err != nil {
		return nil, err
	}
	s, take := &snapshot{}, (*snapshot).ofPostgres
	if from.Database == "" {
		take = (*snapshot).ofSQLite
	}
	if err := take(s, ctx, from); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s *snapshot) ofPostgres(ctx context.Context, from app.Storage) error {
	db, err := postgres.Parse(from.Database)
	if err != nil {
		return err
	}
	s.open = append(s.open, db.Open())
	tx, err := s.open[0].BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
	if err != nil {
		return fmt.Errorf("connect to PostgreSQL at %s: %w", db, err)
	}
	s.parts = append(s.parts, part{storePart, store.PostgreSQL, tx})
	var used, embeds bool
	err = tx.QueryRowContext(ctx, `SELECT to_regclass('audit_head') IS NOT NULL, to_regclass($1) IS NOT NULL`, embedded.WorkflowSchema+".executions").Scan(&used, &embeds)
	if err == nil && !used {
		return fmt.Errorf("%s holds no Tocsin data", db)
	}
	if embeds {
		s.parts = append(s.parts, part{temporalPart, store.PostgreSQL, tx})
	}
	return err
}

// openSQLite writes times as Temporal does, which compares them as text.
func openSQLite(path, options string) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	return sql.Open("sqlite", "file:"+(&url.URL{Path: filepath.ToSlash(path)}).EscapedPath()+"?_time_format=sqlite&_pragma=busy_timeout(10000)"+options)
}

func (s *snapshot) begin(ctx context.Context, path, options string) (*sql.Tx, error) {
	db, err := openSQLite(path, "&mode=rw"+options)
	if err != nil {
		return nil, err
	}
	s.open = append(s.open, db)
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", path, err)
	}
	if err := tx.QueryRowContext(ctx, `SELECT COUNT(*) FROM sqlite_master`).Scan(new(int)); err != nil { // the first read fixes what it sees
		return nil, errors.Join(fmt.Errorf("read %s: %w", path, err), tx.Rollback())
	}
	return tx, nil
}

// ofSQLite holds the store still for the instant that it takes to begin reading both files, which are then just as a crash would have left them.
func (s *snapshot) ofSQLite(ctx context.Context, from app.Storage) error {
	if !from.Exists() {
		return fmt.Errorf("%s is not a Tocsin data folder; give the server's --data", from.Folder)
	}
	still, err := s.begin(ctx, from.Path(app.StoreFile), "&_txlock=immediate")
	if err != nil {
		return err
	}
	defer still.Rollback() //nolint:errcheck // nothing was written
	for _, file := range [][2]string{{storePart, app.StoreFile}, {temporalPart, app.TemporalFile}} {
		if _, err := os.Stat(from.Path(file[1])); errors.Is(err, os.ErrNotExist) {
			continue
		}
		tx, err := s.begin(ctx, from.Path(file[1]), "")
		if err != nil {
			return err
		}
		s.parts = append(s.parts, part{file[0], store.SQLite, tx})
	}
	return nil
}

func (p part) dumpAll(ctx context.Context, create func(name string) (io.Writer, error)) (all []Table, _ error) {
	names, err := p.tables(ctx)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		t := Table{Part: p.name, Name: name}
		w, err := create(t.path())
		if err == nil {
			t.Rows, err = p.dump(ctx, name, w)
		}
		if err != nil {
			return nil, fmt.Errorf("back up %s: %w", t.path(), err)
		}
		all = append(all, t)
	}
	return all, nil
}
