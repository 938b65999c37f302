package roads

import (
	"fmt"
	"math"

	"github.com/tocsin/tocsin/internal/geo"
)

// Step is an instruction, and the stretch that follows it up to the next.
type Step struct {
	Instruction string    `json:"instruction"`
	Maneuver    string    `json:"maneuver" enum:"approach,depart,straight,slight_left,left,sharp_left,slight_right,right,sharp_right,u_turn,roundabout,arrive"`
	Road        string    `json:"road,omitempty" doc:"The name of the road that the step leads onto."`
	Exit        int       `json:"exit,omitempty" doc:"Which exit of a roundabout to take, from 1."`
	At          geo.Point `json:"location"`
	Metres      float64   `json:"distance_m"`
	Seconds     float64   `json:"duration_s"`
}

const (
	// worthSaying is the shortest step to or from the road that is mentioned, in metres.
	worthSaying = 20
	// straightOn and slightly are the greatest changes of direction that are called so, and sharply the least, in degrees.
	straightOn, slightly, sharply = 20, 50, 135
)

// steps returns the instructions for a route of two points or more.
func (n *network) steps(route []waypoint, ending string) []Step {
	var steps []Step
	var current Step
	for i := 1; i < len(route); i++ {
		from, to := route[i-1], route[i]
		if next, ok := n.instruction(route, i, current.Road); ok {
			if current.Maneuver != "" {
				steps, current = append(steps, current), Step{}
			}
			next.At, next.Metres, next.Seconds = from.Point, current.Metres, current.Seconds
			current = next
		}
		current.Metres += from.Distance(to.Point)
		current.Seconds += (to.at - from.at).duration().Seconds()
	}
	last := Step{Instruction: ending, Maneuver: "arrive", At: route[len(route)-1].Point}
	if current.Maneuver == "" {
		last.Metres, last.Seconds = current.Metres, current.Seconds
		return []Step{last}
	}
	return append(steps, current, last)
}

// instruction returns what to say, if anything, before the leg that ends at point i, to somebody who was last sent along a road.
func (n *network) instruction(route []waypoint, i int, road string) (Step, bool) {
	from, to := route[i-1], route[i]
	if !to.onRoad {
		text := "Go " + compass(from.Bearing(to.Point)) + " to the road"
		if i > 1 {
			text = "Leave the road and go " + compass(from.Bearing(to.Point))
		}
		return Step{Instruction: text, Maneuver: "approach"}, from.Distance(to.Point) >= worthSaying
	}
	w := n.wayOf(to.arc)
	circling := from.onRoad && n.circles(from.arc)
	switch {
	case circling:
		return Step{}, false // the exit was named on the way in
	case n.circles(to.arc):
		return n.roundabout(route[i:]), true
	case !from.onRoad:
		return Step{Instruction: "Head " + compass(n.bearing(to.arc)) + phrase(" on ", w.name), Maneuver: "depart", Road: w.name}, true
	case to.arc == from.arc:
		return Step{}, false
	case n.arcs[to.arc].head == n.tail(from.arc):
		return Step{Instruction: "Turn round" + phrase(" on ", w.name), Maneuver: "u_turn", Road: w.name}, true
	}
	return n.junction(from.arc, to.arc, road)
}

func (n *network) circles(a arcID) bool { return n.mode == driving && n.wayOf(a).roundabout }

// junction returns what to say between two arcs. A bend needs nothing, nor does the plain way on along the same road.
func (n *network) junction(from, onto arcID, road string) (Step, bool) {
	w, angle := n.wayOf(onto), n.angle(from, onto)
	choice, rival := false, math.Inf(1) // rival is the angle of the straightest other way on
	for a, node := n.firstArc[n.tail(onto)], n.tail(onto); a < n.firstArc[node+1]; a++ {
		if a == onto || a == n.arcs[from].back || !n.usable(a) {
			continue
		}
		choice = true
		if other := n.angle(from, a); n.open(a) && math.Abs(other) < math.Abs(rival) && (n.wayOf(a).class != Service || w.class == Service) {
			rival = other
		}
	}
	renamed := w.name != "" && w.name != road
	fork := math.Abs(angle) <= slightly && math.Abs(rival) <= slightly && math.Abs(rival) < math.Abs(angle)+straightOn
	side := "right"
	if fork && angle < rival || !fork && angle < 0 {
		side = "left"
	}
	step := Step{Road: w.name}
	switch size := math.Abs(angle); {
	case fork:
		step.Instruction, step.Maneuver = "Keep "+side, "slight_"+side
	case size <= straightOn || !renamed && (!choice || size <= slightly):
		step.Instruction, step.Maneuver = "Continue"+phrase(" onto ", w.name), "straight"
		return step, renamed
	case size <= slightly:
		step.Instruction, step.Maneuver = "Bear "+side, "slight_"+side
	case size < sharply:
		step.Instruction, step.Maneuver = "Turn "+side, side
	default:
		step.Instruction, step.Maneuver = "Turn sharp "+side, "sharp_"+side
	}
	switch {
	case w.name == "" && w.link:
		step.Instruction += " onto the slip road"
	case renamed:
		step.Instruction += " onto " + w.name
	default:
		step.Instruction += phrase(" to stay on ", w.name)
	}
	return step, true
}

// roundabout returns the instruction for a route whose first leg is on one. It counts the exits that the public may take.
func (n *network) roundabout(route []waypoint) Step {
	exit := 1
	for i := 1; i < len(route) && route[i].onRoad; i++ {
		next := route[i].arc
		if w := n.wayOf(next); !w.roundabout {
			text := fmt.Sprintf("At the roundabout, take the %s exit%s", ordinal(exit), phrase(" onto ", w.name))
			return Step{Instruction: text, Maneuver: "roundabout", Road: w.name, Exit: exit}
		}
		for a, node := n.firstArc[n.tail(next)], n.tail(next); a < n.firstArc[node+1] && next != route[i-1].arc; a++ {
			if n.open(a) && !n.endsOnly[a] && !n.circles(a) {
				exit++
			}
		}
	}
	return Step{Instruction: "Go round the roundabout", Maneuver: "roundabout"}
}

// bearing returns the direction of an arc. A barrier has that of the road beside it.
func (n *network) bearing(a arcID) float64 {
	path := n.path(a)
	for _, node := range []nodeID{n.arcs[a].head, n.tail(a)} {
		for next := n.firstArc[node]; path.From == path.To && next < n.firstArc[node+1]; next++ {
			if path = n.path(next); node == n.tail(a) {
				path.From, path.To = path.To, path.From
			}
		}
	}
	return path.From.Bearing(path.To)
}

// angle returns by how many degrees one turns to the right between two arcs.
func (n *network) angle(from, onto arcID) float64 {
	return math.Remainder(n.bearing(onto)-n.bearing(from), 360)
}

func compass(bearing float64) string {
	points := [...]string{"north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest"}
	return points[int(math.Round(bearing/45))%len(points)]
}

// phrase returns a name after the words that lead to it, or nothing if there is no name.
func phrase(lead, name string) string {
	if name == "" {
		return ""
	}
	return lead + name
}

func ordinal(n int) string {
	suffix := "th"
	if last := n % 10; last >= 1 && last <= 3 && n%100/10 != 1 {
		suffix = [...]string{"st", "nd", "rd"}[last-1]
	}
	return fmt.Sprint(n, suffix)
}
