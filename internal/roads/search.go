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
	// longSearch is after how many visits it is worth asking whether the goals are cut off, and how many nodes to spend on that.
	longSearch = 10_000
)

// search is A* over states. It reaches each as early as it safely can, and does not wait for a zone to pass.
type search struct {
	*network
	workspace
	dangers  dangers
	changing bool     // whether any of them moves or ends
	estates  []uint32 // whose ends-only roads may be used

	// A route ends at to, by way of one of the goals.
	to     geo.Point
	goals  []spot
	target target
	// An escape has no goals, and ends where no zone will come for this long.
	refuge millis
	// trespass opens every estate.
	trespass bool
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
		if len(s.layers[inside].queue) == 0 {
			return nil
		}
		s.abandon(tried)
		s.nextExits()
	}
}

func (s *search) prepare(starts []spot) {
	for i := range s.layersInUse() {
		s.layers[i].fit(s.network)
	}
	s.changing, s.estates = slices.ContainsFunc(s.dangers, func(d danger) bool { return !d.fixed() }), nil
	for _, end := range slices.Concat(starts, s.goals) {
		s.estates = append(s.estates, s.estate[end.arc])
	}
	s.target = newTarget()
	for _, g := range s.goals {
		s.landmarks.approach(&s.target, s.tail(g.arc), offRoadLeg(g.at, s.to, s.cost[g.arc].times(g.share)).end)
	}
}

func (s *search) layersInUse() int {
	if s.dangers.holdStart() {
		return layers
	}
	return 1
}

func (s *search) clear() {
	for i := range s.layersInUse() {
		s.layers[i].reset(s.network, s.visits)
	}
	s.visits, s.stops = s.visits[:0], s.stops[:0]
}

// finish searches outside the zones, and returns the visit that ends the route.
func (s *search) finish() (end uint32, ok bool) {
	lookBack := len(s.dangers) > 0 && !s.dangers.holdStart()
	for len(s.layers[outside].queue) > 0 {
		_, i := s.layers[outside].pop()
		if v := s.visits[i]; v.stop != atHead || len(s.goals) == 0 && s.isRefuge(s.pointOf(v), v.at) {
			return i, true
		}
		if s.expand(outside, i); lookBack && len(s.visits) > longSearch {
			if lookBack = false; s.cutOff() {
				break
			}
		}
	}
	return 0, false
}

// cutOff reports whether zones that stay put ring the goals off from the start, which
// is quickly seen from the goals but takes a search of the whole map from the start.
func (s *search) cutOff() bool {
	ringed := map[nodeID]bool{}
	for _, g := range s.goals {
		s.flood(s.tail(g.arc),
			func(a arcID) bool { return s.open(s.arcs[a].back) && s.dangers.everClear(s.path(a)) },
			func(node nodeID) bool {
				fresh := !ringed[node] && len(ringed) < longSearch
				if fresh {
					ringed[node] = true
				}
				return fresh
			})
	}
	return len(ringed) < longSearch && !slices.ContainsFunc(s.visits, func(v visit) bool {
		return v.state != offRoad && (v.stop != atHead || ringed[s.arcs[s.turns.arc(v.state)].head])
	})
}

// abandon closes what a failed search reached since a visit, so that no way out leads over the same ground again.
func (s *search) abandon(since int) {
	for _, v := range s.visits[since:] {
		if v.stop == atHead {
			s.layers[outside].byState.lower(uint32(v.state), 0)
			if v.owed == 0 {
				s.layers[outside].byNode.lower(uint32(s.arcs[s.turns.arc(v.state)].head), 0)
			}
		}
	}
}

// nextExits searches inside the zones for the quickest ways out that are left, and sets off along them.
func (s *search) nextExits() {
	deadline := never
	for s.layers[inside].soonest() < deadline {
		at, i := s.layers[inside].pop()
		if v := s.visits[i]; v.stop == atHead {
			s.expand(inside, i)
		} else {
			deadline = min(deadline, at+asQuick)
			s.follow(outside, i, v.state, s.stops[v.stop].share, 0)
		}
	}
}

