package intp

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/testrig"
)

// station is a server that knows every id but STRANGER, and takes texts that start with IN.
type station struct {
	*Server
	t        *testing.T
	sessions chan *Session
	ended    chan error
	texts    chan string
	broken   atomic.Bool
	stop     func()
}

func (*station) Credentials(_ context.Context, id string) (Credentials, error) {
	if id == "STRANGER" {
		return Credentials{}, nil
	}
	return Credentials{[]Key{counting}, map[string]int{"PINNED": Protected}[id]}, nil
}

func (s *station) Connected(c *Session)               { s.sessions <- c }
func (s *station) Disconnected(_ *Session, why error) { s.ended <- why }
func (*station) Refused(string, net.Addr, string)     {}

func (s *station) Receive(_ context.Context, _, text, _ string) error {
	switch {
	case !strings.HasPrefix(text, "IN"):
		return ErrUnreadable
	case s.broken.Load():
		return errors.New("the disk is full")
	}
	s.texts <- text
	return nil
}

func newStation(t *testing.T, address string, timers Timers) *station {
	t.Helper()
	s := &station{t: t, sessions: make(chan *Session, 100), ended: make(chan error, 100), texts: make(chan string, 100)}
	var err error
	s.Server, err = Listen(address, s, timers)
	testrig.Must(t, err)
	s.stop = run(t, s.Serve)
	return s
}

func run(t *testing.T, work func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan struct{})
	go func() { work(ctx); close(done) }()
	stop = func() { cancel(); <-done }
	t.Cleanup(stop)
	return stop
}

func quietStation(t *testing.T) *station {
	t.Helper()
	t.Parallel()
	return newStation(t, "127.0.0.1:0", Timers{})
}

// wire is a device whose every byte the test writes.
type wire struct {
	net.Conn
	t     *testing.T
	lines *bufio.Reader
}

func (s *station) dial() wire {
	conn, err := net.Dial("tcp", s.Addr())
	testrig.Must(s.t, err)
	s.t.Cleanup(func() { _ = conn.Close() })
	testrig.Must(s.t, conn.SetDeadline(time.Now().Add(testrig.Patience)))
	return wire{conn, s.t, bufio.NewReader(conn)}
}

// next returns the next line that is no ping, or "" once the server has closed.
func (w wire) next() string {
	line, err := w.lines.ReadString('\n')
	if timeout, ok := errors.AsType[net.Error](err); ok && timeout.Timeout() {
		w.t.Fatal(err)
	}
	if strings.HasPrefix(line, "P0") {
		return w.next()
	}
	return strings.TrimSuffix(line, "\r\n")
}

func (w wire) send(text string) {
	_, err := w.Write([]byte(text))
	testrig.Must(w.t, err)
}

func (w wire) ask(line string) string {
	w.send(line + "\r\n")
	return w.next()
}

func (w wire) greet(id string, key Key) string {
	return w.ask("C2|" + key.prove(deviceSide, strings.TrimPrefix(w.ask("C0|"+id+"|G|2|1|"), "C1|"), nil))
}

func (s *station) join(id string) wire {
	w := s.dial()
	testrig.Equal(s.t, "verdict", w.greet(id, counting), "C3|OK")
	testrig.Contains(s.t, w.next(), "PA|THB=")
	return w
}

func TestRefusalsDisturbNobodyElse(t *testing.T) {
	s := quietStation(t)
	good, mute := s.join("BUTTON"), s.dial()
	for id, key := range map[string]Key{"BUTTON": {}, "STRANGER": counting, "PINNED": counting} {
		w := s.dial()
		testrig.Equal(t, id, []string{w.greet(id, key), w.next()}, []string{"C3|ERR, wrong HASH", ""})
	}
	testrig.Equal(t, "before the handshake", s.dial().ask(pressed), "AN|0001")
	for _, line := range []string{"GET / HTTP/1.1", "C0|", strings.Repeat("C0|", 2000)} {
		testrig.Equal(t, "nonsense", s.dial().ask(line), "")
	}
	testrig.Equal(t, "too long", s.join("OTHER").ask("DA|0001|"+strings.Repeat("00", 2044)), "")
	badPadding := pressed[:38] + "00" + pressed[40:]
	for _, line := range []string{"DA|0001|XY", pressed[:len(pressed)-2], badPadding, "DA|0001|" + counting.seal("NONSENSE", NewIV())} {
		testrig.Equal(t, line, good.ask(line), "AN|0001")
	}
	testrig.Equal(t, "one that never speaks", mute.next(), "")
	testrig.Equal(t, "afterwards", good.ask(pressed), "AY|0001")
	testrig.Equal(t, "texts", len(s.texts), 1)
}

func TestLinesMayBeSplitOrJoined(t *testing.T) {
	s := quietStation(t)
	w := s.join("BUTTON")
	for _, b := range []byte(pressed + "\r\n") {
		w.send(string(b))
		time.Sleep(time.Millisecond)
	}
	w.send("HB\r\nP0|0042\r\nDA|0002|" + strings.ToLower(pressed[8:]) + "\r\n")
	testrig.Equal(t, "answers", []string{w.next(), w.next(), w.next()}, []string{"AY|0001", "P1|0042", "AY|0002"})
	s.broken.Store(true)
	testrig.Equal(t, "what is not safe", w.ask(pressed), "AN|0001")
}

func TestAConnectionReplacesTheOld(t *testing.T) {
	s := quietStation(t)
	old, fresh := s.join("BUTTON"), s.join("BUTTON")
	testrig.Equal(t, "the old one", old.next(), "")
	s.SetTimers(Timers{HoldOff: 7 * time.Second})
	testrig.Equal(t, "the new one", []string{fresh.ask(pressed), fresh.next()}, []string{"PA|THB=0;TC=7", "AY|0001"})
	testrig.Equal(t, "disconnections", len(s.ended), 0)
}

