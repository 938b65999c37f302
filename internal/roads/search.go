package roads

import (
	"slices"

	"github.com/tocsin/tocsin/internal/geo"
)

const (
	// uTurnTime is what it costs a car to turn round, which it may do at a junction or a dead end.
	uTurnTime millis = 20_000
	// asQuick is how much later than the quickest way out of a zone another may be, if it suits the rest of the journey.
	asQuick millis = 1000
	// wellOut is how many metres beyond the edge of a zone an escape ends, unless a node comes sooner.
	wellOut = 25
)

// visit is a point that a search has reached. Following parents back to the start gives a route, leg for leg as it was checked.
type visit struct {
	state  state // in which it was reached
	at     millis
	parent uint32
	stop   uint32 // an index into stops, or atHead
}

// atHead is the stop of a visit that is at the head of its arc. The start, which has stop 0, is visit 0.
const atHead = ^uint32(0)

// The layers of a search. It keeps apart those who are still in the zones where they began.
const (
	outside = iota
	inside
	layers
)

// workspace is the memory of a search. Only what a search wrote is cleared, so a short one is cheap on any map.
type workspace struct {
	// lead holds, for each layer and state, how long before never the head of its arc is reached, so that 0 is not at all.
	lead   [layers][]millis
	queues [layers]queue
	visits []visit
	stops  []spot
}

// search is A* over states. It reaches each as early as it safely can, and does not wait for a zone to pass.
type search struct {
	*network
	workspace
	dangers dangers
	estates []uint32 // whose ends-only roads may be used

	// A route ends at to, by way of one of the goals.
	to       geo.Point
	goals    []spot
	bearings bearings
	// An escape has no goals, and ends where no zone will come for this long.
	refuge millis
}

// run returns the visits of the best route from a point by way of one of its spots, or nil if there is none.
func (s *search) run(from geo.Point, starts []spot) []waypoint {
	w := <-s.spare
	s.workspace = *w
	defer func() {
		s.clear()
		*w = s.workspace
		s.spare <- w
	}()
	s.prepare(starts)
	root := s.stopAt(0, offRoad, spot{at: from}, 0)
	for _, start := range starts {
		step := offRoadLeg(from, start.at, 0)
		layer := outside
		if out, _ := s.dangers.leave(step); out == never {
			layer = inside
		}
		s.follow(layer, s.stopAt(root, offRoad, start, step.end), state(start.arc), start.share, 0)
	}
	// Ways out are tried from the quickest, until one leads on.
	for {
		tried := len(s.visits)
		if end, ok := s.finish(); ok {
			return s.trace(end)
		}
		s.abandon(tried)
		if !s.nextExits() {
			return nil
		}
	}
}

func (s *search) prepare(starts []spot) {
	for layer := range layers {
		if len(s.lead[layer]) < s.turns.states() && (layer == outside || s.dangers.holdStart()) {
			s.lead[layer] = make([]millis, s.turns.states())
		}
	}
	s.estates = nil
	for _, end := range slices.Concat(starts, s.goals) {
		s.estates = append(s.estates, s.estate[end.arc])
	}
	if len(s.goals) > 0 {
		var tails []nodeID
		for _, g := range s.goals {
			tails = append(tails, s.tail(g.arc))
		}
		s.bearings = s.landmarks.bearingsOf(tails)
	}
}

func (s *search) clear() {
	for layer := range layers {
		s.queues[layer] = s.queues[layer][:0]
		if layer == inside && !s.dangers.holdStart() {
			break
		}
		for _, v := range s.visits {
			if v.stop == atHead {
				s.lead[layer][v.state] = 0
			}
		}
	}
	s.visits, s.stops = s.visits[:0], s.stops[:0]
}

// finish searches outside the zones, and returns the visit that ends the route.
func (s *search) finish() (end uint32, ok bool) {
	for len(s.queues[outside]) > 0 {
		_, i := s.queues[outside].pop()
		if v := s.visits[i]; v.stop != atHead || len(s.goals) == 0 && s.isRefuge(s.pointOf(v), v.at) {
			return i, true
		}
		s.expand(outside, i)
	}
	return 0, false
}

// abandon closes what a failed search reached since a visit, so that no way out leads over the same ground again.
func (s *search) abandon(since int) {
	for _, v := range s.visits[since:] {
		if v.stop == atHead {
			s.lead[outside][v.state] = never
		}
	}
}

// nextExits searches inside the zones for the quickest ways out that are left, sets off along them, and reports whether there were any.
func (s *search) nextExits() bool {
	deadline := never
	for s.queues[inside].soonest() < deadline {
		at, i := s.queues[inside].pop()
		if v := s.visits[i]; v.stop == atHead {
			s.expand(inside, i)
		} else {
			deadline = min(deadline, at+asQuick)
			s.follow(outside, i, v.state, s.stops[v.stop].share, 0)
		}
	}
	return deadline < never
}

