package app

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/tocsin/tocsin/internal/atomicfile"
	"github.com/tocsin/tocsin/internal/postgres"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/worker/embedded"
)

// Storage is where a server keeps everything: its folder, and PostgreSQL if there is a URL.
type Storage struct {
	Folder
	Database string
}

// Check refuses a URL that cannot be right. It also refuses none for a folder that
// has been used with one, which would start an empty installation that pages nobody.
func (s Storage) Check() error {
	if s.Database != "" {
		return about("database", failure(postgres.Parse(s.Database)))
	}
	if noted, err := os.ReadFile(s.Path(databaseNote)); err == nil {
		return fmt.Errorf("the data folder %s goes with PostgreSQL at %s; give --database, or set TOCSIN_DATABASE", s.Folder, strings.TrimSpace(string(noted)))
	}
	return nil
}

// Exists reports whether there is a store to open.
func (s Storage) Exists() bool { return s.Database != "" || s.Folder.Exists() }

// OpenStore opens the store, creating it if need be. A server may be running on it.
func (s Storage) OpenStore(ctx context.Context) (*store.Store, error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	if s.Database == "" {
		return s.Folder.OpenStore(ctx)
	}
	return store.OpenPostgres(ctx, s.Database)
}

// Temporal returns the embedded Temporal's database.
func (s Storage) Temporal() (embedded.Database, error) {
	if s.Database == "" {
		return embedded.File(s.Path(TemporalFile)), nil
	}
	db, err := postgres.Parse(s.Database)
	return embedded.Postgres{Database: db}, err
}

// Bind notes in the folder which database it goes with, once that is known to hold the installation.
func (s Storage) Bind() error {
	if s.Database == "" {
		return nil
	}
	db, err := postgres.Parse(s.Database)
	if err != nil {
		return err
	}
	return atomicfile.Write(s.Path(databaseNote), []byte(db.String()+"\n"))
}

// refuseEmpty keeps a database that is new from taking the place of the SQLite store that the folder's server has run on.
func (s Storage) refuseEmpty(ctx context.Context, st *store.Store) error {
	if _, served := os.Stat(s.Path(TemporalFile)); s.Database == "" || served != nil {
		return nil //nolint:nilerr // no server has run on it
	}
	used, err := st.Setting(ctx, store.KeyID)
	if err == nil && used == "" {
		err = fmt.Errorf("the data folder %s holds an installation on SQLite, and the database holds none; move it with tocsin backup and tocsin restore", s.Folder)
	}
	return err
}

// Hold is a process's claim on its storage.
type Hold struct {
	unlock func() error
	claim  *postgres.Claim // nil on SQLite
}

// Hold claims the folder for one server, and the database for one that runs Temporal itself or else for any number that do not.
func (s Storage) Hold(ctx context.Context, alone bool) (h *Hold, err error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	h = &Hold{}
	if h.unlock, err = s.lock(); err != nil || s.Database == "" {
		return h, err
	}
	db, err := postgres.Parse(s.Database)
	if err == nil {
		h.claim, err = db.Claim(ctx, alone)
	}
	switch {
	case errors.Is(err, postgres.ErrClaimed):
		err = fmt.Errorf("another tocsin server is using %s; stop it, or to run several give every one the same --temporal", db)
	case err != nil:
		err = fmt.Errorf("connect to PostgreSQL at %s: %w", db, err)
	}
	if err != nil {
		return nil, errors.Join(err, h.Release())
	}
	return h, nil
}

// Keep renews the claim until ctx ends, or until it is lost to another server.
func (h *Hold) Keep(ctx context.Context) error {
	if h.claim == nil || h.claim.Keep(ctx) == nil {
		return nil
	}
	return errors.New("another tocsin server has taken over the database")
}

// Release ends it, once [Hold.Keep] has returned.
func (h *Hold) Release() (err error) {
	if h.claim != nil {
		err = h.claim.Release()
	}
	return errors.Join(err, h.unlock())
}
