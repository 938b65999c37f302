// Package sip rings phones, reads a message out, and takes a keypress. It also
// takes calls, and bridges a caller to whoever accepts their emergency.
//
// It speaks SIP over UDP and TCP, and to trunks over TLS too, with G.711 audio,
// and hears keys by RFC 4733 or SIP INFO. Picking up is never an answer. Every
// call that connects is acknowledged and hung up, even one that connects as it
// is being cancelled. Nothing that a peer sends makes it place a call.
//
// Signalling is sipgo's and media is diago's. The dialog is driven here rather
// than by diago, whose own loses keypresses and leaves crossed calls open.
package sip

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/emiago/diago/media"
	"github.com/emiago/sipgo"
	"github.com/emiago/sipgo/sip"

	"github.com/tocsin/tocsin/connectors/speech"
	"github.com/tocsin/tocsin/internal/netguard"
)

const (
	maxConnections = 1024 // incoming, over TCP
	// closeGrace is how long Close lets calls say goodbye and hang up.
	closeGrace = 2 * time.Second
)

func init() {
	// sipgo refuses to send a datagram of over 1,300 bytes, which credentials, an SRTP
	// key and a few proxies exceed. A fragmented message is better than no call.
	sip.UDPMTUSize = 8192
	// Parts of both libraries take no logger, and would write addresses past the server's own.
	sip.SetDefaultLogger(slog.New(slog.DiscardHandler))
	media.SetDefaultLogger(slog.New(slog.DiscardHandler))
}

// Endpoint is a SIP user agent that implements [page.Sender].
type Endpoint struct {
	addr   netip.AddrPort
	client *sipgo.Client
	udp    net.PacketConn
	tcp    net.Listener
	voice  *speech.Engine
	log    *slog.Logger

	closing context.Context //nolint:containedctx // ends when Close begins, and cuts goodbyes short
	close   context.CancelFunc

	checkEvery  time.Duration // of trunks
	trunks      pool
	reception   atomic.Pointer[reception] // nil while calls are not taken
	switchboard switchboard

	mu    sync.Mutex
	calls map[string]*leg // by our tag, until fully hung up
	live  sync.WaitGroup  // counts them, and the trunks' supervisors
}

// Listen starts an endpoint on a UDP and TCP address. Port 0 picks a free one.
// When it returns, a call can be placed.
func Listen(address string, voice *speech.Engine, log *slog.Logger) (*Endpoint, error) {
	udp, tcp, err := listenBoth(address)
	if err != nil {
		return nil, fmt.Errorf("listen for SIP: %w", err)
	}
	e := &Endpoint{udp: udp, tcp: tcp, voice: voice, log: log, checkEvery: checkEvery, calls: map[string]*leg{}}
	e.addr = netip.MustParseAddrPort(udp.LocalAddr().String())
	e.closing, e.close = context.WithCancel(context.Background())
	var server *sipgo.Server
	if e.client, server, err = e.newStack(nil); err != nil {
		return nil, errors.Join(err, udp.Close(), tcp.Close())
	}
	// Until sipgo is reading the socket it does not know it, and would try to bind another.
	reading := &firstRead{PacketConn: udp, started: make(chan struct{})}
	go e.serve("UDP", func() error { return server.ServeUDP(reading) })
	go e.serve("TCP", func() error { return server.ServeTCP(&netguard.Listener{Listener: tcp, Limit: maxConnections}) })
	<-reading.started
	return e, nil
}

