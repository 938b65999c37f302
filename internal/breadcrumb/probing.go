package breadcrumb

import (
	"slices"
	"time"
)

// contender is how many dB weaker than a probe's mark a relay may be, and still answer.
const contender = 6

// callers are the responders whose probes have been heard lately.
type callers []caller

type caller struct {
	id       NodeID
	heardAt  time.Duration
	strength float64 // average dBm
}

// hear returns a responder's average strength.
func (c *callers) hear(now time.Duration, id NodeID, rssi int) float64 {
	c.forget(now)
	i := slices.IndexFunc(*c, func(r caller) bool { return r.id == id })
	if i < 0 {
		i, *c = len(*c), append(*c, caller{id: id, strength: float64(rssi)})
	}
	r := &(*c)[i]
	r.heardAt, r.strength = now, r.strength+(float64(rssi)-r.strength)/8
	return r.strength
}

func (c *callers) forget(now time.Duration) {
	*c = slices.DeleteFunc(*c, func(r caller) bool { return now-r.heardAt >= responderNear })
}

// mark is the strength of the relay that the signal rests on, or missedReply if
// that is not answering. Relays far weaker cannot matter, and spare the channel.
func (d *dropSignal) mark() int {
	var strengths []float64
	for _, f := range d.relays {
		if mean, ok := f.recent(); ok {
			strengths = append(strengths, mean)
		}
	}
	slices.Sort(strengths)
	if i := len(strengths) - 1 - int(bit(d.twoLinks)); i >= 0 {
		return round(strengths[i])
	}
	return missedReply
}

// recent averages the replies to the last few probes, without the missed ones.
func (f *filter) recent() (mean float64, ok bool) {
	const few = 5
	n := 0.0
	for _, r := range f.readings[max(0, len(f.readings)-few):] {
		if r > missedReply {
			mean, n = mean+r, n+1
		}
	}
	return mean / max(n, 1), n > 0
}
