// Package store keeps Tocsin's facts in SQLite or PostgreSQL, with one set of queries.
//
// Every change is one transaction that also writes its audit records and any
// orders for Temporal. Writers take turns, on any number of processes; readers
// never wait for them.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
	"golang.org/x/sync/semaphore"
	_ "modernc.org/sqlite" // the "sqlite" driver

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/task"
)

// Store is an open database. It is safe for concurrent use.
type Store struct {
	reader    pool
	writer    *sql.DB
	prepared  *statements // the writer's
	searches  *semaphore.Weighted
	vault     vault
	forUpdate string  // the clause that locks a selected row
	remote    *remote // nil on SQLite

	directory        atomic.Pointer[org.Directory]
	loadingDirectory sync.Mutex

	documents documents
	book      atomic.Pointer[task.Book]
	turns     turns

	watchers watchers
	ordered  atomic.Int64
	onOrders atomic.Pointer[func([]Queued)]
}

func newStore(forUpdate string) *Store {
	s := &Store{forUpdate: forUpdate, turns: turns{one: semaphore.NewWeighted(1), epoch: time.Now()}}
	s.reader.vault = &s.vault
	return s
}

// OpenSQLite opens the database file at path, creating or upgrading it.
// Several processes may have it open.
func OpenSQLite(ctx context.Context, path string) (_ *Store, err error) {
	if path, err = filepath.Abs(path); err != nil {
		return nil, err
	}
	migrating := flock.New(path + ".lock")
	if err := migrating.Lock(); err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	defer func() { err = errors.Join(err, migrating.Unlock()) }()

	// SQLite would make the file readable by everybody, and its journal likewise.
	if f, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600); err == nil {
		if err := f.Close(); err != nil {
			return nil, err
		}
	}

	file := "file:" + (&url.URL{Path: filepath.ToSlash(path)}).EscapedPath() + "?_pragma=busy_timeout(10000)"
	s := newStore("")
	// With synchronous(full), a commit that has returned survives a power cut. With secure_delete, what is erased does not linger in free pages.
	if s.writer, err = sql.Open("sqlite", file+"&_txlock=immediate&_pragma=journal_mode(wal)&_pragma=synchronous(full)&_pragma=foreign_keys(on)&_pragma=secure_delete(on)"); err != nil {
		return nil, err
	}
	if s.reader.DB, err = sql.Open("sqlite", file+"&_pragma=query_only(on)"); err != nil {
		return nil, errors.Join(err, s.writer.Close())
	}
	s.limitConnections()
	s.prepared, s.reader.prepared = &statements{db: s.writer}, &statements{db: s.reader.DB}
	if err := Migrate(ctx, s.writer, SQLite, Latest); err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", path, err), s.Close())
	}
	return s, nil
}

// limitConnections allows one writer. A second would only wait for the lock, and take it in its turn even if the process had frozen.
func (s *Store) limitConnections() {
	readers := min(4*runtime.GOMAXPROCS(0), 16)
	s.searches = semaphore.NewWeighted(int64(max(1, readers/8)))
	s.reader.SetMaxOpenConns(readers)
	s.reader.SetMaxIdleConns(readers)
	s.writer.SetMaxOpenConns(1)
	s.writer.SetMaxIdleConns(1)
}

// Close closes the database.
func (s *Store) Close() (err error) {
	if s.remote != nil {
		err = s.remote.lookout.Close()
	}
	err = errors.Join(err, s.reader.Close(), s.writer.Close())
	s.reader.prepared.close()
	s.prepared.close()
	return err
}

// Ping checks that the database can be read.
func (s *Store) Ping(ctx context.Context) error {
	_, err := s.AuditHead(ctx)
	return err
}
