package mail

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/smtp"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/tocsin/tocsin/internal/testrig"
)

type inbox chan Letter

func (in inbox) Recipient(_ context.Context, address string) error {
	if !strings.HasSuffix(address, "@tocsin.example") {
		return &Refusal{"no such\r\n250 address"}
	}
	return nil
}

func (in inbox) Letter(_ context.Context, l Letter) error {
	switch l.To {
	case "down@tocsin.example":
		return errors.New("private")
	case "unrouted@tocsin.example":
		return &Refusal{"no rule matches"}
	}
	in <- l
	return nil
}

func (in inbox) all() (letters []Letter) {
	for len(in) > 0 {
		letters = append(letters, <-in)
	}
	return letters
}

func serve(t *testing.T, config *tls.Config) (*Server, inbox) {
	in := make(inbox, 64)
	s, err := Listen("127.0.0.1:0", config, in)
	testrig.Must(t, err)
	var serving sync.WaitGroup
	serving.Go(func() { s.Serve(t.Context()) })
	t.Cleanup(serving.Wait)
	return s, in
}

func TestReceive(t *testing.T) {
	s, in := serve(t, nil)
	send := func(body string, to ...string) error {
		for i := range to {
			to[i] += "@tocsin.example"
		}
		return smtp.SendMail(s.Addr(), nil, "panel@example.org", to, []byte("Subject: Fire\r\n\r\n"+body))
	}
	letter := func(to string) Letter {
		return Letter{From: "panel@example.org", To: to + "@tocsin.example", Subject: "Fire", Text: "Zone 3"}
	}
	testrig.Must(t, send("Zone 3", "gas", "fire", "GAS"))
	testrig.Equal(t, "letters", in.all(), []Letter{letter("gas"), letter("fire")})

	testrig.Fails(t, send("Zone 3", "unrouted", "gas"), "550", "no rule matches")
	testrig.Fails(t, send("Zone 3", "unrouted", "down", "unrouted2"), "451", "not recorded")
	testrig.Equal(t, "the others' letters", in.all(), []Letter{letter("gas"), letter("unrouted2")})

	testrig.Fails(t, smtp.SendMail(s.Addr(), nil, "a@example.org", []string{"b@example.org"}, nil), "550", "no such 250 address")
	testrig.Fails(t, send("", strings.Fields(strings.Repeat("gas ", maxRecipients+1))...), "452")
	testrig.Fails(t, send(strings.Repeat(strings.Repeat("x", 1023)+"\n", maxSize/1024), "gas"), "552")
	testrig.Equal(t, "letters", in.all(), nil)
}

func TestIdleConnectionsKeepNobodyOut(t *testing.T) {
	s, in := serve(t, nil)
	var idle []net.Conn
	for range maxConnections {
		conn, err := net.Dial("tcp", s.Addr())
		testrig.Must(t, err)
		defer conn.Close()
		idle = append(idle, conn)
	}
	testrig.Must(t, smtp.SendMail(s.Addr(), nil, "", []string{"gas@tocsin.example"}, []byte("Subject: Gas\r\n\r\n")))
	testrig.Equal(t, "letters", len(in), 1)
	_, _ = io.Copy(io.Discard, idle[0]) // returns because the oldest was closed
}

func TestRead(t *testing.T) {
	const mixed = "Content-Type: multipart/mixed; boundary=b\n\n"
	for name, c := range map[string]struct {
		raw  string
		want Letter
	}{
		"encoded words": {
			"From: =?utf-8?q?Zo=C3=AB?= <z@example.org>\nMessage-ID: <1@x>\nSubject: =?iso-8859-2?q?Po=BFar=0D=0A?=\n =?utf-8?b?8J+UpQ==?=\n\nx",
			Letter{ID: "1@x", From: "z@example.org", Subject: "Pożar 🔥", Text: "x"},
		},
		"Shift JIS":       {"Content-Type: text/plain; charset=shift_jis\nContent-Transfer-Encoding: base64\n\nic6Olg==", Letter{Text: "火事"}},
		"no charset":      {"Subject: 90\xb0C\n\ncaf\xe9\x00!", Letter{Subject: "90°C", Text: "café !"}},
		"unknown charset": {"Content-Type: text/plain; charset=x\n\nFire", Letter{Text: "Fire"}},
		"plain before HTML": {
			"Content-Type: multipart/alternative; boundary=b\n\n--b\nContent-Type: text/html\n\n<p>rich\n--b\n\nplain\n--b--\n", Letter{Text: "plain"},
		},
		"HTML": {
			"Content-Type: text/html\n\n<title>t</title><style>p{}</style><!-- c --><p>Gas &amp;\n<b>fi</b>re<table><tr><td>Zone<td>3</table><pre>a\nb</pre>",
			Letter{Text: "Gas & fire\nZone 3\na\nb"},
		},
		"attachments": {
			mixed + "--b\nContent-Type: image/png\n\nPNG\n--b\n\nFire\n--b\nContent-Disposition: attachment\n\nlog\n--b--\n", Letter{Text: "Fire"},
		},
		"forwarded":        {mixed + "--b\nContent-Type: message/rfc822\n\nSubject: x\n\nFire\n--b--\n", Letter{Text: "Fire"}},
		"no last boundary": {mixed + "--b\n\nFire\n", Letter{Text: "Fire"}},
		"no boundary":      {mixed + "Fire\n", Letter{Text: "Fire"}},
		"not base64":       {"Content-Transfer-Encoding: base64\n\n*Fire*", Letter{Text: "*Fire*"}},
		"malformed type":   {"Content-Type: text/plain; charset\n\nFire", Letter{Text: "Fire"}},
		"malformed sender": {"From: Panel: 3 [x] <p@example.org>\n\nFire", Letter{From: "p@example.org", Text: "Fire"}},
		"no header":        {"Fire in zone 3\n", Letter{Text: "Fire in zone 3"}},
		"no blank line":    {"Subject: Fire\nZone 3\n", Letter{Subject: "Fire", Text: "Subject: Fire\nZone 3"}},
		"long":             {"\n" + strings.Repeat("火", maxPart), Letter{Text: strings.Repeat("火", maxText)}},
	} {
		got, err := read(strings.NewReader(strings.ReplaceAll(c.raw, "\n", "\r\n")))
		testrig.Must(t, err)
		testrig.Equal(t, name, got, c.want)
	}
	_, err := read(io.MultiReader(strings.NewReader("Subject: Fire\r\n\r\nIt is no"), iotest.ErrReader(io.ErrUnexpectedEOF)))
	testrig.Fails(t, err, "unexpected EOF")
}

func FuzzRead(f *testing.F) {
	f.Add("Subject: =?utf-8?q?=00=FF?=\r\nContent-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\nContent-Type: text/html\r\n\r\n<p>&#0;\r\n--b--")
	f.Add(strings.Repeat("Content-Type: message/rfc822\r\n\r\n", 100))
	f.Fuzz(func(t *testing.T, raw string) {
		l, err := read(strings.NewReader(raw))
		testrig.Must(t, err)
		if all := l.ID + l.From + l.Subject + l.Text; !utf8.ValidString(all) || strings.ContainsAny(all, "\x00\r") {
			t.Errorf("%q is not fit to store", all)
		}
	})
}
