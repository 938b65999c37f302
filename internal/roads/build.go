package roads

import (
	"cmp"
	"math"
	"runtime"
	"slices"
	"sync"
)

// longestSegment is in degrees. A longer one comes of a misplaced node, and is left out.
const longestSegment = 1

// builder turns an extract into a Map.
type builder struct {
	*Map
	from *extract
	// numbers holds, for each node of the extract, one more than its nodeID, or 0 if no road uses it.
	numbers  []nodeID
	wayIndex map[int64]int
}

func (e *extract) build() *Map {
	e.sortNodes()
	slices.SortStableFunc(e.ways, func(a, b osmWay) int {
		return cmp.Compare(slices.Index(classes, a.class), slices.Index(classes, b.class))
	})
	m := &Map{segments: make([]segment, 0, e.refs-len(e.ways)), spare: make(chan *workspace, runtime.GOMAXPROCS(0))}
	if !e.generated {
		m.credit = "© OpenStreetMap contributors"
	}
	b := builder{Map: m, from: e, numbers: make([]nodeID, len(e.nodes)), wayIndex: map[int64]int{}}
	for _, w := range e.ways {
		b.addWay(w)
	}
	b.renumber()
	m.link()
	banned := b.bannedTurns()
	m.places = newGazetteer(e, m)
	*e = extract{} // which frees it before the networks need the memory

	var all sync.WaitGroup
	all.Go(func() { m.networks[driving] = newNetwork(m, driving, banned) })
	all.Go(func() { m.networks[walking] = newNetwork(m, walking, nil) })
	m.grid = newGrid(m)
	all.Wait()
	for range cap(m.spare) {
		m.spare <- &workspace{}
	}
	return m
}

func (b *builder) addWay(w osmWay) {
	if _, repeated := b.wayIndex[w.id]; repeated { // as where two extracts were joined
		return
	}
	first := segmentID(len(b.segments))
	from, hasFrom := b.from.find(w.nodes[0])
	for _, id := range w.nodes[1:] {
		to, hasTo := b.from.find(id)
		if hasFrom && hasTo && from != to {
			b.addSegment(from, to, w.access)
		}
		from, hasFrom = to, hasTo
	}
	if int(first) == len(b.segments) {
		return
	}
	extent := b.boxOf(first)
	for s := first; int(s) < len(b.segments); s++ {
		extent = extent.with(b.boxOf(s))
	}
	if len(b.ways) == 0 {
		b.bounds = extent
	}
	b.bounds, b.wayIndex[w.id] = b.bounds.with(extent), len(b.ways)
	b.ways = append(b.ways, way{w.road, extent, first, segmentID(len(b.segments))})
}

// addSegment joins two nodes of the extract. It stops short of a barrier, and bridges the gap with a segment of no length.
func (b *builder) addSegment(from, to int, allowed [modes]access) {
	start, end := b.from.nodes[from], b.from.nodes[to]
	if p, q := start.point(), end.point(); math.Abs(p.Lat-q.Lat) > longestSegment || math.Abs(p.Lon-q.Lon) > longestSegment {
		return
	}
	at := b.number(from)
	extend := func(next nodeID, passes [modes]access) {
		for by := range modes {
			passes[by] = max(passes[by], allowed[by])
		}
		b.segments, at = append(b.segments, segment{from: at, to: next, way: uint32(len(b.ways)), access: passes}), next
	}
	if passes, ok := b.from.barriers[start.id]; ok {
		extend(b.newNode(start.coord), passes)
	}
	passes, ok := b.from.barriers[end.id]
	if ok {
		extend(b.newNode(end.coord), forAll)
	}
	extend(b.number(to), passes)
}

func (b *builder) number(node int) nodeID {
	if b.numbers[node] == 0 {
		b.numbers[node] = b.newNode(b.from.nodes[node].coord) + 1
	}
	return b.numbers[node] - 1
}

func (b *builder) newNode(at coord) nodeID {
	b.nodes = append(b.nodes, at)
	return nodeID(len(b.nodes) - 1)
}

// renumber puts the nodes in Z-order, so that neighbours on the ground are mostly neighbours in memory.
func (b *builder) renumber() {
	type ranked struct {
		rank uint64
		node nodeID
	}
	order := make([]ranked, len(b.nodes))
	for i, c := range b.nodes {
		order[i] = ranked{spaced(c.lat)<<1 | spaced(c.lon), nodeID(i)}
	}
	slices.SortFunc(order, func(a, b ranked) int { return cmp.Compare(a.rank, b.rank) })
	nodes, number := make([]coord, len(order)), make([]nodeID, len(order))
	for i, r := range order {
		nodes[i], number[r.node] = b.nodes[r.node], nodeID(i)
	}
	b.nodes = nodes
	for i, s := range b.segments {
		b.segments[i].from, b.segments[i].to = number[s.from], number[s.to]
	}
	for i, n := range b.numbers {
		if n > 0 {
			b.numbers[i] = number[n-1] + 1
		}
	}
}

// spaced moves each bit of a number to twice its position.
func spaced(n int32) (bits uint64) {
	for i := range 32 {
		bits |= uint64(n>>i&1) << (2 * i)
	}
	return bits
}

func (m *Map) boxOf(s segmentID) box {
	return boxOf(m.nodes[m.segments[s].from], m.nodes[m.segments[s].to])
}

// link makes the two arcs of each segment, grouped by the node that they leave.
func (m *Map) link() {
	m.firstArc = make([]arcID, len(m.nodes)+1)
	for _, s := range m.segments {
		m.firstArc[s.from+1]++
		m.firstArc[s.to+1]++
	}
	for n := range m.nodes {
		m.firstArc[n+1] += m.firstArc[n]
	}
	m.arcs = make([]arc, 2*len(m.segments))
	free := slices.Clone(m.firstArc)
	for i, s := range m.segments {
		ahead, back := free[s.from], free[s.to]
		free[s.from]++
		free[s.to]++
		m.arcs[ahead], m.arcs[back] = arc{s.to, back, segmentID(i)}, arc{s.from, ahead, segmentID(i)}
		m.segments[i].forward = ahead
	}
}
