package mail

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/smtp"
	"net/textproto"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/netguard"
)

const quitTimeout = time.Second

// converse takes a new connection as far as MAIL FROM, and hands it to rest.
func (s *Sender) converse(ctx context.Context, rest func(*smtp.Client) error) error {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	conn, err := (&net.Dialer{Control: netguard.Control}).DialContext(ctx, "tcp", s.address)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()

	c, err := s.open(conn)
	if err == nil {
		err = rest(c)
	}
	if err == nil {
		_ = conn.SetDeadline(time.Now().Add(quitTimeout))
		_ = c.Quit() // the relay has the message whatever it says now
	} else if ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

func (r relay) open(conn net.Conn) (*smtp.Client, error) {
	if r.implicitTLS {
		conn = tls.Client(conn, r.tls)
	}
	c, err := smtp.NewClient(conn, "")
	if err != nil {
		return nil, err
	}
	if err := c.Hello(domainOf(r.from)); err != nil {
		return nil, err
	}
	if r.tls != nil && !r.implicitTLS {
		if offered, _ := c.Extension("STARTTLS"); !offered {
			return nil, errors.New("the mail relay does not offer STARTTLS")
		}
		if err := c.StartTLS(r.tls); err != nil {
			return nil, err
		}
	}
	if r.user != "" {
		err := c.Auth(&signIn{user: r.user, password: r.password})
		if e, ok := errors.AsType[*textproto.Error](err); ok {
			e.Msg = "the user and password were not accepted" // its own words may quote them, encoded
		}
		if err != nil {
			return nil, err
		}
	}
	return c, c.Mail(r.from.Address)
}

// signIn is AUTH PLAIN, or LOGIN for a relay such as Exchange that has only that. [parse] has seen to it that the line is safe.
type signIn struct {
	user, password string
	answers        []string
}

func (s *signIn) Start(server *smtp.ServerInfo) (string, []byte, error) {
	switch {
	case slices.Contains(server.Auth, "PLAIN"):
		return "PLAIN", []byte(strings.Join([]string{"", s.user, s.password}, "\x00")), nil
	case slices.Contains(server.Auth, "LOGIN"):
		s.answers = []string{s.user, s.password}
		return "LOGIN", nil, nil
	}
	return "", nil, errors.New("the mail relay offers neither AUTH PLAIN nor AUTH LOGIN")
}

func (s *signIn) Next(_ []byte, more bool) ([]byte, error) {
	if !more {
		return nil, nil
	}
	if len(s.answers) == 0 {
		return nil, errors.New("the mail relay asks for more than a user and password")
	}
	answer := s.answers[0]
	s.answers = s.answers[1:]
	return []byte(answer), nil
}
