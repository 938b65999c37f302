package app

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"

	"github.com/tocsin/tocsin/internal/atomicfile"
	"github.com/tocsin/tocsin/internal/keyring"
	"github.com/tocsin/tocsin/internal/store"
)

// Folder is a data folder.
type Folder string

// The files of a data folder.
const (
	StoreFile      = "tocsin.db"
	TemporalFile   = "temporal.db"
	KeyFile        = "keys.json"
	CheckpointFile = "checkpoints.jsonl"
	SecretFile     = "webhook-secret"
	FirstRunFile   = "first-run-link"
	credentialFile = "temporal.pem"
	databaseNote   = "postgresql"
)

// Path returns that of one of them.
func (f Folder) Path(name string) string { return filepath.Join(string(f), name) }

// Exists reports whether the folder holds a store.
func (f Folder) Exists() bool {
	_, err := os.Stat(f.Path(StoreFile))
	return err == nil
}

// OpenStore opens the folder's store, creating both if need be. A server may be running on it.
func (f Folder) OpenStore(ctx context.Context) (*store.Store, error) {
	if err := f.create(); err != nil {
		return nil, err
	}
	return store.OpenSQLite(ctx, f.Path(StoreFile))
}

func (f Folder) create() error {
	if err := os.MkdirAll(string(f), 0o700); err != nil {
		return fmt.Errorf("data folder: %w", err)
	}
	return nil
}

// CheckpointFile returns where the folder's server last kept a copy of its checkpoints.
func (f Folder) CheckpointFile(ctx context.Context, s *store.Store) (string, error) {
	elsewhere, err := s.Setting(ctx, store.CheckpointFile)
	return cmp.Or(elsewhere, f.Path(CheckpointFile)), err
}

// useCheckpointFile has [Folder.CheckpointFile] return a path, or with "" the folder's own, and returns that.
func (f Folder) useCheckpointFile(ctx context.Context, s *store.Store, elsewhere string) (_ string, err error) {
	if elsewhere != "" {
		elsewhere, err = filepath.Abs(elsewhere)
	}
	if err == nil {
		err = s.Write(ctx, func(tx *store.Tx) error { return tx.Set(ctx, store.CheckpointFile, elsewhere) })
	}
	if err != nil {
		return "", err
	}
	return f.CheckpointFile(ctx, s)
}

// lock claims the folder for one server. The system lets go when the process ends, however it ends.
func (f Folder) lock() (unlock func() error, err error) {
	if err := f.create(); err != nil {
		return nil, err
	}
	l := flock.New(f.Path("server.lock"))
	switch locked, err := l.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("lock the data folder: %w", err)
	case !locked:
		return nil, fmt.Errorf("the data folder %s is in use by another tocsin server; stop that one, or give another --data", f)
	}
	return l.Unlock, nil
}

// webhookSecret returns the secret kept in the folder, making it on first use. Nodes that share their keys make the same one.
func (f Folder) webhookSecret(keys *keyring.Keyring) (string, error) {
	path := f.Path(SecretFile)
	stored, err := os.ReadFile(path)
	if secret := strings.TrimSpace(string(stored)); secret != "" || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return secret, err
	}
	mac := hmac.New(sha256.New, keys.Signer().Seed()) // the one key that is never rotated
	mac.Write([]byte("webhook secret"))
	secret := hex.EncodeToString(mac.Sum(nil))
	return secret, atomicfile.Write(path, []byte(secret+"\n"))
}
