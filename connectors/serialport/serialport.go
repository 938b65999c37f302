// Package serialport keeps a serial port open: raw, with 8 data bits, no parity,
// one stop bit and no flow control, and locked against other users of this package.
package serialport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"
)

// The wait before a port is reopened doubles from the first of these to the second.
const firstWait, longestWait = 100 * time.Millisecond, 5 * time.Second

var bauds = []int{1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200, 230400}

// Port names a serial port and its speed.
type Port struct {
	Path string // such as /dev/ttyUSB0 or COM3
	Baud int
}

// Conn is an open port. Reads and writes fail once it is unplugged.
type Conn interface {
	io.ReadWriteCloser
	SetReadDeadline(time.Time) error
	SetWriteDeadline(time.Time) error
}

// Session talks to the device on a port that has just been opened, and returns
// why it can do so no longer. An open port does not prove a working device, so
// the session calls ready, on its own goroutine, once the device has answered.
type Session func(ctx context.Context, conn Conn, ready func()) error

// Check reports what would keep the port from ever opening. It touches no device.
func (p Port) Check() error {
	if p.Path == "" {
		return errors.New("no serial port is named")
	}
	if !slices.Contains(bauds, p.Baud) {
		return fmt.Errorf("the baud rate is %d; it must be one of %v", p.Baud, bauds)
	}
	return nil
}

// Keep runs one session after another until ctx ends, reopening the port for each.
//
// It calls changed with nil when a session is ready, and with the reason when
// the port is lost or cannot be opened. The same reason is not given twice in a
// row, and the end of ctx is not a loss.
func (p Port) Keep(ctx context.Context, session Session, changed func(down error)) {
	wait, reason := firstWait, ""
	ready := func() {
		wait, reason = firstWait, ""
		changed(nil)
	}
	for {
		err := p.use(ctx, session, ready)
		if ctx.Err() != nil {
			return
		}
		if err.Error() != reason {
			reason = err.Error()
			changed(err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
			wait = min(2*wait, longestWait)
		}
	}
}

// use always returns an error, which names the port.
func (p Port) use(ctx context.Context, session Session, ready func()) error {
	if err := p.Check(); err != nil {
		return err
	}
	conn, err := open(p)
	if err != nil {
		return fmt.Errorf("%s cannot be opened: %w", p.Path, err)
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	if err = session(ctx, conn, ready); err == nil || errors.Is(err, io.EOF) {
		return fmt.Errorf("%s was disconnected", p.Path)
	}
	return fmt.Errorf("%s: %w", p.Path, err)
}
