package roads

import "math"

// state is the arc that a traveller is on, with as much of their past as a turn restriction asks about.
// A state below the number of arcs is just that arc.
type state uint32

const (
	forbidden state = math.MaxUint32 - iota
	offRoad
)

type turn struct {
	from state
	onto arcID
}

// turns recognises banned runs of arcs, even ones that overlap, as an Aho-Corasick automaton does words.
type turns struct {
	arcs state
	// deep describes the states from arcs upward, each of which is partway along a banned run.
	deep []partway
	// watched marks the states that next has turns from.
	watched []bool
	next    map[turn]state
}

type partway struct {
	arc arcID
	// shorter is the state of somebody who joined the run later.
	shorter state
}

func newTurns(arcs int, banned [][]arcID) turns {
	t := turns{arcs: state(arcs), watched: make([]bool, arcs), next: map[turn]state{}}
	reached := make([]state, len(banned))
	for i, run := range banned {
		reached[i] = state(run[0])
	}
	// Going an arc at a time along all the runs, each shorter state is complete before it is needed.
	for depth, more := 1, true; more; depth++ {
		more = false
		for i, run := range banned {
			if depth == len(run)-1 && reached[i] != forbidden {
				t.watched[reached[i]], t.next[turn{reached[i], run[depth]}] = true, forbidden
			}
		}
		for i, run := range banned {
			if depth < len(run)-1 && reached[i] != forbidden {
				reached[i], more = t.extend(reached[i], run[depth]), true
			}
		}
	}
	return t
}

func (t *turns) extend(from state, onto arcID) state {
	if known, ok := t.next[turn{from, onto}]; ok {
		return known
	}
	shorter := t.take(from, onto)
	if shorter == forbidden {
		return forbidden
	}
	added := state(len(t.watched))
	t.deep, t.watched = append(t.deep, partway{onto, shorter}), append(t.watched, true)
	t.watched[from], t.next[turn{from, onto}] = true, added
	return added
}

// take returns the state after turning onto an arc, which may be forbidden.
func (t *turns) take(from state, onto arcID) state {
	for t.watched[from] {
		if to, ok := t.next[turn{from, onto}]; ok {
			return to
		}
		if from < t.arcs {
			break
		}
		from = t.deep[from-t.arcs].shorter
	}
	return state(onto)
}

func (t *turns) arc(s state) arcID {
	if s < t.arcs {
		return arcID(s)
	}
	return t.deep[s-t.arcs].arc
}

func (t *turns) states() int { return len(t.watched) }
