package meshlink

import (
	"context"
	"errors"
	"os"
	"sync"
	"time"

	"github.com/tocsin/tocsin/connectors/serialport"
	"github.com/tocsin/tocsin/connectors/xbee"
)

const (
	// statusTime outlasts a radio's own search for a neighbour and its retries.
	statusTime = 8 * time.Second
	// checkEvery is how often the radio must show that it still works.
	checkEvery = 10 * time.Second
	// quietTime without a byte ends a frame.
	quietTime = 500 * time.Millisecond
	// serialWriteTime is enough for the largest frame at the lowest baud rate.
	serialWriteTime = 10 * time.Second
	maxNetworks     = 1024
)

var errSilent = errors.New("the radio does not answer; check the baud rate, and that it is in API mode")

// radio is one conversation with an XBee, from the opening of its port to its loss.
// One request is outstanding at a time, so the radio's small buffer cannot be overrun.
type radio struct {
	link    *xbeeLink
	conn    serialport.Conn
	handler Handler
	frames  chan xbee.Frame

	lastID byte
	// suspect is set by a sign that the radio has restarted, left its network or hung.
	suspect bool
	// networks holds neighbours' 16-bit addresses. Without one, the radio may flood the network to ask.
	networks map[xbee.Address]uint16
}

// serve closes conn, and returns why.
func (l *xbeeLink) serve(ctx context.Context, conn serialport.Conn, h Handler, ready func()) error {
	r := &radio{link: l, conn: conn, handler: h, frames: make(chan xbee.Frame), networks: map[xbee.Address]uint16{}}
	ctx, stop := context.WithCancelCause(ctx)
	var reading sync.WaitGroup
	defer reading.Wait()
	defer conn.Close()
	defer stop(nil)
	reading.Go(func() { stop(r.read(ctx)) })

	if err := r.check(ctx); err != nil {
		return err
	}
	ready()
	checks := time.Tick(checkEvery)
	for {
		var err error
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case f := <-r.frames:
			r.hear(f)
		case <-l.waiting:
			err = r.transmitNext(ctx)
		case <-checks:
			err = r.checkJoined(ctx)
		}
		if err == nil && r.suspect {
			err = r.check(ctx)
		}
		if err != nil {
			return err
		}
	}
}

func (r *radio) read(ctx context.Context) error {
	decoder, buffer := xbee.Decoder{Mode: r.link.mode}, make([]byte, 512)
	for {
		if err := r.conn.SetReadDeadline(time.Now().Add(quietTime)); err != nil {
			return err
		}
		n, err := r.conn.Read(buffer)
		frames, damaged := decoder.Feed(buffer[:n])
		if n == 0 && errors.Is(err, os.ErrDeadlineExceeded) {
			frames, damaged = decoder.Flush()
		} else if err != nil {
			return err
		}
		r.link.count(&r.link.counts.Damaged, damaged)
		for _, f := range frames {
			select {
			case r.frames <- f:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
}

// hear deals with a frame that answers nothing.
func (r *radio) hear(f xbee.Frame) {
	switch f := f.(type) {
	case xbee.ReceivePacket:
		if len(f.Payload) == 0 {
			r.link.count(&r.link.counts.Damaged, 1)
			return
		}
		r.remember(f.From, f.Network)
		r.link.count(&r.link.counts.Received, 1)
		r.handler.Received(f.From.String(), f.Payload)
	case xbee.ModemStatus:
		r.suspect = true
	}
}

func (r *radio) remember(a xbee.Address, network uint16) {
	if len(r.networks) == maxNetworks {
		clear(r.networks)
	}
	r.networks[a] = network
}

// transmitNext returns an error only if the port is lost.
func (r *radio) transmitNext(ctx context.Context) error {
	next, ok := r.link.take()
	if !ok {
		return nil
	}
	// Radius 1 keeps a broadcast among neighbours: relaying is the mesh's decision.
	request := xbee.TransmitRequest{ID: r.nextID(), To: next.to, Network: xbee.UnknownNetwork, Radius: 1, Payload: next.frame}
	if network, known := r.networks[next.to]; known {
		request.Network = network
	}
	status, err := exchange(ctx, r, request, statusTime, func(s xbee.TransmitStatus) bool { return s.ID == request.ID })
	if err == nil && status.Delivery == xbee.Delivered {
		if next.to != xbee.Broadcast {
			r.remember(next.to, status.Network)
		}
		r.link.count(&r.link.counts.Sent, 1)
		return nil
	}
	r.link.count(&r.link.counts.Undelivered, 1)
	delete(r.networks, next.to)
	switch {
	case errors.Is(err, errSilent), status.Delivery == xbee.NotJoined:
		r.suspect = true
	case err != nil:
		return err
	case next.to != xbee.Broadcast && isGone(status.Delivery):
		// Each further frame for this neighbour would hold up everybody else's for seconds.
		r.link.abandon(next.to)
		r.handler.Unreached(next.to.String())
	}
	return nil
}

func isGone(d xbee.Delivery) bool {
	return d == xbee.NoAck || d == xbee.NoNetworkAck || d == xbee.AddressNotFound || d == xbee.NoRoute
}

// nextID skips zero, which asks for no answer.
func (r *radio) nextID() byte {
	r.lastID = r.lastID%255 + 1
	return r.lastID
}

// exchange writes a request and waits for its answer. It goes on receiving meanwhile.
func exchange[A xbee.Frame](ctx context.Context, r *radio, request xbee.Frame, patience time.Duration, answers func(A) bool) (none A, err error) {
	wire, err := r.link.mode.Encode(request)
	if err != nil {
		return none, err
	}
	if err := r.conn.SetWriteDeadline(time.Now().Add(serialWriteTime)); err != nil {
		return none, err
	}
	if _, err := r.conn.Write(wire); err != nil {
		return none, err
	}
	for timeout := time.After(patience); ; {
		select {
		case <-ctx.Done():
			return none, context.Cause(ctx)
		case <-timeout:
			return none, errSilent
		case f := <-r.frames:
			if answer, ok := f.(A); ok && answers(answer) {
				return answer, nil
			}
			r.hear(f)
		}
	}
}
