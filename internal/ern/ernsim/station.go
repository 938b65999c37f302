package ernsim

import (
	"time"

	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/cert"
)

// Station is a node with its radios.
type Station struct {
	Name string
	// Config is what the node starts from, each time with a new seed.
	Config ern.Config
	// OnEvent, if set, hears the node's events. It may call Do.
	OnEvent func(ern.Event)
	// Withholds, if set, makes the station a liar that does not send some of its node's frames.
	Withholds func(ern.Frame) bool

	world  *World
	node   *ern.Node // nil while it is switched off
	radios []*radio
	wake   time.Time
}

// Add starts a node with a radio on each medium, and a certificate for a week.
func (w *World) Add(name string, roles cert.Roles, media ...Medium) (*Station, error) {
	identity, err := w.Enrol(name, roles, 7*24*time.Hour)
	if err != nil {
		return nil, err
	}
	s := &Station{Name: name, world: w, Config: ern.Config{Identity: identity, Rules: w.Rules}}
	for i, m := range media {
		s.Config.Links = append(s.Config.Links, m.Link)
		s.radios = append(s.radios, &radio{Medium: m, station: s, index: i})
	}
	return s, s.Restart()
}

// Restart starts the node afresh, with nothing remembered.
func (s *Station) Restart() (err error) {
	s.Config.Seed = s.world.seed()
	if s.node, err = ern.New(s.world.now, s.Config); err == nil {
		s.pollAt(s.world.now)
	}
	return err
}

// Stop switches the station off.
func (s *Station) Stop() {
	s.node, s.wake = nil, time.Time{}
	for _, r := range s.radios {
		r.queue = nil
	}
}

// Do acts on the node, unless it is switched off.
func (s *Station) Do(act func(now time.Time, n *ern.Node)) {
	if s.node != nil {
		act(s.world.now, s.node)
		s.pollAt(s.world.now)
	}
}

// Snapshot returns what the node knows.
func (s *Station) Snapshot() (snapshot ern.Snapshot) {
	if s.node != nil {
		snapshot = s.node.Snapshot(s.world.now)
	}
	return snapshot
}

func (s *Station) pollAt(at time.Time) {
	if !s.wake.IsZero() && !at.Before(s.wake) {
		return
	}
	s.wake = at
	s.world.After(at.Sub(s.world.now), func() {
		if s.wake.Equal(at) {
			s.wake = time.Time{}
			s.poll()
		}
	})
}

func (s *Station) poll() {
	out := s.node.Poll(s.world.now)
	s.pollAt(out.Wake)
	for _, f := range out.Frames {
		if s.Withholds == nil || !s.Withholds(f) {
			s.radios[f.Link].send(f)
		}
	}
	for _, e := range out.Events {
		if s.OnEvent != nil {
			s.OnEvent(e)
		}
	}
}
