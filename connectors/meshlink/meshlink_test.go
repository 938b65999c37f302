package meshlink

import (
	"bytes"
	"fmt"
	"net"
	"sync"
	"testing"

	"github.com/tocsin/tocsin/connectors/xbee"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/xbeeair"
)

type arrival struct{ from, frame string }

// node is a link and what it has told its handler.
type node struct {
	Link
	arrivals  chan arrival
	unreached chan string
	changes   chan error
}

func (n *node) Received(from string, frame []byte) { n.arrivals <- arrival{from, string(frame)} }
func (n *node) Unreached(to string)                { n.unreached <- to }
func (n *node) Changed(down error)                 { n.changes <- down }

func newNode(t *testing.T, description string) *node {
	t.Helper()
	link, err := Parse(description)
	testrig.Must(t, err)
	return &node{link, make(chan arrival, 2000), make(chan string, 100), make(chan error, 100)}
}

func (n *node) run(t *testing.T) *node {
	var running sync.WaitGroup
	running.Go(func() { n.Run(t.Context(), n) })
	t.Cleanup(running.Wait)
	return n
}

func (n *node) up(t *testing.T) *node {
	t.Helper()
	testrig.Eventually(t, "the link is up", func() bool { return testrig.Receive(t, "a change", n.changes) == nil })
	return n
}

func (n *node) hears(t *testing.T, from, frame string) {
	t.Helper()
	testrig.Equal(t, "arrival", testrig.Receive(t, "a frame", n.arrivals), arrival{from, frame})
}

func (n *node) counts(t *testing.T, want Counts) {
	t.Helper()
	testrig.Eventually(t, fmt.Sprintf("the counts are %+v", want), func() bool { return n.Counts() == want })
}

// socket returns a bound socket and its address. Once closed, the address is free for a link.
func socket(t *testing.T) (net.PacketConn, string) {
	t.Helper()
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	testrig.Must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn, conn.LocalAddr().String()
}

func TestUDPSpeaksOnlyWithPeers(t *testing.T) {
	stranger, strangerAt := socket(t)
	x, aAt := socket(t)
	y, bAt := socket(t)
	z, cAt := socket(t)
	for _, conn := range []net.PacketConn{x, y, z} {
		testrig.Must(t, conn.Close())
	}
	a := newNode(t, "udp://"+aAt+"?peer="+bAt+"&peer="+cAt).run(t).up(t)
	b := newNode(t, "udp://"+bAt+"?peer="+aAt).run(t).up(t)
	c := newNode(t, "udp://"+cAt+"?peer="+aAt).run(t).up(t)

	_, err := stranger.WriteTo([]byte("let me in"), x.LocalAddr())
	testrig.Must(t, err)
	full := bytes.Repeat([]byte("x"), a.MTU())
	testrig.Must(t, a.Send(bAt, full))
	testrig.Must(t, a.Send(Everyone, []byte("all")))
	b.hears(t, aAt, string(full))
	b.hears(t, aAt, "all")
	c.hears(t, aAt, "all")
	testrig.Must(t, c.Send(aAt, []byte("back")))
	a.hears(t, cAt, "back")

	testrig.Equal(t, "to a stranger", a.Send(strangerAt, full), ErrNeighbour)
	testrig.Equal(t, "too large", a.Send(bAt, append(full, 0)), ErrSize)
	testrig.Equal(t, "empty", a.Send(bAt, nil), ErrSize)
	a.counts(t, Counts{Sent: 2, Refused: 3, Received: 1, Strangers: 1})
}

func TestUDPWaitsForItsAddress(t *testing.T) {
	squatter, at := socket(t)
	_, peer := socket(t)
	n := newNode(t, "udp://"+at+"?peer="+peer)
	for range udpQueue {
		testrig.Must(t, n.Send(peer, []byte("early")))
	}
	testrig.Equal(t, "one too many", n.Send(peer, []byte("early")), ErrFull)

	testrig.Fails(t, testrig.Receive(t, "the alarm", n.run(t).changes), at)
	testrig.Equal(t, "while down", n.Send(peer, []byte("lost")), ErrDown)
	testrig.Must(t, squatter.Close())
	testrig.Must(t, n.up(t).Send(peer, []byte("sent")))
	n.counts(t, Counts{Sent: 1, Overflowed: 1, WhileDown: udpQueue + 1})
}

