package roads

// visit is a point that a search has reached. Following parents back to the start gives a route, leg for leg as it was checked.
type visit struct {
	state state // in which it was reached
	at    millis
	// owed is until when a later arrival at the same node is still worth following. See search.owed.
	owed   millis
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
	layers [layers]layer
	visits []visit
	stops  []spot
}

type layer struct {
	queue
	// Arrivals at a node, or in a state, are dropped from these times on.
	byNode, byState cutoffs
}

// cutoffs holds times as how long before never they are, so that fresh memory means never.
type cutoffs []millis

func (c cutoffs) get(i uint32) millis { return never - c[i] }

func (c cutoffs) lower(i uint32, t millis) { c[i] = max(c[i], never-t) }

// fit makes room for a network.
func (l *layer) fit(n *network) {
	if len(l.byState) < n.turns.states() {
		l.byNode, l.byState = make(cutoffs, len(n.nodes)), make(cutoffs, n.turns.states())
	}
}

// reset undoes what some visits wrote.
func (l *layer) reset(n *network, visits []visit) {
	l.queue = l.queue[:0]
	if len(visits) > len(l.byNode)/16 { // then wiping it all is quicker
		clear(l.byNode)
		clear(l.byState)
		return
	}
	for _, v := range visits {
		if v.stop == atHead {
			l.byNode[n.arcs[n.turns.arc(v.state)].head], l.byState[v.state] = 0, 0
		}
	}
}

// stopAt adds a visit that is not at a node.
func (w *workspace) stopAt(parent uint32, along state, where spot, at millis) uint32 {
	w.stops = append(w.stops, where)
	w.visits = append(w.visits, visit{along, at, never, parent, uint32(len(w.stops) - 1)})
	return uint32(len(w.visits) - 1)
}
