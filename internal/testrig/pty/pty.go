// Package pty stands in for a USB serial port with a pseudo-terminal. Off Linux, its tests are skipped.
package pty

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
)

// Socket is a place where a device can be plugged in. Only the test's own goroutine may use it.
type Socket struct {
	// Path is the serial port. It exists only while a device is plugged in.
	Path string

	tb           testing.TB
	device, port *os.File
}

// New returns an empty socket.
func New(tb testing.TB) *Socket {
	tb.Helper()
	if !supported {
		tb.Skip("needs Linux's pseudo-terminals")
	}
	s := &Socket{Path: filepath.Join(tb.TempDir(), "ttyUSB0"), tb: tb}
	tb.Cleanup(s.Unplug)
	return s
}

// Plug makes the port appear, and returns the device's end of it.
func (s *Socket) Plug() *os.File {
	s.tb.Helper()
	s.Unplug()
	var err error
	// The port's end is held open too, or the device's reads would fail while nobody else has it.
	s.device, s.port, err = openPair()
	testrig.Must(s.tb, err)
	testrig.Must(s.tb, os.Symlink(s.port.Name(), s.Path))
	return s.device
}

// Unplug removes the port, and hangs up on whoever has it open.
func (s *Socket) Unplug() {
	s.tb.Helper()
	if s.device != nil {
		testrig.Must(s.tb, errors.Join(os.Remove(s.Path), s.device.Close(), s.port.Close()))
		s.device, s.port = nil, nil
	}
}
