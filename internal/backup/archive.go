package backup

import (
	"archive/zip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// maxFile bounds the manifest and the small files. Seven years of checkpoints are 200 MB.
const maxFile = 1 << 30

// Archive is a backup that has been found whole.
type Archive struct {
	Manifest
	zip    *zip.Reader
	source io.Closer
}

// Open reads a backup through once, and refuses one that is damaged or cut short.
func Open(path string) (*Archive, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	return open(path, f)
}

// Receive is [Open] for a stream. It is kept in a temporary file that has no name, since it holds the keys.
func Receive(name string, r io.Reader) (*Archive, error) {
	f, err := os.CreateTemp("", "tocsin-restore-")
	if err != nil {
		return nil, err
	}
	if err = os.Remove(f.Name()); err == nil {
		_, err = io.Copy(f, r)
	}
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return open(name, f)
}

func open(name string, f *os.File) (*Archive, error) {
	a := &Archive{source: f}
	size, err := f.Seek(0, io.SeekEnd)
	if err == nil {
		a.zip, err = zip.NewReader(f, size)
	}
	if errors.Is(err, zip.ErrFormat) {
		return nil, errors.Join(fmt.Errorf("%s is not a Tocsin backup, or has been cut short", name), f.Close())
	}
	if err == nil {
		err = a.check()
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", name, err), f.Close())
	}
	return a, nil
}

// IsOne reports whether a file looks like a backup, whole or not.
func IsOne(path string) bool {
	r, err := zip.OpenReader(path)
	if err != nil {
		return false
	}
	defer r.Close() //nolint:errcheck // only read
	_, err = fs.Stat(r, storePart)
	return err == nil
}

// Close closes the file.
func (a *Archive) Close() error { return a.source.Close() }

func (a *Archive) check() error {
	manifest, err := a.file(manifestName)
	switch {
	case err != nil:
		return fmt.Errorf("it is damaged: %w", err)
	case json.Unmarshal(manifest, &a.Manifest) != nil || a.Format == 0 || a.Schema <= 0:
		return errors.New("it is not a Tocsin backup")
	case a.Format > format:
		return fmt.Errorf("it has format %d and this build knows only %d; run a newer tocsin", a.Format, format)
	}
	for _, t := range a.Tables {
		if _, err := fs.Stat(a.zip, t.path()); err != nil {
			return fmt.Errorf("it is damaged: %s is missing", t.path())
		}
	}
	for _, f := range a.zip.File {
		r, err := f.Open()
		if err == nil {
			_, err = io.Copy(io.Discard, r) //nolint:gosec // nothing is kept, and this checks its checksum
		}
		if err != nil {
			return fmt.Errorf("it is damaged: %s: %w", f.Name, err)
		}
	}
	return nil
}

// file returns nil for one that is not there.
func (a *Archive) file(name string) ([]byte, error) {
	switch info, err := fs.Stat(a.zip, name); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err == nil && info.Size() > maxFile:
		return nil, fmt.Errorf("%s is too large", name)
	}
	return fs.ReadFile(a.zip, name)
}
