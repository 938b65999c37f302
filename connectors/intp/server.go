package intp

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"

	"github.com/tocsin/tocsin/internal/netguard"
)

// Credentials are what a device must show. One that is unknown has no keys.
type Credentials struct {
	Keys       []Key
	MinVersion int
}

// Handler is what a server tells of its devices. Only Receive may block for long.
type Handler interface {
	Credentials(ctx context.Context, id string) (Credentials, error)
	// Connected and Disconnected take turns for each device. A connection that replaces another is only Connected.
	Connected(*Session)
	Disconnected(*Session, error)
	// Refused tells of a device that is known, and failed to connect or sent what cannot be read.
	Refused(id string, from net.Addr, why string)
	// Receive returns nil once a text is safe, and [ErrUnreadable] if it makes no sense. A resend has the same line.
	Receive(ctx context.Context, id, text, line string) error
}

// ErrUnreadable is how a [Handler] refuses a text. From outside it looks just like one that could not be decrypted.
var ErrUnreadable = errors.New("a message could not be read")

// refusalTime is how long every refusal takes, whatever its reason.
const refusalTime = 100 * time.Millisecond

// Server holds one connection for each device.
type Server struct {
	listener net.Listener
	handler  Handler
	tls      *tls.Config
	lobby    netguard.Lobby
	timers   atomic.Pointer[Timers]

	mu       sync.Mutex
	sessions map[string]*Session
}

// Listen opens a TCP port for both versions.
func Listen(address string, h Handler, t Timers) (*Server, error) {
	s := &Server{handler: h, sessions: map[string]*Session{}}
	s.SetTimers(t)
	var err error
	if s.tls, err = serverTLS(); err != nil {
		return nil, err
	}
	if s.listener, err = net.Listen("tcp", address); err != nil {
		return nil, fmt.Errorf("listen for IntP: %w", err)
	}
	return s, nil
}

// Addr returns where it listens.
func (s *Server) Addr() string { return s.listener.Addr().String() }

// SetTimers has each device told of a change when it is next heard from.
func (s *Server) SetTimers(t Timers) { s.timers.Store(&t) }

// Serve returns when ctx has ended, and with it every connection.
func (s *Server) Serve(ctx context.Context) {
	context.AfterFunc(ctx, func() { _ = s.listener.Close() })
	var serving sync.WaitGroup
	netguard.Accept(s.listener, func(conn net.Conn) {
		leave := s.lobby.Enter(conn)
		serving.Go(func() { s.serve(ctx, &Session{link: newLink(conn), Version: Plain}, leave) })
	})
	serving.Wait()
}

func (s *Server) serve(ctx context.Context, c *Session, leaveLobby func()) {
	defer context.AfterFunc(ctx, func() { c.Close("the server is stopping") })()
	// A handshake grows a stack that the connection would otherwise keep.
	var granted message
	var err error
	var admitting sync.WaitGroup
	admitting.Go(func() { granted, err = s.admit(ctx, c) })
	admitting.Wait()
	if leaveLobby(); err != nil {
		_ = c.end(err)
		return
	}
	told := *s.timers.Load()
	c.writing.Lock() // no command may come before the verdict
	old := s.replace(c)
	_, err = fmt.Fprintf(c.conn, "%v\r\n%v\r\n", granted, message{kind: parameters, body: told.body()})
	c.writing.Unlock()
	if old != nil {
		old.Close("it has connected again")
	}
	if err == nil {
		err = s.converse(ctx, c, told)
	}
	err = c.end(err)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.sessions[c.ID] == c {
		delete(s.sessions, c.ID)
		s.handler.Disconnected(c, err)
	}
}

func (s *Server) replace(c *Session) (old *Session) {
	s.mu.Lock()
	defer s.mu.Unlock()
	old, s.sessions[c.ID] = s.sessions[c.ID], c
	s.handler.Connected(c)
	return old
}

// admit returns the verdict for a device that has proved itself. It treats an unknown id as it does a wrong key.
func (s *Server) admit(ctx context.Context, c *Session) (granted message, err error) {
	if err := errors.Join(c.raw.SetDeadline(time.Now().Add(handshakeTime)), c.fill()); err != nil {
		return granted, err
	}
	var binding []byte
	if c.unread[0] == tlsHandshake {
		if binding, err = c.protect(tls.Server(&rewound{c.raw, c.unread}, s.tls)); err != nil {
			return granted, err
		}
		c.Version = Protected
	}
	greeting, err := c.await(hello)
	if err != nil {
		return granted, err
	}
	var ok bool
	if c.Identity, ok = parseHello(greeting); !ok {
		return granted, errMalformed
	}
	question := newChallenge(c.ID)
	if err := c.write(message{kind: challenge, body: question}); err != nil {
		return granted, err
	}
	proof, err := c.await(response)
	if err != nil {
		return granted, err
	}
	refuseAt := time.Now().Add(refusalTime)
	wanted, err := s.handler.Credentials(ctx, c.ID)
	if err != nil {
		return granted, err
	}
	why := "its key is wrong"
	switch i := slices.IndexFunc(wanted.Keys, func(k Key) bool { return k.provedBy(proof, deviceSide, question, binding) }); {
	case i >= 0 && c.Version >= wanted.MinVersion:
		if c.Key, granted = wanted.Keys[i], (message{kind: verdict, body: welcome}); c.Version == Protected {
			granted.body += "|" + c.Key.prove(serverSide, question, binding)
		}
		return granted, nil
	case i >= 0:
		why = fmt.Sprintf("it spoke version %d, and must speak %d", c.Version, wanted.MinVersion)
	}
	if len(wanted.Keys) > 0 {
		s.handler.Refused(c.ID, c.From(), why)
	}
	time.Sleep(time.Until(refuseAt))
	return granted, errors.Join(errors.New(why), c.write(message{kind: verdict, body: refusal}))
}

var leadingHex = regexp.MustCompile(`^[0-9A-Fa-f]{0,11}`)

func newChallenge(id string) string {
	decimal, _ := strconv.ParseUint(leadingHex.FindString(id), 16, 64) // 0 if it starts with none
	return fmt.Sprint(uuid.NewString(), strconv.FormatUint(decimal, 10), rand.Text()[:3])
}
