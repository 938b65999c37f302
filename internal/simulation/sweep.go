package simulation

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/schedule"
)

// world is the kind of scenario in chapter 5 of Dottin's thesis. Everybody has one capability, and every task needs one.
type world struct {
	capabilities, responders float64
	// gap is the hours between arrivals, slack the share of its window that a task takes, and speed is in degrees an hour.
	gap, slack, speed float64
}

// Experiment varies one thing about that world.
type Experiment struct {
	Name string `json:"name"`
	// Axis says what is varied.
	Axis   string `json:"axis"`
	values []float64
	set    func(*world, float64)
}

// Experiments are the thesis's five.
var Experiments = []Experiment{
	{"capabilities", "Capabilities that there are", []float64{1, 3, 5, 7, 9, 11, 13, 15, 17, 19}, func(w *world, v float64) { w.capabilities = v }},
	{"arrival", "Hours between tasks", []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, func(w *world, v float64) { w.gap = v }},
	{"slack", "Share of its window that a task takes", []float64{0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1}, func(w *world, v float64) { w.slack = v }},
	{"responders", "Responders", []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, func(w *world, v float64) { w.responders = v }},
	{"speed", "Degrees an hour", []float64{1, 2, 3, 4, 5}, func(w *world, v float64) { w.speed = v }},
}

// Trials say how an experiment is run.
type Trials struct {
	// Seeds is how many scenarios are drawn for each value, from the seed First on.
	Seeds int    `json:"seeds"`
	First uint64 `json:"first_seed"`
	Tasks int    `json:"tasks"`
	// Degrees is the width of the world, which is half as tall. The thesis has 360.
	Degrees float64 `json:"degrees"`
}

func (w world) scenario(how Trials, seed uint64) (s Scenario) {
	const hour, metresPerDegree = 3600, 111_195
	random := rand.New(rand.NewPCG(seed, 2)) //nolint:gosec // nothing is secret
	anywhere := func() geo.Point {
		return geo.Point{Lat: (random.Float64() - 0.5) * how.Degrees / 2, Lon: (random.Float64() - 0.5) * how.Degrees}
	}
	capability := func() []string { return []string{fmt.Sprint(int(random.Float64() * w.capabilities))} }
	for i := range how.Tasks { // they come first, so that more responders meet the same tasks
		t := Task{ID: fmt.Sprint("t", i), Point: anywhere(), Arrival: w.gap * hour * float64(i), Requires: capability()}
		t.Start = math.Round(t.Arrival + (24+random.NormFloat64())*hour)
		for t.End <= t.Start {
			t.End = math.Round(t.Start + (4+random.NormFloat64())*hour)
		}
		t.Duration = math.Floor((t.End - t.Start) * w.slack)
		s.Tasks = append(s.Tasks, t)
	}
	for i := range int(w.responders) {
		s.Responders = append(s.Responders, Responder{fmt.Sprint("r", i), anywhere(), w.speed * metresPerDegree / hour, capability()})
	}
	return s
}

// Estimate is a mean, and how far either side its 95% confidence interval reaches.
type Estimate struct {
	Mean   float64 `json:"mean"`
	Margin float64 `json:"margin"`
}

// Estimated uses Student's t. Fewer than two samples have no margin.
func Estimated(samples []float64) (e Estimate) {
	n := float64(len(samples))
	for _, x := range samples {
		e.Mean += x / n
	}
	if len(samples) < 2 {
		return e
	}
	var squares float64
	for _, x := range samples {
		squares += (x - e.Mean) * (x - e.Mean)
	}
	const z = 1.959964
	f := n - 1
	t := z + (z*z*z+z)/(4*f) + (5*math.Pow(z, 5)+16*z*z*z+3*z)/(96*f*f) // which is within 1% from four degrees of freedom on
	if exact := []float64{12.706, 4.303, 3.182, 2.776}; len(samples)-2 < len(exact) {
		t = exact[len(samples)-2]
	}
	e.Margin = t * math.Sqrt(squares/f/n)
	return e
}

// Measure is one algorithm at one value.
type Measure struct {
	Value      float64            `json:"value"`
	Algorithm  schedule.Algorithm `json:"algorithm"`
	Acceptance Estimate           `json:"acceptance_rate"`
	// Distance leaves out the scenarios in which nothing was done.
	Distance Estimate `json:"mean_distance_m"`
}

// Sweep is an experiment's results.
type Sweep struct {
	Experiment
	Trials
	Measures []Measure `json:"measures"`
}

// Run gives every algorithm the same scenarios. It stops early if ctx ends.
func (e Experiment) Run(ctx context.Context, how Trials) (Sweep, error) {
	sweep := Sweep{e, how, make([]Measure, len(e.values)*len(schedule.Algorithms))}
	var running errgroup.Group
	running.SetLimit(runtime.GOMAXPROCS(0))
	for i := range sweep.Measures {
		running.Go(func() error {
			m, w := &sweep.Measures[i], world{capabilities: 2, responders: 2, gap: 1, slack: 0.8, speed: 1}
			m.Value, m.Algorithm = e.values[i/len(schedule.Algorithms)], schedule.Algorithms[i%len(schedule.Algorithms)]
			e.set(&w, m.Value)
			var rates, distances []float64
			for seed := how.First; len(rates) < how.Seeds && ctx.Err() == nil; seed++ {
				r := w.scenario(how, seed).Run(Settings{Algorithm: m.Algorithm, Seed: seed})
				if rates = append(rates, r.AcceptanceRate); r.Completed > 0 {
					distances = append(distances, r.MeanDistance)
				}
			}
			m.Acceptance, m.Distance = Estimated(rates), Estimated(distances)
			return ctx.Err()
		})
	}
	return sweep, running.Wait()
}

// of returns one algorithm's measures, in order of their values.
func (s Sweep) of(a schedule.Algorithm) []Measure {
	return slices.DeleteFunc(slices.Clone(s.Measures), func(m Measure) bool { return m.Algorithm != a })
}
