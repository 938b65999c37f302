// Package audit defines the audit log's records and the hash chain that links them.
//
// The chain covers each record's header and a salted digest of its body. A body
// can therefore be erased without breaking the chain or being guessable
// from its digest.
package audit

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"strconv"
	"time"
)

// System is the actor of whatever Tocsin does by itself.
const System = "tocsin"

// Entry is something that happened, not yet on the chain.
type Entry struct {
	Time    time.Time
	Actor   string
	Kind    string
	Subject string
	// Text says what happened in plain words.
	Text string
	// Data is the evidence, marshalled as JSON. Its shape depends on Kind.
	Data any
	// State is the one in which its transaction left the subject, if that wrote it.
	State string
}

// Body is the part of a record that may hold personal details.
type Body struct {
	Text  string          `json:"text"`
	Data  json.RawMessage `json:"data,omitempty"`
	State string          `json:"state,omitempty"`
}

// Record is an entry on the chain.
type Record struct {
	Seq     int64     `json:"seq"`
	Time    time.Time `json:"time"` // to the microsecond
	Actor   string    `json:"actor"`
	Kind    string    `json:"kind"`
	Subject string    `json:"subject"`
	Digest  string    `json:"digest"` // of Salt and Body, as they were written
	Hash    string    `json:"hash"`   // of the previous hash and the fields above

	Salt string `json:"salt"`
	Body string `json:"body"` // a Body, as JSON
	// ErasedBy is the number of the [Erasure] that removed or redacted the body, if one did.
	ErasedBy int64 `json:"erased_by,omitempty"`
}

// Content returns the record's body, or words that say why it cannot be read.
func (r Record) Content() (body Body) {
	if r.ErasedBy != 0 && r.Body == "" {
		return Body{Text: fmt.Sprintf("Erased by record %d.", r.ErasedBy)}
	}
	if err := json.Unmarshal([]byte(r.Body), &body); err != nil {
		body.Text = "The body of this record cannot be read; run tocsin audit verify."
	}
	return body
}

// Evidence returns the data of a record, as much of it as fits a T.
func Evidence[T any](r Record) T {
	var body struct {
		Data T `json:"data"`
	}
	_ = json.Unmarshal([]byte(r.Body), &body) // an erased body says nothing, and a damaged one is for verification to report
	return body.Data
}

// Head is the end of a chain. The zero Head is an empty chain.
type Head struct {
	Seq  int64  `json:"records"`
	Hash string `json:"hash"`
}

// Append makes the record that follows h, and advances h to it.
func (h *Head) Append(e Entry) (Record, error) {
	body := Body{Text: e.Text, State: e.State}
	if e.Data != nil {
		var err error
		if body.Data, err = json.Marshal(e.Data); err != nil {
			return Record{}, fmt.Errorf("audit %s: %w", e.Kind, err)
		}
	}
	encoded, err := json.Marshal(body)
	if err != nil {
		return Record{}, fmt.Errorf("audit %s: %w", e.Kind, err)
	}
	r := Record{
		Seq: h.Seq + 1, Time: e.Time.UTC().Truncate(time.Microsecond),
		Actor: e.Actor, Kind: e.Kind, Subject: e.Subject,
		Salt: rand.Text(), Body: string(encoded),
	}
	r.Digest = hashFields(r.Salt, r.Body)
	r.Hash = r.hashAfter(h.Hash)
	*h = Head{r.Seq, r.Hash}
	return r, nil
}

// Follow checks that r's header is the intact one after h, and advances to it.
func (h *Head) Follow(r Record) error {
	switch {
	case r.Seq != h.Seq+1:
		return &Breach{h.Seq + 1, "it is missing"}
	case r.Hash != r.hashAfter(h.Hash):
		return &Breach{r.Seq, "its header was altered"}
	}
	*h = Head{r.Seq, r.Hash}
	return nil
}

// Reaches checks that a chain followed up to h ends where it is known to end.
func (h *Head) Reaches(end Head) error {
	switch {
	case h.Seq < end.Seq:
		return &Breach{h.Seq + 1, "it is missing"}
	case h.Seq > end.Seq:
		return &Breach{end.Seq + 1, "it lies beyond the log's recorded end"}
	case h.Hash != end.Hash:
		return &Breach{h.Seq, "it is not the record that the log ended with"}
	}
	return nil
}

// Breach is the first record at which a chain fails to verify.
type Breach struct {
	Seq    int64  `json:"record"`
	Reason string `json:"reason"`
}

func (b *Breach) Error() string {
	return fmt.Sprintf("audit record %d does not verify: %s", b.Seq, b.Reason)
}

func (r Record) hashAfter(previous string) string {
	return hashFields("tocsin-audit-1", previous, strconv.FormatInt(r.Seq, 10),
		strconv.FormatInt(r.Time.UnixMicro(), 10), r.Actor, r.Kind, r.Subject, r.Digest)
}

// hashFields prefixes each field with its length, so that no two lists hash alike.
func hashFields(fields ...string) string {
	var b []byte
	for _, f := range fields {
		b = append(binary.BigEndian.AppendUint64(b, uint64(len(f))), f...)
	}
	sum := sha256.Sum256(b)
	return hex.EncodeToString(sum[:])
}
