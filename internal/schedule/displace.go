package schedule

import (
	"cmp"
	"math"
	"slices"
)

// Displace is [Plan.Place] at the expense of jobs that yield. It takes out as few and as unimportant as it can, and returns them.
func (p *Plan) Displace(o Options, yields func(*Job) bool, jobs ...*Job) (displaced []*Job, ok bool) {
	entries := p.begin(o, jobs)
	defer p.end()
	before, lesser := map[*route][]stop{}, map[*route][]stop{}
	for _, r := range p.routes {
		if !slices.ContainsFunc(jobs, r.Can) {
			continue
		}
		before[r], r.stops = r.stops, nil
		for _, s := range before[r] {
			if yields(s.Job) {
				lesser[r] = append(lesser[r], s)
			} else {
				r.stops = append(r.stops, s)
			}
		}
		slices.SortStableFunc(lesser[r], func(a, b stop) int { return cmp.Compare(a.Priority, b.Priority) })
		if p.retime(r, 0) != outside {
			r.stops, lesser[r] = slices.Clone(before[r]), nil
			p.retime(r, 0)
		}
	}
	toll := func(e *entry, s slot) (loss float64) {
		trial := *s.route
		trial.stops = slices.Insert(slices.Clone(s.stops), s.at, stop{entry: e, within: s.within})
		p.retime(&trial, 0)
		for _, j := range p.refit(&trial, lesser[s.route]) {
			loss += math.Pow(100, float64(-j.Priority))
		}
		return loss
	}
	if len(entries) > 1 {
		ok = p.placeTeam(entries, toll)
	} else if best := p.choose(entries[0], 1, toll); len(best) > 0 {
		p.insert(entries[0], best[0])
		ok = true
	}
	for _, r := range p.routes {
		if slices.ContainsFunc(entries, func(e *entry) bool { return e.on == r }) {
			displaced = append(displaced, p.refit(r, lesser[r])...)
		} else if stops, cleared := before[r]; cleared {
			r.stops = stops
			p.retime(r, 0)
		}
	}
	for _, j := range displaced {
		delete(p.entries, j.ID)
	}
	if ok {
		p.adopt(entries)
	}
	return displaced, ok
}

// refit puts stops back on a route, each where it costs least, and returns those for which there is no room.
func (p *Plan) refit(r *route, stops []stop) (left []*Job) {
	for _, old := range stops {
		if s := p.cheapest(r, old.entry, old.within); s.route != nil {
			r.stops = slices.Insert(r.stops, s.at, old)
			p.retime(r, s.at)
		} else {
			left = append(left, old.Job)
		}
	}
	return left
}

// cheapest returns a slot without a route if there is none.
func (p *Plan) cheapest(r *route, e *entry, within []Span) (best slot) {
	p.slots(r, e, within, false, func(s slot) bool {
		if best.route == nil || s.cost < best.cost {
			best = s
		}
		return true
	})
	return best
}
