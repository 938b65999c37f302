package intp

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"sync"
	"time"
)

// Device is how a [Client] behaves.
type Device struct {
	Identity
	Key Key
	// Version is the only one that it speaks; [Protected] if zero.
	Version int
	// Servers are tried in a new random order each time, which spreads devices over them.
	Servers []string
	// Lifetime is how long a text is kept trying; a day if zero. Tries limits its sends on one connection, unless it is zero.
	Lifetime time.Duration
	Tries    int
	// Obey carries out a command, once however often it is resent. An error refuses it. Nothing is read until it returns.
	Obey func(text string) error
	// Notify is told of each connection, with a nil error, and of each that ends or fails.
	Notify func(server string, err error)
}

const (
	maxQueued = 1000
	// remembered is how many commands a resend is recognised among.
	remembered = 64
)

// Why a text is given up.
var (
	ErrQueueFull = errors.New("too many texts are waiting")
	ErrExpired   = errors.New("its lifetime is over")
)

// Client is a device's end. It keeps what it is given in memory until a server has acknowledged it, and sends it in order.
type Client struct {
	device Device
	timers Timers
	obeyed []message
	more   chan struct{}

	mu    sync.Mutex
	queue []*queued
	sent  int
}

type queued struct {
	message
	expires time.Time
	result  chan error
}

// NewClient returns a client, which does nothing until it is run.
func NewClient(d Device) (*Client, error) {
	d.Version, d.Lifetime = cmp.Or(d.Version, Protected), cmp.Or(d.Lifetime, 24*time.Hour)
	d.Hardware, d.Firmware = cmp.Or(d.Hardware, "G"), cmp.Or(d.Firmware, "1")
	switch read, _ := parseHello(d.hello(d.Version)); {
	case read != d.Identity:
		return nil, fmt.Errorf("%q cannot be sent as a hello", d.hello(d.Version))
	case d.Version != Plain && d.Version != Protected:
		return nil, fmt.Errorf("there is no IntP version %d", d.Version)
	case len(d.Servers) == 0:
		return nil, errors.New("a device needs a server")
	}
	if d.Servers = slices.Clone(d.Servers); d.Notify == nil {
		d.Notify = func(string, error) {}
	}
	return &Client{device: d, timers: Timers{HoldOff: MaxHoldOff}, more: make(chan struct{}, 1)}, nil
}

// Send queues a text such as IN1=ON. The channel gets nil once a server has it safe, or else why it was given up.
func (c *Client) Send(text string) <-chan error {
	result := make(chan error, 1)
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case !printable(text):
		result <- fmt.Errorf("a text is 1 to %d printable ASCII characters", maxText)
	case len(c.queue) >= maxQueued:
		result <- ErrQueueFull
	default:
		c.sent++
		c.queue = append(c.queue, &queued{message{data, c.sent % numbers, c.device.Key.seal(text, NewIV())}, time.Now().Add(c.device.Lifetime), result})
		select {
		case c.more <- struct{}{}:
		default:
		}
	}
	return result
}

// oldest returns the next to be sent, or nil, having given up those that have expired.
func (c *Client) oldest() *queued {
	c.mu.Lock()
	defer c.mu.Unlock()
	for ; len(c.queue) > 0; c.queue = c.queue[1:] {
		if time.Now().Before(c.queue[0].expires) {
			return c.queue[0]
		}
		c.queue[0].result <- ErrExpired
	}
	return nil
}

func (c *Client) settleOldest(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.queue[0].result <- err
	c.queue = c.queue[1:]
}

// Run stays connected until ctx ends. What is unsent then stays queued, and Run may be called again.
func (c *Client) Run(ctx context.Context) {
	for servers := c.device.Servers; ctx.Err() == nil; c.oldest() {
		rand.Shuffle(len(servers), func(i, j int) { servers[i], servers[j] = servers[j], servers[i] }) //nolint:gosec // it only spreads a load
		for _, server := range servers {
			connected, err := c.visit(ctx, server)
			if ctx.Err() == nil {
				c.device.Notify(server, err)
			}
			if connected {
				break
			}
		}
		select {
		case <-ctx.Done():
		case <-time.After(rand.N(max(c.timers.HoldOff, refusalTime))): //nolint:gosec // it only spreads a load
		}
	}
}

func (c *Client) visit(ctx context.Context, server string) (connected bool, _ error) {
	conn, err := (&net.Dialer{Timeout: handshakeTime}).DialContext(ctx, "tcp", server)
	if err != nil {
		return false, err
	}
	l := newLink(conn)
	defer context.AfterFunc(ctx, func() { _ = l.end(ctx.Err()) })()
	if err := c.introduce(l); err != nil {
		return false, l.end(err)
	}
	c.device.Notify(server, nil)
	var sending sync.WaitGroup
	defer sending.Wait()
	sending.Go(func() { c.sendQueue(ctx, l) })
	return true, l.end(c.listen(l))
}

func (c *Client) introduce(l *link) (err error) {
	d := c.device
	var binding []byte
	if err = l.raw.SetDeadline(time.Now().Add(handshakeTime)); err == nil && d.Version == Protected {
		binding, err = l.protect(tls.Client(l.raw, deviceTLS))
	}
	exchange := func(m message, want kind) string {
		if err == nil {
			err = l.write(m)
		}
		if err == nil {
			m, err = l.read()
		}
		if err == nil && m.kind != want {
			err = errMalformed
		}
		return m.body
	}
	question := exchange(message{kind: hello, body: d.hello(d.Version)}, challenge)
	result, proof, _ := strings.Cut(exchange(message{kind: response, body: d.Key.prove(deviceSide, question, binding)}, verdict), "|")
	switch {
	case err != nil:
		return err
	case result != welcome:
		return errors.New("the server refuses this id, key or version")
	case d.Version == Protected && !d.Key.provedBy(proof, serverSide, question, binding):
		return errors.New("the server does not have this device's key")
	}
	return nil
}

func (c *Client) sendQueue(ctx context.Context, l *link) {
	for {
		q := c.oldest()
		if q == nil {
			select {
			case <-c.more:
				continue
			case <-l.ended:
				return
			}
		}
		alive, cancel := context.WithDeadline(ctx, q.expires)
		err := l.deliver(alive, q.message, c.device.Tries)
		switch cancel(); {
		case err != nil && ctx.Err() != nil, errors.Is(err, ErrDisconnected):
			return
		case errors.Is(err, context.DeadlineExceeded):
			err = ErrExpired
		}
		c.settleOldest(err)
	}
}

func (c *Client) listen(l *link) error {
	for {
		l.period = c.timers.Heartbeat
		m, err := l.next()
		if m.kind == parameters {
			c.timers = c.timers.with(m.body)
		}
		if err == nil && m.kind == data {
			err = l.write(message{kind: c.obey(m), number: m.number})
		}
		if err != nil {
			return err
		}
	}
}

func (c *Client) obey(m message) (answer kind) {
	if m.body = strings.ToUpper(m.body); slices.Contains(c.obeyed, m) {
		return ack
	}
	if text, ok := c.device.Key.open(m.body); !ok || c.device.Obey == nil || c.device.Obey(text) != nil {
		return nack
	}
	c.obeyed = append(c.obeyed[max(0, len(c.obeyed)-remembered+1):], m)
	return ack
}
