package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
)

// EnvelopeReceipt is what came of an EDXL envelope. It is kept among the idempotency keys, and lapses with them.
type EnvelopeReceipt struct {
	// Digest is of what the envelope said. It is empty if no such envelope has been received.
	Digest      string   `json:"-"`
	Escalations []string `json:"escalations"`
	// Refused says which of its recipients nobody was rung for, and why.
	Refused []string `json:"refused,omitempty"`
}

// EnvelopeReceipt returns the one that is stored under a key.
func (s *Store) EnvelopeReceipt(ctx context.Context, key string) (EnvelopeReceipt, error) {
	return envelopeReceipt(ctx, s.reader, key)
}

// EnvelopeReceipt returns one as this transaction has it.
func (tx *Tx) EnvelopeReceipt(ctx context.Context, key string) (EnvelopeReceipt, error) {
	return envelopeReceipt(ctx, tx.sql, key)
}

func envelopeReceipt(ctx context.Context, q querier, key string) (r EnvelopeReceipt, err error) {
	var body string
	switch err = q.QueryRowContext(ctx, `SELECT request, subject FROM idempotency_keys WHERE digest = $1`, key).Scan(&r.Digest, &body); {
	case errors.Is(err, sql.ErrNoRows):
		return r, nil
	case err == nil:
		err = json.Unmarshal([]byte(body), &r)
	}
	return r, err
}

// SaveEnvelopeReceipt stores one, or replaces what came of it.
func (tx *Tx) SaveEnvelopeReceipt(ctx context.Context, key string, r EnvelopeReceipt) error {
	body, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return tx.exec(ctx, `INSERT INTO idempotency_keys (digest, request, subject, used_at) VALUES ($1, $2, $3, $4)
		ON CONFLICT (digest) DO UPDATE SET subject = excluded.subject, used_at = excluded.used_at`, key, r.Digest, string(body), tx.now.UnixMicro())
}
