// Package mailbox is an SMTP server on loopback that keeps what it is sent.
package mailbox

import (
	"io"
	"mime"
	"mime/quotedprintable"
	"net"
	"net/mail"
	"strings"
	"testing"

	"github.com/emersion/go-smtp"

	"github.com/tocsin/tocsin/internal/testrig"
)

// From is the sender that [Mailbox.URL] names.
const From = "tocsin@example.org"

// Mailbox takes mail for everybody, but refuses unknown@ any domain with a 550 and full@ with a 452.
type Mailbox struct {
	// URL is for mail.New.
	URL string

	received chan Mail
}

// Mail is a message as its reader sees it. From and To are the envelope's.
type Mail struct {
	From          string
	To            []string
	Header        mail.Header
	Subject, Text string
}

// Start runs a mailbox until the test ends.
func Start(tb testing.TB) *Mailbox {
	tb.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	testrig.Must(tb, err)
	b := &Mailbox{URL: "smtp://" + l.Addr().String() + "?tls=none&from=" + From, received: make(chan Mail, 1024)}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &session{box: b}, nil }))
	go func() { _ = server.Serve(l) }()
	tb.Cleanup(func() { _, _ = server.Close(), l.Close() })
	return b
}

// Next waits for the next message to anybody.
func (b *Mailbox) Next(tb testing.TB) Mail {
	tb.Helper()
	return testrig.Receive(tb, "an e-mail", b.received)
}

// Unread returns how many messages Next has yet to return.
func (b *Mailbox) Unread() int { return len(b.received) }

type session struct {
	box  *Mailbox
	mail Mail
}

func (s *session) Reset()        { s.mail = Mail{} }
func (s *session) Logout() error { return nil }

func (s *session) Mail(from string, _ *smtp.MailOptions) error {
	s.mail.From = from
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	switch local, _, _ := strings.Cut(to, "@"); local {
	case "unknown":
		return &smtp.SMTPError{Code: 550, Message: "No such user"}
	case "full":
		return &smtp.SMTPError{Code: 452, Message: "Mailbox full"}
	}
	s.mail.To = append(s.mail.To, to)
	return nil
}

// Data reads with the standard library, which is not what the connector writes with.
func (s *session) Data(r io.Reader) error {
	m, err := mail.ReadMessage(r)
	if err != nil {
		return err
	}
	if m.Header.Get("Content-Transfer-Encoding") == "quoted-printable" {
		m.Body = quotedprintable.NewReader(m.Body)
	}
	text, err := io.ReadAll(m.Body)
	if err != nil {
		return err
	}
	s.mail.Header, s.mail.Text = m.Header, strings.TrimSpace(strings.ReplaceAll(string(text), "\r\n", "\n"))
	if s.mail.Subject, err = new(mime.WordDecoder).DecodeHeader(m.Header.Get("Subject")); err != nil {
		return err
	}
	s.box.received <- s.mail
	return nil
}
