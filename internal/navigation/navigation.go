// Package navigation follows hazards: it works out who should do what about them, and the ways round them.
// Sending that to people is an activity's work.
package navigation

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/roads"
	"github.com/tocsin/tocsin/internal/store"
)

const usualReach = 50_000.0

// Navigator holds what that work needs.
type Navigator struct {
	Store    *store.Store
	Policies *policy.Host
	// Map is nil if none is loaded. Ways are then as the crow flies.
	Map *roads.Map
	Log *slog.Logger

	scene  atomic.Pointer[Scene]
	trips  tripCache
	travel atomic.Pointer[roadTravel]
}

// Danger is a hazard, and what the policy says of routes near it. It is shared, and must not be altered.
type Danger struct {
	*hazard.Hazard
	Avoid  bool
	Margin float64

	facts policy.HazardFacts
	// reach is how far from its edge, in metres, somebody who will not meet it may have advice.
	reach float64
}

// Scene is the hazards that were active at one moment, newest first.
type Scene struct {
	dangers  []Danger
	policies *policy.Set
}

// Scene returns the hazards as the store has them now. It is the same one for as long as nothing changes.
func (n *Navigator) Scene(ctx context.Context) (*Scene, error) {
	listed, err := n.Store.ActiveHazards(ctx)
	if err != nil {
		return nil, err
	}
	last, next := n.scene.Load(), &Scene{policies: n.Policies.Current()}
	known := map[store.HazardRevision]Danger{}
	if last != nil && last.policies == next.policies {
		if slices.EqualFunc(last.dangers, listed, func(d Danger, h store.HazardRevision) bool { return d.revision() == h }) {
			return last, nil
		}
		for _, d := range last.dangers {
			known[d.revision()] = d
		}
	}
	for _, h := range listed {
		d, ok := known[h]
		if !ok {
			if d, err = n.Danger(ctx, h.ID); err != nil {
				return nil, err
			}
		}
		next.dangers = append(next.dangers, d)
	}
	n.scene.CompareAndSwap(last, next)
	return next, nil
}

func (d Danger) revision() store.HazardRevision {
	return store.HazardRevision{ID: d.ID, Revision: d.Revision}
}

// Danger reads one hazard, in any state.
func (n *Navigator) Danger(ctx context.Context, id string) (Danger, error) {
	h, err := n.Store.Hazard(ctx, id)
	if err != nil {
		return Danger{}, err
	}
	facts := policy.HazardFactsOf(h)
	result, _, err := n.Policies.Advice(ctx, policy.AdviceInput{Hazard: facts}, false)
	return Danger{h, result.Avoid, result.Margin, facts, *cmp.Or(result.Reach, new(usualReach))}, err
}

// Active returns those that have not expired by now, with or without the drills.
func (s *Scene) Active(now time.Time, drills bool) []Danger {
	return slices.DeleteFunc(slices.Clone(s.dangers), func(d Danger) bool { return d.StateAt(now) != hazard.Active || d.Drill && !drills })
}

// obstacle is a danger that routes keep out of, from the moment of leaving.
type obstacle struct {
	id string
	roads.Avoid
	margin float64
}

func obstaclesOf(dangers []Danger, now time.Time) (all []obstacle) {
	for _, d := range dangers {
		if d.Avoid {
			all = append(all, obstacle{d.ID, roads.Avoid{Name: d.Title(), Zone: d.Zone(now)}, d.Margin})
		}
	}
	return all
}

// widened gives its circles their margin. A polygon is taken to be drawn with one.
func (o obstacle) widened() obstacle {
	circles := make([]geo.Circle, len(o.Zone.Circles))
	for i, c := range o.Zone.Circles {
		circles[i] = geo.Circle{Center: c.Center, Radius: c.Radius + o.margin}
	}
	o.Zone.Circles, o.margin = circles, 0
	return o
}

// Around returns the types of the real hazards that a place is in, and that routes keep out of.
func (n *Navigator) Around(ctx context.Context, p geo.Point) (types []string, _ error) {
	scene, err := n.Scene(ctx)
	if err != nil {
		return nil, err
	}
	now := time.Now()
	for _, d := range scene.Active(now, false) {
		if d.Avoid && d.Zone(now).Contains(p, 0) && !slices.Contains(types, string(d.Type)) {
			types = append(types, string(d.Type))
		}
	}
	return types, nil
}
