package roads

// network is the map as it is for one mode of travel.
type network struct {
	*Map
	mode  mode
	cost  []millis // of each arc; never where it may not be taken
	turns turns

	// island numbers the nodes, alike where any road joins them in either direction.
	island []uint32
	// leadsIn and leadsOut mark the nodes that can be reached from the body of the network, and those that reach it.
	leadsIn, leadsOut []bool
	// estate numbers the arcs that are off the public network, alike where they join; it is 0 for the others.
	// An ends-only road is open to a route that starts or ends in its estate.
	estate   []uint32
	endsOnly []bool // of each arc

	landmarks landmarks
}

func newNetwork(m *Map, by mode, banned [][]arcID) *network {
	n := &network{Map: m, mode: by, cost: make([]millis, len(m.arcs)), endsOnly: make([]bool, len(m.arcs)), turns: newTurns(len(m.arcs), banned)}
	for _, s := range m.segments {
		metres := m.nodes[s.from].point().Distance(m.nodes[s.to].point())
		for direction, a := range [...]arcID{forward: s.forward, backward: m.arcs[s.forward].back} {
			n.cost[a], n.endsOnly[a] = never, s.access[by] == endsOnly
			if speed := m.ways[s.way].speed[by][direction]; speed > 0 && s.access[by] != closed {
				n.cost[a] = travelTime(metres, float64(speed))
			}
		}
	}
	n.findIslands()
	body := n.bodies()
	n.leadsIn, n.leadsOut = n.reached(body, n.open), n.reached(body, n.reversed(n.open))
	n.findEstates(body)
	n.landmarks = newLandmarks(n)
	return n
}

func (n *network) open(a arcID) bool { return n.cost[a] < never }

// usable reports whether an arc's segment is open in either direction.
func (n *network) usable(a arcID) bool { return n.open(a) || n.open(n.arcs[a].back) }

// roadsAt returns how many usable segments meet at a node.
func (n *network) roadsAt(node nodeID) (count int) {
	for a := n.firstArc[node]; a < n.firstArc[node+1]; a++ {
		if n.usable(a) {
			count++
		}
	}
	return count
}
