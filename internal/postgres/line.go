package postgres

import (
	"context"
	"errors"
	"net"
	"sync"

	"github.com/jackc/pgx/v5/pgconn"
)

// ErrStalled is why nothing can be done over a line that has been cut.
var ErrStalled = errors.New("PostgreSQL does not answer")

// Line is a set of connections that can be ended together. When a server hangs, or its
// machine vanishes, TCP alone would keep their users waiting for a quarter of an hour.
type Line struct {
	mu   sync.Mutex
	cut  bool
	open map[*strand]bool
}

type strand struct {
	net.Conn
	line *Line
}

func (s *strand) Close() error {
	s.line.mu.Lock()
	delete(s.line.open, s)
	s.line.mu.Unlock()
	return s.Conn.Close()
}

// Cut fails whatever is waiting on the line, and refuses new connections until it is mended.
func (l *Line) Cut() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for s := range l.open {
		s.Conn.Close()
	}
	l.cut, l.open = true, nil
}

// Mend lets connections be made again.
func (l *Line) Mend() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.cut = false
}

func (l *Line) isCut() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.cut
}

func (l *Line) dialler(dial pgconn.DialFunc) pgconn.DialFunc {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		if l.isCut() {
			return nil, ErrStalled
		}
		conn, err := dial(ctx, network, address)
		if err != nil {
			return nil, err
		}
		l.mu.Lock()
		defer l.mu.Unlock()
		if l.open == nil {
			l.open = map[*strand]bool{}
		}
		s := &strand{conn, l}
		l.open[s] = true
		return s, nil
	}
}
