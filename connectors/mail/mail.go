// Package mail sends e-mail through a relay, and takes e-mail in.
//
// A relay that takes a message has not yet delivered it, and a later bounce is not
// read. The answer comes through the links in the message. Link-local addresses are refused.
package mail

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/smtp"
	"net/textproto"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/netguard"
	"github.com/tocsin/tocsin/internal/page"
)

const timeout = 15 * time.Second

// Sender sends to mailto: contacts, with one connection for each message.
type Sender struct {
	relay
	timeout time.Duration
}

// New returns a sender that uses the relay at an smtp: or smtps: URL.
func New(relayURL string) (*Sender, error) {
	r, err := parse(relayURL)
	if err != nil {
		return nil, err
	}
	return &Sender{relay: r, timeout: timeout}, nil
}

// Send implements [page.Sender].
func (s *Sender) Send(ctx context.Context, m page.Message, _ page.AnswerFunc) page.Result {
	to, err := recipientOf(m.Contact)
	if err != nil {
		return page.Result{Outcome: page.Unreachable, Detail: err.Error()}
	}
	words := bodyOf(m)
	letter, err := compose(m, s.from, to, words)
	if err != nil {
		return page.Result{Outcome: page.Unreachable, Detail: err.Error()}
	}
	written := false
	err = s.converse(ctx, func(c *smtp.Client) error {
		if err := c.Rcpt(to); err != nil {
			return err
		}
		w, err := c.Data()
		if err != nil {
			return err
		}
		if _, err := w.Write(letter); err != nil {
			return err
		}
		written = true
		return w.Close()
	})

	result := page.Result{Outcome: page.Sent, Detail: "taken by the mail relay"}
	switch {
	case err == nil && (m.Offers() || m.Confirm):
		result.Outcome = page.Pending
	case err != nil && ctx.Err() != nil:
		result = page.Result{Outcome: page.Cancelled, Detail: "before the mail relay took it"}
	case err != nil:
		result = page.Result{Outcome: page.Unreachable, Detail: s.describe(err), Temporary: transient(err)}
	}
	if _, refused := errors.AsType[*textproto.Error](err); written && !refused { // without an answer, it may have been taken
		result.Words = words
	}
	return result
}

// Check reports whether the relay would take mail from us. It names no recipient.
func (s *Sender) Check(ctx context.Context) error {
	if err := s.converse(ctx, (*smtp.Client).Reset); err != nil {
		return errors.New(s.describe(err))
	}
	return nil
}

// transient tells a 4xx and the network's failures from a 5xx and those of our settings, such as a wrong name or certificate.
func transient(err error) bool {
	if e, ok := errors.AsType[*textproto.Error](err); ok {
		return e.Code/100 == 4
	}
	return netguard.Transient(err)
}

func (s *Sender) describe(err error) string {
	said := err.Error()
	switch e, refused := errors.AsType[*textproto.Error](err); {
	case refused:
		said = fmt.Sprintf("SMTP %d %s", e.Code, e.Msg)
	case errors.Is(err, context.DeadlineExceeded):
		said = "no response from the mail relay in time"
	case errors.Is(err, io.EOF):
		said = "the mail relay hung up"
	}
	if s.password != "" {
		said = strings.ReplaceAll(said, s.password, "***")
	}
	return fmt.Sprintf("%.200s", oneLine(said))
}
