package roads

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

var (
	errEmpty     = errors.New("the map is empty")
	errTruncated = errors.New("the map is truncated")
	errNotAMap   = errors.New("this is not an OpenStreetMap extract, which is PBF or XML")
)

// townOfRoads is so many roads that an extract with them would have a relation, if only a bus route or a boundary.
const townOfRoads = 500

// Load reads an OpenStreetMap extract: PBF, or XML that may be compressed with gzip or bzip2.
// Unless progress is nil, it is told from time to time how many bytes have been read, with the size that was given.
func Load(r io.Reader, size int64, progress func(done, size int64)) (*Map, error) {
	if progress != nil {
		r = &meter{r: r, size: size, report: progress}
	}
	e := newExtract()
	if err := e.read(r); errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, fmt.Errorf("%w: it ends partway through; fetch it again", errTruncated)
	} else if err != nil {
		return nil, err
	}
	if len(e.ways) == 0 {
		return nil, errors.New("the map has no roads; it may be truncated, or an extract of something else")
	}
	lacksRelations := len(e.ways) >= townOfRoads && !e.hasRelations && !e.generated
	m := e.build()
	if lacksRelations {
		m.warning = "the map has no relations, and so no turn restrictions; it may be truncated"
	}
	if m.Segments() == 0 {
		return nil, errors.New("the map has roads but not their nodes; it may be truncated, or exported without them")
	}
	return m, nil
}

// read tells the kind of file by how it begins.
func (e *extract) read(r io.Reader) error {
	in, head, err := peek(r)
	switch {
	case err != nil:
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		if r, err = gzip.NewReader(in); err == nil {
			in, head, err = peek(r)
		}
	case bytes.HasPrefix(head, []byte("BZh")):
		in, head, err = peek(bzip2.NewReader(in))
	}
	switch {
	case err != nil:
		return err
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		return fmt.Errorf("%w; it is a zip archive", errNotAMap)
	case bytes.HasPrefix(head, []byte{0, 0}) && (len(head) < 16 || bytes.Contains(head, []byte("OSMHeader"))):
		return e.readPBF(in)
	}
	in, head, err = peek(transform.NewReader(in, unicode.BOMOverride(transform.Nop)))
	switch text := bytes.TrimSpace(head); {
	case err != nil:
		return err
	case len(text) == 0 && len(head) < headSize:
		return errEmpty
	case len(text) > 0 && text[0] != '<':
		return errNotAMap
	}
	return e.readXML(in)
}

const headSize = 64

// peek returns the first bytes of a stream, and a reader of the whole of it.
func peek(r io.Reader) (*bufio.Reader, []byte, error) {
	in := bufio.NewReaderSize(r, 1<<16)
	head, err := in.Peek(headSize)
	switch {
	case !errors.Is(err, io.EOF):
		return in, head, err
	case len(head) == 0:
		return nil, nil, errEmpty
	}
	return in, head, nil
}

// meter reports how much has been read.
type meter struct {
	r          io.Reader
	done, size int64
	report     func(done, size int64)
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.r.Read(p)
	if n > 0 {
		m.done += int64(n)
		m.report(m.done, m.size)
	}
	return n, err
}
