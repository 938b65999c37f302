package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/tocsin/tocsin/internal/keyring"
	"github.com/tocsin/tocsin/internal/store"
)

// keys opens the key file for a server. It makes one only for a store that has never
// had any: with a new key, workflows in flight would stall without a word.
func (f Folder) keys(ctx context.Context, s *store.Store, path string) error {
	elsewhere, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	if path == "" {
		path, elsewhere = f.Path(KeyFile), ""
	}
	// Under the store's lock, so that nodes which start together cannot each make their own.
	return s.Write(ctx, func(tx *store.Tx) error {
		needed, err := tx.Setting(ctx, store.KeyID)
		if err != nil {
			return err
		}
		keys, err := keyring.Load(path)
		if errors.Is(err, fs.ErrNotExist) && needed == "" {
			keys, err = keyring.Create(path)
		}
		if errors.Is(err, fs.ErrNotExist) && needed != "" || err == nil && needed != "" && !keys.Has(needed) {
			return fmt.Errorf("this data was written with key %s, which is not in %s; restore that file or copy it from another node, or name it with --key-file", needed, path)
		}
		if err != nil {
			return err
		}
		keys.Adopt(needed)
		s.UseKeys(keys)
		return cmp.Or(tx.Set(ctx, store.KeyID, cmp.Or(needed, keys.CurrentID())), tx.Set(ctx, store.KeyFile, elsewhere))
	})
}

// FindKeys gives a store its keys from a file that is given, or else from where its server last did, if they can be read. Much works without them.
func (f Folder) FindKeys(ctx context.Context, s *store.Store, given string) error {
	elsewhere, errFile := s.Setting(ctx, store.KeyFile)
	needed, errID := s.Setting(ctx, store.KeyID)
	for _, path := range []string{given, elsewhere, f.Path(KeyFile)} {
		if keys, err := keyring.Load(path); err == nil && keys.Has(needed) {
			s.UseKeys(keys)
			break
		}
	}
	return cmp.Or(errFile, errID)
}

// followKeys takes up a rotation, also one that was made on another node's copy of the file. It fails if this copy has missed one.
func (s *Server) followKeys(ctx context.Context) error {
	keys := s.store.Keys()
	current, _ := s.store.Setting(ctx, store.KeyID) // a store that is down is no fault of the file's
	if err := keys.Reload(); err != nil || current == "" {
		return err
	}
	if keys.Adopt(current); !keys.Has(current) {
		return fmt.Errorf("it lacks the key %s; copy it from the node where the key was rotated", current)
	}
	return nil
}
