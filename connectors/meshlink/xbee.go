package meshlink

import (
	"context"

	"github.com/tocsin/tocsin/connectors/serialport"
	"github.com/tocsin/tocsin/connectors/xbee"
)

const (
	xbeeQueue = 256
	// xbeeOverhead is the bytes that a frame costs on the serial line: 18 around it, and 11 for its status.
	xbeeOverhead = 18 + 11
	// xbeeAirRate is the throughput of one Zigbee hop, in bits a second, as Digi gives it.
	xbeeAirRate = 35_000
)

// xbeeLink is a radio on a serial port.
type xbeeLink struct {
	*queue[xbee.Address]
	port serialport.Port
	mode xbee.Mode
}

func (l *xbeeLink) String() string { return "xbee://" + l.port.Path }

// BitRate adds the time on the serial line, at ten bits a byte, to the time on the air.
func (l *xbeeLink) BitRate() int {
	bits := float64(8 * l.mtu)
	return int(bits / (float64(10*(l.mtu+xbeeOverhead))/float64(l.port.Baud) + bits/xbeeAirRate))
}

func (l *xbeeLink) Send(to string, frame []byte) error {
	if to == Everyone {
		return l.put(xbee.Broadcast, true, frame)
	}
	address, err := xbee.ParseAddress(to)
	return l.put(address, err == nil, frame)
}

func (l *xbeeLink) Run(ctx context.Context, h Handler) {
	defer l.setDown(true)
	l.port.Keep(ctx, func(ctx context.Context, conn serialport.Conn, ready func()) error {
		return l.serve(ctx, conn, h, ready)
	}, func(down error) {
		l.setDown(down != nil)
		h.Changed(down)
	})
}
