package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/tocsin/tocsin/connectors/fetch"
	"github.com/tocsin/tocsin/internal/channels"
	"github.com/tocsin/tocsin/internal/disk"
	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/worker"
)

const (
	probeEvery   = 5 * time.Second
	probeTimeout = 3 * time.Second
)

// Vigil is the settings by which others watch over the server.
type Vigil struct {
	MetricsListen  string
	HeartbeatURL   string
	HeartbeatEvery time.Duration
}

func (v Vigil) check() error {
	if err := checkListener("metrics-listen", v.MetricsListen); err != nil {
		return err
	}
	if _, ok := page.WebURL(v.HeartbeatURL); !ok && v.HeartbeatURL != "" {
		return errors.New("--heartbeat-url must be like https://monitor.example.org/ping/KEY")
	}
	if v.HeartbeatEvery < time.Second {
		return fmt.Errorf("--heartbeat-every is %v; it must be at least 1s", v.HeartbeatEvery)
	}
	return nil
}

func (s *Server) checkTemporal(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	return failure(worker.NamespaceID(ctx, s.temporal, s.namespace))
}

// ready reports why a page could not be placed.
func (s *Server) ready(ctx context.Context) error {
	if s.unwritable.Load() {
		return errors.New("the store cannot be written")
	}
	if err := s.store.Ping(ctx); err != nil {
		return err
	}
	return s.checkTemporal(ctx)
}

// lately returns a check that is really made once a second at most, however many strangers ask.
func lately(check func(context.Context) error) func(context.Context) error {
	var mu sync.Mutex
	var until time.Time
	var last error
	return func(ctx context.Context) error {
		mu.Lock()
		defer mu.Unlock()
		if time.Now().After(until) {
			own, cancel := context.WithTimeout(context.WithoutCancel(ctx), probeTimeout)
			defer cancel()
			last = check(own)
			until = time.Now().Add(time.Second)
		}
		return last
	}
}

// beat tells a monitor elsewhere that all is well, and keeps silent otherwise.
func (s *Server) beat(ctx context.Context, monitor string) error {
	stuck, unwell := s.store.Stuck(ctx)
	if stuck {
		unwell = errors.New("Temporal is not taking orders")
	}
	if unwell = cmp.Or(unwell, s.ready(ctx)); unwell != nil {
		s.log.Warn("the heartbeat is withheld", "because", unwell)
		return nil
	}
	return fetch.Ping(ctx, monitor)
}

// keepVigil puts on the board what paging depends on, so that each raises an alarm as a connector does.
func (s *Server) keepVigil(c Config, board *channels.Board) {
	watch := func(name string, every time.Duration, check func(context.Context) error) {
		part := board.Part(name)
		s.background(func(ctx context.Context) { part.Check(ctx, every, check) })
	}
	watch(node.Temporal, probeEvery, s.checkTemporal)
	watch(node.Disk, probeEvery, func(context.Context) error { return disk.Check(c.Data) })
	if !s.member.Alone() {
		watch("The key file", probeEvery, s.followKeys)
	}
	if c.Vigil.HeartbeatURL != "" {
		watch("The outgoing heartbeat", c.Vigil.HeartbeatEvery, func(ctx context.Context) error { return s.beat(ctx, c.Vigil.HeartbeatURL) })
	}
}
