// Package pager sends to alphanumeric pagers, by SNPP (RFC 1861) or by TAP 1.8 over TCP.
//
// Paging is one-way: a terminal that takes a page does not know whether it was
// received. Neither protocol is encrypted. Link-local addresses are refused.
package pager

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"regexp"
	"strings"

	"github.com/tocsin/tocsin/internal/netguard"
	"github.com/tocsin/tocsin/internal/page"
)

var idPattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,31}$`)

// Sender sends to pager: contacts, with one connection for each page.
type Sender struct {
	settings
	line chan struct{} // held for a TAP session, because the terminal has one line
}

// session is one connection, in either protocol.
type session interface {
	logOn() error
	// page returns the terminal's answer, and as much of the text as may have gone out, also with an error.
	page(id, text string) (said, words string, err error)
	// logOff fails only if the terminal takes back its acceptance.
	logOff() error
}

// refusal is the terminal's no.
type refusal struct {
	said      string
	temporary bool
}

func (r *refusal) Error() string { return r.said }

// New returns a sender that uses the terminal at an snpp: or tap: URL.
func New(terminalURL string) (*Sender, error) {
	s, err := parse(terminalURL)
	if err != nil {
		return nil, err
	}
	return &Sender{settings: s, line: make(chan struct{}, 1)}, nil
}

// Send implements [page.Sender]. Only the message's Brief is sent.
func (s *Sender) Send(ctx context.Context, m page.Message, _ page.AnswerFunc) page.Result {
	_, id, _ := strings.Cut(m.Contact, ":")
	if page.Scheme(m.Contact) != "pager" || !idPattern.MatchString(id) {
		return page.Result{Outcome: page.Unreachable, Detail: "the contact is not like pager:1234567"}
	}
	text := shorten(fold(m.Brief), s.length)
	if text == "" {
		return page.Result{Outcome: page.Unreachable, Detail: "the message has no text for a pager"}
	}
	var said, words string
	err := s.converse(ctx, func(c session) (err error) {
		said, words, err = c.page(id, text)
		return err
	})
	if _, refused := errors.AsType[*refusal](err); refused {
		words = ""
	}
	switch {
	case err == nil && (m.Offers() || m.Confirm):
		return page.Result{Outcome: page.Pending, Detail: s.scrub(said), Words: words}
	case err == nil:
		return page.Result{Outcome: page.Sent, Detail: s.scrub(said), Words: words}
	case ctx.Err() != nil:
		return page.Result{Outcome: page.Cancelled, Detail: "before the paging terminal took it", Words: words}
	}
	return page.Result{Outcome: page.Unreachable, Detail: s.describe(err), Words: words, Temporary: transient(err)}
}

// Check logs on and off, and pages nobody. With TAP it takes its turn on the line.
func (s *Sender) Check(ctx context.Context) error {
	if err := s.converse(ctx, func(session) error { return nil }); err != nil {
		return errors.New(s.describe(err))
	}
	return nil
}

func (s *Sender) converse(ctx context.Context, work func(session) error) error {
	if s.tap {
		release, err := s.awaitLine(ctx)
		if err != nil {
			return err
		}
		defer release()
	}
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	conn, err := (&net.Dialer{Control: netguard.Control}).DialContext(ctx, "tcp", s.address)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()

	var c session = newSNPP(conn, s.login, s.password)
	if s.tap {
		c = newTAP(conn, s.password, s.repeat)
	}
	if err = c.logOn(); err == nil {
		err = work(c)
	}
	_, refused := errors.AsType[*refusal](err)
	switch {
	case err == nil:
		return c.logOff()
	case refused:
		_ = c.logOff() // so that the terminal is ready for the next page
	case ctx.Err() != nil:
		return ctx.Err()
	}
	return err
}

// awaitLine serves pages in the order that they came.
func (s *Sender) awaitLine(ctx context.Context) (release func(), err error) {
	ctx, cancel := context.WithTimeout(ctx, maxQueueing)
	defer cancel()
	select {
	case s.line <- struct{}{}:
		return func() { <-s.line }, nil
	case <-ctx.Done():
		return nil, &refusal{said: "the line to the paging terminal is busy with our other pages", temporary: true}
	}
}

// transient tells the network's failures from those of our settings, such as a wrong name.
func transient(err error) bool {
	if r, ok := errors.AsType[*refusal](err); ok {
		return r.temporary
	}
	return timedOut(err) || netguard.Transient(err)
}

func timedOut(err error) bool {
	return errors.Is(err, context.DeadlineExceeded) || errors.Is(err, os.ErrDeadlineExceeded)
}

func (s *Sender) describe(err error) string {
	switch {
	case timedOut(err):
		return "no response from the paging terminal in time"
	case errors.Is(err, io.EOF):
		return "the paging terminal hung up"
	}
	return s.scrub(err.Error())
}

// scrub makes a terminal's words fit for the record. It may echo what it was sent.
func (s *Sender) scrub(said string) string {
	if s.password != "" {
		said = strings.ReplaceAll(said, s.password, "***")
	}
	return fmt.Sprintf("%.200s", fold(said))
}
