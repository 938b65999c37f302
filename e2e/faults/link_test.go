//go:build linux

package faults_test

import (
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/testrig"
)

// link carries TCP between two loopback addresses, as a network that can fail.
type link struct {
	address string
	// delay holds up each chunk. While stalled nothing passes and nothing is closed, and while cut everything is.
	delay        atomic.Int64
	stalled, cut atomic.Bool

	mu   sync.Mutex
	open map[net.Conn]bool
}

func newLink(t *testing.T, to string) *link {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testrig.Must(t, err)
	l := &link{address: listener.Addr().String(), open: map[net.Conn]bool{}}
	t.Cleanup(func() {
		listener.Close()
		l.stalled.Store(false)
		l.sever()
	})
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			go l.carry(near, to)
		}
	}()
	return l
}

func (l *link) sever() {
	l.cut.Store(true)
	l.mu.Lock()
	defer l.mu.Unlock()
	for conn := range l.open {
		conn.Close()
	}
}

func (l *link) note(conn net.Conn, open bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.open[conn] = true; !open || l.cut.Load() {
		delete(l.open, conn)
		conn.Close()
	}
}

func (l *link) carry(near net.Conn, to string) {
	l.note(near, true)
	defer l.note(near, false)
	far, err := net.Dial("tcp", to)
	if err != nil {
		return
	}
	go l.pump(far, near)
	l.pump(near, far)
}

func (l *link) pump(to, from net.Conn) {
	defer to.Close()
	for chunk := make([]byte, 32<<10); ; {
		n, err := from.Read(chunk)
		for time.Sleep(time.Duration(l.delay.Load())); l.stalled.Load(); {
			time.Sleep(20 * time.Millisecond)
		}
		if _, failure := to.Write(chunk[:n]); err != nil || failure != nil {
			return
		}
	}
}
