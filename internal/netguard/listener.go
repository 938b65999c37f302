package netguard

import (
	"container/list"
	"errors"
	"net"
	"sync"
	"time"
)

// Listener bounds how many connections are open. When it is full it closes the one that has been
// quiet for longest, and not the newest, so that nobody can keep an alarm out by sitting idle.
type Listener struct {
	net.Listener
	Limit int
	// Stay, unless it is 0, is how long one may last.
	Stay time.Duration

	mu   sync.Mutex
	open list.List // of *visit, the quietest first
}

type visit struct {
	net.Conn
	of     *Listener
	place  *list.Element
	expiry *time.Timer
}

// Accept outlasts a shortage of file descriptors.
func (l *Listener) Accept() (net.Conn, error) {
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

func (l *Listener) admit(conn net.Conn) *visit {
	v := &visit{Conn: conn, of: l}
	if l.Stay > 0 {
		v.expiry = time.AfterFunc(l.Stay, func() { conn.Close() })
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.open.Len() >= l.Limit {
		l.open.Remove(l.open.Front()).(*visit).Conn.Close()
	}
	v.place = l.open.PushBack(v)
	return v
}

// HangUp closes every connection.
func (l *Listener) HangUp() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for e := l.open.Front(); e != nil; e = e.Next() {
		e.Value.(*visit).Conn.Close()
	}
}

func (v *visit) stir(n int, err error) (int, error) {
	if n > 0 {
		v.of.mu.Lock()
		defer v.of.mu.Unlock()
		v.of.open.MoveToBack(v.place)
	}
	return n, err
}

func (v *visit) Read(b []byte) (int, error)  { return v.stir(v.Conn.Read(b)) }
func (v *visit) Write(b []byte) (int, error) { return v.stir(v.Conn.Write(b)) }

// CloseWrite lets a server's last words reach a client that is still sending.
func (v *visit) CloseWrite() error {
	if tcp, ok := v.Conn.(*net.TCPConn); ok {
		return tcp.CloseWrite()
	}
	return nil
}

func (v *visit) Close() error {
	if v.expiry != nil {
		v.expiry.Stop()
	}
	v.of.mu.Lock()
	defer v.of.mu.Unlock()
	v.of.open.Remove(v.place)
	return v.Conn.Close()
}
