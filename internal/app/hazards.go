package app

import (
	"context"
	"sync"
	"time"

	"github.com/tocsin/tocsin/internal/navigation"
)

// startHazardChores reads the hazards first, so that no task is planned as if there were none.
func (s *Server) startHazardChores(ctx context.Context, n *navigation.Navigator) error {
	if _, err := n.Scene(ctx); err != nil {
		return err
	}
	watch := &navigation.Watch{Navigator: n}
	s.every(lookEvery, "follow people near the hazards", watch.Look)
	s.every(lookEvery, "work out everybody's advice", watch.Resurvey)
	s.every(5*time.Second, "read people's calendars", s.ifLeading(n.ReadCalendars))
	var polls sync.WaitGroup
	s.onStop(func() error { polls.Wait(); return nil })
	s.every(lookEvery, "poll the sources of hazards", func(ctx context.Context) error { return n.PollSources(ctx, &polls) })
	return nil
}
