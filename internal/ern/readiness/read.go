package readiness

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v5"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/orgfile"
	"github.com/tocsin/tocsin/schemas"
)

const (
	longestLatency = 168 * time.Hour
	// leastReliability keeps the weight of a link that never works finite.
	leastReliability = 1e-6
	// maxSuggested bounds the search for near names in a file that is wrong throughout.
	maxSuggested = 50
)

var schema = sync.OnceValues(func() (*jsonschema.Schema, error) { return schemas.Compile("readiness") })

type file struct {
	LatencyCost float64 `json:"latency_cost"`
	Hazards     []struct {
		ID         string
		Likelihood float64
	}
	Sites []struct {
		ID, Name string
		Location *geo.Point
	}
	Links   []fileLink
	Demands []fileDemand
}

type fileLink struct {
	ID, From, To string
	Cost         float64
	CostPerKbps  float64 `json:"cost_per_kbps"`
	Capacity     float64 `json:"capacity_kbps"`
	Latency      string
	Reliability  *float64
	Under        map[string]float64
}

type fileDemand struct {
	ID, From, To   string
	Kbps           float64
	Priority       int
	MaxLatency     string  `json:"max_latency"`
	MinReliability float64 `json:"min_reliability"`
}

// Read checks a readiness file, in YAML or JSON. Its error gives the line of each thing that is wrong.
func Read(name string, content []byte) (*Problem, error) {
	root, err := schema()
	if err != nil {
		return nil, err
	}
	f, locate, problems := orgfile.Decode[file](orgfile.File{Name: name, Content: string(content)}, root)
	r := reader{locate: locate, problems: problems, ids: map[string]map[string]int{"hazard": {}, "site": {}, "link": {}, "demand": {}}}
	if len(r.problems) == 0 {
		r.read(f)
	}
	if len(r.problems) > 0 {
		return nil, fault.Listing(fault.Invalid, "the readiness file was refused", r.problems)
	}
	return &r.Problem, nil
}

// reader checks what a schema cannot. A place is the JSON pointer of a value.
type reader struct {
	Problem
	locate   func(place string) string
	problems []fault.Detail
	ids      map[string]map[string]int // indexes, by kind and id
}

func (r *reader) read(f file) {
	total := 0.0
	for _, h := range f.Hazards {
		total += cmp.Or(h.Likelihood, 1)
	}
	for i, h := range f.Hazards {
		r.declare("hazard", h.ID, i)
		r.hazards = append(r.hazards, hazard{h.ID, cmp.Or(h.Likelihood, 1) / total})
	}
	if len(r.hazards) == 0 {
		r.hazards = []hazard{{share: 1}}
	}
	for i, s := range f.Sites {
		r.declare("site", s.ID, i)
		r.sites = append(r.sites, site{id: s.ID, name: cmp.Or(s.Name, s.ID), location: s.Location})
	}
	for _, l := range f.Links {
		r.addLink(l, f.LatencyCost)
	}
	for _, d := range f.Demands {
		r.addDemand(d)
	}
}

func (r *reader) addLink(f fileLink, latencyCost float64) {
	place := r.declare("link", f.ID, len(r.links))
	l := link{id: f.ID, cost: f.Cost, costPerKbps: f.CostPerKbps, capacity: toRate(f.Capacity), latency: r.duration(place+"/latency", f.Latency)}
	l.from, l.to = r.ends(place, f.From, f.To)
	l.chances = slices.Repeat([]float64{*cmp.Or(f.Reliability, new(1.0))}, len(r.hazards))
	for _, id := range slices.Sorted(maps.Keys(f.Under)) {
		l.chances[r.find(place+"/under/"+id, "hazard", id)] = f.Under[id]
	}
	for i, h := range r.hazards {
		l.reliability += h.share * l.chances[i]
	}
	l.weight = (l.cost + latencyCost*l.latency.Seconds()*1000) / max(l.reliability, leastReliability)
	for _, end := range []int{l.from, l.to} {
		r.sites[end].links = append(r.sites[end].links, len(r.links))
	}
	r.links = append(r.links, l)
}

func (r *reader) addDemand(f fileDemand) {
	place := r.declare("demand", f.ID, len(r.demands))
	d := demand{id: f.ID, rate: toRate(f.Kbps), priority: cmp.Or(f.Priority, usualPriority), minReliability: f.MinReliability}
	d.from, d.to = r.ends(place, f.From, f.To)
	if d.maxLatency = r.duration(place+"/max_latency", f.MaxLatency); d.maxLatency == 0 && f.MaxLatency != "" {
		r.fail(place+"/max_latency", "max_latency must be above 0; leave it out for no limit")
	}
	r.demands = append(r.demands, d)
}

func toRate(kbps float64) rate { return rate(math.Round(kbps * 1000)) }

func (r *reader) fail(place, format string, args ...any) {
	r.problems = append(r.problems, fault.Detail{Location: r.locate(place), Message: fmt.Sprintf(format, args...)})
}

// declare returns the place of the thing.
func (r *reader) declare(kind, id string, index int) string {
	place := func(index int) string { return fmt.Sprintf("/%ss/%d", kind, index) }
	if first, taken := r.ids[kind][id]; taken {
		r.fail(place(index), "%s %q is already given at %s", kind, id, r.locate(place(first)))
	} else {
		r.ids[kind][id] = index
	}
	return place(index)
}

// find returns zero, which is always a valid index, for what is unknown.
func (r *reader) find(place, kind, id string) int {
	index, known := r.ids[kind][id]
	if !known {
		var near []string
		if len(r.problems) < maxSuggested {
			near = slices.Collect(maps.Keys(r.ids[kind]))
		}
		r.fail(place, "%.64q is not among the %ss%s", id, kind, fault.Suggest(id, near))
	}
	return index
}

func (r *reader) ends(place, from, to string) (int, int) {
	if from == to {
		r.fail(place+"/to", "from and to are both %q; they must be two sites", to)
	}
	return r.find(place+"/from", "site", from), r.find(place+"/to", "site", to)
}

func (r *reader) duration(place, text string) time.Duration {
	d, err := time.ParseDuration(cmp.Or(text, "0"))
	if err != nil || d > longestLatency {
		r.fail(place, "%.40q is too long; the limit is %.0fh", text, longestLatency.Hours())
		return longestLatency
	}
	return d
}
