package tinyos

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tocsin/tocsin/connectors/serialport"
)

const (
	queueLength = 256
	redialWait  = 500 * time.Millisecond
)

// Why Send refuses a message.
var (
	ErrDown = errors.New("the link is down")
	ErrBusy = errors.New("the link's queue is full")
)

// Handler is told what happens on a link, one call at a time. It must not block for long.
type Handler interface {
	Heard(Message)
	// Changed is called with nil when the link comes up, and otherwise with why
	// it is down. The same reason is not given twice in a row.
	Changed(down error)
}

// Link is the way to one base station. An open port or socket proves nothing,
// so a link is up only while sound messages arrive on it.
type Link struct {
	description string
	address     string          // of a forwarder, or else
	port        serialport.Port // of a mote, which speaks
	version     version
	group       byte
	silence     time.Duration

	up    atomic.Bool
	queue chan Message
}

// carrier moves packets. One goroutine may read while another writes.
type carrier interface {
	read() ([]byte, error)
	write(ctx context.Context, packet []byte) error
}

func (l *Link) String() string { return l.description }

// Up reports whether sound messages are arriving.
func (l *Link) Up() bool { return l.up.Load() }

// Send queues a message and never blocks. It may be called from any goroutine.
func (l *Link) Send(m Message) error {
	if err := m.check(); err != nil {
		return err
	}
	if !l.up.Load() {
		return ErrDown
	}
	select {
	case l.queue <- m:
		return nil
	default:
		return ErrBusy
	}
}

// Run keeps the link connected until ctx ends, which is not reported as a loss.
func (l *Link) Run(ctx context.Context, h Handler) {
	if l.address == "" {
		l.port.Keep(ctx, func(ctx context.Context, conn serialport.Conn, ready func()) error {
			return l.serve(ctx, conn, newSerialLine(conn, l.version), l.version, h, ready)
		}, h.Changed)
		return
	}
	for said := ""; ctx.Err() == nil; {
		err := l.dial(ctx, h, func() {
			said = ""
			h.Changed(nil)
		})
		if down := l.explain(err); ctx.Err() == nil && down.Error() != said {
			said = down.Error()
			h.Changed(down)
		}
		select {
		case <-ctx.Done():
		case <-time.After(redialWait):
		}
	}
}

// explain leaves out the local port, which would make every failure a new reason.
func (l *Link) explain(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%s closed the connection", l.address)
	}
	if op, ok := errors.AsType[*net.OpError](err); ok {
		err = op.Err
	}
	return fmt.Errorf("%s: %w", l.address, err)
}

func (l *Link) dial(ctx context.Context, h Handler, ready func()) error {
	conn, err := (&net.Dialer{Timeout: patience}).DialContext(ctx, "tcp", l.address)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	v, err := stream{conn}.answerGreeting()
	if err != nil {
		return err
	}
	return l.serve(ctx, conn, stream{conn}, v, h, ready)
}

// serve returns the first failure in either direction.
func (l *Link) serve(ctx context.Context, conn serialport.Conn, c carrier, v version, h Handler, ready func()) error {
	ctx, fail := context.WithCancelCause(ctx)
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	var writer sync.WaitGroup
	writer.Go(func() { fail(drain(ctx, l.queue, c, v, l.group)) })
	fail(l.listen(conn, c, v, h, ready))
	l.up.Store(false)
	writer.Wait()
	for len(l.queue) > 0 { // or they would be sent after an outage of any length
		<-l.queue
	}
	return context.Cause(ctx)
}

func (l *Link) listen(conn serialport.Conn, c carrier, v version, h Handler, ready func()) error {
	for last := time.Now(); ; {
		if err := conn.SetReadDeadline(last.Add(l.silence)); err != nil {
			return err
		}
		packet, err := c.read()
		if errors.Is(err, os.ErrDeadlineExceeded) {
			return fmt.Errorf("the base station has been silent for %s", l.silence)
		} else if err != nil {
			return err
		}
		if m, ok := v.unpack(packet); ok {
			if !l.up.Swap(true) {
				ready()
			}
			h.Heard(m)
			last = time.Now()
		}
	}
}

func drain(ctx context.Context, queue <-chan Message, c carrier, v version, group byte) error {
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case m := <-queue:
			if err := c.write(ctx, v.pack(m, group)); err != nil {
				return err
			}
		}
	}
}
