package roads

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/words"
)

// maxElements limits the nodes of an extract, and the references to them, which are all held while it is read.
const maxElements = 100_000_000

var errTooLarge = fmt.Errorf("the map has more than %s nodes; cut out the region that you need", words.Number(maxElements))

// extract is what matters of a file's nodes, ways and relations, which may come in any order.
type extract struct {
	nodes        []osmNode
	barriers     map[int64][modes]access
	ways         []osmWay
	refs         int
	restrictions []restriction
	sites        []site
	localities   []string
	hasRelations bool
	generated    bool
}

type osmNode struct {
	id int64
	coord
}

type osmWay struct {
	id    int64
	nodes []int64
	road
}

type member struct {
	id    int64
	isWay bool
	role  string
}

// restriction is a turn restriction, by the ids of its members.
type restriction struct {
	only, uTurn                 bool
	from, viaNodes, viaWays, to []int64
}

// site is something with an address or a name. It lies midway between two nodes.
type site struct {
	label
	corners [2]int64
}

func newExtract() *extract { return &extract{barriers: map[int64][modes]access{}} }

func (e *extract) addNode(id int64, at geo.Point, ts tags) error {
	if err := at.Check(); err != nil {
		return fmt.Errorf("node %d %w", id, err)
	}
	if len(e.nodes) == maxElements {
		return errTooLarge
	}
	e.nodes = append(e.nodes, osmNode{id, coordOf(at)})
	if len(ts) == 0 {
		return nil
	}
	if passes := ts.barrier(); passes != forAll {
		e.barriers[id] = passes
	}
	e.addSite(ts, id, id)
	return nil
}

func (e *extract) addWay(id int64, nodes []int64, ts tags) error {
	if len(nodes) < 2 {
		return nil
	}
	e.addSite(ts, nodes[0], nodes[len(nodes)/2])
	if r, ok := ts.road(); ok {
		if e.refs += len(nodes); e.refs > maxElements {
			return errTooLarge
		}
		e.ways = append(e.ways, osmWay{id, slices.Clone(nodes), r})
	}
	return nil
}

func (e *extract) addSite(ts tags, a, b int64) {
	if name := ts.locality(); name != "" {
		e.localities = append(e.localities, name)
	} else if l, ok := ts.label(); ok {
		e.sites = append(e.sites, site{l, [2]int64{a, b}})
	}
}

func (e *extract) addRelation(members []member, ts tags) {
	e.hasRelations = true
	if name := ts.locality(); name != "" {
		e.localities = append(e.localities, name)
	}
	rule := ts.turnRule()
	if rule == "" {
		return
	}
	r := restriction{only: strings.HasPrefix(rule, "only_"), uTurn: strings.HasSuffix(rule, "_u_turn")}
	for _, m := range members {
		switch {
		case m.role == "from" && m.isWay:
			r.from = append(r.from, m.id)
		case m.role == "to" && m.isWay:
			r.to = append(r.to, m.id)
		case m.role == "via" && m.isWay:
			r.viaWays = append(r.viaWays, m.id)
		case m.role == "via":
			r.viaNodes = append(r.viaNodes, m.id)
		}
	}
	e.restrictions = append(e.restrictions, r)
}

func (e *extract) sortNodes() {
	slices.SortFunc(e.nodes, func(a, b osmNode) int { return cmp.Compare(a.id, b.id) })
}

// find returns the index of a node, once they are sorted.
func (e *extract) find(id int64) (int, bool) {
	return slices.BinarySearchFunc(e.nodes, id, func(n osmNode, id int64) int { return cmp.Compare(n.id, id) })
}
