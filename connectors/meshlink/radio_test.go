package meshlink

import (
	"net"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tocsin/tocsin/connectors/xbee"
	"github.com/tocsin/tocsin/internal/testrig"
)

const ann, bob xbee.Address = 0xA, 0xB

// puppet is a radio that the test works by hand, on virtual time. It answers AT commands by itself.
type puppet struct {
	*node
	t        *testing.T
	line     net.Conn
	settings chan map[string]byte // holds one value; nil for a radio that is silent
	requests chan xbee.TransmitRequest
}

func sound() map[string]byte { return map[string]byte{"AP": 1, "AO": 0, "NP": 84, "AI": 0} }

func newPuppet(t *testing.T, settings map[string]byte) *puppet {
	port, line := net.Pipe()
	p := &puppet{newNode(t, "xbee://puppet"), t, line, make(chan map[string]byte, 1), make(chan xbee.TransmitRequest, 100)}
	p.settings <- settings
	go func() { p.Changed(p.Link.(*xbeeLink).serve(t.Context(), port, p, func() { p.Changed(nil) })) }()
	go p.listen()
	return p
}

func (p *puppet) listen() {
	decoder, buffer := xbee.Decoder{Mode: xbee.Unescaped}, make([]byte, 512)
	for n, err := p.line.Read(buffer); err == nil; n, err = p.line.Read(buffer) {
		frames, _ := decoder.Feed(buffer[:n])
		switch f := frames[0].(type) {
		case xbee.TransmitRequest:
			p.requests <- f
		case xbee.ATCommand:
			settings := <-p.settings
			p.settings <- settings
			if value, known := settings[f.Command.String()]; known {
				p.say(xbee.ATResponse{ID: f.ID, Command: f.Command, Value: []byte{value}})
			} else if settings != nil {
				p.say(xbee.ATResponse{ID: f.ID, Command: f.Command, Status: xbee.BadCommand})
			}
		}
	}
}

func (p *puppet) set(settings map[string]byte) {
	<-p.settings
	p.settings <- settings
}

func (p *puppet) say(f xbee.Frame) {
	wire, _ := xbee.Unescaped.Encode(f)
	_, _ = p.line.Write(wire)
}

func (p *puppet) send(to xbee.Address, frames ...string) {
	for _, frame := range frames {
		testrig.Must(p.t, p.Send(to.String(), []byte(frame)))
	}
}

// expect returns the next request, and checks that no other is outstanding.
func (p *puppet) expect(frame string) xbee.TransmitRequest {
	p.t.Helper()
	request := testrig.Receive(p.t, frame, p.requests)
	synctest.Wait()
	testrig.Equal(p.t, "payload", string(request.Payload), frame)
	testrig.Equal(p.t, "requests without a status", 1+len(p.requests), 1)
	return request
}

func TestRadioIsPacedByItsStatus(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPuppet(t, sound())
		p.send(ann, "one", "two", "three")
		first := p.expect("one")
		testrig.Equal(t, "network at first", first.Network, xbee.UnknownNetwork)

		p.say(xbee.TransmitStatus{ID: first.ID + 1})
		p.say(xbee.ReceivePacket{From: bob, Payload: []byte("meanwhile")})
		p.hears(t, bob.String(), "meanwhile")
		synctest.Wait()
		testrig.Equal(t, "requests after another's status", len(p.requests), 0)

		p.say(xbee.TransmitStatus{ID: first.ID, Network: 0x1234})
		testrig.Equal(t, "network once known", p.expect("two").Network, 0x1234)
		// That status is lost. The radio still answers, so the link goes on.
		third := p.expect("three")
		testrig.Equal(t, "network after a loss", third.Network, xbee.UnknownNetwork)
		p.say(xbee.TransmitStatus{ID: third.ID})
		p.counts(t, Counts{Sent: 2, Undelivered: 1, Received: 1})
		testrig.Equal(t, "changes", len(p.changes), 1)
	})
}

func TestAMissingNeighbourHoldsUpOthersOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPuppet(t, sound())
		p.send(ann, "busy", "gone", "behind")
		p.send(bob, "help")
		p.say(xbee.TransmitStatus{ID: p.expect("busy").ID, Delivery: xbee.ChannelBusy})
		p.say(xbee.TransmitStatus{ID: p.expect("gone").ID, Delivery: xbee.NoNetworkAck})
		p.say(xbee.TransmitStatus{ID: p.expect("help").ID})
		p.counts(t, Counts{Sent: 1, Undelivered: 3})
		testrig.Equal(t, "unreached", []any{<-p.unreached, len(p.unreached)}, []any{ann.String(), 0})
	})
}

func TestAFrameBehindAFalseStartArrives(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPuppet(t, sound())
		p.up(t)
		_, err := p.line.Write([]byte{0x7E, 0x01, 0xFF})
		testrig.Must(t, err)
		p.say(xbee.ReceivePacket{From: ann, Payload: []byte("help")})
		p.hears(t, ann.String(), "help")
		p.counts(t, Counts{Received: 1, Damaged: 1})
	})
}

func TestARadioThatWouldLoseFramesIsDown(t *testing.T) {
	for want, settings := range map[string]map[string]byte{
		"does not answer":       nil,
		"escaped=true for AP=2": {"AP": 2},
		"AO=1; set it to 0":     {"AO": 1},
		"give the link mtu=49":  {"NP": 49},
		"has not joined":        {"AI": 0xFF},
	} {
		synctest.Test(t, func(t *testing.T) {
			testrig.Fails(t, <-newPuppet(t, settings).changes, want)
		})
		synctest.Test(t, func(t *testing.T) {
			p := newPuppet(t, sound())
			p.up(t)
			p.set(settings)
			p.say(xbee.WatchdogReset)
			testrig.Fails(t, testrig.Receive(t, "the alarm after a restart", p.changes), want)
		})
	}
}

func TestAnIdleRadioThatHangsIsNoticed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPuppet(t, sound())
		p.up(t)
		time.Sleep(time.Minute + time.Second)
		testrig.Equal(t, "changes while sound", len(p.changes), 0)
		p.set(nil)
		testrig.Equal(t, "the alarm", testrig.Receive(t, "the alarm", p.changes), errSilent)
	})
}
