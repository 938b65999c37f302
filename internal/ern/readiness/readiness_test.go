package readiness_test

import (
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/ern/readiness"
	"github.com/tocsin/tocsin/internal/testrig"
)

// sketch returns a file with the sites a to e. A link or a demand is written
// "ab rest", and joins a to b; its id is the first word.
func sketch(links, demands []string) string {
	entries := func(lines []string) (text string) {
		for _, line := range lines {
			id, rest, _ := strings.Cut(line, " ")
			text += fmt.Sprintf("  - {id: %s, from: %c, to: %c, %s}\n", id, id[0], id[1], rest)
		}
		return text
	}
	return "hazards: [{id: flood}, {id: storm}]\nsites: [{id: a}, {id: b}, {id: c}, {id: d}, {id: e}]\nlinks:\n" + entries(links) + "demands:\n" + entries(demands)
}

func priced(id string, cost int) string {
	return fmt.Sprintf("%s cost: %d, capacity_kbps: 10", id, cost)
}

func TestChoices(t *testing.T) {
	for name, c := range map[string]struct {
		links, demands []string
		redundant      bool
		built, singles string
	}{
		"demands share a trunk that neither would buy alone": {
			links:   []string{priced("ac", 10), priced("bc", 10), priced("ad", 4), priced("bd", 4), priced("cd", 7)},
			demands: []string{"ac kbps: 1", "bc kbps: 1"},
			built:   "ad bd cd", singles: "d[ac bc] ad[ac] bd[bc] cd[ac bc]",
		},
		"decimal loads fill a link exactly": {
			links:   []string{"ab cost: 1, capacity_kbps: 0.3", priced("ba", 5)},
			demands: []string{"ab kbps: 0.1", "ba kbps: 0.2"},
			built:   "ab", singles: "ab[ab ba]",
		},
		"a link that usually fails is no bargain": {
			links:   []string{priced("ab", 10) + ", under: {flood: 0.1}", priced("ba", 15)},
			demands: []string{"ab kbps: 1"},
			built:   "ba", singles: "ba[ab]",
		},
		"of two free links, the safer": {
			links:   []string{priced("ab", 0) + ", reliability: 0.5", priced("ba", 0)},
			demands: []string{"ab kbps: 1"},
			built:   "ba", singles: "ba[ab]",
		},
		"the cheapest first route would block a second": {
			links:   []string{priced("ab", 1), priced("bc", 1), priced("cd", 1), priced("ac", 5), priced("bd", 5)},
			demands: []string{"ad kbps: 1"}, redundant: true,
			built: "ab cd ac bd",
		},
		"the second route avoids the first one's relay": {
			links:   []string{priced("ab", 1), priced("ba", 2), priced("bc", 1), priced("cb", 2), priced("ac", 50)},
			demands: []string{"ac kbps: 1"}, redundant: true,
			built: "ab bc ac",
		},
		"a relay that both routes need is named": {
			links:   []string{priced("ab", 1), priced("ba", 1), priced("bc", 1), priced("cb", 1)},
			demands: []string{"ac kbps: 1"}, redundant: true,
			built: "ab ba bc cb", singles: "b[ac]",
		},
		"a way round must have room, and keep the limits": {
			links:   []string{"ab cost: 1, capacity_kbps: 10, latency: 1ms", "ba cost: 1, capacity_kbps: 30, latency: 2ms", "ab2 cost: 1, capacity_kbps: 5, latency: 1ms"},
			demands: []string{"ab kbps: 6, max_latency: 1ms", "ba kbps: 20", "ab2 kbps: 5, max_latency: 1ms"},
			built:   "ab ba ab2", singles: "ab[ab] ba[ba] ab2[ab2]",
		},
		"a ring with room has no single point": {
			links:   []string{priced("ab", 1) + ", cost_per_kbps: 1", priced("bc", 1) + ", cost_per_kbps: 1", priced("ca", 1) + ", cost_per_kbps: 1"},
			demands: []string{"ab kbps: 5", "bc kbps: 5", "ca kbps: 5"},
			built:   "ab bc ca",
		},
	} {
		plan := solve(t, sketch(c.links, c.demands), c.redundant)
		var built, singles []string
		for _, l := range plan.Links {
			built = append(built, l.ID)
		}
		for _, s := range plan.SinglePoints {
			singles = append(singles, fmt.Sprint(s.ID, s.Demands))
		}
		testrig.Equal(t, name, strings.Join(built, " "), c.built)
		testrig.Equal(t, name+": single points", strings.Join(singles, " "), c.singles)
		testrig.Equal(t, name+": unmet", plan.Unmet, []readiness.Unmet{})
	}
}

