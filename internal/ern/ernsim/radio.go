package ernsim

import (
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/ern"
)

// radioBuffer is the frames that a radio holds while the channel is busy. More are lost.
const radioBuffer = 128

// Medium is a kind of link. Radios in range of each other share its rate: one waits
// while it hears another. Collisions between radios that cannot hear each other are
// not modelled, except as loss.
type Medium struct {
	ern.Link
	Latency time.Duration
	// Loss is the chance that one receiver misses one frame.
	Loss float64
}

// ZigBee is an XBee's largest unfragmented frame, at an assumed usable share of the 250 kbit/s on the air.
func ZigBee(loss float64) Medium {
	return Medium{ern.Link{Name: "zigbee", MTU: 84, Rate: 35_000}, 10 * time.Millisecond, loss}
}

// Ethernet is UDP on a local network.
func Ethernet(loss float64) Medium {
	return Medium{ern.Link{Name: "udp", MTU: 1400, Rate: 100_000_000}, 200 * time.Microsecond, loss}
}

type radio struct {
	Medium
	station *Station
	index   int
	inRange []*radio
	queue   []ern.Frame
	sending bool
	busy    time.Time // until when it hears a frame
}

func pairs(a, b *Station, each func(x, y *radio)) {
	for _, x := range a.radios {
		for _, y := range b.radios {
			if x.Name == y.Name && x != y {
				each(x, y)
				each(y, x)
			}
		}
	}
}

// Join puts stations in range of each other, on every medium that they share.
func Join(stations ...*Station) {
	for i, a := range stations {
		for _, b := range stations[:i] {
			pairs(a, b, func(x, y *radio) {
				if !slices.Contains(x.inRange, y) {
					x.inRange = append(x.inRange, y)
				}
			})
		}
	}
}

// Part takes two stations out of range of each other.
func Part(a, b *Station) {
	pairs(a, b, func(x, y *radio) {
		x.inRange = slices.DeleteFunc(x.inRange, func(other *radio) bool { return other == y })
	})
}

func (r *radio) send(f ern.Frame) {
	if len(r.queue) >= radioBuffer || len(f.Data) > r.MTU {
		return
	}
	r.queue = append(r.queue, f)
	if !r.sending {
		r.sending = true
		r.transmit()
	}
}

func (r *radio) airtime(bytes int) time.Duration {
	return time.Duration(bytes) * 8 * time.Second / time.Duration(r.Rate)
}

func (r *radio) transmit() {
	w := r.station.world
	if r.sending = len(r.queue) > 0; !r.sending {
		return
	}
	if r.busy.After(w.now) {
		w.After(r.busy.Sub(w.now)+r.backoff(), r.transmit)
		return
	}
	f := r.queue[0]
	r.queue = r.queue[1:]
	w.Frames, w.Bytes = w.Frames+1, w.Bytes+len(f.Data)
	if w.Tap != nil {
		w.Tap(r.station, f)
	}
	airtime := r.airtime(len(f.Data))
	var hearers []*radio
	for _, other := range r.inRange {
		if end := w.now.Add(airtime); end.After(other.busy) {
			other.busy = end
		}
		if (f.To == "" || f.To == other.station.Name) && w.random.Float64() >= r.Loss {
			hearers = append(hearers, other)
		}
	}
	w.After(airtime+r.backoff(), r.transmit)
	w.After(airtime+r.Latency, func() {
		for _, h := range hearers {
			h.station.Do(func(now time.Time, n *ern.Node) { n.Receive(now, h.index, r.station.Name, f.Data) })
		}
	})
}

// backoff is the random pause before every attempt, which gives each radio its turn.
func (r *radio) backoff() time.Duration {
	return time.Duration(r.station.world.random.Int64N(int64(r.airtime(r.MTU))/8 + 1))
}
