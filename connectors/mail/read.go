package mail

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/emersion/go-message"
	_ "github.com/emersion/go-message/charset" // the charsets beyond UTF-8
	"github.com/emersion/go-message/mail"
	"github.com/emersion/go-message/textproto"
	"golang.org/x/text/encoding/charmap"
)

const (
	maxPart  = 256 << 10 // bytes of a header or a part
	maxText  = 32 << 10  // characters
	maxField = 500
	maxDepth = 10
	maxParts = 200
)

// source keeps the start of a message, for when it proves not to be MIME, and any failure to receive it.
type source struct {
	r     io.Reader
	start []byte
	err   error
}

func (s *source) Read(b []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.r.Read(b)
		s.start = append(s.start, b[:min(n, maxPart-len(s.start))]...)
	}
	return n, s.err
}

// read makes what it can of a message. It fails only if the message did not arrive whole.
func read(r io.Reader) (Letter, error) {
	in := &source{r: r}
	limited := &io.LimitedReader{R: in, N: maxPart}
	body := bufio.NewReader(limited)
	fields, malformed := textproto.ReadHeader(body) // it returns those before a malformed line
	limited.N = maxSize

	var found texts
	header := mail.Header{Header: message.Header{Header: fields}}
	if malformed == nil {
		entity, _ := message.New(header.Header, body) // what cannot be decoded is left as it is
		found.gather(entity, 0)
	}
	if _, err := io.Copy(io.Discard, in); err != nil {
		return Letter{}, err
	}
	text := cmp.Or(lines(found.plain), lines(found.html))
	if malformed != nil {
		text = lines(decode(in.start))
	} else if text == "" && found.broken {
		_, rest, _ := strings.Cut(lines(decode(in.start)), "\n\n")
		text = rest
	}

	subject, _ := header.Subject() // likewise
	from := header.Get("From")
	if list, _ := header.AddressList("From"); len(list) > 0 {
		from = list[0].Address
	} else if _, bracketed, ok := strings.Cut(from, "<"); ok {
		from, _, _ = strings.Cut(bracketed, ">")
	}
	return Letter{
		ID: strings.Trim(field(header.Get("Message-Id")), "<>"), From: field(from), Subject: field(subject),
		Text: fmt.Sprintf("%.*s", maxText, text),
	}, nil
}

func field(value string) string { return fmt.Sprintf("%.*s", maxField, oneLine(decode([]byte(value)))) }

// texts is the readable parts of a message.
type texts struct {
	plain, html string
	parts       int
	broken      bool
}

func (t *texts) gather(e *message.Entity, depth int) {
	if t.parts++; depth > maxDepth {
		t.broken = true
		return
	}
	if parts := e.MultipartReader(); parts != nil {
		for t.parts < maxParts {
			part, err := parts.NextPart()
			if part == nil {
				t.broken = t.broken || err != io.EOF //nolint:errorlint // a wrapped EOF is a missing boundary
				return
			}
			t.gather(part, depth+1)
		}
		return
	}
	kind, _, err := e.Header.ContentType()
	disposition, _, _ := e.Header.ContentDisposition()
	switch {
	case kind == "message/rfc822":
		if forwarded, _ := message.Read(e.Body); forwarded != nil {
			t.gather(forwarded, depth+1)
		}
	case disposition == "attachment" && strings.TrimSpace(t.plain+t.html) != "":
	case strings.HasPrefix(kind, "text/html"):
		t.html += textOfHTML(t.content(e, maxPart-len(t.html))) + "\n"
	case strings.HasPrefix(kind, "text/") || !strings.Contains(kind, "/") || (err != nil && depth == 0):
		t.plain += t.content(e, maxPart-len(t.plain)) + "\n"
	}
}

func (t *texts) content(e *message.Entity, room int) string {
	content, err := io.ReadAll(io.LimitReader(e.Body, int64(room)))
	t.broken = t.broken || err != nil
	return decode(content)
}

// decode takes what is not UTF-8 for Windows-1252, which is what equipment that names no charset usually means.
func decode(text []byte) string {
	valid := bytes.ToValidUTF8(text, nil)
	if len(valid) == len(text) || utf8.RuneCount(valid) < len(valid) || (len(text) >= maxPart && len(text)-len(valid) < utf8.UTFMax) {
		return strings.ToValidUTF8(string(text), "\uFFFD") // UTF-8, though perhaps damaged or cut
	}
	decoded, _ := charmap.Windows1252.NewDecoder().Bytes(text) // every byte has a meaning
	return string(decoded)
}
