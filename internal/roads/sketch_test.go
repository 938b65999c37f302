package roads

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/testrig"
)

var riverton = geo.Point{Lat: 38.9, Lon: -77.2}

func load(tb testing.TB, file string) *Map {
	tb.Helper()
	m, err := Load(strings.NewReader(file), int64(len(file)), nil)
	testrig.Must(tb, err)
	return m
}

// sketch is a small map. Each letter of its picture is a node, with 50 m to a column and 100 m to a row.
type sketch struct {
	*Map
	at map[rune]geo.Point
}

// draw makes a sketch. A feature is the letters of a node or a way, or from>via>to for a restriction, and then
// its tags, in which ~ is a space. A way is a residential street, named by its letters, unless they say otherwise.
func draw(t *testing.T, picture string, features ...string) sketch {
	t.Helper()
	s, nodeTags := sketch{at: map[rune]geo.Point{}}, map[rune]string{}
	var osm strings.Builder
	ways := map[string]int{}
	for id, feature := range features {
		letters, pairs, _ := strings.Cut(feature, " ")
		switch members := strings.Split(letters, ">"); {
		case len(members) > 1:
			fmt.Fprintf(&osm, `<relation id="%d">%s%s</relation>`, id, memberElements(members, ways), tagElements(pairs+" type=restriction"))
		case len(letters) == 1:
			nodeTags[rune(letters[0])] = tagElements(pairs)
		default:
			ways[letters] = id + 1
			fmt.Fprintf(&osm, `<way id="%d">`, id+1)
			for _, node := range letters {
				fmt.Fprintf(&osm, `<nd ref="%d"/>`, node)
			}
			fmt.Fprintf(&osm, "%s</way>", tagElements(pairs+" highway=residential name="+letters))
		}
	}
	for row, line := range strings.Split(picture, "\n") {
		for column, node := range strings.TrimLeft(line, "\t") {
			if !strings.ContainsRune(` -|/\`, node) {
				s.at[node] = coordOf(xy{50 * float64(column), -100 * float64(row)}.point()).point()
				fmt.Fprintf(&osm, `<node id="%d" lat="%v" lon="%v">%s</node>`, node, s.at[node].Lat, s.at[node].Lon, nodeTags[node])
			}
		}
	}
	s.Map = load(t, "<osm>"+osm.String()+"</osm>")
	return s
}

func tagElements(pairs string) (elements string) {
	for pair := range strings.FieldsSeq(pairs) {
		key, value, _ := strings.Cut(pair, "=")
		elements += fmt.Sprintf(`<tag k=%q v=%q/>`, key, strings.ReplaceAll(value, "~", " "))
	}
	return elements
}

func memberElements(members []string, ways map[string]int) string {
	var elements strings.Builder
	for i, name := range members {
		kind, ref, role := "way", ways[name], map[int]string{0: "from", len(members) - 1: "to"}[i]
		if role == "" {
			role = "via"
		}
		if len(name) == 1 {
			kind, ref = "node", int(name[0])
		}
		fmt.Fprintf(&elements, `<member type=%q ref="%d" role=%q/>`, kind, ref, role)
	}
	return elements.String()
}

// trip returns the request for a route between two letters, such as "ab".
func (s sketch) trip(ends string, avoid ...Avoid) Request {
	return Request{From: s.at[rune(ends[0])], To: s.at[rune(ends[1])], Avoid: avoid}
}

func (s sketch) circle(name string, center rune, radius float64) Avoid {
	return Avoid{name, geo.Zone{Circles: []geo.Circle{{Center: s.at[center], Radius: radius}}}}
}

// letters returns those that a route passes, or the error.
func (s sketch) letters(r Route, err error) string {
	if err != nil {
		return err.Error()
	}
	var passed []rune
	for _, p := range r.Line {
		for letter, at := range s.at {
			if at.Distance(p) < 0.1 {
				passed = append(passed, letter)
			}
		}
	}
	return string(passed)
}
