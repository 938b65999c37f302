package readiness_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/ern/readiness"
	"github.com/tocsin/tocsin/internal/testrig"
)

// town is a readiness file. It judges plans by the manual, and shares no code with the planner.
type town struct {
	LatencyCost float64  `json:"latency_cost"`
	Hazards     []hazard `json:"hazards"`
	Sites       []site   `json:"sites"`
	Links       []link   `json:"links"`
	Demands     []demand `json:"demands"`
}

type hazard struct {
	ID         string  `json:"id"`
	Likelihood float64 `json:"likelihood"`
}

type site struct {
	ID string `json:"id"`
}

type link struct {
	ID          string             `json:"id"`
	From        string             `json:"from"`
	To          string             `json:"to"`
	Cost        float64            `json:"cost"`
	CostPerKbps float64            `json:"cost_per_kbps"`
	Capacity    float64            `json:"capacity_kbps"`
	Latency     millis             `json:"latency"`
	Under       map[string]float64 `json:"under"`
}

type demand struct {
	ID             string  `json:"id"`
	From           string  `json:"from"`
	To             string  `json:"to"`
	Kbps           float64 `json:"kbps"`
	Priority       int     `json:"priority"`
	MaxLatency     millis  `json:"max_latency,omitempty"`
	MinReliability float64 `json:"min_reliability"`
}

type millis int

func (m millis) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "%dms", int(m)), nil }

// randomTown scatters sites on a square and links near ones, with capacities that demands compete for.
func randomTown(seed uint64, sites, links, demands int) town {
	r := rand.New(rand.NewPCG(seed, 0))
	t := town{LatencyCost: float64(r.IntN(3)), Hazards: []hazard{{"flood", 3}, {"storm", 1}}}
	var x, y []float64
	for i := range sites {
		t.Sites, x, y = append(t.Sites, site{fmt.Sprint("s", i)}), append(x, r.Float64()), append(y, r.Float64())
	}
	another := func(a int) int { return (a + 1 + r.IntN(sites-1)) % sites }
	length := func(a, b int) float64 { return math.Hypot(x[a]-x[b], y[a]-y[b]) }
	for i := range links {
		a := i % sites
		b := another(a)
		for range sites / 6 {
			if c := another(a); length(a, c) < length(a, b) {
				b = c
			}
		}
		l := link{ID: fmt.Sprint("l", i), From: t.Sites[a].ID, To: t.Sites[b].ID, Capacity: float64(int(16) << r.IntN(4)), Latency: millis(1 + r.IntN(50))}
		l.Under = map[string]float64{"flood": 1 - float64(r.IntN(20))/100, "storm": 1 - float64(r.IntN(20))/100}
		if r.IntN(6) > 0 {
			l.Cost = math.Round((200 + 1000*length(a, b)) * math.Sqrt(l.Capacity/16))
		}
		if r.IntN(4) == 0 {
			l.CostPerKbps = float64(r.IntN(10))
		}
		t.Links = append(t.Links, l)
	}
	for i := range demands {
		a := r.IntN(sites)
		d := demand{ID: fmt.Sprint("d", i), From: t.Sites[a].ID, To: t.Sites[another(a)].ID, Kbps: float64(2 + r.IntN(30)), Priority: 1 + r.IntN(3)}
		if r.IntN(3) == 0 {
			d.MaxLatency = millis(50 + r.IntN(100))
		}
		if r.IntN(3) == 0 {
			d.MinReliability = float64(55+r.IntN(25)) / 100
		}
		t.Demands = append(t.Demands, d)
	}
	return t
}

func (t town) solve(tb testing.TB, redundant bool) *readiness.Plan {
	tb.Helper()
	content, err := json.Marshal(t)
	testrig.Must(tb, err)
	return solve(tb, string(content), redundant)
}

func solve(tb testing.TB, content string, redundant bool) *readiness.Plan {
	tb.Helper()
	problem, err := readiness.Read("town.yaml", []byte(content))
	testrig.Must(tb, err)
	plan, err := problem.Solve(tb.Context(), redundant)
	testrig.Must(tb, err)
	return plan
}

