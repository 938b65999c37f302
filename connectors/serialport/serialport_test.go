package serialport

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/pty"
)

func echo(_ context.Context, conn Conn, ready func()) error {
	ready()
	_, err := io.Copy(conn, conn)
	return err
}

// keep returns what Keep reports.
func keep(t *testing.T, p Port, session Session) <-chan error {
	changes := make(chan error, 100)
	var running sync.WaitGroup
	running.Go(func() { p.Keep(t.Context(), session, func(down error) { changes <- down }) })
	t.Cleanup(running.Wait)
	return changes
}

func TestEveryBytePassesBeforeAndAfterUnplugging(t *testing.T) {
	socket := pty.New(t)
	changes := keep(t, Port{socket.Path, 9600}, echo)
	testrig.Fails(t, testrig.Receive(t, "the alarm", changes), socket.Path, "cannot be opened")

	sent, got := make([]byte, 256), make([]byte, 256)
	for i := range sent {
		sent[i] = byte(i)
	}
	for range 2 {
		device := socket.Plug()
		testrig.Eventually(t, "the port is back", func() bool { return testrig.Receive(t, "a change", changes) == nil })
		testrig.Must(t, device.SetDeadline(time.Now().Add(testrig.Patience)))
		_, err := device.Write(sent)
		testrig.Must(t, err)
		_, err = io.ReadFull(device, got)
		testrig.Must(t, err)
		testrig.Equal(t, "echo", got, sent)

		socket.Unplug()
		testrig.Fails(t, testrig.Receive(t, "the alarm", changes), socket.Path)
	}
}

func TestWhatCannotBeOpened(t *testing.T) {
	socket := pty.New(t)
	socket.Plug()
	testrig.Must(t, testrig.Receive(t, "the first user", keep(t, Port{socket.Path, 115200}, echo)))
	file := filepath.Join(t.TempDir(), "notes")
	testrig.Must(t, os.WriteFile(file, nil, 0o600))
	for want, p := range map[string]Port{
		"already in use":    {socket.Path, 9600},
		"not a serial port": {file, 9600},
		"baud rate is 9601": {socket.Path, 9601},
		"no serial port":    {"", 9600},
	} {
		testrig.Fails(t, testrig.Receive(t, want, keep(t, p, echo)), want)
	}
}

func TestReopeningBacksOffAndAlarmsOnce(t *testing.T) {
	socket := pty.New(t)
	socket.Plug()
	synctest.Test(t, func(t *testing.T) {
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		var waits []int64
		var up []bool
		last := time.Now()
		Port{socket.Path, 9600}.Keep(ctx, func(_ context.Context, _ Conn, ready func()) error {
			waits, last = append(waits, time.Since(last).Milliseconds()), time.Now()
			switch len(waits) {
			case 9:
				ready()
			case 11:
				stop()
			}
			return os.ErrDeadlineExceeded
		}, func(down error) { up = append(up, down == nil) })
		testrig.Equal(t, "virtual milliseconds", waits, []int64{0, 100, 200, 400, 800, 1600, 3200, 5000, 5000, 100, 200})
		testrig.Equal(t, "changes", up, []bool{false, true, false})
	})
}
