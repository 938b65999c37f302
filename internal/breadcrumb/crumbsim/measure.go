package crumbsim

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"
)

const (
	// lostContact is the silence that counts as a break in the chain.
	lostContact = 10 * time.Second
	// The range of the links that were measured with real motes, in dBm.
	measuredWeakest, measuredStrongest = -87, -68
)

// Figures sum up simulated walks.
type Figures struct {
	Walks int `json:"walks"`
	// Connected is the walks in which no responder's vital signs ever stopped for 10 seconds.
	Connected      int     `json:"connected"`
	LongestSilence float64 `json:"longest_silence_s"`
	Relays         float64 `json:"mean_relays"`
	VitalsLost     float64 `json:"vitals_lost"` // as a share

	// Texts go to a responder, who sends each back.
	Texts    int `json:"texts"`
	Returned int `json:"texts_returned"`
	Lost     int `json:"acknowledged_texts_lost"`
	Doubled  int `json:"texts_doubled"`

	// Links are those between relays when a walk ends, with the options given and with power fixed.
	Links      Spread `json:"links"`
	FixedLinks Spread `json:"links_at_fixed_power"`

	// Round trips are timed with one responder at rest, in the walks that had a place three hops out.
	TimedWalks int     `json:"timed_walks"`
	Interval   float64 `json:"round_trip_interval_ms"` // with four under way
	Slowest    float64 `json:"slowest_walk_interval_ms"`
	Latency    float64 `json:"round_trip_alone_ms"`
}

// Spread describes signal strengths, in dBm.
type Spread struct {
	Count     int     `json:"count"`
	Weakest   int     `json:"weakest"`
	Strongest int     `json:"strongest"`
	Mean      float64 `json:"mean"`
	Deviation float64 `json:"deviation"`
	InRange   float64 `json:"in_range"` // the share from -87 to -68
}

func spreadOf(links []int) Spread {
	if len(links) == 0 {
		return Spread{}
	}
	var sum, squares, inRange float64
	for _, dBm := range links {
		sum, squares = sum+float64(dBm), squares+float64(dBm*dBm)
		if dBm >= measuredWeakest && dBm <= measuredStrongest {
			inRange++
		}
	}
	n := float64(len(links))
	return Spread{len(links), slices.Min(links), slices.Max(links), sum / n, math.Sqrt(max(0, squares/n-sum*sum/n/n)), inRange / n}
}

// tally is the figures before they are averaged.
type tally struct {
	Figures
	links, fixedLinks []int
	vitals, vitalsDue float64
}

// Measure runs walks against the real gateway, with seeds from the one given.
func Measure(ctx context.Context, s Settings, walks int) (Figures, error) {
	var t tally
	for range walks {
		if err := errors.Join(t.walk(s), t.walkAtFixedPower(s), t.timeRoundTrips(s), context.Cause(ctx)); err != nil {
			return Figures{}, err
		}
		s.Seed++
	}
	f, timed := t.Figures, float64(max(t.TimedWalks, 1))
	f.Links, f.FixedLinks, f.VitalsLost = spreadOf(t.links), spreadOf(t.fixedLinks), 1-t.vitals/max(t.vitalsDue, 1)
	f.Relays, f.Interval, f.Latency = f.Relays/float64(max(walks, 1)), f.Interval/timed, f.Latency/timed
	return f, nil
}

func (f *tally) walk(s Settings) error {
	t, err := newTrial(s)
	if err != nil {
		return err
	}
	t.walkIn()
	f.Walks++
	if t.longestGap < lostContact {
		f.Connected++
	}
	f.LongestSilence = max(f.LongestSilence, t.longestGap.Seconds())
	f.Relays += float64(t.relays())
	f.vitals += float64(t.vitals)
	f.vitalsDue += float64(s.Responders) * math.Ceil(t.now.Seconds()/2)
	f.links = append(f.links, t.links()...)
	f.count(t)
	return t.err
}

func (f *tally) walkAtFixedPower(s Settings) error {
	s.Options.FixedPower = true
	t, err := newTrial(s)
	if err != nil {
		return err
	}
	t.walkIn()
	f.fixedLinks = append(f.fixedLinks, t.links()...)
	return t.err
}

func (f *tally) timeRoundTrips(s Settings) error {
	const alone = 10
	s.Responders, s.Script = 1, nil
	t, err := newTrial(s)
	if err != nil || !t.haltAt(3) {
		return err
	}
	f.TimedWalks++
	f.Latency += 1000 * t.timeRoundTrips(alone, 1).Seconds() / alone
	interval := 1000 * t.timeRoundTrips(burstLength, burstWindow).Seconds() / burstLength
	f.Interval, f.Slowest = f.Interval+interval, max(f.Slowest, interval)
	f.count(t)
	return t.err
}

func (f *tally) count(t *trial) {
	f.Texts, f.Returned = f.Texts+t.sent, f.Returned+len(t.echoed)
	f.Lost, f.Doubled = f.Lost+t.lost(), f.Doubled+t.doubled()
}
