package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/org"
)

// Tx is a write transaction. While it lasts no other can begin, so what it
// reads stays true until it commits.
type Tx struct {
	store *Store
	sql   transaction
	head  audit.Head // as it was when the transaction began
	now   time.Time

	entries   []audit.Entry
	states    map[string]string  // of the subjects that it wrote
	urgencies map[string]Urgency // of the escalations that it wrote
	orders    []contract.Order
	directory *org.Directory // set once this transaction changes it
	// taskVersion is set once it writes a task.
	taskVersion int64
}

// Write runs change in a transaction. When it returns nil, the change, its
// audit records and its orders are all on disk; if change fails, none is.
func (s *Store) Write(ctx context.Context, change func(*Tx) error) (err error) {
	sqlTx, err := s.writer.BeginTx(ctx, nil)
	if err != nil {
		return fmt.Errorf("store: begin: %w", err)
	}
	defer func() {
		if undo := sqlTx.Rollback(); undo != nil && !errors.Is(undo, sql.ErrTxDone) {
			err = errors.Join(err, undo)
		}
	}()
	tx := &Tx{store: s, sql: transaction{sqlTx, &s.vault, s.prepared}, states: map[string]string{}, urgencies: map[string]Urgency{}}
	if tx.head, err = auditHead(ctx, tx.sql, s.forUpdate); err != nil {
		return err
	}
	tx.now = time.Now().UTC().Truncate(time.Microsecond)
	if err := change(tx); err != nil {
		return err
	}
	if err := tx.appendAudit(ctx); err != nil {
		return err
	}
	queued, err := tx.enqueue(ctx)
	if err != nil {
		return err
	}
	s.turns.makeWay(tx.orders)
	if err := tx.commit(); err != nil {
		return fmt.Errorf("store: commit: %w", err)
	}
	if deliver := s.onOrders.Load(); deliver != nil && len(queued) > 0 {
		(*deliver)(queued)
	}
	subjects := make([]string, len(tx.entries))
	for i, e := range tx.entries {
		subjects[i] = e.Subject
	}
	s.watchers.told.CompareAndSwap(tx.head.Seq, tx.head.Seq+int64(len(subjects)))
	s.watchers.wake(subjects)
	return nil
}

// Now returns the time at which the transaction got its turn.
func (tx *Tx) Now() time.Time { return tx.now }

// Audit adds entries to the log. One without a time happened now.
func (tx *Tx) Audit(entries ...audit.Entry) {
	for _, e := range entries {
		if e.Time.IsZero() {
			e.Time = tx.now
		}
		tx.entries = append(tx.entries, e)
	}
}

// exec runs a statement, sealing each argument that is a [secret].
func (tx *Tx) exec(ctx context.Context, query string, args ...any) (err error) {
	for i, arg := range args {
		if plain, ok := arg.(secret); ok {
			if args[i], err = tx.sql.seal(plain); err != nil {
				return err
			}
		}
	}
	if _, err := tx.sql.ExecContext(ctx, query, args...); err != nil {
		return fmt.Errorf("store: %w", err)
	}
	return nil
}
