package roads

import (
	"regexp"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/geo"
)

const (
	longestAddress = 500 // bytes
	// sameSite is how many metres from one spot the matches of an address may lie, and still be one place.
	sameSite = 250
)

var (
	// indoors matches the spelling of a part of an address that says where in a building to go.
	indoors = regexp.MustCompile(`^((apt|apartment|flat|suite|ste|unit|room|rm|floor|fl|level|building|bldg|etage|salle|bureau) \S+|\S+ (floor|etage))( |$)`)
	// postcode matches the spelling of a postcode of digits, perhaps with the four more that the United States adds.
	postcode = regexp.MustCompile(`^(\d{4,6})(to\d{4})?$`)
)

// Find returns where an address is, written as people do in a calendar: a house number and street, the name of a building,
// or a short street. It would rather find nothing than the wrong place, so it fails for a number that the map lacks,
// for a name that several places share, and for a town or postcode that is not the map's.
func (m *Map) Find(address string) (geo.Point, bool) {
	if len(address) > longestAddress {
		return geo.Point{}, false
	}
	var parts [][]string
	for text := range strings.FieldsFuncSeq(strings.NewReplacer(" - ", ",", " – ", ",", "#", ",unit ").Replace(address), isBreak) {
		if part := withoutRoom(spell(text)); len(part) > 0 {
			parts = append(parts, part)
		}
	}
	g := &m.places
	if len(parts) > 1 && len(parts[0]) == 1 && isNumber(parts[0][0]) { // as in "12, rue Grimaldi"
		parts = append([][]string{slices.Concat(parts[0], parts[1])}, parts[2:]...)
	}
	for _, lookUp := range []func([]string) []place{g.house, g.building, g.street} {
		for i, part := range parts {
			// The town may follow without a comma.
			for n := len(part); n > 0; n-- {
				found, tail := lookUp(part[:n]), withoutRoom(part[n:])
				if len(found) > 0 && (len(tail) == 0 || g.beginsWithLocality(tail)) {
					return middle(g.narrow(found, append([][]string{tail}, parts[i+1:]...)))
				}
			}
		}
	}
	return geo.Point{}, false
}

func isBreak(r rune) bool { return strings.ContainsRune(",;()\n\r", r) }

func isNumber(word string) bool { return word[0] >= '0' && word[0] <= '9' }

func isHouseNumber(word string) bool { return strings.Trim(word, "0123456789") == "" }

func withoutRoom(part []string) []string {
	return strings.Fields(indoors.ReplaceAllString(strings.Join(part, " "), ""))
}

// house looks up a street with a number before or after it. The number may be two words, as in "12 bis".
func (g *gazetteer) house(part []string) []place {
	for n := 1; n <= 2 && n < len(part); n++ {
		rest := len(part) - n
		for _, h := range []house{
			{strings.Join(part[:n], ""), strings.Join(part[n:], " ")},
			{strings.Join(part[rest:], ""), strings.Join(part[:rest], " ")},
		} {
			if found := g.houses[h]; len(found) > 0 {
				return found
			}
		}
	}
	return nil
}

// building looks up a name. One that is also a town's means the town.
func (g *gazetteer) building(part []string) []place {
	name := strings.Join(part, " ")
	if _, isTown := g.localities[name]; isTown {
		return nil
	}
	return slices.Concat(g.buildings[strings.TrimPrefix(name, "the ")], g.buildings["the "+strings.TrimPrefix(name, "the ")])
}

func (g *gazetteer) street(part []string) []place { return g.streets[strings.Join(part, " ")] }

func (g *gazetteer) beginsWithLocality(part []string) bool {
	for n := range part {
		if _, ok := g.localities[strings.Join(part[:n+1], " ")]; ok {
			return true
		}
	}
	return false
}

// region is what the end of an address says of where it is.
type region struct {
	// localities are those that the map knows.
	localities []string
	postcode   string
	// street is that of a named building.
	street string
	// foreign is set if it names something that the map does not know.
	foreign bool
}

func (g *gazetteer) region(parts [][]string) (r region) {
	for _, part := range parts {
		if street := slices.DeleteFunc(slices.Clone(part), isHouseNumber); len(g.street(street)) > 0 {
			r.street = strings.Join(street, " ")
			continue
		}
		var name []string
		for _, word := range part {
			if match := postcode.FindStringSubmatch(word); match != nil {
				r.postcode = match[1]
			} else {
				name = append(name, word)
			}
		}
		known := len(r.localities)
		for n := range name {
			if _, ok := g.localities[strings.Join(name[:n+1], " ")]; ok {
				r.localities = append(r.localities, strings.Join(name[:n+1], " "))
			}
		}
		r.foreign = r.foreign || len(name) > 0 && len(r.localities) == known
	}
	return r
}

// narrow returns the places that agree with the parts of an address after the one that they were found by.
func (g *gazetteer) narrow(found []place, parts [][]string) []place {
	r := g.region(parts)
	if (r.foreign || r.postcode != "") && len(r.localities) == 0 && !g.localities[r.postcode] && len(g.localities) > 0 {
		return nil
	}
	if r.street != "" {
		found = slices.DeleteFunc(slices.Clone(found), func(p place) bool { return !g.isOn(p, r.street) })
	}
	namesCity := slices.ContainsFunc(r.localities, func(name string) bool { return g.localities[name] })
	var agree, silent []place
	for _, p := range found {
		switch code := postcode.FindStringSubmatch(p.postcode); {
		case r.postcode != "" && code != nil:
			if code[1] == r.postcode {
				agree = append(agree, p)
			}
		case slices.Contains(r.localities, p.city):
			agree = append(agree, p)
		case p.city == "" || !namesCity:
			silent = append(silent, p)
		}
	}
	if len(agree) > 0 {
		return agree
	}
	return silent
}

// isOn reports whether a place has its address on a street, or else is near it.
func (g *gazetteer) isOn(p place, street string) bool {
	return p.street == street || slices.ContainsFunc(g.streets[street], func(q place) bool { return p.at.point().Distance(q.at.point()) <= sameSite })
}

// middle returns the place that is nearest to the middle of some, if they are all one site.
func middle(places []place) (geo.Point, bool) {
	if len(places) == 0 {
		return geo.Point{}, false
	}
	extent := box{places[0].at, places[0].at}
	for _, p := range places {
		extent = extent.with(box{p.at, p.at})
	}
	center, best := geo.Path{From: extent.southWest.point(), To: extent.northEast.point()}.Along(0.5), places[0].at.point()
	for _, p := range places {
		if center.Distance(p.at.point()) > sameSite {
			return geo.Point{}, false
		}
		if center.Distance(p.at.point()) < center.Distance(best) {
			best = p.at.point()
		}
	}
	return best, true
}
