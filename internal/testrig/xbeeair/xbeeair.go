// Package xbeeair stands in for XBee radios, each on a pseudo-terminal, that share the air.
// It models their API and who hears whom, but neither time nor Zigbee's own relaying.
package xbeeair

import (
	"fmt"
	"os"
	"sync"
	"testing"

	"github.com/tocsin/tocsin/connectors/xbee"
	"github.com/tocsin/tocsin/internal/testrig/pty"
)

// MaxPayload is what a radio answers to NP.
const MaxPayload = 84

// Air joins radios. Each hears every other until they are set apart.
type Air struct {
	tb testing.TB

	mu     sync.Mutex // guards what follows, and each radio's output
	radios []*Radio
	apart  map[[2]*Radio]bool
}

// Radio is one radio. Only the test's own goroutine may plug and unplug it.
type Radio struct {
	Address xbee.Address

	air     *Air
	mode    xbee.Mode
	network uint16
	socket  *pty.Socket
	running sync.WaitGroup
	output  chan []byte // to the serial line; nil while unplugged
}

// New returns empty air.
func New(tb testing.TB) *Air { return &Air{tb: tb, apart: map[[2]*Radio]bool{}} }

// Add returns a new radio that is plugged in.
func (a *Air) Add(mode xbee.Mode) *Radio {
	a.tb.Helper()
	r := &Radio{air: a, mode: mode, socket: pty.New(a.tb)}
	a.mu.Lock()
	a.radios = append(a.radios, r)
	r.Address, r.network = 0x0013A200407E7D00+xbee.Address(len(a.radios)), uint16(len(a.radios)) // with bytes that need escaping
	a.mu.Unlock()
	a.tb.Cleanup(r.Unplug)
	r.Plug()
	return r
}

// SetApart puts two radios out of each other's range, or back in it.
func (a *Air) SetApart(x, y *Radio, apart bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.apart[[2]*Radio{x, y}], a.apart[[2]*Radio{y, x}] = apart, apart
}

// Link returns the description of a mesh link through this radio.
func (r *Radio) Link() string {
	return fmt.Sprintf("xbee://%s?baud=115200&escaped=%t", r.socket.Path, r.mode == xbee.Escaped)
}

// Plug makes the radio's serial port appear.
func (r *Radio) Plug() {
	r.air.tb.Helper()
	r.Unplug()
	line, output := r.socket.Plug(), make(chan []byte, 4096)
	r.air.mu.Lock()
	defer r.air.mu.Unlock()
	r.output = output
	r.running.Go(func() { r.listen(line) })
	r.running.Go(func() {
		for wire := range output {
			_, _ = line.Write(wire) // fails only once unplugged
		}
	})
}

// Unplug removes the serial port, and takes the radio off the air.
func (r *Radio) Unplug() {
	r.air.tb.Helper()
	r.air.mu.Lock()
	if r.output != nil {
		close(r.output)
		r.output = nil
	}
	r.air.mu.Unlock()
	r.socket.Unplug()
	r.running.Wait()
}

// Noise puts bytes on the serial line, towards the computer.
func (r *Radio) Noise(wire []byte) {
	r.air.mu.Lock()
	defer r.air.mu.Unlock()
	r.put(wire)
}

// put loses what nobody reads, as a serial line does.
func (r *Radio) put(wire []byte) {
	select {
	case r.output <- wire:
	default:
	}
}

func (r *Radio) say(f xbee.Frame) {
	wire, err := r.mode.Encode(f)
	if err != nil {
		r.air.tb.Error(err)
	}
	r.put(wire)
}

func (r *Radio) listen(line *os.File) {
	decoder, buffer := xbee.Decoder{Mode: r.mode}, make([]byte, 512)
	for {
		n, err := line.Read(buffer)
		if err != nil {
			return
		}
		frames, _ := decoder.Feed(buffer[:n])
		for _, f := range frames {
			r.obey(f)
		}
	}
}

func (r *Radio) obey(f xbee.Frame) {
	r.air.mu.Lock()
	defer r.air.mu.Unlock()
	switch f := f.(type) {
	case xbee.ATCommand:
		answer := xbee.ATResponse{ID: f.ID, Command: f.Command}
		settings := map[string][]byte{"AP": {byte(r.mode)}, "AO": {0}, "AI": {0}, "NP": {0, MaxPayload}}
		if answer.Value = settings[f.Command.String()]; answer.Value == nil {
			answer.Status = xbee.BadCommand
		}
		r.say(answer)
	case xbee.TransmitRequest:
		if status := r.transmit(f); f.ID != 0 {
			r.say(status)
		}
	}
}

func (r *Radio) transmit(f xbee.TransmitRequest) xbee.TransmitStatus {
	status := xbee.TransmitStatus{ID: f.ID, Network: xbee.UnknownNetwork, Delivery: xbee.AddressNotFound}
	if len(f.Payload) > MaxPayload {
		status.Delivery = xbee.TooLarge
		return status
	}
	if f.To == xbee.Broadcast {
		status.Delivery = xbee.Delivered
	}
	for _, other := range r.air.radios {
		if other == r || other.output == nil || r.air.apart[[2]*Radio{r, other}] {
			continue
		}
		if f.To == other.Address {
			status.Network, status.Delivery = other.network, xbee.Delivered
		}
		if f.To == other.Address || f.To == xbee.Broadcast {
			other.say(xbee.ReceivePacket{From: r.Address, Network: r.network, Payload: f.Payload})
		}
	}
	return status
}
