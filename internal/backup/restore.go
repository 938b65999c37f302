package backup

import (
	"bytes"
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/app"
	"github.com/tocsin/tocsin/internal/atomicfile"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/cluster"
	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/postgres"
	"github.com/tocsin/tocsin/internal/store"
)

// Restore makes an installation from the backup, in storage that holds none. The store's rows
// go in last and in one transaction, so a restore that fails can simply be run again.
func (a *Archive) Restore(ctx context.Context, to app.Storage, actor string) (err error) {
	hold, err := to.Hold(ctx, true)
	if err != nil {
		return err
	}
	holding, stop := context.WithCancel(ctx)
	lost := make(chan error)
	go func() { lost <- hold.Keep(holding) }()
	defer func() {
		stop()
		err = errors.Join(err, <-lost, hold.Release())
	}()
	if to.Database == "" && !to.Exists() { // or SQLite would make it readable by everybody
		if err := atomicfile.Write(to.Path(app.StoreFile), nil); err != nil {
			return err
		}
	}
	if err := inPart(ctx, to, storePart, nil, refuseUsed); err != nil {
		return err
	}
	if err := a.restoreFiles(to.Folder); err != nil {
		return err
	}
	if err := a.restoreWorkflows(ctx, to); err != nil {
		return err
	}
	migrate := func(db *sql.DB, engine store.Engine) error { return store.Migrate(ctx, db, engine, a.Schema) }
	if err := inPart(ctx, to, storePart, migrate, a.loadStore); err != nil {
		return err
	}
	return errors.Join(to.Bind(), a.record(ctx, to, actor))
}

// inPart does work in one transaction, after prepare if there is one.
func inPart(ctx context.Context, at app.Storage, name string, prepare func(*sql.DB, store.Engine) error, work func(context.Context, part) error) (err error) {
	p, db := part{name: name, engine: store.SQLite}, (*sql.DB)(nil)
	if at.Database == "" {
		db, err = openSQLite(at.Path(map[string]string{storePart: app.StoreFile, temporalPart: app.TemporalFile}[name]), "&_pragma=synchronous(full)")
	} else {
		var server postgres.Database
		if server, err = postgres.Parse(at.Database); err == nil {
			p.engine, db = store.PostgreSQL, server.Open()
		}
	}
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	if prepare != nil {
		if err := prepare(db, p.engine); err != nil {
			return err
		}
	}
	if p.tx, err = db.BeginTx(ctx, nil); err != nil {
		return err
	}
	defer p.tx.Rollback() //nolint:errcheck // nothing is lost unless it was committed
	if err := work(ctx, p); err != nil {
		return err
	}
	return p.tx.Commit()
}

func refuseUsed(ctx context.Context, p part) error {
	tables, err := p.tables(ctx)
	if err != nil || !slices.Contains(tables, "audit_head") {
		return err
	}
	var records int64
	if err := p.tx.QueryRowContext(ctx, `SELECT seq FROM audit_head`).Scan(&records); err != nil || records == 0 {
		return err
	}
	return errors.New("there is an installation there already, and nothing is ever restored over one; give a new --data folder, or a new database")
}

func (a *Archive) restoreFiles(to app.Folder) error {
	for _, name := range []string{app.KeyFile, app.SecretFile, app.CheckpointFile} {
		content, errBackup := a.file(filesFolder + name)
		present, err := readIfThere(to.Path(name))
		switch err = cmp.Or(errBackup, err); {
		case err == nil && present != nil && !bytes.Equal(present, content):
			err = fmt.Errorf("%s is not the backup's; give a new --data folder", to.Path(name))
		case err == nil && content != nil:
			err = atomicfile.Write(to.Path(name), content)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *Archive) restoreWorkflows(ctx context.Context, to app.Storage) error {
	if !a.Workflows {
		if err := os.Remove(to.Path(app.TemporalFile)); !errors.Is(err, os.ErrNotExist) {
			return err
		}
		return nil
	}
	db, err := to.Temporal()
	if err == nil {
		err = db.Prepare(ctx, app.Namespace)
	}
	if err != nil {
		return fmt.Errorf("prepare Temporal's database: %w", err)
	}
	return inPart(ctx, to, temporalPart, nil, a.load)
}

func (a *Archive) load(ctx context.Context, p part) error {
	known, err := p.tables(ctx)
	for _, t := range a.Tables {
		switch {
		case err != nil || t.Part != p.name:
		case !slices.Contains(known, t.Name):
			err = fmt.Errorf("this build knows no table %q; run a newer tocsin", t.path())
		default:
			if err = a.loadTable(ctx, p, t); err != nil {
				err = fmt.Errorf("restore %s: %w", t.path(), err)
			}
		}
	}
	return err
}

func (a *Archive) loadTable(ctx context.Context, p part, t Table) error {
	r, err := a.zip.Open(t.path())
	if err != nil {
		return err
	}
	defer r.Close() //nolint:errcheck // only read
	rows, err := p.load(ctx, t.Name, r)
	if err == nil && rows != t.Rows {
		err = fmt.Errorf("it has %d rows, and the manifest says %d", rows, t.Rows)
	}
	return err
}

// loadStore also forgets where the old server kept its files, and marks a cluster's namespace as having gone on without this store.
func (a *Archive) loadStore(ctx context.Context, p part) error {
	if err := a.load(ctx, p); err != nil {
		return err
	}
	_, err := p.tx.ExecContext(ctx, `DELETE FROM settings WHERE name IN ($1, $2, $3)`, string(store.KeyFile), string(store.CheckpointFile), string(store.Outrun))
	if err == nil {
		_, err = p.tx.ExecContext(ctx, `UPDATE settings SET name = $1 WHERE name = $2`, string(store.Outrun), string(store.Namespace))
	}
	return err
}

// record upgrades the store as it opens it. None of the old nodes is running on it.
func (a *Archive) record(ctx context.Context, to app.Storage, actor string) error {
	s, err := to.OpenStore(ctx)
	if err != nil {
		return err
	}
	return errors.Join(s.Write(ctx, func(tx *store.Tx) error {
		tx.Audit(audit.Entry{Actor: actor, Kind: "server.restored", Subject: cluster.Subject,
			Text: fmt.Sprintf("The installation was restored from a backup of %s, which ends at record %d.", a.MadeAt.Format(time.RFC3339), a.Records)})
		all, err := tx.Nodes(ctx)
		for _, n := range all {
			n.State, n.Leads, n.Holds = node.Stopped, false, nil
			err = cmp.Or(err, tx.SaveNode(ctx, n))
		}
		return err
	}), s.Close())
}
