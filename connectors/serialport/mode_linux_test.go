package serialport

import (
	"testing"

	"golang.org/x/sys/unix"

	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/pty"
)

// A pseudo-terminal ignores its speed, but remembers it. Speed zero would hang up a real line.
func TestEveryBaudRateIsSet(t *testing.T) {
	socket := pty.New(t)
	device := socket.Plug()
	for _, baud := range bauds {
		conn, err := open(Port{socket.Path, baud})
		testrig.Must(t, err)
		mode, err := unix.IoctlGetTermios(int(device.Fd()), unix.TCGETS)
		testrig.Must(t, err)
		if speed := mode.Cflag & unix.CBAUD; speed == unix.B0 || speed != speeds[baud] {
			t.Errorf("at %d baud the speed is %#o", baud, speed)
		}
		testrig.Must(t, conn.Close())
	}
}