// path is a walk from a demand's start.
type path struct {
	sites []string
	links []int
}

func (p path) sharesRelay(other path) bool {
	return len(p.links) > 0 && slices.ContainsFunc(p.sites[1:len(p.links)], func(s string) bool { return slices.Contains(other.sites, s) })
}

// step returns false if the link does not go on from the path's end to a new site.
func (t town) step(p path, l int) (path, bool) {
	var next string
	switch p.sites[len(p.links)] {
	case t.Links[l].From:
		next = t.Links[l].To
	case t.Links[l].To:
		next = t.Links[l].From
	}
	if next == "" || slices.Contains(p.sites, next) {
		return p, false
	}
	return path{append(slices.Clip(p.sites), next), append(slices.Clip(p.links), l)}, true
}

func (t town) measure(p path) (latency millis, reliability float64) {
	flood, storm := 1.0, 1.0
	for _, l := range p.links {
		latency, flood, storm = latency+t.Links[l].Latency, flood*t.Links[l].Under["flood"], storm*t.Links[l].Under["storm"]
	}
	return latency, min(flood, storm)
}

func (t town) suits(p path, d demand) bool {
	latency, reliability := t.measure(p)
	return p.sites[len(p.links)] == d.To && (d.MaxLatency == 0 || latency <= d.MaxLatency) && reliability >= d.MinReliability-1e-9
}

// paths lists every route within a demand's limits.
func (t town) paths(d demand) (all []path) {
	var walk func(path)
	walk = func(p path) {
		if t.suits(p, d) {
			all = append(all, p)
			return
		}
		for l := range t.Links {
			if next, ok := t.step(p, l); ok && t.Links[l].Capacity >= d.Kbps {
				walk(next)
			}
		}
	}
	walk(path{sites: []string{d.From}})
	return all
}

// choice is a path, or none, for each demand on each network.
type choice struct {
	town
	chosen  [][2]path
	load    []float64
	network []int
}

func (t town) nothing() *choice {
	return &choice{t, make([][2]path, len(t.Demands)), make([]float64, len(t.Links)), make([]int, len(t.Links))}
}

func (c *choice) fits(d, network int, p path) bool {
	return !slices.ContainsFunc(p.links, func(l int) bool {
		return c.load[l]+c.Demands[d].Kbps > c.Links[l].Capacity || c.load[l] > 0 && c.network[l] != network
	})
}

func (c *choice) take(d, network int, p path) (undo func()) {
	add := func(kbps float64) {
		for _, l := range p.links {
			c.load[l], c.network[l] = c.load[l]+kbps, network
		}
	}
	add(c.Demands[d].Kbps)
	c.chosen[d][network] = p
	return func() {
		add(-c.Demands[d].Kbps)
		c.chosen[d][network] = path{}
	}
}

// check fails the test unless the plan's routes are sound and its account of them is true.
func (t town) check(tb testing.TB, plan *readiness.Plan) *choice {
	tb.Helper()
	c := t.nothing()
	for _, r := range plan.Routes {
		d := slices.IndexFunc(t.Demands, func(d demand) bool { return d.ID == r.Demand })
		p, joined := path{sites: []string{t.Demands[d].From}}, true
		for _, id := range r.Links {
			if p, joined = t.step(p, slices.IndexFunc(t.Links, func(l link) bool { return l.ID == id })); !joined {
				break
			}
		}
		if !joined || !t.suits(p, t.Demands[d]) || !c.fits(d, r.Network-1, p) || c.chosen[d][r.Network-1].links != nil {
			tb.Fatalf("%+v is broken, repeated, over a limit or on the other network", r)
		}
		c.take(d, r.Network-1, p)
		latency, reliability := t.measure(p)
		testrig.Equal(tb, "sites", r.Sites, p.sites)
		testrig.Equal(tb, "latency", r.Latency, (time.Duration(latency) * time.Millisecond).String())
		testrig.Equal(tb, "reliability is true", math.Abs(r.Reliability-reliability) < 1e-6, true)
	}
	built, total := []readiness.Built{}, 0.0
	for i, l := range t.Links {
		if cost := l.Cost + l.CostPerKbps*c.load[i]; c.load[i] > 0 {
			built, total = append(built, readiness.Built{ID: l.ID, Network: c.network[i] + 1, From: l.From, To: l.To, Cost: cost, Load: c.load[i], Capacity: l.Capacity}), total+cost
		}
	}
	testrig.Equal(tb, "links", plan.Links, built)
	testrig.Equal(tb, "cost", plan.Cost, total)
	return c
}

