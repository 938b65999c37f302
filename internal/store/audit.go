package store

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"

	"github.com/tocsin/tocsin/internal/audit"
)

const selectRecords = `
	SELECT r.seq, r.time, r.actor, r.kind, r.subject, r.digest, r.hash, COALESCE(b.salt, ''), COALESCE(b.body, ''), COALESCE(b.erased_by, 0)
	FROM audit_records r LEFT JOIN audit_bodies b ON b.seq = r.seq`

const selectHeaders = `SELECT r.seq, r.time, r.actor, r.kind, r.subject, r.digest, r.hash, '', '', 0 FROM audit_records r`

func scanRecord(rows cursor) (audit.Record, error) {
	var r audit.Record
	var micros int64
	err := rows.Scan(&r.Seq, &micros, &r.Actor, &r.Kind, &r.Subject, &r.Digest, &r.Hash, &r.Salt, &r.Body, &r.ErasedBy)
	r.Time = fromMicros(micros)
	return r, err
}

func auditHead(ctx context.Context, q querier, lock string) (audit.Head, error) {
	heads, err := collect(ctx, q, func(rows cursor) (h audit.Head, err error) {
		err = rows.Scan(&h.Seq, &h.Hash)
		return h, err
	}, `SELECT seq, hash FROM audit_head`+lock)
	if err != nil || len(heads) == 0 {
		return audit.Head{}, fmt.Errorf("store: read the audit log's head: %w", cmp.Or(err, sql.ErrNoRows))
	}
	return heads[0], nil
}

// AuditHead returns the end of the audit chain.
func (s *Store) AuditHead(ctx context.Context) (audit.Head, error) {
	return auditHead(ctx, s.reader, "")
}

func (tx *Tx) appendAudit(ctx context.Context) error {
	if len(tx.entries) == 0 {
		return nil
	}
	head := tx.head
	for _, e := range tx.entries {
		e.State = tx.states[e.Subject]
		r, err := head.Append(e)
		if err != nil {
			return err
		}
		if err := tx.exec(ctx, `INSERT INTO audit_records (seq, time, actor, kind, subject, digest, hash) VALUES ($1, $2, $3, $4, $5, $6, $7)`,
			r.Seq, r.Time.UnixMicro(), r.Actor, r.Kind, r.Subject, r.Digest, r.Hash); err != nil {
			return err
		}
		if err := tx.exec(ctx, `INSERT INTO audit_bodies (seq, salt, body) VALUES ($1, $2, $3)`, r.Seq, r.Salt, r.Body); err != nil {
			return err
		}
	}
	return tx.exec(ctx, `UPDATE audit_head SET seq = $1, hash = $2`, head.Seq, head.Hash)
}

// AuditRecords returns up to limit records that follow the one numbered after.
// An empty subject means all of them.
func (s *Store) AuditRecords(ctx context.Context, subject string, after int64, limit int) ([]audit.Record, error) {
	return s.SearchAudit(ctx, audit.Filter{Subject: subject, After: after}, limit)
}

// AuditRecord returns the record with a number, or the zero record.
func (s *Store) AuditRecord(ctx context.Context, seq int64) (audit.Record, error) {
	found, err := collect(ctx, s.reader, scanRecord, selectRecords+` WHERE r.seq = $1`, seq)
	if err != nil || len(found) == 0 {
		return audit.Record{}, err
	}
	return found[0], nil
}

// Chain returns one that starts at a head which is trusted, and finds erasures in the store.
func (s *Store) Chain(ctx context.Context, signer audit.Signer, from audit.Head) *audit.Chain {
	return &audit.Chain{Head: from, Signer: signer, Find: func(seq int64) (audit.Record, error) { return s.AuditRecord(ctx, seq) }}
}

// FollowAudit follows the chain from a head that is trusted to its end, in constant memory,
// while writing goes on. It returns how far the chain holds and, if that is short, an [*audit.Breach].
func (s *Store) FollowAudit(ctx context.Context, signer audit.Signer, from audit.Head) (audit.Head, error) {
	chain := s.Chain(ctx, signer, from)
	err := s.follow(ctx, selectRecords, &chain.Head, chain.Follow)
	return chain.Head, err
}

// FollowHeaders is [Store.FollowAudit] from the start and without the bodies. It hands visit each header that holds.
func (s *Store) FollowHeaders(ctx context.Context, visit func(audit.Record)) error {
	var head audit.Head
	return s.follow(ctx, selectHeaders, &head, func(r audit.Record) error {
		err := head.Follow(r)
		if err == nil {
			visit(r)
		}
		return err
	})
}

// follow has step advance a head to the end of the log. It holds no connection while step runs, which may need one.
func (s *Store) follow(ctx context.Context, query string, at *audit.Head, step func(audit.Record) error) error {
	var end audit.Head
	var last int64
	err := s.reader.QueryRowContext(ctx, `SELECT seq, hash, (SELECT COALESCE(MAX(seq), 0) FROM audit_records) FROM audit_head`).Scan(&end.Seq, &end.Hash, &last)
	for more := true; more && err == nil; {
		var batch []audit.Record
		var unreadable error
		err = each(ctx, s.reader, func(rows cursor) error {
			var r audit.Record
			if r, unreadable = scanRecord(rows); unreadable == nil {
				batch = append(batch, r)
			}
			return unreadable
		}, query+` WHERE r.seq > $1 AND r.seq <= $2 ORDER BY r.seq LIMIT $3`, at.Seq, last, scanBatch)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		for _, r := range batch {
			if err := step(r); err != nil {
				return err
			}
		}
		if more = len(batch) == scanBatch; unreadable != nil {
			return &audit.Breach{Seq: at.Seq + 1, Reason: "it cannot be read: " + unreadable.Error()}
		}
	}
	return cmp.Or(err, at.Reaches(end))
}

const selectSubjects = `SELECT DISTINCT subject FROM audit_records WHERE seq > $1 AND seq <= $2`

// Subjects returns what the records after one number and up to another are about.
func (s *Store) Subjects(ctx context.Context, after, through int64) ([]string, error) {
	return collect(ctx, s.reader, scanText, selectSubjects, after, through)
}
