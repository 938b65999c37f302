package crumbsim

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/tocsin/tocsin/internal/breadcrumb"
)

const (
	byteTime = 8 * time.Second / 19_200
	// overhead is the bytes of preamble, synchronisation, header and checksum.
	overhead = 16

	cliff   = -95.0 // dBm, at which half the packets are lost
	audible = -99.0 // dBm, below which a packet neither arrives nor holds others back
	capture = 6.0   // dB by which a packet must outdo another to survive it
	// Fading spans 20 dB.
	deepestFade, highestPeak = -14.0, 6.0
	floorEffect              = 10.0 // dB either way
)

// radio is a node in its place.
type radio struct {
	id   breadcrumb.NodeID
	node breadcrumb.Node
	at   point
	// lying is the dB that a relay gained or lost by being put on the floor.
	lying float64
	cut   bool // off from every other

	contending bool
	backoff    breadcrumb.Backoff
	due        time.Duration // the end of its backoff, or of its packet
	sending    *burst
}

// burst is a packet on the air.
type burst struct {
	packet   breadcrumb.Packet
	start    time.Duration
	arrivals []arrival // by radio
}

type arrival struct {
	dBm     float64
	spoiled bool
}

// air is the one channel that all radios share, by listening before they send.
type air struct {
	rand   *rand.Rand
	radios []*radio
	links  map[[2]breadcrumb.NodeID]link
}

// link is the fading between two radios, which holds until either moves.
type link struct {
	ends [2]point
	dBm  float64
}

// pathLoss is what distance, walls and floors leave of full power, in dBm.
func pathLoss(a, b point) float64 {
	metres := max(a.distance(b), 1)
	return -36 - 22*math.Log10(metres) - 0.5*metres - 20*math.Abs(a.z-b.z)/storey
}

// fade draws from a Rice distribution, with four times the power in the direct ray as in the echoes.
func (a *air) fade() float64 {
	const direct, echo = 0.894, 0.316
	amplitude := math.Hypot(direct+echo*a.rand.NormFloat64(), echo*a.rand.NormFloat64())
	return min(max(20*math.Log10(amplitude), deepestFade), highestPeak)
}

func (a *air) layDown(r *radio, at point) {
	r.at, r.lying = at, floorEffect*(a.rand.Float64()-a.rand.Float64())
}

// strength is the same in both directions, at full power.
func (a *air) strength(p, q *radio) float64 {
	if p.cut || q.cut {
		return math.Inf(-1)
	}
	if p.id > q.id {
		p, q = q, p
	}
	pair, ends := [2]breadcrumb.NodeID{p.id, q.id}, [2]point{p.at, q.at}
	l, known := a.links[pair]
	if !known || l.ends != ends {
		l = link{ends, pathLoss(p.at, q.at) + a.fade()}
		a.links[pair] = l
	}
	return l.dBm + p.lying + q.lying
}

func (a *air) backoff(most int) time.Duration { return time.Duration(1+a.rand.IntN(most)) * byteTime }

// wake has a radio contend, if it is idle and its node has something to send.
func (a *air) wake(now time.Duration, r *radio) {
	if r.contending || r.sending != nil {
		return
	}
	if r.backoff, r.contending = r.node.Waiting(now); r.contending {
		r.due = now + a.backoff(r.backoff.First)
	}
}

// runUntil plays out the backoffs and packets that end before a time.
func (a *air) runUntil(end time.Duration) {
	for {
		first := -1
		for i, r := range a.radios {
			if (r.contending || r.sending != nil) && r.due < end && (first < 0 || r.due < a.radios[first].due) {
				first = i
			}
		}
		switch {
		case first < 0:
			return
		case a.radios[first].contending:
			a.attempt(first)
		default:
			a.finish(a.radios[first])
		}
	}
}

// busy misses a packet that began within the last byte, as a real radio would.
func (a *air) busy(now time.Duration, listener int) bool {
	for _, r := range a.radios {
		if b := r.sending; b != nil && listener < len(b.arrivals) && b.arrivals[listener].dBm > audible && now-b.start >= byteTime {
			return true
		}
	}
	return false
}

func (a *air) attempt(sender int) {
	r := a.radios[sender]
	now := r.due
	if a.busy(now, sender) {
		r.due += a.backoff(r.backoff.Busy)
		return
	}
	r.contending = false
	packet, level, ok := r.node.Transmit(now)
	if !ok {
		return
	}
	b := &burst{packet, now, make([]arrival, len(a.radios))}
	for i, to := range a.radios {
		if b.arrivals[i].dBm = math.Inf(1); to != r { // a radio that sends hears nothing else
			b.arrivals[i].dBm = a.strength(r, to) + level.Gain() + a.rand.NormFloat64()/2
		}
	}
	for _, other := range a.radios {
		if other.sending != nil {
			collide(other.sending, b)
		}
	}
	r.sending, r.due = b, now+time.Duration(overhead+len(packet.Data))*byteTime
}

func collide(earlier, later *burst) {
	for i := range earlier.arrivals {
		e, l := &earlier.arrivals[i], &later.arrivals[i]
		e.spoiled = e.spoiled || e.dBm < l.dBm+capture
		l.spoiled = l.spoiled || l.dBm < e.dBm+capture
	}
}

func (a *air) finish(r *radio) {
	now, b := r.due, r.sending
	r.sending = nil
	for i, got := range b.arrivals {
		to := a.radios[i]
		if to != r && !got.spoiled && got.dBm > audible && a.rand.Float64() < 1/(1+math.Exp(1.5*(cliff-got.dBm))) {
			to.node.Hear(now, b.packet, int(math.Round(got.dBm)))
			a.wake(now, to)
		}
	}
	a.wake(now, r)
}
