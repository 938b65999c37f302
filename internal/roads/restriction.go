package roads

import "slices"

// longestVia limits the arcs of a restriction's via ways. Real ones have a few dozen at most.
const longestVia = 500

// bannedTurns returns every run of arcs that the turn restrictions forbid.
// A restriction whose members are missing or do not join forbids nothing.
func (b *builder) bannedTurns() (banned [][]arcID) {
	for _, r := range b.from.restrictions {
		for _, from := range r.from {
			for _, run := range b.approaches(from, r) {
				banned = append(banned, b.bans(run, r)...)
			}
		}
	}
	return banned
}

// approaches returns the runs that begin with the last arc of a from way and end where the via does.
func (b *builder) approaches(from int64, r restriction) (runs [][]arcID) {
	var starts []nodeID
	if len(r.viaWays) > 0 {
		for _, id := range r.viaWays {
			if arcs := b.arcsOf(id); len(arcs) > 0 {
				starts = append(starts, b.tail(arcs[0]), b.arcs[arcs[len(arcs)-1]].head)
			}
		}
	} else if len(r.viaNodes) == 1 {
		if i, ok := b.from.find(r.viaNodes[0]); ok && b.numbers[i] > 0 {
			starts = append(starts, b.numbers[i]-1)
		}
	}
	slices.Sort(starts)
	for _, start := range slices.Compact(starts) {
		via, ok := b.chain(start, r.viaWays)
		if !ok {
			continue
		}
		for _, out := range b.leaving(start, from) {
			runs = append(runs, append([]arcID{b.arcs[out].back}, via...))
		}
	}
	return runs
}

// chain follows ways end to end from a node, in whichever order they join.
func (b *builder) chain(at nodeID, ways []int64) (run []arcID, ok bool) {
	if len(ways) == 0 || len(ways) > longestVia {
		return nil, len(ways) == 0
	}
	for i, id := range ways {
		arcs := b.arcsOf(id)
		if len(arcs) > 0 && b.tail(arcs[0]) != at {
			slices.Reverse(arcs)
			for j, a := range arcs {
				arcs[j] = b.arcs[a].back
			}
		}
		if len(arcs) > 0 && b.tail(arcs[0]) == at {
			rest, ok := b.chain(b.arcs[arcs[len(arcs)-1]].head, slices.Delete(slices.Clone(ways), i, i+1))
			return append(arcs, rest...), ok && len(arcs)+len(rest) <= longestVia
		}
	}
	return nil, false
}

// bans returns what a restriction forbids to somebody who comes by one of its approaches.
func (b *builder) bans(run []arcID, r restriction) (banned [][]arcID) {
	last := b.arcs[run[len(run)-1]]
	var exits []arcID
	for _, to := range r.to {
		exits = append(exits, b.leaving(last.head, to)...)
	}
	if len(exits) > 1 && slices.Contains(exits, last.back) { // one way is both from and to, and runs through the junction
		exits = slices.DeleteFunc(exits, func(a arcID) bool { return (a == last.back) != r.uTurn })
	}
	if !r.only || len(exits) == 0 {
		for _, exit := range exits {
			banned = append(banned, append(slices.Clip(run), exit))
		}
		return banned
	}
	for i, a := range run {
		allowed, node := exits, b.arcs[a].head
		if i+1 < len(run) {
			allowed = run[i+1 : i+2]
		}
		for out := b.firstArc[node]; out < b.firstArc[node+1]; out++ {
			if !slices.Contains(allowed, out) {
				banned = append(banned, append(slices.Clip(run[:i+1]), out))
			}
		}
	}
	return banned
}

func (b *builder) arcsOf(way int64) (arcs []arcID) {
	if i, ok := b.wayIndex[way]; ok {
		for _, s := range b.segments[b.ways[i].first:b.ways[i].end] {
			arcs = append(arcs, s.forward)
		}
	}
	return arcs
}

// leaving returns the arcs by which a way leaves a node.
func (b *builder) leaving(node nodeID, way int64) (arcs []arcID) {
	i, ok := b.wayIndex[way]
	for a := b.firstArc[node]; ok && a < b.firstArc[node+1]; a++ {
		if b.wayOf(a) == &b.ways[i] {
			arcs = append(arcs, a)
		}
	}
	return arcs
}
