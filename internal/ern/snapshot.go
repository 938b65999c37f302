package ern

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/ern/wire"
)

// Snapshot is what a node knows, for people to look at. It shares nothing with the node.
type Snapshot struct {
	Peer
	Address            wire.Address `json:"address"`
	CertificateExpires time.Time    `json:"certificate_expires"`
	// Open says that there is an emergency of some kind.
	Open       bool         `json:"open"`
	Agreements []Agreement  `json:"agreements"`
	Links      []LinkState  `json:"links"`
	Neighbours []Neighbour  `json:"neighbours"`
	Routes     []Route      `json:"routes"`
	Calls      []Call       `json:"calls"`
	Drops      map[Drop]int `json:"drops"`
	// Waiting counts this node's unacknowledged letters, and Held the packets that have no route.
	Waiting int `json:"waiting"`
	Held    int `json:"held"`
}

// LinkState counts a link's packets that wait to leave, and those partly received.
type LinkState struct {
	Name    string `json:"name"`
	Queued  int    `json:"queued"`
	Partial int    `json:"partial"`
}

// Neighbour is a node within one hop. It has no name until its hello is heard.
type Neighbour struct {
	Peer
	Link    string    `json:"link"`
	Address string    `json:"address"`
	Heard   time.Time `json:"heard"`
}

// Route is the last known way to a node heard within the hour.
type Route struct {
	Peer
	Address wire.Address `json:"address"`
	Link    string       `json:"link"`
	// Via is the first neighbour's name, or failing that its address on the link.
	Via  string `json:"via"`
	Hops int    `json:"hops"`
	// Rate is that of its slowest link, in bits a second.
	Rate   int       `json:"rate"`
	Learnt time.Time `json:"learnt"`
	Usable bool      `json:"usable"`
}

// Snapshot returns the node's state. Its calls are the open ones, oldest first.
func (n *Node) Snapshot(now time.Time) Snapshot {
	n.now = now
	own := n.identity.Certificate
	s := Snapshot{
		Peer: Peer{own.Name, own.Roles}, Address: n.address, CertificateExpires: own.NotAfter, Open: n.open(),
		Neighbours: []Neighbour{}, Routes: []Route{}, Calls: []Call{}, Drops: maps.Clone(n.drops), Waiting: len(n.outbox), Held: len(n.held),
	}
	for _, q := range n.questions {
		s.Agreements = append(s.Agreements, q.Agreement)
	}
	for _, l := range n.links {
		queued, partial := l.hop.Backlog()
		s.Links = append(s.Links, LinkState{l.Name, queued, partial})
	}
	names := map[neighbourKey]string{}
	for key, nb := range n.neighbours.All(now) {
		names[key] = nb.Name
		s.Neighbours = append(s.Neighbours, Neighbour{nb.Peer, n.links[key.link].Name, key.address, nb.heard})
	}
	for _, r := range n.routes.All(now) {
		s.Routes = append(s.Routes, Route{r.Peer, r.address, n.links[r.via.link].Name, cmp.Or(names[r.via], r.via.address), r.hops, r.rate, r.learnt, n.usable(r)})
	}
	if n.own != nil && !n.own.Over {
		s.Calls = append(s.Calls, n.describe(n.own))
	}
	for _, c := range n.calls.All(now) {
		if !c.Over {
			s.Calls = append(s.Calls, n.describe(c))
		}
	}
	slices.SortStableFunc(s.Neighbours, func(a, b Neighbour) int { return cmp.Compare(a.Name, b.Name) })
	slices.SortFunc(s.Routes, func(a, b Route) int { return cmp.Or(cmp.Compare(a.Hops, b.Hops), cmp.Compare(a.Name, b.Name)) })
	slices.SortStableFunc(s.Calls, func(a, b Call) int { return a.Began.Compare(b.Began) })
	return s
}
