package service

import (
	"context"
	"errors"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/navigation"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/roads"
	"github.com/tocsin/tocsin/internal/token"
)

// Advise says what somebody in some circumstances should do. Nothing of them is stored.
func (s *Service) Advise(ctx context.Context, caller token.Token, e navigation.Enquiry) (navigation.Guidance, error) {
	dir, err := s.Store.Directory(ctx)
	if err == nil {
		err = s.Authorise(ctx, caller, policy.AskAdvice)
	}
	if err != nil {
		return navigation.Guidance{}, err
	}
	var wrong fault.Problems
	wrong.Unless(e.At.Valid(), "location", "is not a position on the Earth")
	wrong.Unless(e.Destination == nil || e.Destination.Valid(), "destination", "is not a position on the Earth")
	wrong.Unless(e.Possible(), "speed_mps", "and heading_deg are not a course that anybody could hold")
	if wrong.Unless(e.ArriveBy.IsZero() || e.Destination != nil, "arrive_by", "needs a destination"); len(wrong) > 0 {
		return navigation.Guidance{}, wrong.Err()
	}
	if person, known := dir.Person(caller.Person); known {
		e.Person = &person
	}
	return s.Navigator.Advise(ctx, e)
}

// ErrNoMap refuses what needs roads.
var ErrNoMap = fault.New(fault.Conflict, "this server has no map; start it with --map and an OpenStreetMap extract")

// Route finds a way that keeps out of the hazards, and of whatever else is asked.
func (s *Service) Route(ctx context.Context, caller token.Token, r roads.Request, drills bool) (roads.Route, error) {
	if err := s.Authorise(ctx, caller, policy.AskAdvice); err != nil {
		return roads.Route{}, err
	}
	if s.Navigator.Map == nil {
		return roads.Route{}, ErrNoMap
	}
	route, err := s.Navigator.Route(ctx, r, drills)
	switch {
	case errors.Is(err, roads.ErrFarFromRoad):
		err = fault.New(fault.Invalid, "%v", err)
	case errors.Is(err, roads.ErrNoSafeRoute), errors.Is(err, roads.ErrNoRoute):
		err = fault.New(fault.Conflict, "%v", err)
	}
	return route, err
}

// Roads returns the map, which is no secret from anybody who is signed in, or nil if there is none.
func (s *Service) Roads() *roads.Map { return s.Navigator.Map }
