// Package crumbsim simulates responders who walk into a building and lay a
// breadcrumb network. The nodes run the real logic; the people and the air are
// models. Time is virtual, and the same settings and inputs give the same run.
package crumbsim

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/breadcrumb"
)

const (
	// MaxResponders is the largest crew. Responders are numbered from 1, and relays from 101.
	MaxResponders = 6
	firstRelay    = 101

	tick = 10 * time.Millisecond
)

// Settings describe a simulation.
type Settings struct {
	Seed       uint64
	Responders int
	Options    breadcrumb.Options
	Script     []Cue
	// Boot is where the motes' counts of their starts begin. Runs that one
	// gateway hears need different ones, or it takes their texts for repeats.
	Boot uint16
}

// World is a running simulation. It is not safe for concurrent use.
type World struct {
	settings Settings
	now      time.Duration
	rand     *rand.Rand
	air      air
	base     *breadcrumb.Relay
	walkers  []*walker
	tags     []Tag
	script   []Cue
}

// New puts the responders at the command post. They go in one after another.
func New(s Settings) (*World, error) {
	if s.Responders < 1 || s.Responders > MaxResponders {
		return nil, fmt.Errorf("there are %d responders; there may be from 1 to %d", s.Responders, MaxResponders)
	}
	w := &World{settings: s, rand: seeded(s.Seed, 1), tags: Tags(), base: breadcrumb.NewRelay(0, breadcrumb.Base, s.Boot, s.Options)}
	w.air = air{rand: seeded(s.Seed, 2), links: map[[2]breadcrumb.NodeID]link{}, radios: []*radio{{node: w.base, at: commandPost}}}
	for i := range s.Responders {
		p := newWalker(w, i)
		w.walkers, w.air.radios = append(w.walkers, p), append(w.air.radios, p.radio)
	}
	for _, c := range s.Script {
		if err := w.Cue(c); err != nil {
			return nil, err
		}
	}
	return w, nil
}

func seeded(seed, stream uint64) *rand.Rand {
	return rand.New(rand.NewPCG(seed, stream)) //nolint:gosec // a simulation must be repeatable
}

// Cue adds to the script.
func (w *World) Cue(c Cue) error {
	if err := c.Check(len(w.walkers)); err != nil {
		return err
	}
	w.script = append(w.script, c)
	return nil
}

// FromHost gives the base station a packet from the gateway.
func (w *World) FromHost(p breadcrumb.Packet) { w.base.FromHost(w.now, p) }

// RunUntil advances to a time, and returns what the base station passed to the gateway on the way.
func (w *World) RunUntil(end time.Duration) (packets []breadcrumb.Packet) {
	for w.now < end {
		w.script = slices.DeleteFunc(w.script, func(c Cue) bool {
			if c.At <= w.now {
				w.walkers[c.Responder-1].suffer(c)
			}
			return c.At <= w.now
		})
		for _, p := range w.walkers {
			p.live(w.now)
		}
		for _, r := range w.air.radios {
			r.node.Tick(w.now)
			w.air.wake(w.now, r)
		}
		w.now += tick
		w.air.runUntil(w.now)
		packets = append(packets, w.base.ToHost()...)
	}
	return packets
}

func (w *World) relays() int { return len(w.air.radios) - len(w.walkers) - 1 }

func (w *World) dropRelay(at point) (*radio, *breadcrumb.Relay) {
	id := breadcrumb.NodeID(firstRelay + w.relays())
	relay := breadcrumb.NewRelay(w.now, id, w.settings.Boot, w.settings.Options)
	r := &radio{id: id, node: relay}
	w.air.layDown(r, at)
	w.air.radios = append(w.air.radios, r)
	return r, relay
}
