package roads

import "slices"

const landmarkCount = 8

// landmarks holds each node's time from a few far-flung nodes of its island, with one-way streets taken both ways.
// No route between two nodes is quicker than the difference between their times, and zones only make
// it slower, so they steer a search without changing its answer (Goldberg and Harrelson's ALT).
type landmarks [][landmarkCount]millis

func newLandmarks(n *network) landmarks {
	marks := make(landmarks, len(n.nodes))
	cost := make([]millis, len(n.arcs))
	for a := range cost {
		cost[a] = min(n.cost[a], n.cost[n.arcs[a].back])
	}
	// The first landmark is far from an arbitrary node, and each later one far from all before it.
	times, nearest := make([]millis, len(n.nodes)), make([]millis, len(n.nodes))
	n.spread(n.farthest(times), cost, nearest)
	for i := range landmarkCount {
		n.spread(n.farthest(nearest), cost, times)
		for node, t := range times {
			marks[node][i] = t
			if i == 0 || t < nearest[node] {
				nearest[node] = t
			}
		}
	}
	return marks
}

// farthest returns the node of each island that has the greatest time.
func (n *network) farthest(times []millis) []nodeID {
	if len(n.island) == 0 {
		return nil
	}
	far := make([]nodeID, slices.Max(n.island)+1)
	for node, island := range n.island {
		if n.island[far[island]] != island || times[node] > times[far[island]] {
			far[island] = nodeID(node)
		}
	}
	return far[1:]
}

// spread fills in each node's time from the nearest of some nodes.
func (n *network) spread(from []nodeID, cost, times []millis) {
	for node := range times {
		times[node] = never
	}
	var q queue
	for _, node := range from {
		times[node] = 0
		q.push(0, uint32(node))
	}
	for len(q) > 0 {
		t, node := q.pop()
		if t > times[node] {
			continue
		}
		for a := n.firstArc[node]; a < n.firstArc[node+1]; a++ {
			if head := n.arcs[a].head; t+cost[a] < times[head] {
				times[head] = t + cost[a]
				q.push(times[head], uint32(head))
			}
		}
	}
}

// target is the end of a route as the landmarks see it. It may have several approaches,
// and so seem nearer to a landmark from one side than from the other.
type target struct{ fromNearer, fromFarther [landmarkCount]int32 }

func newTarget() (t target) {
	for i := range landmarkCount {
		t.fromNearer[i], t.fromFarther[i] = int32(never), -int32(never)
	}
	return t
}

// approach adds a node from which the target is some time further.
func (l landmarks) approach(to *target, node nodeID, further millis) {
	for i, t := range l[node] {
		to.fromNearer[i] = min(to.fromNearer[i], int32(min(t+further, never)))
		to.fromFarther[i] = max(to.fromFarther[i], int32(t)-int32(min(further, never/2)))
	}
}

// atLeast returns a time within which the target cannot be reached from a node.
func (l landmarks) atLeast(from nodeID, to *target) millis {
	var bound int32
	for i, t := range &l[from] {
		bound = max(bound, to.fromNearer[i]-int32(t), int32(t)-to.fromFarther[i])
	}
	return millis(bound)
}
