package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/redact"
)

// ErrStale means that the organisation changed after a diff was worked out.
var ErrStale = errors.New("the organisation changed meanwhile")

const selectRevisions = `SELECT kind, id, revision, active, source, body, changed_at, changed_by FROM org_revisions`

func scanRevision(rows cursor) (org.Revision, error) {
	var r org.Revision
	var body []byte
	var micros int64
	err := rows.Scan(&r.Kind, &r.ID, &r.Number, &r.Active, &r.Source, &body, &micros, &r.By)
	if r.At = fromMicros(micros); err == nil {
		r.Body, err = rows.from.open(body)
	}
	return r, err
}

// Directory returns the organisation as it stands. Unless that has changed, it costs one small query.
func (s *Store) Directory(ctx context.Context) (*org.Directory, error) {
	version, err := directoryVersion(ctx, s.reader)
	if err != nil {
		return nil, err
	}
	if dir := s.directory.Load(); dir != nil && dir.Version >= version {
		return dir, nil
	}
	s.loadingDirectory.Lock()
	defer s.loadingDirectory.Unlock()
	known := cmp.Or(s.directory.Load(), org.Empty())
	if known.Version >= version {
		return known, nil
	}
	dir, err := inSnapshot(ctx, s, func(ctx context.Context, q querier) (*org.Directory, error) { return catchUp(ctx, q, known) })
	if err != nil {
		return nil, fmt.Errorf("store: read the organisation: %w", err)
	}
	s.directory.Store(dir)
	return dir, nil
}

// catchUp reads only what has changed since a directory was made.
func catchUp(ctx context.Context, snapshot querier, known *org.Directory) (*org.Directory, error) {
	version, err := directoryVersion(ctx, snapshot)
	if err != nil {
		return nil, err
	}
	changed, err := collect(ctx, snapshot, scanRevision, selectRevisions+` WHERE latest AND version > $1`, known.Version)
	if err != nil {
		return nil, err
	}
	return known.With(version, changed)
}

// Directory returns the organisation with this transaction's own changes.
func (tx *Tx) Directory(ctx context.Context) (*org.Directory, error) {
	if tx.directory != nil {
		return tx.directory, nil
	}
	return tx.store.Directory(ctx)
}

func directoryVersion(ctx context.Context, q querier) (int64, error) {
	version, err := setting(ctx, q, orgVersion)
	if err != nil {
		return 0, fmt.Errorf("store: read the organisation's version: %w", err)
	}
	return strconv.ParseInt(version, 10, 64)
}

// DirectoryAt returns the organisation as it was known at a time.
func (s *Store) DirectoryAt(ctx context.Context, t time.Time) (*org.Directory, error) {
	known, err := collect(ctx, s.reader, scanRevision, selectRevisions+` o WHERE revision =
		(SELECT MAX(revision) FROM org_revisions WHERE kind = o.kind AND id = o.id AND changed_at <= $1)`, t.UnixMicro())
	if err != nil {
		return nil, err
	}
	return org.Empty().With(0, known)
}

// Revisions returns up to limit revisions of one thing that follow the one numbered after.
func (s *Store) Revisions(ctx context.Context, ref org.Ref, after int64, limit int) ([]org.Revision, error) {
	return collect(ctx, s.reader, scanRevision, selectRevisions+` WHERE kind = $1 AND id = $2 AND revision > $3 ORDER BY revision LIMIT $4`,
		ref.Kind, ref.ID, after, limit)
}

// CountRevisions returns how many there are, and the number of the last audit record at that moment.
func (s *Store) CountRevisions(ctx context.Context) (revisions int, through int64, err error) {
	err = s.reader.QueryRowContext(ctx, `SELECT (SELECT COUNT(*) FROM org_revisions), seq FROM audit_head`).Scan(&revisions, &through)
	return revisions, through, err
}

// RevisionAsRecorded returns a revision as the audit log would have it, or the zero revision. Without keys, a sealed one has no body.
func (s *Store) RevisionAsRecorded(ctx context.Context, ref org.Ref, number int) (found org.Revision, _ error) {
	err := each(ctx, s.reader, func(rows cursor) (err error) {
		if found, err = scanRevision(rows); errors.Is(err, errNoKeys) {
			return nil
		}
		found = withoutCredentials(found)
		return err
	}, selectRevisions+` WHERE kind = $1 AND id = $2 AND revision = $3`, ref.Kind, ref.ID, number)
	return found, err
}

const batchKind = "organisation.changed"

// RevisionKinds chooses the audit records that [RecordedRevisions] reads.
var RevisionKinds = []string{"organisation"}

