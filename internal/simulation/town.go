package simulation

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/tocsin/tocsin/internal/geo"
)

// Town is a kind of scenario: a working day in a square of 34 km, with six capabilities.
type Town struct {
	Responders, Tasks int
	// Hotspots, if there are any, draw four tasks in five.
	Hotspots int
}

var trades = []string{"gas", "medic", "power", "rope", "spanish", "water"}

func pick(random *rand.Rand, from []string, n int) (some []string) {
	for _, i := range random.Perm(len(from))[:n] {
		some = append(some, from[i])
	}
	return some
}

// Scenario draws one.
func (t Town) Scenario(seed uint64) (s Scenario) {
	random := rand.New(rand.NewPCG(seed, 1)) //nolint:gosec // nothing is secret
	between := func(least, most float64) float64 { return least + random.Float64()*(most-least) }
	anywhere := func() geo.Point { return geo.Point{Lat: between(38.7, 39), Lon: between(-77.5, -77.1)} }
	for i := range t.Responders {
		s.Responders = append(s.Responders, Responder{fmt.Sprint("r", i), anywhere(), float64(8 + 3*random.IntN(3)), pick(random, trades, 2+random.IntN(3))})
	}
	var hotspots []geo.Point
	for range t.Hotspots {
		hotspots = append(hotspots, anywhere())
	}
	for i := range t.Tasks {
		task := Task{ID: fmt.Sprint("t", i), Point: anywhere(), Requires: pick(random, trades, 1+random.IntN(3)/2)}
		if t.Hotspots > 0 && random.IntN(5) > 0 {
			task.Point = hotspots[random.IntN(t.Hotspots)].Toward(between(0, 360), math.Abs(random.NormFloat64())*2500)
		}
		task.Arrival, task.Duration = math.Round(between(0, 12*3600)), math.Round(between(600, 2700))
		task.Start = task.Arrival + math.Round(between(0, 2*3600))
		task.End = task.Start + task.Duration + math.Round(between(1800, 3*3600))
		s.Tasks = append(s.Tasks, task)
	}
	return s
}
