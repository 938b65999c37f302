package store

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/keyring"
	"github.com/tocsin/tocsin/internal/redact"
)

const (
	// sealedPrefix starts a body that is sealed. No JSON starts like it.
	sealedPrefix = "sealed:"
	bodyPurpose  = "stored body"
)

var errNoKeys = errors.New("store: this needs the installation's key file")

// vault seals the bodies that hold secrets.
type vault struct{ keys *keyring.Keyring }

// secret is a body that is stored sealed.
type secret string

// guarded returns a body as an argument that is sealed if it has credentials in it.
func guarded(body string) any {
	if redact.HasCredentials(body) {
		return secret(body)
	}
	return body
}

// packed returns a large value as a body that is compressed and sealed.
func packed[T any](value T) (secret, error) {
	var out strings.Builder
	w := gzip.NewWriter(&out)
	err := errors.Join(json.NewEncoder(w).Encode(value), w.Close())
	return secret(out.String()), err
}

// UseKeys gives the store its keys, before it is shared. Without them it can neither read nor write a secret.
func (s *Store) UseKeys(keys *keyring.Keyring) { s.vault.keys = keys }

// Keys returns what [Store.UseKeys] was given, or nil.
func (s *Store) Keys() *keyring.Keyring { return s.vault.keys }

func (v *vault) seal(plain secret) (string, error) {
	if v.keys == nil {
		return "", errNoKeys
	}
	sealed, err := v.keys.Seal(bodyPurpose, []byte(plain))
	return sealedPrefix + base64.StdEncoding.EncodeToString(sealed), err
}

func (v *vault) unseal(body []byte) (plain []byte, wasSealed bool, err error) {
	encoded, wasSealed := bytes.CutPrefix(body, []byte(sealedPrefix))
	if !wasSealed {
		return body, false, nil
	}
	if v.keys == nil {
		return nil, true, errNoKeys
	}
	if plain, err = base64.StdEncoding.AppendDecode(nil, encoded); err == nil {
		plain, err = v.keys.Open(bodyPurpose, plain)
	}
	return plain, true, err
}

// open returns a stored body as JSON.
func (v *vault) open(body []byte) ([]byte, error) {
	plain, _, err := v.unseal(body)
	if err != nil || !bytes.HasPrefix(plain, []byte{0x1f, 0x8b}) {
		return plain, err
	}
	r, err := gzip.NewReader(bytes.NewReader(plain))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}

// table is one that has a body, and its primary key.
type table struct{ name, key string }

var (
	revisionsTable = table{"org_revisions", "kind, id, revision"}
	attemptsTable  = table{"attempts", "subject, party, id"}
	problemsTable  = table{"problems", "id, escalation"}

	sealedTables = []table{
		revisionsTable, attemptsTable, {"escalations", "id"}, {"timeouts", "id"}, {"memos", "id"}, {"outbox", "id"},
		{"alarms", "id"}, {"push_devices", "endpoint"}, {"histories", "id"},
		{"policy_files", "id"}, {"policy_versions", "number"}, {"policy_previews", "number"},
		{"alerts", "id"}, {"alert_documents", "id"}, {"feeds", "id"}, {"drills", "id"}, problemsTable, {"hazards", "id"}, {"travellers", "person"}, {"mesh_calls", "id"}, {"mesh_messages", "id"},
	}
)

// Reseal seals every secret in the store with the current key.
func (s *Store) Reseal(ctx context.Context) error {
	for _, t := range sealedTables {
		err := s.rewrite(ctx, t, func(_ string, stored []byte) (any, error) {
			plain, sealed, err := s.vault.unseal(stored)
			if err != nil || !sealed && !redact.HasCredentials(string(plain)) {
				return nil, err
			}
			return secret(plain), nil
		})
		if err != nil {
			return fmt.Errorf("seal %s again: %w", t.name, err)
		}
	}
	return nil
}

// rewriteBatch keeps each transaction of a long job short enough for a page to wait behind it.
const rewriteBatch = 200

// rewrite offers change each body of a table, with the first column of its key, and stores
// what that returns unless it is nil. A row that is changed meanwhile is left as it then is.
func (s *Store) rewrite(ctx context.Context, t table, change func(first string, stored []byte) (any, error)) error {
	width := strings.Count(t.key, ",") + 1
	marks := strings.Join([]string{"$1", "$2", "$3"}[:width], ", ")
	update := fmt.Sprintf(`UPDATE %s SET body = $%d WHERE (%s) = (%s) AND body = $%d`, t.name, width+2, t.key, marks, width+1)
	where, after := "", []any(nil)
	for {
		rows, err := collect(ctx, s.reader, func(rows cursor) ([]any, error) {
			values, into := make([]any, width+1), make([]any, width+1)
			for i := range values {
				into[i] = &values[i]
			}
			return values, rows.Scan(into...)
		}, fmt.Sprintf(`SELECT %s, body FROM %s %s ORDER BY %[1]s LIMIT %[4]d`, t.key, t.name, where, rewriteBatch), after...)
		if err != nil || len(rows) == 0 {
			return err
		}
		var changed [][]any
		for _, row := range rows {
			body, err := change(fmt.Sprint(row[0]), fmt.Append(nil, row[width]))
			if err != nil {
				return err
			}
			if body != nil {
				changed = append(changed, append(slices.Clip(row), body))
			}
		}
		if err := s.execEach(ctx, update, changed); err != nil {
			return err
		}
		where, after = fmt.Sprintf(`WHERE (%s) > (%s)`, t.key, marks), rows[len(rows)-1][:width]
	}
}

func (s *Store) execEach(ctx context.Context, statement string, arguments [][]any) error {
	if len(arguments) == 0 {
		return nil
	}
	return s.Write(ctx, func(tx *Tx) error {
		for _, args := range arguments {
			if err := tx.exec(ctx, statement, args...); err != nil {
				return err
			}
		}
		return nil
	})
}
