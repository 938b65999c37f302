package schedule

import (
	"cmp"
	"slices"
)

// offer is a responder's best slot. It is checked once their hours have been allowed for.
type offer struct {
	slot
	rank    [3]float64
	checked bool
}

// bidding returns the function that finds a route's best slot for a job, within some times.
func (p *Plan) bidding(e *entry, toll func(*entry, slot) float64) func(*route, []Span) (offer, bool) {
	var outlook *outlook
	if p.options.Algorithm == Future && !e.Haste {
		outlook = p.outlook(e)
	}
	return func(r *route, within []Span) (o offer, found bool) {
		p.slots(r, e, within, p.options.rigid(), func(s slot) bool {
			rank := [3]float64{0, p.rank(e, s, outlook), s.metres}
			if toll != nil {
				rank[0] = toll(e, s)
			}
			if !found || slices.Compare(rank[:], o.rank[:]) < 0 {
				o, found = offer{s, rank, within != nil}, true
			}
			return p.options.Algorithm == Replan // the others take the first time that is free
		})
		return o, found
	}
}

// choose returns up to n responders' slots for a job, the algorithm's favourite first.
// A toll, if there is one, counts before all else.
func (p *Plan) choose(e *entry, n int, toll func(*entry, slot) float64) (chosen []slot) {
	offerOf := p.bidding(e, toll)
	var offers []offer
	for _, r := range p.routes {
		if !r.Can(e.Job) {
			continue
		}
		if o, found := offerOf(r, nil); found {
			offers = append(offers, o)
		}
	}
	order := func(a, b offer) int { return cmp.Or(slices.Compare(a.rank[:], b.rank[:]), cmp.Compare(a.ID, b.ID)) }
	slices.SortFunc(offers, order)
	// Only the best are asked about. One whose hours turn out to be limited takes its true place in the order.
	for len(offers) > 0 && len(chosen) < n {
		o := offers[0]
		offers = offers[1:]
		switch a := p.allowed(e, o.route); {
		case !a.ok:
		case o.checked || a.within == nil:
			chosen = append(chosen, o.slot)
		default:
			if truly, found := offerOf(o.route, a.within); found {
				if p.options.Algorithm == Random && !e.Haste {
					truly.rank[1] = o.rank[1]
				}
				i, _ := slices.BinarySearchFunc(offers, truly, order)
				offers = slices.Insert(offers, i, truly)
			}
		}
	}
	return chosen
}

// rank is lower for a slot that the algorithm likes better.
func (p *Plan) rank(e *entry, s slot, o *outlook) float64 {
	switch {
	case p.options.Algorithm == Replan:
		return s.cost
	case e.Haste:
		return s.start.Seconds()
	case p.options.Algorithm == Random:
		return p.random.Float64()
	case p.options.Algorithm == Future && s.at == len(s.stops):
		return o.change[s.route]
	case p.options.Algorithm == Future: // the responder ends up where they would have anyway
		return 0
	}
	return s.metres
}