// expand takes every turn that is allowed at the end of a visit's arc.
func (s *search) expand(layer int, i uint32) {
	v, l := s.visits[i], &s.layers[layer]
	came := s.arcs[s.turns.arc(v.state)]
	if v.at > l.byNode.get(uint32(came.head)) || v.owed > 0 && v.at > l.byState.get(uint32(v.state)) {
		return // a quicker way here has been found since
	}
	for a := s.firstArc[came.head]; a < s.firstArc[came.head+1]; a++ {
		if !s.open(a) || s.endsOnly[a] && !s.trespass && !slices.Contains(s.estates, s.estate[a]) {
			continue
		}
		var delay millis
		if a == came.back {
			if v.owed == 0 {
				continue // there is nothing to go back for
			}
			if delay = s.turnRound(came.head); delay == never {
				continue
			}
		}
		if next := s.turns.take(v.state, a); next != forbidden {
			s.follow(layer, i, next, 0, delay)
		}
	}
}

// follow goes on from a visit, which is a share of the way along the arc of a state. The delay is spread over the leg.
func (s *search) follow(layer int, from uint32, along state, share float64, delay millis) {
	a, v, l := s.turns.arc(along), &s.visits[from], &s.layers[layer]
	cost, head := s.cost[a], s.arcs[a].head
	if share > 0 {
		cost = cost.times(1 - share)
	}
	if layer == outside && (v.stop != atHead || s.isGoal(a)) {
		s.endOn(a, from, along, share, delay)
	}
	next := visit{state: along, at: v.at + delay + cost, parent: from, stop: atHead}
	if next.at >= l.byNode.get(uint32(head)) {
		return
	}
	if next.owed = s.owed(next, v.owed); next.owed > 0 && next.at >= l.byState.get(uint32(along)) {
		return
	}
	if len(s.dangers) > 0 {
		move := leg{geo.Path{From: s.pointOf(*v), To: s.nodes[head].point()}, v.at, next.at}
		if layer == outside && !s.dangers.clear(move) || layer == inside && !s.staysInside(move, from, along, share) {
			return
		}
	}
	if l.byNode.lower(uint32(head), max(next.at, next.owed)); next.owed > 0 {
		l.byState.lower(uint32(along), next.at)
	}
	due := next.at
	if layer == outside && len(s.goals) > 0 {
		due += s.landmarks.atLeast(head, &s.target)
	}
	l.push(due, uint32(len(s.visits)))
	s.visits = append(s.visits, next)
}

// owed returns until when later arrivals at a visit's node are worth following, given the same for its parent.
//
// Mostly they are not, and the search is as cheap as one over nodes. But where a restriction or a moving zone may deny
// a turn, a later arrival may be able to take it, as may one further on that comes back this way. That debt is passed on
// until the visit could itself have turned round and come back sooner.
func (s *search) owed(v visit, inherited millis) millis {
	a := s.arcs[s.turns.arc(v.state)]
	switch {
	case s.turns.watched[v.state] || s.changing && s.dangers.loom(s.nodes[a.head].point(), v.at):
		return never
	case inherited < v.at || !s.open(a.back):
		return 0
	}
	return min(inherited, v.at+s.turnRound(a.head))
}

// turnRound returns how long it takes to turn round at a node, which is never where that may not be done.
func (s *search) turnRound(node nodeID) millis {
	switch {
	case s.mode == walking:
		return 0
	case s.roadsAt(node) == 2:
		return never
	}
	return uTurnTime
}

func (s *search) isGoal(a arcID) bool {
	for i := range s.goals {
		if s.goals[i].arc == a {
			return true
		}
	}
	return false
}

// staysInside reports whether a leg ends in the zones where the route began, having entered none. If it leads out, the exit is queued.
func (s *search) staysInside(l leg, from uint32, along state, share float64) bool {
	out, ok := s.dangers.leave(l)
	if ok && out < never {
		done := float64(out-l.start) / float64(max(l.end-l.start, 1))
		s.layers[inside].push(out, s.stopAt(from, along, spot{at: l.until(out).To, share: share + done*(1-share)}, out))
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
				s.layers[outside].push(step.end, s.stopAt(s.stopAt(from, along, *g, l.end), offRoad, spot{at: s.to}, step.end))
			}
		}
	}
	if len(s.goals) == 0 && s.visits[from].stop != atHead { // an escape has just come out
		path := s.path(a)
		end := spot{share: min(share+wellOut/path.From.Distance(path.To), 1)}
		end.at = path.Along(end.share)
		if l, ok := reach(end); ok && s.isRefuge(end.at, l.end) {
			s.layers[outside].push(l.end, s.stopAt(from, along, end, l.end))
		}
	}
}

func (s *search) isRefuge(p geo.Point, at millis) bool {
	return s.dangers.clear(leg{geo.Path{From: p, To: p}, at, at + s.refuge})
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