// newStack makes the endpoint's own stack, or that of a trunk over TLS: sipgo has one TLS configuration for each.
func (e *Endpoint) newStack(owner *trunk) (*sipgo.Client, *sipgo.Server, error) {
	// The library logs every stray packet as an error, content and all.
	quiet := slog.New(slog.DiscardHandler)
	if e.log.Enabled(e.closing, slog.LevelDebug) {
		quiet = e.log
	}
	options := []sipgo.UserAgentOption{
		sipgo.WithUserAgentTransportLayerOptions(sip.WithTransportLayerLogger(quiet), sip.WithTransportLayerReadFilter(dropUnreadable),
			sip.WithTransportLayerTransports(sip.TransportsConfig{TCP: &sip.TransportTCP{DialerCreate: guardedDialer}})),
		sipgo.WithUserAgentTransactionLayerOptions(sip.WithTransactionLayerLogger(quiet),
			sip.WithTransactionLayerUnhandledResponseHandler(func(*sip.Response) {})),
	}
	if owner != nil {
		options = append(options, sipgo.WithUserAgenTLSConfig(owner.tlsConfig()))
	}
	agent, err := sipgo.NewUA(options...)
	if err != nil {
		return nil, nil, err
	}
	client, err := sipgo.NewClient(agent, sipgo.WithClientLogger(quiet))
	if err != nil {
		return nil, nil, err
	}
	server, err := sipgo.NewServer(agent, sipgo.WithServerLogger(quiet))
	if err != nil {
		return nil, nil, err
	}
	server.OnNoRoute(func(req *sip.Request, tx sip.ServerTransaction) { e.handle(req, tx, owner) })
	return client, server, nil
}

// guardedDialer also covers sipgo's answering at a request's Via address, when the request's own connection has gone.
func guardedDialer(local net.Addr) net.Dialer {
	return net.Dialer{Timeout: time.Minute, LocalAddr: local, Control: netguard.Control}
}

func (e *Endpoint) serve(transport string, serve func() error) {
	if err := serve(); e.closing.Err() == nil {
		e.log.Error("the SIP listener stopped", "transport", transport, "error", err)
	}
}

// listenBoth opens the same port for UDP and TCP.
func listenBoth(address string) (net.PacketConn, net.Listener, error) {
	want, err := net.ResolveUDPAddr("udp", address)
	if err != nil {
		return nil, nil, err
	}
	family := "6"
	if want.IP == nil || want.IP.To4() != nil {
		family = "4"
	}
	for try := 1; ; try++ {
		udp, err := net.ListenUDP("udp"+family, want)
		if err != nil {
			return nil, nil, err
		}
		tcp, err := net.Listen("tcp"+family, udp.LocalAddr().String())
		if err == nil {
			return udp, tcp, nil
		}
		if err = errors.Join(err, udp.Close()); want.Port != 0 || try == 20 {
			return nil, nil, err
		}
	}
}

type firstRead struct {
	net.PacketConn
	once    sync.Once
	started chan struct{}
}

func (f *firstRead) ReadFrom(b []byte) (int, net.Addr, error) {
	f.once.Do(func() { close(f.started) })
	return f.PacketConn.ReadFrom(b)
}

// Addr returns the address that the endpoint listens on.
func (e *Endpoint) Addr() string { return e.addr.String() }

// Close hangs up bridges, incoming calls and the calls that are ending, and stops listening. Sends must have returned first.
func (e *Endpoint) Close() error {
	e.mu.Lock()
	e.close()
	e.mu.Unlock()
	idle := make(chan struct{})
	go func() {
		e.live.Wait()
		close(idle)
	}()
	select {
	case <-idle:
	case <-time.After(closeGrace):
	}
	err := errors.Join(e.tcp.Close(), e.udp.Close(), e.client.UserAgent.Close())
	for _, t := range e.trunks.all() {
		if t.client != e.client {
			_ = t.client.UserAgent.Close() // it fails if the trunk has already gone
		}
	}
	return err
}

var errClosing = errors.New("the SIP endpoint is closing")

func (e *Endpoint) remember(l *leg) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closing.Err() != nil {
		return errClosing
	}
	e.calls[l.tag] = l
	e.live.Add(1)
	return nil
}

func (e *Endpoint) find(id, tag string) *leg {
	e.mu.Lock()
	defer e.mu.Unlock()
	if l := e.calls[tag]; l != nil && l.id == id {
		return l
	}
	return nil
}

func (e *Endpoint) forget(l *leg) {
	e.mu.Lock()
	defer e.mu.Unlock()
	delete(e.calls, l.tag)
	e.live.Done()
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// survive keeps a panic over what a peer sent from ending the process. Defer it.
func (e *Endpoint) survive(doing string) {
	if r := recover(); r != nil {
		e.log.Error("recovered from a panic in the SIP endpoint", "while", doing, "panic", r)
	}
}
