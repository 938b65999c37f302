package meshlink

import (
	"bytes"
	"context"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"
)

const (
	udpQueue = 1024
	// udpRetry is the wait for an address that is taken, or whose interface is not up yet.
	udpRetry = time.Second
	// udpWriteTime bounds the wait for room in the socket's buffer.
	udpWriteTime = time.Second
	maxDatagram  = 65507
)

// udpLink speaks only with its peers. The zero address in its queue is all of them.
type udpLink struct {
	*queue[netip.AddrPort]
	listen  netip.AddrPort
	peers   []netip.AddrPort
	bitRate int
}

type datagram struct {
	from  netip.AddrPort
	frame []byte
}

func (l *udpLink) String() string { return "udp://" + l.listen.String() }

func (l *udpLink) BitRate() int { return l.bitRate }

func (l *udpLink) Send(to string, frame []byte) error {
	if to == Everyone {
		return l.put(netip.AddrPort{}, true, frame)
	}
	peer, err := netip.ParseAddrPort(to)
	return l.put(peer, err == nil && slices.Contains(l.peers, peer), frame)
}

func (l *udpLink) Run(ctx context.Context, h Handler) {
	defer l.setDown(true)
	for reason := ""; ; {
		conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(l.listen))
		if err == nil {
			reason = ""
			l.setDown(false)
			h.Changed(nil)
			err = l.serve(ctx, conn, h)
		}
		if ctx.Err() != nil {
			return
		}
		if err.Error() != reason {
			reason = err.Error()
			l.setDown(true)
			h.Changed(err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(udpRetry):
		}
	}
}

// serve closes conn, and returns why.
func (l *udpLink) serve(ctx context.Context, conn *net.UDPConn, h Handler) error {
	ctx, stop := context.WithCancelCause(ctx)
	var reading sync.WaitGroup
	defer reading.Wait()
	defer conn.Close()
	defer stop(nil)
	// The reader runs ahead of the handler, so that a burst does not overflow the socket's small buffer.
	arrivals := make(chan datagram, udpQueue)
	reading.Go(func() { stop(l.read(ctx, conn, arrivals)) })
	for {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case d := <-arrivals:
			l.count(&l.counts.Received, 1)
			h.Received(d.from.String(), d.frame)
		case <-l.waiting:
			if next, ok := l.take(); ok {
				l.write(conn, next, h)
			}
		}
	}
}

func (l *udpLink) read(ctx context.Context, conn *net.UDPConn, arrivals chan<- datagram) error {
	buffer := make([]byte, 1<<16) // any datagram fits, in case a peer's MTU is larger than ours
	for {
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		switch from = unmapped(from); {
		case err != nil:
			return err
		case !slices.Contains(l.peers, from):
			l.count(&l.counts.Strangers, 1)
		case n == 0:
			l.count(&l.counts.Damaged, 1)
		default:
			select {
			case arrivals <- datagram{from, bytes.Clone(buffer[:n])}:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
}

// write counts a frame for everyone as sent if it left for at least one peer.
func (l *udpLink) write(conn *net.UDPConn, next outgoing[netip.AddrPort], h Handler) {
	outcome := &l.counts.Undelivered
	for _, peer := range l.peers {
		if next.to.IsValid() && next.to != peer {
			continue
		}
		err := conn.SetWriteDeadline(time.Now().Add(udpWriteTime))
		if err == nil {
			_, err = conn.WriteToUDPAddrPort(next.frame, peer)
		}
		if err == nil {
			outcome = &l.counts.Sent
		} else if next.to.IsValid() {
			h.Unreached(peer.String())
		}
	}
	l.count(outcome, 1)
}

// unmapped gives an IPv4 address one spelling, whichever kind of socket saw it.
func unmapped(a netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(a.Addr().Unmap(), a.Port())
}
