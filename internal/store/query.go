package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"slices"
	"strings"
	"time"
	"unicode/utf8"
)

// querier is the reader pool, or a transaction that must see its own writes.
type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
	open(body []byte) ([]byte, error)
}

// cursor is at one row of a result.
type cursor struct {
	*sql.Rows
	from querier
}

// inSnapshot runs read against the database as it stands at one moment.
func inSnapshot[T any](ctx context.Context, s *Store, read func(context.Context, querier) (T, error)) (value T, err error) {
	snapshot, err := s.reader.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
	if err != nil {
		return value, err
	}
	defer snapshot.Rollback() //nolint:errcheck // nothing was written
	return read(ctx, transaction{snapshot, &s.vault, s.reader.prepared})
}

// unstorable reports whether an argument is text that no column can hold, and so that no row has. PostgreSQL would fail the query for it.
func unstorable(arg any) bool {
	text, _ := arg.(string)
	return strings.ContainsRune(text, 0) || !utf8.ValidString(text)
}

// each runs a query and calls visit for each row.
func each(ctx context.Context, q querier, visit func(cursor) error, query string, args ...any) error {
	if slices.ContainsFunc(args, unstorable) && strings.HasPrefix(strings.TrimSpace(query), "SELECT") {
		return nil
	}
	rows, err := q.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := visit(cursor{rows, q}); err != nil {
			return err
		}
	}
	return rows.Err()
}

// collect runs a query and returns what scan makes of each row.
func collect[T any](ctx context.Context, q querier, scan func(cursor) (T, error), query string, args ...any) ([]T, error) {
	var all []T
	err := each(ctx, q, func(rows cursor) error {
		item, err := scan(rows)
		all = append(all, item)
		return err
	}, query, args...)
	return all, err
}

// scanBody reads a row whose one column is the JSON form of a T.
func scanBody[T any](rows cursor) (T, error) {
	var body sql.RawBytes
	var value T
	if err := rows.Scan(&body); err != nil {
		return value, err
	}
	plain, err := rows.from.open(body)
	if err == nil {
		err = json.Unmarshal(plain, &value)
	}
	return value, err
}

// findBody runs a query for at most one body.
func findBody[T any](ctx context.Context, q querier, query string, args ...any) (value T, found bool, err error) {
	all, err := collect(ctx, q, scanBody[T], query, args...)
	if err != nil || len(all) == 0 {
		return value, false, err
	}
	return all[0], true, nil
}

// findText runs a query for at most one string, and returns "" if there is none.
func findText(ctx context.Context, q querier, query string, args ...any) (string, error) {
	all, err := collect(ctx, q, scanText, query, args...)
	if err != nil || len(all) == 0 {
		return "", err
	}
	return all[0], nil
}

func encode[T any](value T) (string, error) {
	body, err := json.Marshal(value)
	return string(body), err
}

func fromMicros(micros int64) time.Time { return time.UnixMicro(micros).UTC() }

func scanText(rows cursor) (text string, err error) {
	err = rows.Scan(&text)
	return text, err
}
