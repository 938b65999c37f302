package roads

import "slices"

// largePart is how many nodes make a part of the network more than a scrap, however large the rest is.
const largePart = 1000

// filter says which arcs a walk through the network may take.
type filter func(arcID) bool

func (n *network) reversed(may filter) filter {
	return func(a arcID) bool { return may(n.arcs[a].back) }
}

// flood visits the nodes that can be reached from one. It goes on from a node if claim says that it is new.
func (n *network) flood(from nodeID, may filter, claim func(nodeID) bool) {
	if !claim(from) {
		return
	}
	for pending := []nodeID{from}; len(pending) > 0; pending = pending[1:] {
		for a := n.firstArc[pending[0]]; a < n.firstArc[pending[0]+1]; a++ {
			if head := n.arcs[a].head; may(a) && claim(head) {
				pending = append(pending, head)
			}
		}
	}
}

// parts floods from each node in turn, and numbers every node, from 1, by the first flood to reach it.
func (n *network) parts(order []nodeID, may filter) (part []uint32, sizes []int) {
	part, sizes = make([]uint32, len(n.nodes)), []int{0}
	claim := func(node nodeID) bool {
		if part[node] != 0 {
			return false
		}
		part[node] = uint32(len(sizes) - 1)
		sizes[len(sizes)-1]++
		return true
	}
	for _, node := range order {
		if part[node] == 0 {
			sizes = append(sizes, 0)
			n.flood(node, may, claim)
		}
	}
	return part, sizes
}

func (n *network) nodesWhere(keep func(nodeID) bool) []nodeID {
	nodes := make([]nodeID, 0, len(n.nodes))
	for node := range nodeID(len(n.nodes)) {
		if keep(node) {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

func (n *network) findIslands() {
	n.island, _ = n.parts(n.nodesWhere(func(node nodeID) bool { return n.roadsAt(node) > 0 }), n.usable)
}

// strongParts numbers the nodes, alike where each can reach the other, by Kosaraju's algorithm.
func (n *network) strongParts(may filter) (part []uint32, sizes []int) {
	return n.parts(n.lastFinishedFirst(may), n.reversed(may))
}

// bodies is strongParts for the open roads, with 0 for the nodes of scraps.
func (n *network) bodies() []uint32 {
	body, sizes := n.strongParts(n.open)
	least := min(max(slices.Max(sizes)/2+1, 2), largePart)
	for node, p := range body {
		if sizes[p] < least {
			body[node] = 0
		}
	}
	return body
}

// thoroughfare marks the largest part of each body that holds together by public roads alone.
func (n *network) thoroughfare(body []uint32) []bool {
	part, sizes := n.strongParts(func(a arcID) bool { return n.open(a) && !n.endsOnly[a] })
	largest := make([]uint32, slices.Max(body)+1)
	for node, b := range body {
		if b != 0 && sizes[part[node]] > sizes[largest[b]] {
			largest[b] = part[node]
		}
	}
	through := make([]bool, len(n.nodes))
	for node, b := range body {
		through[node] = part[node] == largest[b]
	}
	return through
}

// lastFinishedFirst orders the nodes by when a depth-first search is done with them.
func (n *network) lastFinishedFirst(may filter) []nodeID {
	order, seen, next := make([]nodeID, 0, len(n.nodes)), make([]bool, len(n.nodes)), slices.Clone(n.firstArc)
	var stack []nodeID
	for root := range nodeID(len(n.nodes)) {
		if !seen[root] {
			seen[root], stack = true, append(stack, root)
		}
		for len(stack) > 0 {
			node := stack[len(stack)-1]
			a := next[node]
			if a == n.firstArc[node+1] {
				order, stack = append(order, node), stack[:len(stack)-1]
				continue
			}
			next[node]++
			if head := n.arcs[a].head; may(a) && !seen[head] {
				seen[head], stack = true, append(stack, head)
			}
		}
	}
	slices.Reverse(order)
	return order
}

// reached marks the nodes that can be reached from a body.
func (n *network) reached(body []uint32, may filter) []bool {
	part, _ := n.parts(n.nodesWhere(func(node nodeID) bool { return body[node] != 0 }), may)
	reached := make([]bool, len(n.nodes))
	for node, p := range part {
		reached[node] = p != 0
	}
	return reached
}

// findEstates groups ends-only roads with the roads behind them, which are often not tagged.
func (n *network) findEstates(body []uint32) {
	n.estate = make([]uint32, len(n.arcs))
	if !slices.Contains(n.endsOnly, true) {
		return
	}
	through := n.thoroughfare(body)
	part, sizes := n.parts(
		n.nodesWhere(func(node nodeID) bool { return !through[node] }),
		func(a arcID) bool { return n.usable(a) && !through[n.arcs[a].head] })
	last := uint32(len(sizes))
	for _, s := range n.segments {
		estate := max(part[s.from], part[s.to])
		if estate == 0 && n.endsOnly[s.forward] { // it joins two public roads, and is an estate by itself
			last++
			estate = last
		}
		n.estate[s.forward], n.estate[n.arcs[s.forward].back] = estate, estate
	}
}
