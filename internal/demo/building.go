package demo

import (
	"context"
	"sync"

	"github.com/tocsin/tocsin/internal/breadcrumb/crumbsim"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/simbreadcrumb"
)

const building = "Old Mill"

// openBuilding readies a base station that nobody has walked in from yet, and returns its link.
func (s *Stage) openBuilding(ctx context.Context) (link string, err error) {
	// The motes' time runs fast, so that the scene need not wait for somebody to climb two floors.
	if s.Building, err = simbreadcrumb.Listen("127.0.0.1:0", crumbsim.Settings{Seed: 1, Responders: 1}, 4); err != nil {
		return "", err
	}
	on, switchOff := context.WithCancel(context.WithoutCancel(ctx))
	var running sync.WaitGroup
	s.EnterBuilding = sync.OnceFunc(func() { running.Go(func() { _ = s.Building.Run(on) }) }) // if it fails, the gateway is lost and that is told
	s.stops = append(s.stops, func() error {
		switchOff()
		s.EnterBuilding() // which closes its port
		running.Wait()
		return nil
	})
	return s.Building.Link(), nil
}

func (s *Stage) uploadPlans(ctx context.Context) error {
	for _, u := range simbreadcrumb.Plans(building) {
		if _, err := client.Post[entry.Plan](ctx, s.Client, "/floor-plans", u); err != nil {
			return err
		}
	}
	return nil
}
