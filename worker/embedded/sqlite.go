package embedded

import (
	"context"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"

	"go.temporal.io/server/common/config"
	"go.temporal.io/server/common/persistence/sql/sqlplugin/sqlite"
	schema "go.temporal.io/server/schema/sqlite"

	"github.com/tocsin/tocsin/internal/atomicfile"
)

// File is a SQLite database, by its path.
type File string

func (f File) config(journal string) *config.SQL {
	path, err := filepath.Abs(string(f))
	if err != nil {
		path = string(f)
	}
	return &config.SQL{
		PluginName:   sqlite.PluginName,
		DatabaseName: (&url.URL{Path: filepath.ToSlash(path)}).EscapedPath(),
		ConnectAttributes: map[string]string{
			"mode": "rwc", "journal_mode": journal, "synchronous": "full", "busy_timeout": "10000",
		},
	}
}

func (f File) stores() map[string]config.DataStore {
	return map[string]config.DataStore{workflows: {SQL: f.config("wal")}}
}

// Prepare builds a new database under another name and moves it into
// place, because Temporal cannot finish a schema that a crash left half made.
func (f File) Prepare(_ context.Context, namespace Namespace) error {
	if _, err := os.Stat(string(f)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	draft := f + ".new"
	for _, leftover := range []File{draft, f + "-wal", f + "-shm"} {
		if err := os.Remove(string(leftover)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	cfg := draft.config("memory")
	cfg.ConnectAttributes["synchronous"] = "off" // flushed once, by the rename
	if err := schema.SetupSchema(cfg); err != nil {
		return err
	}
	if err := namespace.create(cfg); err != nil {
		return err
	}
	if err := os.Chmod(string(draft), 0o600); err != nil {
		return err
	}
	return atomicfile.Rename(string(draft), string(f))
}
