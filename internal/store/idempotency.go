package store

import (
	"context"
	"database/sql"
	"errors"

	"github.com/tocsin/tocsin/internal/fault"
)

// IdempotencyKey identifies a creating request, by digests. The zero key is no key.
type IdempotencyKey struct {
	Key     string // of who sent it and the key they gave
	Request string // of what they asked
}

// Once runs create, which returns the id of what it made, unless the key has
// been used before. Then it returns the id that was made that time.
func (tx *Tx) Once(ctx context.Context, k IdempotencyKey, create func() (string, error)) (id string, repeated bool, err error) {
	if id, repeated, err = recall(ctx, tx.sql, k); err != nil || repeated {
		return id, repeated, err
	}
	if id, err = create(); err != nil || k.Key == "" {
		return id, false, err
	}
	return id, false, tx.exec(ctx, `INSERT INTO idempotency_keys (digest, request, subject, used_at) VALUES ($1, $2, $3, $4)`,
		k.Key, k.Request, id, tx.now.UnixMicro())
}

// Used reports whether [Tx.Once] would find the request a repeat.
func (s *Store) Used(ctx context.Context, k IdempotencyKey) (bool, error) {
	_, repeated, err := recall(ctx, s.reader, k)
	return repeated, err
}

func recall(ctx context.Context, q querier, k IdempotencyKey) (id string, repeated bool, _ error) {
	if k.Key == "" {
		return "", false, nil
	}
	var request string
	switch err := q.QueryRowContext(ctx, `SELECT request, subject FROM idempotency_keys WHERE digest = $1`, k.Key).Scan(&request, &id); {
	case errors.Is(err, sql.ErrNoRows):
		return "", false, nil
	case err == nil && request != k.Request:
		return "", false, fault.New(fault.Invalid, "this Idempotency-Key was used for a different request, which made %s; use a new key", id)
	default:
		return id, err == nil, err
	}
}