func TestUnmetDemandsAreExplained(t *testing.T) {
	links := []string{
		"ab cost: 1, capacity_kbps: 10, latency: 50ms, under: {storm: 0.9}",
		"ba cost: 1, capacity_kbps: 4, latency: 10ms, under: {flood: 0.5}",
		"bc cost: 1, capacity_kbps: 100, under: {storm: 0.9}",
		"cd cost: 1, capacity_kbps: 100, reliability: 0",
	}
	for want, demands := range map[string][]string{
		"no chain of working links joins a to d":                                          {"ad kbps: 1"},
		"needs 11 kbit/s, and the widest route narrows to 10 at ab":                       {"ac kbps: 11"},
		"allows 20ms, and the fastest route that is wide enough takes 50ms":               {"ac kbps: 5, max_latency: 20ms"},
		"in storm the safest route that is wide enough has 0.81":                          {"ac kbps: 5, min_reliability: 0.85"},
		"no one route was found":                                                          {"ab kbps: 1, max_latency: 20ms, min_reliability: 0.8"},
		"ab is not met: it needs 5 kbit/s, and on the least obstructed route ab has 2 kb": {"ab kbps: 5", "ba kbps: 5", "ac kbps: 8, priority: 1"},
	} {
		testrig.Contains(t, fmt.Sprint(solve(t, sketch(links, demands), false).Unmet), want)
	}
	plan := solve(t, sketch(links, []string{"ac kbps: 1"}), true)
	testrig.Contains(t, fmt.Sprint(plan.Unmet), "ac has no second route", "bc belongs to network 1")
}

func TestTheOnlyFastRouteIsFoundAmongManyCheapOnes(t *testing.T) {
	links := []string{priced("bc", 1) + ", latency: 99ms"}
	for i := range 40 {
		links = append(links, fmt.Sprintf("%s, latency: %dms", priced(fmt.Sprint("ab", i), i), 40-i))
	}
	plan := solve(t, sketch(links, []string{"ac kbps: 1, max_latency: 100ms"}), false)
	testrig.Contains(t, fmt.Sprint(plan.Routes), "[ab39 bc] 100ms")
}

func TestTheSameFileGivesTheSamePlan(t *testing.T) {
	town := randomTown(1, 10, 25, 6)
	testrig.Equal(t, "plan", town.solve(t, true), town.solve(t, true))
}

func TestSolvingCanBeCancelled(t *testing.T) {
	problem, err := readiness.Read("town.yaml", []byte(sketch([]string{priced("ab", 1)}, []string{"ab kbps: 1"})))
	testrig.Must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = problem.Solve(ctx, false)
	testrig.Equal(t, "error", err, context.Canceled)
}

func TestRefusalsGiveThePlace(t *testing.T) {
	good := sketch([]string{priced("ab", 1) + ", latency: 5ms, under: {flood: 0.5}"}, []string{"ab kbps: 1, max_latency: 1s"})
	for _, c := range []struct{ old, edit, want string }{
		{good, "", "town.yaml: the file is empty"},
		{good, good + "---\n" + good, "town.yaml:8: a second document"},
		{"{id: c}", "{id: a}", `town.yaml:2: site "a" is already given at town.yaml:2`},
		{"to: b, cost", "to: bb, cost", `town.yaml:4: "bb" is not among the sites; did you mean b`},
		{"to: b, kbps", "to: a, kbps", `town.yaml:6: from and to are both "a"`},
		{"flood: 0.5", "flod: 0.5", `town.yaml:4: "flod" is not among the hazards; did you mean flood?`},
		{"flood: 0.5", "flood: 50", "town.yaml:4: links[0].under.flood: must be <= 1"},
		{"capacity_kbps", "capacity", `town.yaml:4: unknown key "capacity"; did you mean capacity_kbps?`},
		{"cost: 1, ", "", "town.yaml:4: links[0]: missing 'cost'"},
		{"cost: 1,", "cost: .nan,", "town.yaml:4: links[0].cost must be a number"},
		{"5ms", "5", `town.yaml:4: links[0].latency: "5" is not a duration like 20ms`},
		{"5ms", "9999999h", `town.yaml:4: "9999999h" is too long`},
		{"1s", "0s", "town.yaml:6: max_latency must be above 0"},
		{"kbps: 1, max", "kbps: -1, max", "town.yaml:6: demands[0].kbps: must be >= 0.001"},
	} {
		_, err := readiness.Read("town.yaml", []byte(strings.Replace(good, c.old, c.edit, 1)))
		testrig.Fails(t, err, c.want)
	}
}

func TestNamesStayTextInTheDrawing(t *testing.T) {
	const name = `</text><script>alert("x")</script> & ]]> Zoë`
	for _, location := range []string{"", ", location: {lat: 90, lon: 180}"} {
		file := strings.NewReplacer("NAME", name, "HERE", location).Replace(`
sites: [{id: a, name: 'NAME'HERE}, {id: b, name: "bell\a"HERE}]
links: [{id: 'NAME', from: a, to: b, cost: 1, capacity_kbps: 1}]
demands: [{id: met, from: a, to: b, kbps: 1}, {id: 'NAME', from: a, to: b, kbps: 2}]`)
		var svg bytes.Buffer
		testrig.Must(t, solve(t, file, false).WriteSVG(&svg))
		var texts string
		for decoder := xml.NewDecoder(&svg); ; {
			token, err := decoder.Token()
			if errors.Is(err, io.EOF) {
				break
			}
			testrig.Must(t, err)
			if text, ok := token.(xml.CharData); ok {
				texts += string(text) + "\n"
			}
		}
		testrig.Equal(t, "as site, link, its title, demand and bottleneck", strings.Count(texts, name), 5)
		testrig.Contains(t, texts, "bell\uFFFD", "1 of 2 demands met")
	}
}
