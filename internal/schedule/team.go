package schedule

import (
	"math"
	"slices"
)

// shortlist is how many responders are tried for each of a team's jobs, before all are.
const shortlist = 12

// placeTeam gives jobs to different responders at the earliest time that suits them all.
func (p *Plan) placeTeam(team []*entry, toll func(*entry, slot) float64) bool {
	for _, n := range []int{shortlist + len(team), math.MaxInt} {
		choices, starts, more := make([][]slot, len(team)), []Time{}, false
		for i, e := range team {
			best := p.choose(e, n, toll)
			if len(best) == 0 {
				return false
			}
			more = more || len(best) == n
			for _, b := range best {
				p.slots(b.route, e, b.within, p.options.rigid(), func(s slot) bool {
					choices[i], starts = append(choices[i], s), append(starts, s.start)
					return true
				})
				for _, span := range b.within {
					starts = append(starts, span.Start)
				}
			}
		}
		slices.Sort(starts)
		for _, start := range slices.Compact(starts) {
			if matched := match(team, choices, start); matched != nil {
				for i, e := range team {
					e.window = Span{start, start + e.Duration}
					p.insert(e, matched[i])
				}
				return true
			}
		}
		if !more {
			break
		}
	}
	return false
}

// match finds a slot for each job at one time, all with different responders. It prefers those that are listed first.
func match(team []*entry, choices [][]slot, start Time) []slot {
	matched, holder := make([]slot, len(team)), map[*route]int{}
	var assign func(i int, tried map[*route]bool) bool
	assign = func(i int, tried map[*route]bool) bool {
		for _, s := range choices[i] {
			if start < s.start || start+team[i].Duration > s.by || tried[s.route] || team[i].earliest(s.within, start) != start {
				continue
			}
			tried[s.route] = true
			if other, taken := holder[s.route]; !taken || assign(other, tried) {
				matched[i], holder[s.route] = s, i
				return true
			}
		}
		return false
	}
	for i := range team {
		if !assign(i, map[*route]bool{}) {
			return nil
		}
	}
	return matched
}
