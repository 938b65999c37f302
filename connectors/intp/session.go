package intp

import (
	"context"
	"errors"
	"net"
	"strings"
	"time"

	"golang.org/x/time/rate"
)

const (
	// A device that sends more lines than this is read more slowly, and loses none.
	linesPerSecond, linesAtOnce = 200, 2000
	// maxStrays is how many lines may be out of turn before the handshake is over, or unreadable in a row after it.
	maxStrays = 10
	// receiveTime is how long a [Handler] has to make a text safe.
	receiveTime = 5 * time.Second
	// sendTries is how often a command is sent on one connection.
	sendTries = 5
)

// Session is the connection of a device that has proved who it is.
type Session struct {
	*link
	Identity
	Version int
	// Key is the one that it proved.
	Key Key
}

// From returns the device's address.
func (c *Session) From() net.Addr { return c.raw.RemoteAddr() }

// Close ends the connection, for a reason that its [Handler] is given.
func (c *Session) Close(why string) { _ = c.end(errors.New(why)) }

// Send delivers a text. With the same number and IV it is the same message, on any connection.
// If it gives up it breaks the connection off, so that no copy that is still queued can arrive late.
func (c *Session) Send(ctx context.Context, text string, number int, iv IV) error {
	err := c.deliver(ctx, message{data, number % numbers, c.Key.seal(text, iv)}, sendTries)
	if err != nil && !errors.Is(err, ErrRefused) {
		c.abort(errors.New("a command was not acknowledged"))
	}
	return err
}

// await returns the body of the next step of the handshake.
func (c *Session) await(step kind) (string, error) {
	for range maxStrays {
		m, err := c.read()
		if err == nil && m.kind == data {
			err = c.write(message{kind: nack, number: m.number})
		}
		if err != nil || m.kind == step {
			return m.body, err
		}
	}
	return "", errMalformed
}

func (s *Server) converse(ctx context.Context, c *Session, told Timers) error {
	pace, unreadable := rate.NewLimiter(linesPerSecond, linesAtOnce), 0
	for unreadable < maxStrays {
		c.period = told.Heartbeat
		m, err := c.next()
		if now := *s.timers.Load(); err == nil && now != told {
			told, err = now, c.write(message{kind: parameters, body: now.body()})
		}
		if err != nil {
			return err
		}
		time.Sleep(pace.Reserve().Delay())
		if m.kind != data {
			continue
		}
		answer, refuseAt := message{kind: nack, number: m.number}, time.Now().Add(refusalTime)
		switch err := s.receive(ctx, c, m); {
		case err == nil:
			answer.kind, unreadable = ack, 0
		case errors.Is(err, ErrUnreadable):
			unreadable++
			s.handler.Refused(c.ID, c.From(), err.Error())
			time.Sleep(time.Until(refuseAt))
		}
		if err := c.write(answer); err != nil {
			return err
		}
	}
	return ErrUnreadable
}

func (s *Server) receive(ctx context.Context, c *Session, m message) error {
	text, ok := c.Key.open(m.body)
	if !ok {
		return ErrUnreadable
	}
	ctx, cancel := context.WithTimeout(ctx, receiveTime)
	defer cancel()
	return s.handler.Receive(ctx, c.ID, text, strings.ToUpper(m.String()))
}
