package netguard

import (
	"container/list"
	"errors"
	"net"
	"net/netip"
	"sync"
	"time"
)

// The most connections that may be in a [Lobby], from one address and in all.
const (
	MaxPerAddress = 1024
	maxInLobby    = 8 * MaxPerAddress
)

// Lobby holds the connections that have not proved who they are. When it is full it closes the one
// that has waited longest, and not the newest, so that nobody can keep a device out by filling it.
type Lobby struct {
	mu        sync.Mutex
	all       list.List
	byAddress map[netip.Addr]*list.List
}

type guest struct {
	conn       net.Conn
	from       netip.Addr
	inAll, own *list.Element
}

// Enter adds a connection until leave is called, which may be more than once.
func (l *Lobby) Enter(conn net.Conn) (leave func()) {
	remote, _ := netip.ParseAddrPort(conn.RemoteAddr().String()) // any that are not IP count as one
	g := &guest{conn: conn, from: remote.Addr().Unmap()}
	l.mu.Lock()
	defer l.mu.Unlock()
	if own := l.byAddress[g.from]; own != nil && own.Len() >= MaxPerAddress {
		l.evict(own)
	} else if l.all.Len() >= maxInLobby {
		l.evict(&l.all)
	}
	if l.byAddress == nil {
		l.byAddress = map[netip.Addr]*list.List{}
	}
	if l.byAddress[g.from] == nil {
		l.byAddress[g.from] = list.New()
	}
	g.inAll, g.own = l.all.PushBack(g), l.byAddress[g.from].PushBack(g)
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.remove(g)
	}
}

func (l *Lobby) evict(from *list.List) {
	oldest := from.Front().Value.(*guest)
	l.remove(oldest)
	_ = oldest.conn.Close()
}

func (l *Lobby) remove(g *guest) {
	if g.own == nil {
		return
	}
	l.all.Remove(g.inAll)
	if l.byAddress[g.from].Remove(g.own); l.byAddress[g.from].Len() == 0 {
		delete(l.byAddress, g.from)
	}
	g.own = nil
}

// Accept hands each connection to serve, which must not block, until the listener is closed. It outlasts a shortage of file descriptors.
func Accept(l net.Listener, serve func(net.Conn)) {
	for {
		switch conn, err := l.Accept(); {
		case err == nil:
			serve(conn)
		case errors.Is(err, net.ErrClosed):
			return
		default:
			time.Sleep(50 * time.Millisecond)
		}
	}
}
