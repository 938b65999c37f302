package mail

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/emersion/go-smtp"

	"github.com/tocsin/tocsin/internal/netguard"
)

const (
	maxConnections = 256
	maxStay        = 10 * time.Minute
	maxSize        = 25 << 20 // a camera's alarm comes with pictures; they are read past, and not kept
	maxLine        = 256 << 10
	maxRecipients  = 20
	idleTimeout    = 2 * time.Minute // for a command, and for the whole of a message
	inboxTimeout   = 30 * time.Second
)

// Inbox takes the mail that comes in. A [*Refusal] is final, and after any other error the sender tries again.
type Inbox interface {
	// Recipient reports whether mail is taken for an address.
	Recipient(ctx context.Context, address string) error
	// Letter is called once for each recipient. If it fails for one, the others may hear the letter again.
	Letter(ctx context.Context, l Letter) error
}

// Letter is an e-mail as plain text.
type Letter struct {
	// ID is the Message-ID without its brackets, and empty if there is none.
	ID string
	// From is the address in the header, or else the envelope's. Anybody can write anything there.
	From string
	// To is the envelope's recipient.
	To            string
	Subject, Text string
}

// Refusal turns mail away for good, and tells its sender why.
type Refusal struct{ Reason string }

func (r *Refusal) Error() string { return r.Reason }

// Server receives mail for an [Inbox], and never passes any on.
type Server struct {
	listener *netguard.Listener
	tls      *tls.Config
	in       Inbox
}

// Listen opens the port. With a TLS configuration it offers STARTTLS, but does not require it.
func Listen(address string, config *tls.Config, in Inbox) (*Server, error) {
	l, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	return &Server{listener: &netguard.Listener{Listener: l, Limit: maxConnections, Stay: maxStay}, tls: config, in: in}, nil
}

// Addr returns the address that the server listens on.
func (s *Server) Addr() string { return s.listener.Addr().String() }

// Serve receives until ctx ends, and returns once every connection has.
func (s *Server) Serve(ctx context.Context) {
	ask := func(question func(context.Context) error) error {
		ctx, cancel := context.WithTimeout(ctx, inboxTimeout)
		defer cancel()
		return question(ctx)
	}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &session{in: s.in, ask: ask}, nil }))
	server.Domain, server.TLSConfig, server.EnableSMTPUTF8 = "tocsin", s.tls, true
	server.MaxMessageBytes, server.MaxLineLength, server.MaxRecipients = maxSize, maxLine, maxRecipients
	server.ReadTimeout, server.WriteTimeout = idleTimeout, idleTimeout
	server.ErrorLog = log.New(io.Discard, "", 0) // it tells only of strangers who hang up
	context.AfterFunc(ctx, func() { _ = s.listener.Close() })
	_ = server.Serve(s.listener) // it fails only when the listener is closed
	s.listener.HangUp()
	_ = server.Shutdown(context.WithoutCancel(ctx))
}

type session struct {
	in   Inbox
	ask  func(func(context.Context) error) error
	from string
	to   []string
}

func (s *session) Reset()        { s.from, s.to = "", nil }
func (s *session) Logout() error { return nil }

func (s *session) Mail(from string, _ *smtp.MailOptions) error {
	s.from = oneLine(from)
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	to = oneLine(to)
	err := s.ask(func(ctx context.Context) error { return s.in.Recipient(ctx, to) })
	if err == nil && !slices.ContainsFunc(s.to, func(other string) bool { return strings.EqualFold(other, to) }) {
		s.to = append(s.to, to)
	}
	return reply(err)
}

func (s *session) Data(r io.Reader) error {
	letter, err := read(r)
	switch {
	case errors.Is(err, smtp.ErrDataTooLarge):
		return smtp.ErrDataTooLarge
	case errors.Is(err, smtp.ErrTooLongLine):
		return reply(&Refusal{"a line is too long"})
	case err != nil:
		return reply(err)
	}
	if letter.From == "" {
		letter.From = s.from
	}
	// One reply covers every recipient, so a failure that may pass outweighs a refusal.
	var worst error
	for _, letter.To = range s.to {
		err := s.ask(func(ctx context.Context) error { return s.in.Letter(ctx, letter) })
		if _, refused := errors.AsType[*Refusal](err); worst == nil || (err != nil && !refused) {
			worst = err
		}
	}
	return reply(worst)
}

func reply(err error) error {
	if err == nil {
		return nil
	}
	if r, ok := errors.AsType[*Refusal](err); ok {
		return &smtp.SMTPError{Code: 550, EnhancedCode: smtp.EnhancedCode{5, 7, 1}, Message: fmt.Sprintf("%.400s", oneLine(r.Reason))}
	}
	return &smtp.SMTPError{Code: 451, EnhancedCode: smtp.EnhancedCode{4, 3, 0}, Message: "not recorded; try again"}
}
