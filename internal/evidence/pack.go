package evidence

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/rulebook"
)

// MaxSize is the most that a pack may hold, packed or unpacked.
const MaxSize = 512 << 20

const (
	format = 1

	manifestFile   = "manifest.json"
	signatureFile  = "signature.json"
	recordsFile    = "records.json"
	erasuresFile   = "erasures.json"
	policyFolder   = "policies/"
	historyFolder  = "histories/"
	manifestPrefix = "tocsin-pack-1\n"
)

// Pack is the evidence about one escalation, timeout or alert.
type Pack struct {
	Manifest
	Records []Link
	// Erasures are the records that vouch for any erased bodies.
	Erasures  []audit.Record
	Policies  map[string]rulebook.Files // by version
	Histories []audit.History
}

// Manifest says what a pack is. Its signature covers every other file.
type Manifest struct {
	Format  int       `json:"format"`
	Subject string    `json:"subject"`
	MadeAt  time.Time `json:"made_at"`
	MadeBy  string    `json:"made_by"`
	// Checkpoint is the one up to which the chain was followed, from the first record.
	Checkpoint audit.Checkpoint `json:"checkpoint"`
	// Gaps say what the pack lacks, and why.
	Gaps []string `json:"gaps,omitempty"`
	// Lost lists the policy versions whose files the store does not have.
	Lost  []string          `json:"lost_versions,omitempty"`
	Files map[string]string `json:"files"` // SHA-256, by name
}

// Link is a record, with the hash of the one before it on the chain.
type Link struct {
	audit.Record
	Previous string `json:"previous"`
}

func digest(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:])
}

// Seal returns the pack as a signed ZIP file.
func (p Pack) Seal(key audit.Key) ([]byte, error) {
	files := map[string][]byte{}
	err := errors.Join(put(files, recordsFile, p.Records), put(files, erasuresFile, p.Erasures))
	for i, h := range p.Histories {
		err = errors.Join(err, put(files, fmt.Sprintf("%s%04d.json", historyFolder, i+1), h))
	}
	for version, sources := range p.Policies {
		for _, f := range sources {
			files[policyFolder+version+"/"+f.Name] = []byte(f.Text)
		}
	}
	p.Format, p.Files = format, map[string]string{}
	for name, content := range files {
		p.Files[name] = digest(content)
	}
	err = errors.Join(err, put(files, manifestFile, p.Manifest))
	if err = errors.Join(err, put(files, signatureFile, key.Sign(manifestPrefix+string(files[manifestFile])))); err != nil {
		return nil, err
	}

	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: p.MadeAt})
		if err != nil {
			return nil, err
		}
		if _, err := w.Write(files[name]); err != nil {
			return nil, err
		}
	}
	err = archive.Close()
	return out.Bytes(), err
}

func put[T any](files map[string][]byte, name string, value T) (err error) {
	files[name], err = json.MarshalIndent(value, "", " ")
	return err
}

// Open reverses [Pack.Seal], unless any byte of what it holds is not as the signer left it. It also returns who that is.
func Open(content []byte, signer audit.Signer) (p Pack, _ audit.Signer, _ error) {
	files, err := unzip(content)
	if err != nil {
		return p, "", err
	}
	var signature audit.Signature
	if json.Unmarshal(files[signatureFile], &signature) != nil || json.Unmarshal(files[manifestFile], &p.Manifest) != nil {
		return p, "", errors.New("this is not an evidence pack: it has no manifest or no signature")
	}
	if p.Format != format {
		return p, "", fmt.Errorf("the pack has format %d, and this build reads format %d", p.Format, format)
	}
	if err := signer.Verify(manifestPrefix+string(files[manifestFile]), signature); err != nil {
		return p, "", fmt.Errorf("the pack cannot be trusted: %w", err)
	}
	delete(files, manifestFile)
	delete(files, signatureFile)
	for _, name := range slices.Sorted(maps.Keys(p.Files)) {
		if _, found := files[name]; !found {
			return p, "", fmt.Errorf("the pack has been altered: %s is missing", name)
		}
	}
	p.Policies = map[string]rulebook.Files{}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if p.Files[name] != digest(files[name]) {
			return p, "", fmt.Errorf("the pack has been altered: %s is not as it was signed", name)
		}
		if err := p.take(name, files[name]); err != nil {
			return p, "", fmt.Errorf("%s: %w", name, err)
		}
	}
	return p, signature.Signer, nil
}

func (p *Pack) take(name string, content []byte) error {
	switch rest, isPolicy := strings.CutPrefix(name, policyFolder); {
	case isPolicy:
		version, file, _ := strings.Cut(rest, "/")
		p.Policies[version] = p.Policies[version].With(rulebook.File{Name: file, Text: string(content)})
	case name == recordsFile:
		return json.Unmarshal(content, &p.Records)
	case name == erasuresFile:
		return json.Unmarshal(content, &p.Erasures)
	case strings.HasPrefix(name, historyFolder):
		p.Histories = append(p.Histories, audit.History{})
		return json.Unmarshal(content, &p.Histories[len(p.Histories)-1])
	}
	return nil
}

func unzip(content []byte) (map[string][]byte, error) {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, errors.New("this is not an evidence pack, which is a ZIP file, or it is cut short")
	}
	files, room := map[string][]byte{}, uint64(MaxSize)
	for _, f := range archive.File {
		if _, twice := files[f.Name]; twice {
			return nil, fmt.Errorf("the pack has been altered: it holds %s twice", f.Name)
		}
		if f.FileInfo().IsDir() {
			continue
		}
		if f.UncompressedSize64 > room { // the reader refuses a file that is longer than it says
			return nil, fmt.Errorf("the pack unpacks to more than %d MiB", MaxSize>>20)
		}
		room -= f.UncompressedSize64
		r, err := f.Open()
		if err == nil {
			files[f.Name], err = io.ReadAll(r)
		}
		if err != nil {
			return nil, fmt.Errorf("the pack is damaged at %s: %w", f.Name, err)
		}
	}
	return files, nil
}
