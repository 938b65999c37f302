package roads

import (
	"bytes"
	"container/heap"
	"errors"
	"math/rand/v2"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/testrig"
)

// cityBlocks makes a city of 1,001,112 segments, 141 km wide.
const cityBlocks = 707

// BenchmarkMonaco times routes between random points on the roads of a real extract.
func BenchmarkMonaco(b *testing.B) {
	file := monaco(b)
	m := loadMeasured(b, file)
	r := rand.New(rand.NewPCG(1, 1))
	trip := func() Request { return Request{From: m.anywhere(r), To: m.anywhere(r)} }
	timeRoutes(b, m, "open", 500, trip)
	timeRoutes(b, m, "blocked", 500, func() Request { return blocked(trip(), 0) })
	timeRoutes(b, m, "moving", 500, func() Request { return blocked(trip(), 5) })
}

// BenchmarkCity times routes in a generated city that is loaded from XML. All but the short ones go from one side to the other.
func BenchmarkCity(b *testing.B) {
	var file bytes.Buffer
	testrig.Must(b, writeCompressedTown(&file, cityBlocks))
	m := loadMeasured(b, file.Bytes())
	r := rand.New(rand.NewPCG(1, 1))
	across := func() Request {
		const half = cityBlocks*blockMetres/2 - 500
		along := func() float64 { return (2*r.Float64() - 1) * half }
		from, to := xy{-half, along()}, xy{half, along()}
		if r.IntN(2) == 0 {
			from, to = xy{from.y, half}, xy{to.y, -half}
		}
		return Request{From: from.point(), To: to.point()}
	}
	timeRoutes(b, m, "short", 500, func() Request {
		from := riverton.Toward(360*r.Float64(), 60_000*r.Float64())
		return Request{From: from, To: from.Toward(360*r.Float64(), 2000)}
	})
	timeRoutes(b, m, "open", 30, across)
	timeRoutes(b, m, "blocked", 30, func() Request { return blocked(across(), 0) })
	timeRoutes(b, m, "moving", 30, func() Request { return blocked(across(), 5) })
	timeRoutes(b, m, "cut-off", 10, func() Request {
		trip := across()
		for bearing := 0.0; bearing < 360; bearing += 45 {
			trip.Avoid = append(trip.Avoid, Avoid{Zone: geo.Zone{Circles: []geo.Circle{{Center: trip.To.Toward(bearing, 2000), Radius: 1000}}}})
		}
		return trip
	})
	b.Run("memory", func(b *testing.B) {
		b.ReportMetric(heldMB(), "after-routing-MB")
		b.ReportMetric(float64(m.Segments()), "segments")
		b.ReportMetric(0, "ns/op")
	})
}

// blocked puts a zone midway along a trip, a fifth as wide as the trip is long.
func blocked(r Request, speed float64) Request {
	r.Avoid = []Avoid{{Zone: geo.Zone{
		Circles: []geo.Circle{{Center: geo.Path{From: r.From, To: r.To}.Along(0.5), Radius: r.From.Distance(r.To) / 10}},
		Course:  geo.Course{Heading: r.To.Bearing(r.From), Speed: speed},
	}}}
	return r
}

// heldMB returns the memory that the process holds from the system.
func heldMB() float64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return float64(samples[0].Value.Uint64()-samples[1].Value.Uint64()) / 1e6
}

func loadMeasured(b *testing.B, file []byte) (m *Map) {
	b.Helper()
	b.Run("load", func(b *testing.B) {
		m = nil
		debug.FreeOSMemory()
		loaded, began, peak := make(chan error), time.Now(), 0.0
		go func() {
			var err error
			m, err = Load(bytes.NewReader(file), 0, nil)
			loaded <- err
		}()
		for tick, done := time.Tick(5*time.Millisecond), false; !done; peak = max(peak, heldMB()) {
			select {
			case err := <-loaded:
				testrig.Must(b, err)
				done = true
			case <-tick:
			}
		}
		b.ReportMetric(time.Since(began).Seconds(), "s")
		b.ReportMetric(peak, "peak-MB")
		b.ReportMetric(0, "ns/op")
	})
	if m == nil { // its benchmark was not asked for
		m = load(b, string(file))
	}
	return m
}

// timeRoutes times whole requests, refusals among them, each beside plain Dijkstra.
func timeRoutes(b *testing.B, m *Map, name string, count int, next func() Request) {
	b.Helper()
	b.Run(name, func(b *testing.B) {
		var ours, plain []time.Duration
		refusals, baseline := 0, plainSearch{network: m.networks[driving], times: make([]millis, len(m.nodes))}
		for range count {
			r, began := next(), time.Now()
			_, err := m.Route(r)
			ours = append(ours, time.Since(began))
			if errors.Is(err, ErrNoSafeRoute) || errors.Is(err, ErrNoRoute) {
				refusals++
			} else {
				testrig.Must(b, err)
			}
			plain = append(plain, baseline.timed(r))
		}
		for prefix, times := range map[string][]time.Duration{"": ours, "dijkstra-": plain} {
			slices.Sort(times)
			b.ReportMetric(times[count/2].Seconds()*1000, prefix+"median-ms")
			b.ReportMetric(times[count-1].Seconds()*1000, prefix+"worst-ms")
		}
		b.ReportMetric(100*float64(refusals)/float64(count), "refused-%")
		b.ReportMetric(0, "ns/op")
	})
}

// plainSearch is Dijkstra's algorithm from node to node. It has less to do than Route, since it knows nothing of turns or instructions.
type plainSearch struct {
	*network
	times   []millis
	pending []plainEntry
}

type plainEntry struct {
	node nodeID
	at   millis
}

func (p *plainSearch) Len() int           { return len(p.pending) }
func (p *plainSearch) Less(i, j int) bool { return p.pending[i].at < p.pending[j].at }
func (p *plainSearch) Swap(i, j int)      { p.pending[i], p.pending[j] = p.pending[j], p.pending[i] }
func (p *plainSearch) Push(e any)         { p.pending = append(p.pending, e.(plainEntry)) }

func (p *plainSearch) Pop() any {
	last := p.pending[len(p.pending)-1]
	p.pending = p.pending[:len(p.pending)-1]
	return last
}

func (p *plainSearch) timed(r Request) time.Duration {
	from, to := p.tail(p.spots(r.From, farFromRoad)[0].arc), p.tail(p.spots(r.To, farFromRoad)[0].arc)
	var zones dangers
	for _, a := range r.Avoid {
		zones = append(zones, newDanger(a, r.From))
	}
	for node := range p.times {
		p.times[node] = never
	}
	began := time.Now()
	p.times[from], p.pending = 0, []plainEntry{{from, 0}}
	for p.Len() > 0 && p.pending[0].node != to {
		e := heap.Pop(p).(plainEntry)
		for a := p.firstArc[e.node]; a < p.firstArc[e.node+1] && e.at == p.times[e.node]; a++ {
			if head, at := p.arcs[a].head, e.at+p.cost[a]; at < p.times[head] && (zones == nil || zones.clear(leg{p.path(a), e.at, at})) {
				p.times[head] = at
				heap.Push(p, plainEntry{head, at})
			}
		}
	}
	return time.Since(began)
}