// RecordedRevisions returns those whose making a record tells of.
func RecordedRevisions(r audit.Record) []org.Revision {
	if r.Kind == batchKind {
		return audit.Evidence[[]org.Revision](r)
	}
	if one := audit.Evidence[org.Revision](r); one.Number > 0 {
		return []org.Revision{one}
	}
	return nil
}

// Apply stores a diff that was worked out against base, or returns [ErrStale].
func (tx *Tx) Apply(ctx context.Context, base *org.Directory, diff org.Diff) error {
	if len(diff.Changes) == 0 {
		return nil
	}
	switch version, err := directoryVersion(ctx, tx.sql); {
	case err != nil:
		return err
	case version != base.Version:
		return ErrStale
	}
	if err := tx.saveRevisions(ctx, diff); err != nil {
		return fmt.Errorf("store: %w", err)
	}
	tx.auditChanges(diff.Changes)
	tx.directory = diff.Result
	if err := tx.shutOut(ctx, diff.Changes); err != nil {
		return err
	}
	for _, c := range diff.Changes {
		if c.Kind == org.KindFeed {
			if err := tx.forgetPoll(ctx, c.ID, c.Active); err != nil {
				return err
			}
		}
		if err := tx.forgetNavigation(ctx, c); err != nil {
			return err
		}
		if c.Kind != org.KindRole {
			continue
		}
		role, _ := diff.Result.Role(c.ID)
		if old, _ := base.Role(c.ID); role.Calendar != "" || old.Calendar != "" {
			tx.orders = append(tx.orders, contract.Order{Sync: &contract.Sync{Role: c.ID, Revision: c.Number}})
		}
	}
	if err := tx.Set(ctx, orgVersion, strconv.FormatInt(diff.Result.Version, 10)); err != nil {
		return err
	}
	return tx.advanceReviews(ctx, diff.Result)
}

func (tx *Tx) saveRevisions(ctx context.Context, diff org.Diff) error {
	retire, err := tx.sql.PrepareContext(ctx, `UPDATE org_revisions SET latest = FALSE WHERE kind = $1 AND id = $2 AND latest`)
	if err != nil {
		return err
	}
	insert, err := tx.sql.PrepareContext(ctx, `
		INSERT INTO org_revisions (kind, id, revision, version, latest, active, source, body, changed_at, changed_by)
		VALUES ($1, $2, $3, $4, TRUE, $5, $6, $7, $8, $9)`)
	for _, c := range diff.Changes { // both statements are closed with the transaction
		if err == nil && c.Action != org.Create {
			_, err = retire.ExecContext(ctx, c.Kind, c.ID)
		}
		body := string(c.Body)
		if err == nil && (c.HasKeys() || redact.HasCredentials(body)) {
			body, err = tx.sql.seal(secret(body))
		}
		if err == nil {
			_, err = insert.ExecContext(ctx, c.Kind, c.ID, c.Number, diff.Result.Version, c.Active, c.Source, body, c.At.UnixMicro(), c.By)
		}
	}
	return err
}

// auditBatch is the most changes that get a record each. A larger edit is
// recorded that many to a record, so that an import holds up no page for long.
const auditBatch = 1000

func (tx *Tx) auditChanges(changes []org.Change) {
	if len(changes) > auditBatch {
		for batch := range slices.Chunk(changes, auditBatch) {
			revisions := make([]org.Revision, len(batch))
			for i, c := range batch {
				revisions[i] = withoutCredentials(c.Revision)
			}
			tx.Audit(audit.Entry{Actor: batch[0].By, Kind: batchKind, Subject: "organisation", Data: revisions,
				Text: fmt.Sprintf("%d things were changed, from %s to %s.", len(batch), batch[0].Ref, batch[len(batch)-1].Ref)})
		}
		return
	}
	for _, c := range changes {
		text := fmt.Sprintf("The %s %s was %sd", c.Kind, c.ID, c.Action)
		if len(c.Fields) > 0 {
			text += ": " + strings.Join(c.Fields, ", ")
		}
		tx.Audit(audit.Entry{Actor: c.By, Kind: "organisation." + string(c.Action) + "d", Subject: c.String(), Text: text + ".", Data: withoutCredentials(c.Revision)})
	}
}

func withoutCredentials(r org.Revision) org.Revision {
	r.Body = []byte(redact.Credentials(string(r.WithoutKeys().Body), page.Redact))
	return r
}

// commit hands a changed directory straight to the readers, so that no page waits for it to be read back.
func (tx *Tx) commit() error {
	if tx.directory == nil {
		return tx.sql.Commit()
	}
	tx.store.loadingDirectory.Lock()
	defer tx.store.loadingDirectory.Unlock()
	if err := tx.sql.Commit(); err != nil {
		return err
	}
	tx.store.directory.Store(tx.directory)
	return nil
}
