package roads

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
)

// Mode is how somebody travels. The zero Mode is Drive.
type Mode string

// The modes of travel.
const (
	Drive Mode = "drive"
	Walk  Mode = "walk"
)

// Request asks for a route.
type Request struct {
	From, To geo.Point
	Avoid    []Avoid
	Mode     Mode
}

// Route is a way from the very start to the very end, with the steps to and from the road.
// Somebody who goes steadily from each point to the next, at its time, enters no avoided zone.
type Route struct {
	Line     []geo.Point     // two points or more
	Times    []time.Duration // one for each point
	Metres   float64
	Duration time.Duration
	Steps    []Step
	// Escapes is set if the route starts inside a zone, and leads out first.
	Escapes bool

	credit string
}

// The reasons why there is no route. They come wrapped in a message that names the cause.
var (
	ErrFarFromRoad = errors.New("too far from any road")
	ErrNoSafeRoute = errors.New("no safe route")
	ErrNoRoute     = errors.New("no route")
)

// refugeTime is for how long no zone should come to where an escape ends.
const refugeTime millis = 30 * 60_000

// Route returns the quickest route that enters no avoided zone. From inside
// one, it first takes the quickest way out from which the rest can be done.
func (m *Map) Route(r Request) (Route, error) {
	j, err := m.begin(r)
	if err != nil {
		return Route{}, err
	}
	if err := r.To.Check(); err != nil {
		return Route{}, fmt.Errorf("the destination %w", err)
	}
	endGap, err := j.gap("destination", r.To)
	if err != nil {
		return Route{}, err
	}
	if names := j.dangers.names(func(d danger) bool { return d.fixed() && d.Zone.Contains(r.To, 0) }); names != "" {
		return Route{}, fmt.Errorf("%w: the destination is inside %s", ErrNoSafeRoute, names)
	}
	goals := func(willDo func(spot) bool) []spot {
		return j.snap(r.To, endGap, func(s spot) bool { return willDo(s) && j.dangers.everClear(geo.Path{From: s.at, To: r.To}) })
	}
	j.to, j.goals = r.To, goals(anySpot)
	starts := j.starts(anySpot)
	route := j.connect(starts)
	if route == nil && (!slices.ContainsFunc(starts, j.leaves) || !slices.ContainsFunc(j.goals, j.arrives)) {
		// An end is on a scrap of road, or on one that only leads off the map.
		j.goals = goals(j.arrives)
		route = j.connect(j.starts(j.leaves))
	}
	if route != nil {
		return j.describe(route, "Arrive at the destination"), nil
	}
	if names := j.dangers.names(func(d danger) bool { return d.inTheWay }); names != "" {
		return Route{}, fmt.Errorf("%w: every public way to the destination is cut by %s", ErrNoSafeRoute, names)
	}
	return Route{}, fmt.Errorf("%w: no road that may be used leads from %s to %s", ErrNoRoute, pointText(r.From), pointText(r.To))
}

// Escape returns the quickest way out of every zone that From is in, through no other. If it can, it goes on to
// where no zone will come for half an hour, by other people's private roads if it must.
// It has no length if From is in no zone. To is not used.
func (m *Map) Escape(r Request) (Route, error) {
	j, err := m.begin(r)
	if err != nil {
		return Route{}, err
	}
	if !j.dangers.holdStart() {
		return j.describe([]waypoint{{Point: r.From}}, "You are outside the area"), nil
	}
	for _, j.refuge = range []millis{refugeTime, 0} {
		for _, j.trespass = range []bool{false, true} {
			if route := j.getOut(); route != nil {
				return j.describe(route, "You are out of the area"), nil
			}
		}
	}
	held := j.dangers.names(func(d danger) bool { return d.holdsStart })
	if others := j.dangers.names(func(d danger) bool { return d.inTheWay && !d.holdsStart }); others != "" {
		return Route{}, fmt.Errorf("%w: every way out of %s is cut by %s", ErrNoSafeRoute, held, others)
	}
	return Route{}, fmt.Errorf("%w: no road on the map leads out of %s", ErrNoSafeRoute, held)
}

// journey is a request that is being answered.
type journey struct {
	search
	from    geo.Point
	fromGap float64
}

func (m *Map) begin(r Request) (*journey, error) {
	j := &journey{from: r.From}
	switch r.Mode {
	case Drive, "":
		j.network = m.networks[driving]
	case Walk:
		j.network = m.networks[walking]
	default:
		return nil, fmt.Errorf("the mode is %q; it must be %s or %s", r.Mode, Drive, Walk)
	}
	if err := r.From.Check(); err != nil {
		return nil, fmt.Errorf("the start %w", err)
	}
	for _, a := range r.Avoid {
		if err := a.check(); err != nil {
			return nil, err
		}
		j.dangers = append(j.dangers, newDanger(a, r.From))
	}
	var err error
	j.fromGap, err = j.gap("start", r.From)
	return j, err
}

func anySpot(spot) bool { return true }

func (j *journey) leaves(s spot) bool { return j.leadsOut[j.arcs[s.arc].head] }

func (j *journey) arrives(s spot) bool { return j.leadsIn[j.tail(s.arc)] }

// starts returns the nearest spots that will do, and to which the step from the start enters no zone.
func (j *journey) starts(willDo func(spot) bool) []spot {
	return j.snap(j.from, j.fromGap, func(s spot) bool {
		if !willDo(s) {
			return false
		}
		step := offRoadLeg(j.from, s.at, 0)
		out, ok := j.dangers.leave(step)
		return ok && (out == never || j.dangers.clear(leg{geo.Path{From: step.until(out).To, To: s.at}, out, step.end}))
	})
}

// connect searches for a route to the goals, unless it is plain that the whole network would be searched in vain.
func (j *journey) connect(starts []spot) []waypoint {
	for _, s := range starts {
		for _, g := range j.goals {
			head := j.arcs[s.arc].head
			if s.arc == g.arc || j.island[head] == j.island[j.tail(g.arc)] && (j.arrives(g) || !j.leadsIn[head]) {
				return j.run(j.from, starts)
			}
		}
	}
	return nil
}

// getOut searches for an escape from the nearest road, and failing that from the nearest that is not a scrap.
func (j *journey) getOut() []waypoint {
	starts := j.starts(anySpot)
	if route := j.run(j.from, starts); route != nil || slices.ContainsFunc(starts, j.leaves) {
		return route
	}
	return j.run(j.from, j.starts(j.leaves))
}

func (j *journey) describe(route []waypoint, ending string) Route {
	if len(route) == 1 {
		route = append(route, route[0])
	}
	r := Route{
		Line: make([]geo.Point, len(route)), Times: make([]time.Duration, len(route)), Duration: route[len(route)-1].at.duration(),
		Steps: j.steps(route, ending), Escapes: j.dangers.holdStart(), credit: j.credit,
	}
	for i, w := range route {
		r.Line[i], r.Times[i] = w.Point, w.at.duration()
	}
	for _, s := range r.Steps {
		r.Metres += s.Metres
	}
	return r
}
