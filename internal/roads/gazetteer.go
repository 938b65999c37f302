package roads

import (
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/geo"
)

// label is what a site can be looked up by.
type label struct {
	names                          []string
	number, street, city, postcode string
}

// visited lists the keys that mark something with a name as a place to go to.
var visited = []string{"building", "amenity", "shop", "office", "tourism", "leisure", "healthcare", "craft", "historic", "aeroway"}

func (ts tags) label() (label, bool) {
	l := label{number: ts.get("addr:housenumber"), street: ts.get("addr:street", "addr:place"), city: ts.get("addr:city"), postcode: ts.get("addr:postcode")}
	addressed := l.number != "" && l.street != ""
	if addressed || ts.get(visited...) != "" || ts.get("railway") == "station" {
		for _, key := range []string{"name", "name:en", "alt_name", "official_name", "short_name", "addr:housename"} {
			if name := ts.get(key); name != "" {
				l.names = append(l.names, name)
			}
		}
	}
	return l, addressed || len(l.names) > 0
}

// locality returns the name of a town, or of a part of one.
func (ts tags) locality() string {
	switch ts.get("place") {
	case "city", "town", "village", "hamlet", "borough", "suburb", "quarter", "neighbourhood", "municipality":
		return ts.get("name")
	}
	return ""
}

// gazetteer holds what addresses are looked up in. Every string in it has been through spell.
type gazetteer struct {
	houses    map[house][]place
	buildings map[string][]place
	streets   map[string][]place // the ends and middles of their ways
	// localities holds towns and postcodes, with true for those that addresses are given in.
	localities map[string]bool
}

type house struct{ number, street string }

type place struct {
	at                     coord
	street, city, postcode string
}

func newGazetteer(e *extract, m *Map) gazetteer {
	g := gazetteer{map[house][]place{}, map[string][]place{}, map[string][]place{}, map[string]bool{}}
	spellings := map[string]string{} // most streets and towns come up many times
	spelt := func(text string) string {
		if _, ok := spellings[text]; !ok {
			spellings[text] = strings.Join(spell(text), " ")
		}
		return spellings[text]
	}
	for _, name := range e.localities {
		g.localities[spelt(name)] = false
	}
	for _, s := range e.sites {
		a, hasA := e.find(s.corners[0])
		b, hasB := e.find(s.corners[1])
		if !hasA || !hasB {
			continue
		}
		p := place{coordOf(geo.Path{From: e.nodes[a].point(), To: e.nodes[b].point()}.Along(0.5)), spelt(s.street), spelt(s.city), spelt(s.postcode)}
		g.localities[p.city], g.localities[p.postcode] = true, true
		for number := range strings.FieldsFuncSeq(s.number, func(r rune) bool { return r == ';' || r == ',' }) {
			h := house{strings.ReplaceAll(spelt(number), " ", ""), p.street}
			g.houses[h] = append(g.houses[h], p)
		}
		for _, name := range s.names {
			if name = spelt(name); !slices.Contains(g.buildings[name], p) {
				g.buildings[name] = append(g.buildings[name], p)
			}
		}
	}
	delete(g.localities, "")
	for _, w := range m.ways {
		if name := spelt(w.name); name != "" {
			for _, node := range []nodeID{m.segments[w.first].from, m.segments[(w.first+w.end)/2].from, m.segments[w.end-1].to} {
				g.streets[name] = append(g.streets[name], place{at: m.nodes[node]})
			}
		}
	}
	return g
}