func TestThreeSilentPeriodsEndALink(t *testing.T) {
	t.Parallel()
	s := newStation(t, "127.0.0.1:0", Timers{Heartbeat: time.Second})
	testrig.Equal(t, "the server's own", s.join("BUTTON").next(), "HB")
	testrig.Equal(t, "why", testrig.Receive(t, "its end", s.ended), errSilent)
}

func TestACommandIsResentAsItWas(t *testing.T) {
	s := quietStation(t)
	w, result := s.join("DOOR"), make(chan error)
	session := <-s.sessions
	go func() { result <- session.Send(t.Context(), "OUT1=ON", 10_007, IV{}) }()
	first := w.next()
	testrig.Equal(t, "the second", w.next(), first)
	w.send("AY|0007\r\n")
	testrig.Must(t, <-result)

	brief, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	testrig.Equal(t, "past its lifetime", session.Send(brief, "OUT1=ON", 8, IV{}), context.DeadlineExceeded)
	testrig.Fails(t, testrig.Receive(t, "its end", s.ended), "not acknowledged")
}

func connect(t *testing.T, d Device) *Client {
	t.Helper()
	d.Key = counting
	c, err := NewClient(d)
	testrig.Must(t, err)
	c.timers.HoldOff = 0
	run(t, c.Run)
	return c
}

func TestTheClientQueuesUntilAServerIsThere(t *testing.T) {
	t.Parallel()
	for _, version := range []int{Plain, Protected} {
		address, obeyed := fmt.Sprint("127.0.0.1:", testrig.FreePort(t)), make(chan string, 10)
		c := connect(t, Device{Identity: Identity{ID: "BUTTON"}, Version: version, Servers: []string{address}, Obey: func(text string) error { obeyed <- text; return nil }})
		c.Send("IN1=ON")
		last := c.Send("IN1=OFF")
		for range 2 {
			s := newStation(t, address, Timers{})
			session := testrig.Receive(t, "the device", s.sessions)
			testrig.Equal(t, "version", session.Version, version)
			testrig.Must(t, session.Send(t.Context(), "OUT1=ON", 1, IV{}))
			if last != nil {
				testrig.Must(t, testrig.Receive(t, "the AY", last))
				testrig.Equal(t, "texts", []string{<-s.texts, <-s.texts}, []string{"IN1=ON", "IN1=OFF"})
			}
			last = nil
			s.stop()
		}
		testrig.Equal(t, "times obeyed", len(obeyed), 1)
	}
}

func TestTheClientGivesUp(t *testing.T) {
	s := quietStation(t)
	testrig.Equal(t, "tries", <-connect(t, Device{Identity: Identity{ID: "A"}, Servers: []string{s.Addr()}, Tries: 1}).Send("NONSENSE"), ErrRefused)
	testrig.Equal(t, "lifetime", <-connect(t, Device{Identity: Identity{ID: "STRANGER"}, Servers: []string{s.Addr()}, Lifetime: time.Second}).Send("IN1=ON"), ErrExpired)
}

func TestClientsSpreadOverServersAndFailOver(t *testing.T) {
	a, b := quietStation(t), newStation(t, "127.0.0.1:0", Timers{})
	const devices = 40
	for i := range devices {
		connect(t, Device{Identity: Identity{ID: fmt.Sprint(i)}, Servers: []string{a.Addr(), b.Addr()}})
	}
	testrig.Eventually(t, "each has some", func() bool { return len(a.sessions)+len(b.sessions) == devices && len(a.sessions)*len(b.sessions) > 0 })
	a.stop()
	testrig.Eventually(t, "the other has all", func() bool { return len(b.sessions) == devices })
}

// between passes on every line, with TLS of its own to each side.
func between(t *testing.T, server string) string {
	t.Helper()
	config, err := serverTLS()
	testrig.Must(t, err)
	l, err := tls.Listen("tcp", "127.0.0.1:0", config)
	testrig.Must(t, err)
	t.Cleanup(func() { _ = l.Close() })
	go func() {
		if near, err := l.Accept(); err == nil {
			defer near.Close()
			if far, err := tls.Dial("tcp", server, deviceTLS); err == nil {
				go func() { _, _ = io.Copy(far, near) }()
				_, _ = io.Copy(near, far)
			}
		}
	}()
	return l.Addr().String()
}

func TestVersion3AdmitsNobodyInBetween(t *testing.T) {
	s, outcome := quietStation(t), make(chan error, 100)
	connect(t, Device{Identity: Identity{ID: "PINNED"}, Servers: []string{between(t, s.Addr())}, Notify: func(_ string, err error) { outcome <- err }})
	testrig.Fails(t, testrig.Receive(t, "the verdict", outcome), "refuses")
	testrig.Equal(t, "sessions", len(s.sessions), 0)
}

func TestVersion3WantsTheServersProof(t *testing.T) {
	near, far := net.Pipe()
	config, err := serverTLS()
	testrig.Must(t, err)
	go func() {
		impostor := tls.Server(far, config)
		w := wire{impostor, t, bufio.NewReader(impostor)}
		w.next()
		w.send("C3|OK|" + strings.TrimPrefix(w.ask("C1|x"), "C2|") + "\r\n")
	}()
	c, err := NewClient(Device{Identity: Identity{ID: "PINNED"}, Key: counting, Servers: []string{"unused"}})
	testrig.Must(t, err)
	testrig.Fails(t, c.introduce(newLink(near)), "does not have this device's key")
}
