package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/internal/postgres"
)

const (
	// abandonedAfter ends the transaction of a node that has frozen or vanished, which holds up every other writer.
	abandonedAfter = 5 * time.Second
	followEvery    = 100 * time.Millisecond
	// stalledAfter is how long the server may take over the smallest query before it is given up for hung.
	stalledAfter = 3 * time.Second
)

// remote is what a store on PostgreSQL has besides.
type remote struct {
	// line carries every connection but the lookout's.
	line    postgres.Line
	lookout *sql.DB
}

// OpenPostgres opens the database at a postgres:// URL, creating or upgrading its tables.
func OpenPostgres(ctx context.Context, url string) (*Store, error) {
	db, err := postgres.Parse(url)
	if err != nil {
		return nil, err
	}
	s := newStore(" FOR UPDATE")
	s.remote = &remote{lookout: db.Open()}
	onLine := db.Through(&s.remote.line)
	s.writer, s.reader.DB = onLine.With("idle_in_transaction_session_timeout", abandonedAfter.String()).Open(), onLine.Open()
	s.limitConnections()
	if err := Migrate(ctx, s.remote.lookout, PostgreSQL, Latest); err != nil {
		return nil, errors.Join(fmt.Errorf("open PostgreSQL at %s: %w", db, err), s.Close())
	}
	return s, nil
}

// Follow tells this process's watchers what other nodes commit, until ctx ends. While the
// server does not answer, it makes everything fail at once. On SQLite it has nothing to do.
func (s *Store) Follow(ctx context.Context) {
	for s.remote != nil {
		asking, cancel := context.WithTimeout(ctx, stalledAfter)
		began := time.Now()
		err := s.look(asking)
		if cancel(); ctx.Err() != nil {
			return
		}
		if err != nil && time.Since(began) >= stalledAfter {
			s.remote.line.Cut()
		} else {
			s.remote.line.Mend()
		}
		time.Sleep(followEvery)
	}
}

func (s *Store) look(ctx context.Context) error {
	lookout := pool{DB: s.remote.lookout, vault: &s.vault}
	head, err := auditHead(ctx, lookout, "")
	told := s.watchers.told.Load()
	if err != nil || head.Seq == told {
		return err
	}
	const most = 10_000 // whoever watches also looks for themselves now and then
	subjects, err := collect(ctx, lookout, scanText, selectSubjects, max(told, head.Seq-most), head.Seq)
	if err == nil {
		s.watchers.told.Store(head.Seq)
		s.watchers.wake(subjects)
	}
	return err
}