// expand takes every turn that is allowed at the end of a visit's arc.
func (s *search) expand(layer int, i uint32) {
	v := s.visits[i]
	if never-v.at < s.lead[layer][v.state] {
		return // a quicker way here has been found since
	}
	came := s.arcs[s.turns.arc(v.state)]
	for a := s.firstArc[came.head]; a < s.firstArc[came.head+1]; a++ {
		if !s.open(a) || s.endsOnly[a] && !slices.Contains(s.estates, s.estate[a]) {
			continue
		}
		var delay millis
		if a == came.back && s.mode == driving {
			if s.roadsAt(came.head) == 2 {
				continue
			}
			delay = uTurnTime
		}
		if next := s.turns.take(v.state, a); next != forbidden {
			s.follow(layer, i, next, 0, delay)
		}
	}
}

// follow goes on from a visit, which is a share of the way along the arc of a state. The delay is spread over the leg.
func (s *search) follow(layer int, from uint32, along state, share float64, delay millis) {
	a, v := s.turns.arc(along), s.visits[from]
	cost, head := s.cost[a], s.arcs[a].head
	if share > 0 {
		cost = cost.times(1 - share)
	}
	if layer == outside {
		s.endOn(a, from, along, share, delay)
	}
	at := v.at + delay + cost
	if at >= never-s.lead[layer][along] {
		return
	}
	if len(s.dangers) > 0 {
		l := leg{geo.Path{From: s.pointOf(v), To: s.nodes[head].point()}, v.at, at}
		if layer == outside && !s.dangers.clear(l) || layer == inside && !s.staysInside(l, from, along, share) {
			return
		}
	}
	s.lead[layer][along] = never - at
	s.visits = append(s.visits, visit{along, at, from, atHead})
	if layer == outside && len(s.goals) > 0 {
		at += s.landmarks.atLeast(head, &s.bearings)
	}
	s.queues[layer].push(at, uint32(len(s.visits)-1))
}

// staysInside reports whether a leg ends in the zones where the route began, having entered none. If it leads out, the exit is queued.
func (s *search) staysInside(l leg, from uint32, along state, share float64) bool {
	out, ok := s.dangers.leave(l)
	if ok && out < never {
		done := float64(out-l.start) / float64(max(l.end-l.start, 1))
		s.queues[inside].push(out, s.stopAt(from, along, spot{at: l.until(out).To, share: share + done*(1-share)}, out))
	}
	return ok && out == never
}

// endOn queues the ends of the route that lie ahead on an arc.
func (s *search) endOn(a arcID, from uint32, along state, share float64, delay millis) {
	reach := func(end spot) (leg, bool) {
		v := s.visits[from]
		l := leg{geo.Path{From: s.pointOf(v), To: end.at}, v.at, v.at + delay + s.cost[a].times(end.share-share)}
		return l, l.end < never && s.dangers.clear(l)
	}
	for i := range s.goals {
		if g := &s.goals[i]; g.arc == a && g.share >= share {
			l, ok := reach(*g)
			if step := offRoadLeg(g.at, s.to, l.end); ok && s.dangers.clear(step) {
				s.queues[outside].push(step.end, s.stopAt(s.stopAt(from, along, *g, l.end), offRoad, spot{at: s.to}, step.end))
			}
		}
	}
	if len(s.goals) == 0 && s.visits[from].stop != atHead { // an escape has just come out
		path := s.path(a)
		end := spot{share: min(share+wellOut/path.From.Distance(path.To), 1)}
		end.at = path.Along(end.share)
		if l, ok := reach(end); ok && s.isRefuge(end.at, l.end) {
			s.queues[outside].push(l.end, s.stopAt(from, along, end, l.end))
		}
	}
}

func (s *search) isRefuge(p geo.Point, at millis) bool {
	return s.dangers.clear(leg{geo.Path{From: p, To: p}, at, at + s.refuge})
}

// stopAt adds a visit that is not at a node.
func (s *search) stopAt(parent uint32, along state, where spot, at millis) uint32 {
	s.stops = append(s.stops, where)
	s.visits = append(s.visits, visit{along, at, parent, uint32(len(s.stops) - 1)})
	return uint32(len(s.visits) - 1)
}

func (s *search) pointOf(v visit) geo.Point {
	if v.stop == atHead {
		return s.nodes[s.arcs[s.turns.arc(v.state)].head].point()
	}
	return s.stops[v.stop].at
}

// offRoadLeg is the step between an end of a route and its road, which is taken on foot.
func offRoadLeg(from, to geo.Point, start millis) leg {
	return leg{geo.Path{From: from, To: to}, start, start + travelTime(from.Distance(to), walkingPace)}
}

// waypoint is a point of a route, and how it is reached.
type waypoint struct {
	geo.Point
	at     millis
	arc    arcID
	onRoad bool
}

// trace returns the route to a visit, without the legs that go nowhere.
func (s *search) trace(end uint32) []waypoint {
	var route []waypoint
	for i := end; i != 0; i = s.visits[i].parent {
		v := s.visits[i]
		w, parent := waypoint{Point: s.pointOf(v), at: v.at, onRoad: v.state != offRoad}, s.visits[v.parent]
		if w.onRoad {
			w.arc = s.turns.arc(v.state)
		}
		if v.at > parent.at || w.Distance(s.pointOf(parent)) > samePlace {
			route = append(route, w)
		}
	}
	route = append(route, waypoint{Point: s.stops[0].at})
	slices.Reverse(route)
	return route
}
