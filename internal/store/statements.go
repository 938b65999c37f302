package store

import (
	"context"
	"database/sql"
	"sync"
	"sync/atomic"
)

// maxStatements is more than the store has, but for those that searches put together.
const maxStatements = 600

// statements keeps what SQLite has parsed and planned, which is a quarter of its work. A nil one keeps nothing, since pgx does so itself.
type statements struct {
	db      *sql.DB
	byQuery sync.Map // of *sql.Stmt, which is nil until it has been prepared
	count   atomic.Int32

	// preparing is held for reading by each preparation, and closed is set under it.
	preparing sync.RWMutex
	closed    bool
}

// close is for after the database's, which ends their waiting. It waits for the preparations, any of which may be opening a connection and so the database's files.
func (s *statements) close() {
	if s != nil {
		s.preparing.Lock()
		defer s.preparing.Unlock()
		s.closed = true
	}
}

func (s *statements) prepare(query string) {
	s.preparing.RLock()
	defer s.preparing.RUnlock()
	if s.closed {
		return
	}
	if prepared, err := s.db.PrepareContext(context.Background(), query); err == nil { // it is closed with the database
		s.byQuery.Store(query, prepared)
	}
}

// find returns nil the first time. It prepares in the background, because its caller may hold the only connection.
func (s *statements) find(query string) *sql.Stmt {
	if s == nil {
		return nil
	}
	if found, known := s.byQuery.Load(query); known {
		return found.(*sql.Stmt)
	}
	if s.count.Load() >= maxStatements {
		return nil
	}
	if _, known := s.byQuery.LoadOrStore(query, (*sql.Stmt)(nil)); !known {
		s.count.Add(1)
		go s.prepare(query)
	}
	return nil
}

// pool and transaction are the queriers.
type (
	pool struct {
		*sql.DB
		*vault
		prepared *statements
	}
	transaction struct {
		*sql.Tx
		*vault
		prepared *statements
	}
)

func (p pool) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	if s := p.prepared.find(query); s != nil {
		return s.QueryContext(ctx, args...)
	}
	return p.DB.QueryContext(ctx, query, args...)
}

func (t transaction) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	if s := t.prepared.find(query); s != nil {
		return t.StmtContext(ctx, s).QueryContext(ctx, args...)
	}
	return t.Tx.QueryContext(ctx, query, args...)
}

func (t transaction) ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error) {
	if s := t.prepared.find(query); s != nil {
		return t.StmtContext(ctx, s).ExecContext(ctx, args...)
	}
	return t.Tx.ExecContext(ctx, query, args...)
}
