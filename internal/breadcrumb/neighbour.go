package breadcrumb

import (
	"cmp"
	"math"
	"slices"
	"time"
)

const (
	// A link is weak below the first of these at the starting level, and counts as four below
	// the second, where it is so near to losing half its packets that a detour is better.
	weakLink, frailLink = -86, -91 // dBm
	// linkMargin is the dB by which a link must recover, so that routes do not flap.
	linkMargin = 1.5
	// loyalty is the dB by which an equal route must be stronger to replace the one in use.
	loyalty = 4
	// forgetNeighbour allows for three lost adverts.
	forgetNeighbour = 4*advertEvery + advertEvery/2
	leftBehind      = 2*probeResting + probeMoving
	routesKept      = 3
)

// neighbour is a relay in range.
type neighbour struct {
	id                 NodeID
	heardAt, repliedAt time.Duration
	strength           float64 // the average dBm, were it sending at full power
	samples            int
	weak               int
	level              Level
	offer              advert // its last
	failed             bool   // it has stopped acknowledging since
}

// neighbours is a node's view of the relays around it, from which its routes to the base follow.
type neighbours struct {
	self NodeID
	// walking is set for a responder, who soon leaves behind a relay that has stopped answering probes.
	walking bool
	all     []*neighbour
	// routes are the best next hops, in order.
	routes []*neighbour
}

func (t *neighbours) find(id NodeID) *neighbour {
	if i := slices.IndexFunc(t.all, func(n *neighbour) bool { return n.id == id }); i >= 0 {
		return t.all[i]
	}
	return nil
}

// measure takes the strength of a packet whose power is known.
func (t *neighbours) measure(now time.Duration, id NodeID, level Level, rssi int) *neighbour {
	n := t.find(id)
	if n == nil {
		n = &neighbour{id: id, offer: advert{weak: noRoute}}
		t.all = append(t.all, n)
	}
	n.heardAt, n.level, n.samples = now, level, min(n.samples+1, 6)
	n.strength += (float64(rssi) - level.Gain() - n.strength) / float64(n.samples)
	n.weak = min(max(n.weak, weakness(n.at(startLevel))), weakness(n.at(startLevel)-linkMargin))
	return n
}

func weakness(dBm float64) int { return int(bit(dBm < weakLink) + 3*bit(dBm < frailLink)) }

func (n *neighbour) at(l Level) float64 { return n.strength + l.Gain() }

func (n *neighbour) weakLinks() int { return int(n.offer.weak) + n.weak }

// rank chooses the routes. An advert names its whole path, so one that comes back through this node is never taken.
func (t *neighbours) rank(now time.Duration) {
	t.all = slices.DeleteFunc(t.all, func(n *neighbour) bool { return now-n.heardAt >= forgetNeighbour })
	was := t.via()
	merit := func(n *neighbour) float64 { return n.strength + loyalty*float64(bit(n.id == was)) }
	t.routes = t.routes[:0]
	for _, n := range t.all {
		if t.walking && now-n.repliedAt > leftBehind {
			n.weak = max(n.weak, 1)
		}
		if t.self != Base && !n.failed && n.weakLinks() < noRoute && len(n.offer.path) < maxHops && !slices.Contains(n.offer.path, t.self) {
			t.routes = append(t.routes, n)
		}
	}
	slices.SortStableFunc(t.routes, func(a, b *neighbour) int {
		return cmp.Or(a.weakLinks()-b.weakLinks(), len(a.offer.path)-len(b.offer.path), cmp.Compare(merit(b), merit(a)))
	})
	t.routes = t.routes[:min(len(t.routes), routesKept)]
}

// via returns the next hop towards the base, or Everyone if there is none.
func (t *neighbours) via() NodeID {
	if len(t.routes) == 0 {
		return Everyone
	}
	return t.routes[0].id
}

// survey lists the next hop, and then the strongest of the others.
func (t *neighbours) survey(level Level) survey {
	s := survey{via: t.via(), level: level}
	for _, n := range t.all {
		s.heard = append(s.heard, Neighbour{n.id, round(n.at(n.level))})
	}
	slices.SortStableFunc(s.heard, func(a, b Neighbour) int {
		return cmp.Or(cmp.Compare(bit(b.Node == s.via), bit(a.Node == s.via)), b.RSSI-a.RSSI)
	})
	s.heard = s.heard[:min(len(s.heard), maxSurveyed)]
	return s
}

func round(x float64) int { return int(math.Round(x)) }
