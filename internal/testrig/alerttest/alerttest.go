// Package alerttest supplies alerts to tests and benchmarks.
package alerttest

import (
	_ "embed" // for the samples
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/capalert"
)

// Chlorine is CAP 1.2 in English and Spanish that meets the IPAWS profile.
//
//go:embed chlorine.xml
var Chlorine string

// Gas is in the variant made for cell broadcast.
//
//go:embed gas.xml
var Gas string

// Edit replaces text throughout a document, given as old and new in turn. It ends the test if one is not there.
func Edit(tb testing.TB, document string, oldNew ...string) string {
	tb.Helper()
	for i := 0; i+1 < len(oldNew); i += 2 {
		if !strings.Contains(document, oldNew[i]) {
			tb.Fatalf("the document has no %q", oldNew[i])
		}
		document = strings.ReplaceAll(document, oldNew[i], oldNew[i+1])
	}
	return document
}

// Read returns the alert in a document, after any edits. It ends the test on an error.
func Read(tb testing.TB, document string, oldNew ...string) *capalert.Alert {
	tb.Helper()
	d := capalert.Read([]byte(Edit(tb, document, oldNew...)))
	if err := d.Err("sample"); err != nil {
		tb.Fatal(err)
	}
	return &d.Alert
}

// Corpus returns the path of a file of the outside corpora. Without them, the test is skipped.
func Corpus(tb testing.TB, name string) string {
	tb.Helper()
	corpora := os.Getenv("TOCSIN_CORPORA")
	if corpora == "" {
		tb.Skipf("TOCSIN_CORPORA is not set; it names the folder that holds %s", name)
	}
	return filepath.Join(corpora, name)
}

// CorpusFile returns the content of a file of the outside corpora.
func CorpusFile(tb testing.TB, name string) string {
	tb.Helper()
	data, err := os.ReadFile(Corpus(tb, name))
	if err != nil {
		tb.Fatal(err)
	}
	return string(data)
}

// Tornado returns the alert on which the published sizes were measured.
func Tornado(tb testing.TB) string {
	tb.Helper()
	return CorpusFile(tb, "../examples/tornado.cap-cmas.xml")
}

// Table returns the rows of a tab-separated file of the corpora, by the headings of its columns.
func Table(tb testing.TB, name string) (rows []map[string]string) {
	tb.Helper()
	lines := strings.Split(strings.TrimRight(CorpusFile(tb, name), "\n"), "\n")
	headings := strings.Split(lines[0], "\t")
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, cell := range strings.SplitN(line, "\t", len(headings)) {
			row[headings[i]] = cell
		}
		rows = append(rows, row)
	}
	if len(rows) == 0 {
		tb.Fatalf("%s has no rows", name)
	}
	return rows
}

// File writes data into a new temporary folder, and returns its path.
func File(tb testing.TB, data []byte) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "file")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}
