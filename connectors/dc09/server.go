package dc09

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/tocsin/tocsin/internal/netguard"
)

// Handler is what a server tells of its panels, each named by its account number in upper case.
type Handler interface {
	// Panel returns the keys that an account may use, of which there are none if it sends in the clear.
	Panel(ctx context.Context, account string) (keys [][]byte, known bool)
	// Heard tells of every good message, and the key that opened it.
	Heard(account string, from net.Addr, key []byte)
	Refused(account string, from net.Addr, why string)
	// Report returns nil once the report is safe.
	Report(ctx context.Context, account string, r Report) error
}

const (
	// A connection has firstTime to send a good message, and idleTime for each after that.
	firstTime, idleTime = 10 * time.Second, 25 * time.Hour
	answerTime          = 5 * time.Second
	// maxStrays is how many frames in a row may go unacknowledged on one connection.
	maxStrays = 10
	// maxDatagrams is how many are dealt with at once. More are dropped, and their panels try again.
	maxDatagrams = 256
)

// Server listens on one port, for TCP and UDP.
type Server struct {
	tcp     net.Listener
	udp     net.PacketConn
	handler Handler
	lobby   netguard.Lobby
}

// Listen opens the port.
func Listen(address string, h Handler) (*Server, error) {
	tcp, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("listen for alarm panels: %w", err)
	}
	udp, err := net.ListenPacket("udp", tcp.Addr().String())
	if err != nil {
		return nil, errors.Join(fmt.Errorf("listen for alarm panels: %w", err), tcp.Close())
	}
	return &Server{tcp: tcp, udp: udp, handler: h}, nil
}

// Addr returns where it listens.
func (s *Server) Addr() string { return s.tcp.Addr().String() }

// Serve returns when ctx has ended, and with it every connection.
func (s *Server) Serve(ctx context.Context) {
	context.AfterFunc(ctx, func() { _ = errors.Join(s.tcp.Close(), s.udp.Close()) })
	var serving sync.WaitGroup
	serving.Go(func() { s.serveUDP(ctx, &serving) })
	netguard.Accept(s.tcp, func(conn net.Conn) { serving.Go(func() { s.serveTCP(ctx, conn) }) })
	serving.Wait()
}

func (s *Server) serveTCP(ctx context.Context, conn net.Conn) {
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	// A message in the clear proves nothing, so a panel only ever goes to the back of the lobby.
	leave := s.lobby.Enter(conn)
	defer func() { leave() }()
	frames, until := bufio.NewScanner(conn), time.Now().Add(firstTime)
	frames.Buffer(make([]byte, 256), maxFrame)
	frames.Split(splitFrames)
	for strays := 0; strays < maxStrays && conn.SetDeadline(until) == nil && frames.Scan(); strays++ {
		reply, taken := s.answer(ctx, frames.Bytes(), conn.RemoteAddr())
		if taken {
			leave()
			leave, strays, until = s.lobby.Enter(conn), -1, time.Now().Add(idleTime)
		}
		if conn.SetDeadline(time.Now().Add(answerTime)) != nil {
			return
		}
		if _, err := conn.Write(reply); err != nil {
			return
		}
	}
}

func (s *Server) serveUDP(ctx context.Context, serving *sync.WaitGroup) {
	buffer, busy := make([]byte, maxFrame), make(chan struct{}, maxDatagrams)
	for ctx.Err() == nil {
		n, from, err := s.udp.ReadFrom(buffer)
		_, inside, _ := splitFrames(buffer[:n], true)
		if _, whole := unframe(inside); err != nil || !whole || len(busy) == cap(busy) {
			continue
		}
		busy <- struct{}{}
		inside = bytes.Clone(inside)
		serving.Go(func() {
			if reply, _ := s.answer(ctx, inside, from); reply != nil {
				_, _ = s.udp.WriteTo(reply, from) // if it is lost, the panel tries again
			}
			<-busy
		})
	}
}

// answer has no reply for what is damaged, for an unknown account, or if a report could not be made safe, so that a panel tries again or elsewhere.
func (s *Server) answer(ctx context.Context, inside []byte, from net.Addr) (reply []byte, taken bool) {
	body, _ := unframe(inside)
	m, ok := parse(body)
	if !ok {
		return nil, false
	}
	ctx, cancel := context.WithTimeout(ctx, answerTime)
	defer cancel()
	keys, known := s.handler.Panel(ctx, m.account)
	if !known {
		return nil, false
	}
	var key []byte
	if len(keys) > 0 {
		key = keys[max(0, slices.IndexFunc(keys, func(k []byte) bool {
			_, err := m.open(k, time.Now())
			return !errors.Is(err, errKey)
		}))]
	}
	data, err := m.open(key, time.Now())
	if err != nil {
		s.handler.Refused(m.account, from, err.Error())
		return nak(time.Now()), false
	}
	s.handler.Heard(m.account, from, key)
	if m.token != null {
		report, understood := m.report(data)
		if !understood {
			s.handler.Refused(m.account, from, "it sent "+m.token+" that is not Contact ID for its account")
			return m.duh(), false
		}
		if s.handler.Report(ctx, m.account, report) != nil {
			return nil, false
		}
	}
	return m.ack(key, time.Now()), true
}
