package navigation

import (
	"slices"
	"sync"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/roads"
	"github.com/tocsin/tocsin/internal/schedule"
)

const (
	// travelLifetime is how long the trips round hazards are kept, since those move and expire.
	travelLifetime = time.Minute
	maxTrips       = 200_000
)

// Travel returns road times that keep out of the hazards as they were last read, which a [Watch] does twice a second.
// It reads nothing from the store, so it can run inside a transaction. There must be a map.
func (n *Navigator) Travel() schedule.Travel {
	scene, now := n.scene.Load(), time.Now()
	if t := n.travel.Load(); t != nil && t.scene == scene && now.Sub(t.at) < travelLifetime {
		return t
	}
	t := &roadTravel{Navigator: n, scene: scene, at: now}
	if scene != nil {
		t.obstacles = obstaclesOf(scene.Active(now, false), now)
	}
	n.travel.Store(t)
	return t
}

type roadTravel struct {
	*Navigator
	scene     *Scene
	at        time.Time
	obstacles []obstacle
	detours   tripCache
}

// Trip implements [schedule.Travel]. A hazard that holds either end is not avoided: that is where the work is.
// If there is no safe way, the trip takes until there is one. Off the map it is as the crow flies.
func (t *roadTravel) Trip(from, to geo.Point) schedule.Trip {
	request := roads.Request{From: from, To: to}
	usual := t.trips.get(from, to, func() trip {
		route, err := t.Map.Route(request)
		if err != nil || from == to {
			return trip{Trip: schedule.GreatCircle{}.Trip(from, to)}
		}
		return trip{schedule.Trip{Metres: route.Metres, Least: route.Duration.Round(time.Second)}, true}
	})
	near := slices.DeleteFunc(slices.Clone(t.obstacles), func(o obstacle) bool {
		// No point of the route is further from both its ends together than its length.
		beyond := o.Zone.Gap(from)+o.Zone.Gap(to) > usual.Metres+2*(o.margin+o.Zone.Travelled(usual.Least))
		return !usual.byRoad || beyond
	})
	if len(near) == 0 {
		return usual.Trip
	}
	return t.detours.get(from, to, func() trip {
		others := slices.DeleteFunc(slices.Clone(t.obstacles), func(o obstacle) bool { return o.Zone.Contains(from, 0) || o.Zone.Contains(to, 0) })
		j := t.journey(request, others, 1)
		detour := trip{Trip: schedule.Trip{Metres: usual.Metres, Least: j.Takes.Round(time.Second)}}
		if j.Route != nil {
			detour.Metres, detour.Least = j.Route.Metres, j.Route.Duration.Round(time.Second)
		}
		return detour
	}).Trip
}

type trip struct {
	schedule.Trip
	byRoad bool
}

// tripCache starts afresh when it is full.
type tripCache struct {
	mu    sync.Mutex
	trips map[geo.Path]trip
}

func (c *tripCache) get(from, to geo.Point, find func() trip) trip {
	key := geo.Path{From: from, To: to}
	c.mu.Lock()
	t, known := c.trips[key]
	c.mu.Unlock()
	if known {
		return t
	}
	t = find()
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.trips == nil || len(c.trips) >= maxTrips {
		c.trips = map[geo.Path]trip{}
	}
	c.trips[key] = t
	return t
}
