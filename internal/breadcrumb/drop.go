package breadcrumb

import (
	"slices"
	"time"
)

const (
	probeMoving  = 100 * time.Millisecond
	probeResting = 500 * time.Millisecond

	filterLength = 20
	missedReply  = -100 // dBm
	goodLink     = -80  // dBm: a relay is dropped at this, and power control aims at it
	forgetRelay  = 3 * time.Second
)

// dropSignal decides when a relay must be dropped, from the replies to probes.
type dropSignal struct {
	twoLinks bool
	relays   []*filter
	on       bool
	best     float64 // average, in dBm
}

// filter is one relay's last readings.
type filter struct {
	relay    int
	readings []float64
	heardAt  time.Duration
	answered bool // the current probe
}

// hear takes a reply to the current probe. Only a relay's first counts.
func (d *dropSignal) hear(now time.Duration, relay int, rssi float64) {
	i := slices.IndexFunc(d.relays, func(f *filter) bool { return f.relay == relay })
	if i < 0 {
		i, d.relays = len(d.relays), append(d.relays, &filter{relay: relay})
	}
	if f := d.relays[i]; !f.answered {
		f.readings, f.heardAt, f.answered = keepLast(f.readings, rssi, filterLength), now, true
	}
}

// judge ends the current probe.
func (d *dropSignal) judge(now time.Duration) {
	d.relays = slices.DeleteFunc(d.relays, func(f *filter) bool { return now-f.heardAt >= forgetRelay })
	good := 0
	d.best = missedReply
	for _, f := range d.relays {
		if !f.answered {
			f.readings = keepLast(f.readings, missedReply, filterLength)
		}
		f.answered = false
		average := f.average()
		if d.best = max(d.best, average); average > goodLink {
			good++
		}
	}
	d.on = good == 0 || d.twoLinks && good == 1
}

func (f *filter) average() float64 {
	// Thousandths add up exactly, so decimal readings that average -80 are at the threshold.
	sum := 0
	for _, r := range f.readings {
		sum += round(1000 * r)
	}
	return float64(sum) / float64(1000*len(f.readings))
}