// checkUnmet fails the test unless just the missing routes are reported, and none of them would fit.
func (c *choice) checkUnmet(tb testing.TB, plan *readiness.Plan, networks int) {
	tb.Helper()
	var want, got []string
	for d, demand := range c.Demands {
		if network := slices.IndexFunc(c.chosen[d][:networks], func(p path) bool { return p.links == nil }); network >= 0 {
			want = append(want, fmt.Sprint(demand.ID, network+1, true))
			if slices.ContainsFunc(c.paths(demand), func(p path) bool { return c.fits(d, network, p) }) {
				tb.Errorf("%s would fit on network %d", demand.ID, network+1)
			}
		}
	}
	for _, u := range plan.Unmet {
		got = append(got, fmt.Sprint(u.Demand, u.Network, u.Reason != ""))
	}
	testrig.Equal(tb, "unmet", got, want)
}

// checkSinglePoints fails the test unless each is on all of a demand's routes, and
// everything is named without which a demand has no way through what is built.
func (c *choice) checkSinglePoints(tb testing.TB, plan *readiness.Plan) {
	tb.Helper()
	parts := func(p path) (ids []string) {
		for i, l := range p.links {
			ids = append(ids, c.Links[l].ID, p.sites[i+1])
		}
		return ids[:max(0, len(ids)-1)]
	}
	for d, demand := range c.Demands {
		var named []string
		for _, s := range plan.SinglePoints {
			if slices.Contains(s.Demands, demand.ID) {
				named = append(named, s.ID)
			}
		}
		routes := c.chosen[d]
		for _, id := range named {
			if !slices.Contains(parts(routes[0]), id) || routes[1].links != nil && !slices.Contains(parts(routes[1]), id) {
				tb.Errorf("%s does not depend on %s", demand.ID, id)
			}
		}
		ways := slices.DeleteFunc(c.paths(demand), func(p path) bool { return slices.ContainsFunc(p.links, func(l int) bool { return c.load[l] == 0 }) })
		for _, id := range parts(routes[0]) {
			if !slices.Contains(named, id) && !slices.ContainsFunc(ways, func(p path) bool { return !slices.Contains(parts(p), id) }) {
				tb.Errorf("%s has no way round %s, which is not named", demand.ID, id)
			}
		}
	}
}

func TestPlansOfRandomTownsAreSound(t *testing.T) {
	var unmet, singlePoints, spares int
	for seed := range uint64(40) {
		town := randomTown(seed, 3+int(seed%5), 2+int(seed%13), 1+int(seed%6))
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			var faults [2][]int
			for i, redundant := range []bool{false, true} {
				plan := town.solve(t, redundant)
				c := town.check(t, plan)
				c.checkUnmet(t, plan, i+1)
				c.checkSinglePoints(t, plan)
				verdict := c.judge(len(town.Demands), 1)
				faults[i] = verdict.faults[:priorities]
				unmet, singlePoints = unmet+len(plan.Unmet), singlePoints+len(plan.SinglePoints)
				spares += len(slices.DeleteFunc(plan.Routes, func(r readiness.Route) bool { return r.Network == 1 }))
			}
			if slices.Compare(faults[1], faults[0]) > 0 {
				t.Errorf("redundancy made the first network worse: unmet by priority %v, not %v", faults[1], faults[0])
			}
		})
	}
	if unmet == 0 || singlePoints == 0 || spares == 0 {
		t.Errorf("the towns are too alike to test much: %d unmet, %d single points, %d second routes", unmet, singlePoints, spares)
	}
}
