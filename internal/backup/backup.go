// Package backup copies a whole installation into one file while it runs, and makes one from that file, on either engine.
//
// The file is a ZIP archive. It holds manifest.json, the data folder's small files under
// files/, and each table as store/NAME.jsonl or temporal/NAME.jsonl: a line with the
// names of its columns, and then a line of cells for each row.
package backup

import (
	"archive/zip"
	"cmp"
	"compress/flate"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/tocsin/tocsin/internal/app"
	"github.com/tocsin/tocsin/internal/keyring"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	format       = 1
	manifestName = "manifest.json"
	filesFolder  = "files/"
)

// Manifest says what a backup holds.
type Manifest struct {
	Format int       `json:"format"`
	MadeAt time.Time `json:"made_at"`
	Build  string    `json:"build"`
	// Schema is the version of the store's, and Records the length of the audit log.
	Schema  int64 `json:"schema"`
	Records int64 `json:"audit_records"`
	// Workflows is false if they are in a Temporal cluster, and so not here.
	Workflows bool `json:"workflows"`
	// Tables lists them in the order in which they can be loaded.
	Tables []Table `json:"tables"`
}

// Table is one file of rows.
type Table struct {
	Part string `json:"part"`
	Name string `json:"name"`
	Rows int64  `json:"rows"`
}

func (t Table) path() string { return t.Part + "/" + t.Name + ".jsonl" }

// Write backs an installation up, as it stands at one moment. It changes nothing, and upgrades nothing.
// keyFile may be empty, for wherever the server last found it.
func Write(ctx context.Context, from app.Storage, keyFile string, to io.Writer) (m Manifest, err error) {
	// A checkpoint that is later than the snapshot would make its log look cut short, so these come first.
	checkpoints, err := readIfThere(from.Path(app.CheckpointFile))
	if err != nil {
		return m, err
	}
	snapshot, err := takeSnapshot(ctx, from)
	if err != nil {
		return m, err
	}
	defer snapshot.close()
	kept, parts := snapshot.parts[0], snapshot.parts
	if elsewhere, err := kept.setting(ctx, store.Namespace); err != nil {
		return m, err
	} else if elsewhere != "" { // what an embedded Temporal once left is stale
		parts = parts[:1]
	}
	m = Manifest{Format: format, MadeAt: time.Now().UTC().Truncate(time.Second), Build: app.Version(), Workflows: len(parts) > 1}
	if err := kept.tx.QueryRowContext(ctx, `SELECT (`+store.SelectVersion+`), seq FROM audit_head`).Scan(&m.Schema, &m.Records); err != nil {
		return m, err
	}
	keys, errKeys := findKeys(ctx, kept, keyFile, from.Folder)
	secret, err := readIfThere(from.Path(app.SecretFile))
	if err = cmp.Or(errKeys, err); err != nil {
		return m, err
	}

	archive := zip.NewWriter(to)
	archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) }) // it shares the cores with paging
	add := func(name string) (io.Writer, error) {
		header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: m.MadeAt}
		header.SetMode(0o600)
		return archive.CreateHeader(header)
	}
	for _, p := range parts {
		tables, err := p.dumpAll(ctx, add)
		if m.Tables = append(m.Tables, tables...); err != nil {
			return m, err
		}
	}
	manifest, err := json.MarshalIndent(m, "", "  ")
	for name, content := range map[string][]byte{manifestName: manifest, filesFolder + app.KeyFile: keys, filesFolder + app.SecretFile: secret, filesFolder + app.CheckpointFile: checkpoints} {
		var w io.Writer
		if err == nil && content != nil {
			if w, err = add(name); err == nil {
				_, err = w.Write(content)
			}
		}
	}
	return m, cmp.Or(err, archive.Close())
}

func readIfThere(path string) ([]byte, error) {
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return content, err
}

// findKeys returns the key file that opens the store, or nothing if that has never had one.
func findKeys(ctx context.Context, kept part, given string, folder app.Folder) ([]byte, error) {
	needed, errID := kept.setting(ctx, store.KeyID)
	last, err := kept.setting(ctx, store.KeyFile)
	if err = cmp.Or(errID, err); err != nil || needed == "" {
		return nil, err
	}
	for _, path := range []string{given, last, folder.Path(app.KeyFile)} {
		if keys, err := keyring.Load(path); err == nil && keys.Has(needed) {
			return os.ReadFile(path)
		}
	}
	return nil, fmt.Errorf("no key file with the key %s can be read, and a backup without it could not be restored; give the server's --data or --key-file", needed)
}
