package navigation

import (
	"errors"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/roads"
)

// Journey is the way to a destination, as the hazards have it.
type Journey struct {
	// Usual is what it takes with no hazards. Takes is with them, by going round or else by waiting until the way is clear.
	Usual, Takes time.Duration
	// Obstacles are the ids of the hazards that are in the usual way.
	Obstacles []string
	// Blocked means that there is no safe way now.
	Blocked bool
	// Route is safe for somebody who leaves now. If it is nil although there is a map, Refusal says why.
	Route   *roads.Route
	Refusal error
}

// journey goes by road where the map has both ends, and else as the crow flies at a pace in metres a second.
func (n *Navigator) journey(r roads.Request, obstacles []obstacle, pace float64) Journey {
	if n.Map == nil {
		return crowFlies(geo.Path{From: r.From, To: r.To}, obstacles, pace)
	}
	usual, err := n.Map.Route(r)
	if err != nil {
		j := crowFlies(geo.Path{From: r.From, To: r.To}, obstacles, pace)
		j.Refusal = err
		return j
	}
	j := Journey{Usual: usual.Duration, Takes: usual.Duration, Route: &usual}
	var met []obstacle
	for _, o := range obstacles {
		if meets(o.widened().Zone, usual, 0) {
			met, j.Obstacles = append(met, o), append(j.Obstacles, o.id)
		}
	}
	if len(met) == 0 {
		return j
	}
	safe, err := keepingOut(n.Map.Route, r, obstacles)
	if j.Takes += clearAfter(met, usual); err != nil {
		j.Blocked, j.Route, j.Refusal = true, nil, err
		return j
	}
	if j.Route = &safe; safe.Escapes || safe.Duration < j.Takes { // who is inside cannot wait
		j.Takes = safe.Duration
	}
	return j
}

func crowFlies(path geo.Path, obstacles []obstacle, pace float64) Journey {
	takes := func(metres float64) time.Duration { return time.Duration(metres / pace * float64(time.Second)) }
	j := Journey{Usual: takes(path.From.Distance(path.To))}
	var met []obstacle
	var zones []geo.Zone
	for _, o := range obstacles {
		if !hazard.InTheWay(o.Zone, path, j.Usual) {
			continue
		}
		met, j.Obstacles = append(met, o), append(j.Obstacles, o.id)
		j.Blocked = j.Blocked || o.Zone.Contains(path.To, j.Usual)
		if !o.Zone.Contains(path.From, 0) {
			zones = append(zones, o.Zone)
		}
	}
	j.Takes = j.Usual + clearAfter(met, roads.Route{Line: []geo.Point{path.From, path.To}, Times: []time.Duration{0, j.Usual}})
	if !j.Blocked {
		j.Takes = min(j.Takes, max(j.Usual, takes(hazard.Round(zones, path))))
	}
	return j
}

// meets reports whether somebody who sets out on a route after a wait is ever in a zone.
func meets(zone geo.Zone, route roads.Route, wait time.Duration) bool {
	for i := 1; i < len(route.Line); i++ {
		if zone.Meets(geo.Path{From: route.Line[i-1], To: route.Line[i]}, wait+route.Times[i-1], wait+route.Times[i]) {
			return true
		}
	}
	return false
}

// clearAfter returns how long somebody must wait until each obstacle has moved off a route or expired.
func clearAfter(obstacles []obstacle, route roads.Route) (wait time.Duration) {
	const step = 2 * time.Minute
	for _, o := range obstacles {
		for o.Zone.Speed > 0 && wait < o.Zone.Drifts && meets(o.Zone, route, wait) {
			wait += step
		}
		if meets(o.Zone, route, wait) {
			wait = o.Zone.Lasts
		}
	}
	return wait
}

// keepingOut finds a way that keeps the obstacles' margins or, if there is none, one that only keeps out of them.
func keepingOut(find func(roads.Request) (roads.Route, error), r roads.Request, obstacles []obstacle) (roads.Route, error) {
	bare, wide := r, r
	bare.Avoid, wide.Avoid = slices.Clone(r.Avoid), slices.Clone(r.Avoid)
	margins := false
	for _, o := range obstacles {
		bare.Avoid = append(bare.Avoid, o.Avoid)
		// A way out may cross anything that it starts in, so a margin must never count as that.
		if w := o.widened(); o.margin > 0 && !w.Zone.Contains(r.From, 0) {
			o, margins = w, true
		}
		wide.Avoid = append(wide.Avoid, o.Avoid)
	}
	route, err := find(wide)
	if margins && errors.Is(err, roads.ErrNoSafeRoute) {
		return find(bare)
	}
	return route, err
}
