// Package simbreadcrumb runs a simulated breadcrumb network in real time behind
// a SerialForwarder, so that a gateway cannot tell it from a base station.
package simbreadcrumb

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/tocsin/tocsin/connectors/tinyos"
	"github.com/tocsin/tocsin/internal/breadcrumb"
	"github.com/tocsin/tocsin/internal/breadcrumb/crumbsim"
)

const (
	minSpeedup, maxSpeedup = 0.5, 100
	pace                   = 10 * time.Millisecond
	// longestStep makes a starved simulation run slow, and not leap ahead of its gateway.
	longestStep = 10 * pace
)

// Simulator is a building with responders in it. It is safe for concurrent use.
type Simulator struct {
	forwarder *tinyos.Forwarder
	speedup   float64

	mu    sync.Mutex // guards world
	world *crumbsim.World
}

// Listen opens the port, which [Simulator.Run] closes. Nobody moves until then.
// A Boot of zero is replaced by a random one, so that a server does not take
// this run's texts for an earlier run's.
func Listen(address string, s crumbsim.Settings, speedup float64) (*Simulator, error) {
	if !(speedup >= minSpeedup && speedup <= maxSpeedup) {
		return nil, fmt.Errorf("the speed-up is %g; it must be from %g to %d", speedup, minSpeedup, maxSpeedup)
	}
	if s.Boot == 0 {
		s.Boot = uint16(rand.Uint32()) //nolint:gosec // no secret
	}
	world, err := crumbsim.New(s)
	if err != nil {
		return nil, err
	}
	forwarder, err := tinyos.Listen(address)
	if err != nil {
		return nil, err
	}
	return &Simulator{forwarder: forwarder, speedup: speedup, world: world}, nil
}

// Link describes the simulator as [tinyos.Parse] takes it.
func (s *Simulator) Link() string { return "sf://" + s.forwarder.Address() }

// Cue adds to the script. With no time, it happens at once.
func (s *Simulator) Cue(c crumbsim.Cue) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.world.Cue(c)
}

// Run plays the simulation, whether or not a gateway is connected. It returns nil when ctx ends.
func (s *Simulator) Run(ctx context.Context) error {
	var playing sync.WaitGroup
	defer playing.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	playing.Go(func() { s.play(ctx) })
	return s.forwarder.Serve(ctx, func(m tinyos.Message) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.world.FromHost(breadcrumb.Packet{Type: m.Type, Data: m.Data})
	})
}

func (s *Simulator) play(ctx context.Context) {
	ticker := time.NewTicker(pace)
	defer ticker.Stop()
	var simulated time.Duration
	for last := time.Now(); ; {
		select {
		case <-ctx.Done():
			return
		case now := <-ticker.C:
			simulated += time.Duration(s.speedup * float64(min(now.Sub(last), longestStep)))
			last = now
		}
		s.mu.Lock()
		packets := s.world.RunUntil(simulated)
		s.mu.Unlock()
		for _, p := range packets {
			_ = s.forwarder.Publish(tinyos.Message{Type: p.Type, Data: p.Data}) // refuses only what no radio could carry
		}
	}
}
