package console

import (
	"cmp"
	"math"
	"slices"

	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/service"
)

// namedUpTo is how many nodes there may be for all their names to be shown. Beyond it only the callers' are.
const namedUpTo = 30

// web is the mesh drawn round its gateway, with a ring for each hop. A gateway knows
// only the first hop of each route, so a node further out hangs from that neighbour.
type web struct {
	Rings []int
	Nodes []webNode
}

type webNode struct {
	ern.Route
	dot
	FromX, FromY int
	Named        bool
}

func drawWeb(m service.Mesh) (w web) {
	routes := slices.Clone(m.Routes)
	slices.SortFunc(routes, func(a, b ern.Route) int {
		return cmp.Or(cmp.Compare(a.Via, b.Via), a.Hops-b.Hops, cmp.Compare(a.Name, b.Name))
	})
	furthest := 1
	for _, r := range routes {
		furthest = max(furthest, r.Hops)
	}
	radius := func(hops int) float64 { return (mapHeight/2 - 25) * float64(hops) / float64(furthest) }
	for hops := range furthest {
		w.Rings = append(w.Rings, int(radius(hops+1)))
	}
	placed := map[string]dot{}
	for i, r := range routes {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(max(len(routes), 8)))
		n := webNode{Route: r, dot: dot{mapWidth/2 + int(radius(r.Hops)*cos), mapHeight/2 + int(radius(r.Hops)*sin), 2, kindOfNode(r, m.Calls)}}
		from := cmp.Or(placed[r.Via], dot{X: mapWidth / 2, Y: mapHeight / 2})
		n.FromX, n.FromY, n.Named = from.X, from.Y, len(routes) <= namedUpTo || n.Kind == "exposed"
		if r.Hops == 1 {
			placed[r.Via] = n.dot
		}
		w.Nodes = append(w.Nodes, n)
	}
	return w
}

func kindOfNode(r ern.Route, calls []service.MeshCall) string {
	switch {
	case slices.ContainsFunc(calls, func(c service.MeshCall) bool { return c.Node == r.Name && !c.Over }):
		return "exposed"
	case !r.Usable:
		return "waiting"
	case r.Roles.Any(cert.Rescuers):
		return "responder"
	}
	return "bystander"
}
