package mail

import (
	"errors"
	"net"
	"slices"
	"sync"
	"time"
)

const (
	maxConnections = 256
	maxStay        = 10 * time.Minute
)

// listener bounds how many connections there are, and for how long. When it is full it closes
// the oldest, and not the newest, so that nobody can keep an alarm out by sitting idle.
type listener struct {
	net.Listener
	limit int

	mu   sync.Mutex
	open []*visit // oldest first
}

type visit struct {
	net.Conn
	of     *listener
	expiry *time.Timer
}

// Accept outlasts a shortage of file descriptors.
func (l *listener) Accept() (net.Conn, error) {
	for {
		switch conn, err := l.Listener.Accept(); {
		case err == nil:
			return l.admit(conn), nil
		case errors.Is(err, net.ErrClosed):
			return nil, err
		}
		time.Sleep(50 * time.Millisecond)
	}
}

func (l *listener) admit(conn net.Conn) *visit {
	v := &visit{Conn: conn, of: l, expiry: time.AfterFunc(maxStay, func() { conn.Close() })}
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.open) >= l.limit {
		l.open[0].Conn.Close()
		l.open = l.open[1:]
	}
	l.open = append(l.open, v)
	return v
}

func (l *listener) hangUp() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, v := range l.open {
		v.Conn.Close()
	}
}

func (v *visit) Close() error {
	v.expiry.Stop()
	v.of.mu.Lock()
	defer v.of.mu.Unlock()
	v.of.open = slices.DeleteFunc(v.of.open, func(other *visit) bool { return other == v })
	return v.Conn.Close()
}
