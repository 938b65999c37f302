package store

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
)

// EraseBodies leaves the bodies of records as they are given, and appends the entry whose erasure vouches for that.
// A history goes with the body of the record that archived it.
func (tx *Tx) EraseBodies(ctx context.Context, key audit.Key, records []audit.Record, entry audit.Entry) error {
	entry.Kind, entry.Data = audit.ErasureKind, key.Vouch(records)
	tx.Audit(entry)
	for _, r := range records {
		if r.Kind == audit.ArchivedKind {
			was, err := tx.store.AuditRecord(ctx, r.Seq)
			if err == nil {
				err = tx.exec(ctx, `UPDATE histories SET body = '' WHERE id = $1`, audit.Evidence[audit.Archived](was).Run)
			}
			if err != nil {
				return err
			}
		}
		if err := tx.exec(ctx, `UPDATE audit_bodies SET salt = $1, body = $2, erased_by = $3 WHERE seq = $4`,
			r.Salt, r.Body, tx.head.Seq+int64(len(tx.entries)), r.Seq); err != nil {
			return err
		}
	}
	return nil
}

// Scrub offers clean the JSON of every escalation, timeout, task, alert, hazard, entry, attempt, memo, alarm, order and revision
// of the roster, with the id that it is about, and keeps what that changes. It leaves alone the
// entries that pages are addressed by, such as a role's.
func (s *Store) Scrub(ctx context.Context, clean func(subject string, body []byte) ([]byte, bool)) error {
	addressed := []org.Kind{org.KindSettings, org.KindDepartment, org.KindPerson, org.KindRole, org.KindDevice, org.KindSource, org.KindNumber, org.KindSubscriber}
	for _, t := range []table{
		{"outbox", "id"}, attemptsTable, {"memos", "id"}, {"alarms", "id"}, {"escalations", "id"}, {"timeouts", "id"},
		{"tasks", "id"}, problemsTable, {"drills", "id"}, {"alerts", "id"}, {"alert_documents", "id"}, {"hazards", "id"}, {"mesh_calls", "id"}, {"mesh_messages", "id"},
		{"entries", "id"}, {"entry_texts", "id"}, revisionsTable,
	} {
		// A row that is written meanwhile is passed over, so it looks again.
		for pass, found := 0, true; found && pass < 5; pass++ {
			found = false
			err := s.rewrite(ctx, t, func(subject string, stored []byte) (any, error) {
				body, err := s.vault.open(stored)
				if err != nil || t == revisionsTable && slices.Contains(addressed, org.Kind(subject)) {
					return nil, err
				}
				if body, changed := clean(subject, body); changed {
					found = true
					return guarded(string(body)), nil
				}
				return nil, nil
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// ForgetPerson leaves nothing but the id in any revision of somebody who is deactivated.
func (tx *Tx) ForgetPerson(ctx context.Context, id, actor string) error {
	dir, err := tx.Directory(ctx)
	if err != nil {
		return err
	}
	last := dir.Revision(org.Ref{Kind: org.KindPerson, ID: id})
	if last.Body, err = json.Marshal(org.Person{ID: id}); err != nil {
		return err
	}
	if err := tx.exec(ctx, `UPDATE org_revisions SET body = $1 WHERE kind = $2 AND id = $3`, string(last.Body), last.Kind, id); err != nil {
		return err
	}
	if err := tx.exec(ctx, `DELETE FROM policy_previews`); err != nil { // whose examples quote decisions
		return err
	}
	// A new revision makes every node forget the old one.
	last.Number, last.By, last.At = last.Number+1, actor, tx.now
	diff := org.Diff{Changes: []org.Change{{Revision: last, Action: org.Update}}}
	if diff.Result, err = dir.With(dir.Version+1, []org.Revision{last}); err != nil {
		return err
	}
	return tx.Apply(ctx, dir, diff)
}

// TimeoutsOf returns the ids of the timeouts that a person reported, and their reasons.
func (s *Store) TimeoutsOf(ctx context.Context, person string) (map[string]string, error) {
	reasons := map[string]string{}
	err := each(ctx, s.reader, func(rows cursor) error {
		t, err := scanBody[struct{ ID, Person, Reason string }](rows)
		if t.Person == person {
			reasons[t.ID] = t.Reason
		}
		return err
	}, `SELECT body FROM timeouts`)
	return reasons, err
}

// Searching returns the ids of the escalations and timeouts that are looking for people.
func (s *Store) Searching(ctx context.Context) ([]string, error) {
	return collect(ctx, s.reader, scanText, `SELECT id FROM escalations WHERE state = 'calling' UNION SELECT id FROM timeouts WHERE due > 0 UNION SELECT id FROM tasks WHERE due > 0`)
}

const selectUnfinished = `
	SELECT id FROM escalations WHERE state NOT IN ('resolved', 'cancelled')
	UNION ALL SELECT id FROM timeouts WHERE due > 0 UNION ALL SELECT id FROM alerts WHERE working UNION ALL SELECT id FROM hazards WHERE working
	UNION ALL SELECT id FROM tasks WHERE state NOT IN ('done', 'rejected', 'cancelled') UNION ALL SELECT id FROM entries WHERE state = 'inside'`

// Unfinished returns those of [Store.Searching], the escalations that are neither resolved nor cancelled, the alerts and hazards at work, and the open tasks and entries.
func (s *Store) Unfinished(ctx context.Context) ([]string, error) {
	return collect(ctx, s.reader, scanText, selectUnfinished)
}

// Forget deletes what is left of an escalation, a timeout, a task, an alert, a hazard or an entry, unless it may need a workflow again.
func (tx *Tx) Forget(ctx context.Context, id string) error {
	busy, err := findText(ctx, tx.sql, `SELECT id FROM (`+selectUnfinished+`) unfinished WHERE id = $1`, id)
	for _, from := range []string{
		"attempts WHERE subject", "histories WHERE subject", "escalations WHERE id", "timeouts WHERE id", "tasks WHERE id",
		"event_groups WHERE escalation", "problems WHERE escalation",
		"alert_recipients WHERE alert", "alert_references WHERE alert", "alert_documents WHERE id", "alerts WHERE id",
		"advisees WHERE hazard", "hazards WHERE id", "mesh_calls WHERE escalation",
		"vitals WHERE entry", "entry_texts WHERE entry", "entries WHERE id",
	} {
		if err == nil && busy == "" {
			err = tx.exec(ctx, `DELETE FROM `+from+` = $1`, id)
		}
	}
	return err
}

// ForgetLapsedBefore deletes the memos, cleared alarms and idempotency keys from before a time.
// What they said is in the audit log, for as long as that keeps it.
func (tx *Tx) ForgetLapsedBefore(ctx context.Context, t time.Time) error {
	for _, old := range [][2]string{{"alarms WHERE cleared AND id", "alm"}, {"drills WHERE id", "drl"}, {"mesh_messages WHERE id", "msh"}, {"memos WHERE id", "memo"}, {"attempts WHERE subject > 'memo_' AND subject", "memo"}} {
		if err := tx.exec(ctx, `DELETE FROM `+old[0]+` < $1`, ident.First(old[1], t)); err != nil {
			return err
		}
	}
	if err := tx.exec(ctx, `DELETE FROM entry_texts WHERE entry = '' AND at < $1`, t.UnixMicro()); err != nil {
		return err
	}
	return tx.exec(ctx, `DELETE FROM idempotency_keys WHERE used_at < $1`, t.UnixMicro())
}

// Compact keeps what was erased from lingering in SQLite's write-ahead log. PostgreSQL's vacuum does that in its own time.
func (s *Store) Compact(ctx context.Context) error {
	if s.remote != nil {
		return nil
	}
	// It gives up at once if a reader is in the way, rather than hold up the writers.
	_, err := s.writer.ExecContext(context.WithoutCancel(ctx), `PRAGMA busy_timeout = 200; PRAGMA wal_checkpoint(TRUNCATE); PRAGMA busy_timeout = 10000`)
	return err
}