func TestXBeesShareTheAir(t *testing.T) {
	air := xbeeair.New(t)
	x, y, z := air.Add(xbee.Escaped), air.Add(xbee.Unescaped), air.Add(xbee.Escaped)
	a, b, c := newNode(t, x.Link()).run(t).up(t), newNode(t, y.Link()).run(t).up(t), newNode(t, z.Link()).run(t).up(t)

	// Every byte value passes, and the frame ids go round.
	frame := make([]byte, a.MTU())
	for i := range 300 {
		frame[0] = byte(i)
		testrig.Must(t, a.Send(y.Address.String(), frame))
		b.hears(t, x.Address.String(), string(frame))
	}
	z.Noise([]byte("\x7e\x00\x40+++"))
	testrig.Must(t, b.Send(Everyone, []byte("\x7e\x7d\x11\x13")))
	a.hears(t, y.Address.String(), "\x7e\x7d\x11\x13")
	c.hears(t, y.Address.String(), "\x7e\x7d\x11\x13")
	c.counts(t, Counts{Received: 1, Damaged: 1})

	air.SetApart(x, z, true)
	testrig.Must(t, a.Send(z.Address.String(), []byte("too far")))
	testrig.Equal(t, "unreached", testrig.Receive(t, "the loss", a.unreached), z.Address.String())
	testrig.Equal(t, "a bad address", a.Send("bob", frame), ErrNeighbour)
	a.counts(t, Counts{Sent: 300, Undelivered: 1, Refused: 1, Received: 1})
}

func TestXBeeIsUnpluggedAndReplugged(t *testing.T) {
	air := xbeeair.New(t)
	x, y := air.Add(xbee.Escaped), air.Add(xbee.Escaped)
	a, b := newNode(t, x.Link()).run(t).up(t), newNode(t, y.Link()).run(t).up(t)
	for range 2 {
		x.Unplug()
		testrig.Fails(t, testrig.Receive(t, "the alarm", a.changes), "ttyUSB0")
		testrig.Equal(t, "while unplugged", a.Send(Everyone, []byte("lost")), ErrDown)

		x.Plug()
		testrig.Must(t, a.up(t).Send(y.Address.String(), []byte("help")))
		b.hears(t, x.Address.String(), "help")
		testrig.Must(t, b.Send(x.Address.String(), []byte("coming")))
		a.hears(t, y.Address.String(), "coming")
	}
	a.counts(t, Counts{Sent: 2, WhileDown: 2, Received: 2})
}

func TestParse(t *testing.T) {
	for description, want := range map[string]string{
		"udp://127.0.0.1:7400?peer=127.0.0.1:7401":                "udp://127.0.0.1:7400 1200 10000000",
		"UDP://[::1]:7400?peer=[::1%lo]:7401&mtu=500&rate=250000": "udp://[::1]:7400 500 250000",
		"xbee:///dev/ttyUSB0?baud=9600&escaped=true":              "xbee:///dev/ttyUSB0 66 4629",
		"xbee://COM3?baud=115200&mtu=84":                          "xbee://COM3 84 23165",
	} {
		link := newNode(t, description)
		testrig.Equal(t, description, fmt.Sprint(link.String(), " ", link.MTU(), link.BitRate()), want)
	}
	for description, want := range map[string]string{
		"/dev/ttyUSB0":                                     "must be like udp://",
		"udp://127.0.0.1:7400":                             "from 1 to 256 peers",
		"udp://:7400?peer=127.0.0.1:7401":                  "numeric address and a port",
		"udp://127.0.0.1:7400?peer=localhost:7401":         "numeric address and a port",
		"udp://127.0.0.1:7400?peer=127.0.0.1:0":            "numeric address and a port",
		"udp://127.0.0.1:7400?peer=0.0.0.0:7401":           "one other node",
		"udp://127.0.0.1:7400?peer=127.0.0.1:7400":         "one other node",
		"udp://127.0.0.1:7400?peer=[::1]:7401":             "one is IPv4",
		"udp://[::1]:7400?peer=[::1]:7401&peer=[::1]:7401": "given twice",
		"udp://127.0.0.1:7400?peers=127.0.0.1:7401":        `"peers" is not an option`,
		"xbee://":                              "no serial port",
		"xbee:///dev/ttyUSB0?baud=9601":        "must be one of",
		"xbee:///dev/ttyUSB0?mtu=300":          "from 32 to 255",
		"xbee:///dev/ttyUSB0?mtu=40&mtu=50":    "one whole number",
		"xbee:///dev/ttyUSB0?escaped=possibly": "true or false",
	} {
		_, err := Parse(description)
		testrig.Fails(t, err, description, want)
	}
}
