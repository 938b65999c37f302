package intp

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	handshakeTime = 10 * time.Second
	writeTime     = 5 * time.Second
	// silentPeriods is how many heartbeats may be missed.
	silentPeriods = 3
	firstPing     = 5 * time.Second
	pingEvery     = time.Minute

	// The bounds on the resend timer, which is as in RFC 6298.
	minResend, usualResend, maxResend = 500 * time.Millisecond, 2 * time.Second, 10 * time.Second
)

// Why a link ends, or a message is not delivered.
var (
	ErrDisconnected = errors.New("the connection has ended")
	ErrRefused      = errors.New("it was refused each time")
	ErrUnanswered   = errors.New("it was never acknowledged")

	errSilent  = errors.New("three heartbeats were missed")
	errTooLong = errors.New("a line is too long")
)

// link is what both ends of a connection do alike. One goroutine reads it and keeps its timers, and any may write.
type link struct {
	raw, conn net.Conn
	unread    []byte
	period    time.Duration // of the heartbeat
	pings     int
	pinged    time.Time // zero once it has been answered
	nextPing  time.Time
	ended     chan struct{}

	writing sync.Mutex

	mu           sync.Mutex
	heard, spoke time.Time
	// smooth and variation are of the round trip.
	smooth, variation time.Duration
	answers           map[int]chan bool
	cause             error
}

func newLink(conn net.Conn) *link {
	now := time.Now()
	return &link{raw: conn, conn: conn, heard: now, spoke: now, nextPing: now.Add(firstPing), ended: make(chan struct{})}
}

// end closes the connection, and returns the first reason that was given for that.
func (l *link) end(why error) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.cause == nil {
		l.cause = why
		close(l.ended)
		_ = l.raw.Close()
	}
	return l.cause
}

// abort is [link.end] that throws away whatever has not left yet.
func (l *link) abort(why error) {
	if tcp, ok := l.raw.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0)
	}
	_ = l.end(why)
}

func (l *link) write(messages ...message) error {
	var lines []byte
	for _, m := range messages {
		lines = append(append(lines, m.String()...), '\r', '\n')
	}
	l.mu.Lock()
	l.spoke = time.Now()
	l.mu.Unlock()
	l.writing.Lock()
	defer l.writing.Unlock()
	err := l.conn.SetWriteDeadline(time.Now().Add(writeTime))
	if err == nil {
		_, err = l.conn.Write(lines)
	}
	if err != nil {
		return l.end(err)
	}
	return nil
}

// fill reads more. Its buffer starts small, because a server has thousands.
func (l *link) fill() error {
	l.unread = slices.Grow(l.unread, max(128, len(l.unread)))
	n, err := l.conn.Read(l.unread[len(l.unread):cap(l.unread)])
	if l.unread = l.unread[:len(l.unread)+n]; n > 0 {
		return nil
	}
	if errors.Is(err, io.EOF) {
		return ErrDisconnected
	}
	return err
}

// read returns the next message. After a timeout it can be called again.
func (l *link) read() (message, error) {
	for {
		end := bytes.IndexByte(l.unread, '\n')
		if end >= maxLine || end < 0 && len(l.unread) >= maxLine {
			return message{}, errTooLong
		}
		if end >= 0 {
			line := strings.TrimSuffix(string(l.unread[:end]), "\r")
			l.unread = slices.Delete(l.unread, 0, end+1)
			return parse(line)
		}
		if err := l.fill(); err != nil {
			return message{}, err
		}
	}
}

// next returns the next message, having dealt with it if it is a ping or an answer. Meanwhile it keeps the link alive.
func (l *link) next() (message, error) {
	for {
		wake, err := l.keepAlive()
		if err = cmp.Or(err, l.conn.SetReadDeadline(wake)); err != nil {
			return message{}, err
		}
		m, err := l.read()
		switch {
		case err == nil:
			return m, l.hear(m)
		case !errors.Is(err, os.ErrDeadlineExceeded):
			return m, err
		case l.period > 0 && time.Since(l.Heard()) >= silentPeriods*l.period:
			return m, errSilent
		}
	}
}

// keepAlive sends what is due, and returns when to look again.
func (l *link) keepAlive() (wake time.Time, err error) {
	l.mu.Lock()
	now, spoke, heard := time.Now(), l.spoke, l.heard
	l.mu.Unlock()
	var due []message
	if l.period > 0 && now.Sub(spoke) >= l.period {
		due, spoke = append(due, message{kind: heartbeat}), now
	}
	if !now.Before(l.nextPing) && (l.period == 0 || len(due) > 0 || now.Sub(l.nextPing) > l.period) { // with a heartbeat if one is near
		l.pings, l.pinged, l.nextPing = (l.pings+1)%numbers, now, now.Add(pingEvery)
		due = append(due, message{kind: ping, number: l.pings})
	}
	if len(due) > 0 {
		err = l.write(due...)
	}
	if l.period == 0 {
		return l.nextPing, err
	}
	// However late it is, what has arrived is read before the other end is called silent.
	return now.Add(max(10*time.Millisecond, min(l.period-now.Sub(spoke), silentPeriods*l.period-now.Sub(heard)))), err
}

func (l *link) hear(m message) error {
	l.mu.Lock()
	l.heard = time.Now()
	if m.kind == pong && m.number == l.pings && !l.pinged.IsZero() {
		l.measure(l.heard.Sub(l.pinged))
		l.pinged = time.Time{}
	}
	if m.kind == ack || m.kind == nack {
		select {
		case l.answers[m.number] <- m.kind == ack:
		default: // nobody is waiting for it
		}
	}
	l.mu.Unlock()
	if m.kind == ping {
		return l.write(message{kind: pong, number: m.number})
	}
	return nil
}

func (l *link) measure(trip time.Duration) {
	if l.smooth == 0 {
		l.smooth, l.variation = trip, trip/2
		return
	}
	l.variation += ((l.smooth - trip).Abs() - l.variation) / 4
	l.smooth += (trip - l.smooth) / 8
}

// Heard returns when the other end last said anything.
func (l *link) Heard() time.Time {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.heard
}

// RoundTrip is smoothed, and is zero until a ping has been answered.
func (l *link) RoundTrip() time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.smooth
}

func (l *link) resendAfter() time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.smooth == 0 {
		return usualResend
	}
	return min(max(l.smooth+4*l.variation, minResend), maxResend)
}

// deliver sends a message until it is acknowledged, or has been sent so many times. Zero tries is no limit.
func (l *link) deliver(ctx context.Context, m message, tries int) error {
	answers := make(chan bool, 4)
	l.mu.Lock()
	if l.answers == nil {
		l.answers = map[int]chan bool{}
	}
	l.answers[m.number] = answers
	l.mu.Unlock()
	defer func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		delete(l.answers, m.number)
	}()

	failure := ErrUnanswered
	for try, wait := 1, l.resendAfter(); tries == 0 || try <= tries; try, wait = try+1, min(2*wait, maxResend) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if l.write(m) != nil {
			return ErrDisconnected
		}
		for resend := time.After(wait); resend != nil; {
			select {
			case taken := <-answers:
				if taken {
					return nil
				}
				failure = ErrRefused
			case <-resend:
				resend = nil
			case <-ctx.Done():
				return ctx.Err()
			case <-l.ended:
				if len(answers) == 0 {
					return ErrDisconnected
				}
			}
		}
	}
	return failure
}
