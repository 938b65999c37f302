package simulation_test

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/schedule"
	"github.com/tocsin/tocsin/internal/simulation"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func TestEveryDayCanBeWorked(t *testing.T) {
	for seed := range uint64(6) {
		s := simulation.Town{Responders: 2 + 2*int(seed), Tasks: 100, Hotspots: int(seed % 3)}.Scenario(seed)
		overTheDateLine := func(p *geo.Point) { p.Lon = math.Remainder(p.Lon+257.3*float64(seed%2), 360) }
		for i := range s.Responders {
			overTheDateLine(&s.Responders[i].Point)
		}
		for i := range s.Tasks {
			overTheDateLine(&s.Tasks[i].Point)
			s.Tasks[i].Count = 2 * (i % 10 / 9)
		}
		for _, a := range schedule.Algorithms {
			sample.Worked(t, s, simulation.Settings{Algorithm: a, Seed: seed})
		}
	}
}

func TestReplanBeatsGreedy(t *testing.T) {
	for _, town := range []simulation.Town{{Responders: 20, Tasks: 500}, {Responders: 20, Tasks: 550, Hotspots: 3}} {
		t.Run(fmt.Sprint(town), func(t *testing.T) {
			t.Parallel()
			var done, travel float64
			for seed := range uint64(2) {
				greedy := sample.Worked(t, town.Scenario(seed), simulation.Settings{Algorithm: schedule.Greedy})
				replan := sample.Worked(t, town.Scenario(seed), simulation.Settings{Algorithm: schedule.Replan})
				done, travel = done+replan.AcceptanceRate/greedy.AcceptanceRate/2, travel+replan.MeanDistance/greedy.MeanDistance/2
			}
			if done < 1.07 || travel > 0.8 {
				t.Errorf("it does %.3f times as many tasks, with %.3f times the travel", done, travel)
			}
		})
	}
}

// Whatever was set out for before some tasks arrived must be the same without them.
func TestNoTaskIsSeenBeforeItArrives(t *testing.T) {
	const noon = 6 * 3600
	whole := simulation.Town{Responders: 8, Tasks: 150}.Scenario(7)
	morning := simulation.Scenario{Responders: whole.Responders, Tasks: slices.DeleteFunc(slices.Clone(whole.Tasks), func(t simulation.Task) bool { return t.Arrival >= noon })}
	for _, a := range schedule.Algorithms {
		early := func(s simulation.Scenario) []simulation.Assignment {
			return slices.DeleteFunc(s.Run(simulation.Settings{Algorithm: a}).Assignments, func(w simulation.Assignment) bool { return w.Start >= noon })
		}
		testrig.Equal(t, string(a), early(whole), early(morning))
		testrig.Equal(t, "there is something to compare", len(early(whole)) > 20, true)
	}
}

func TestRead(t *testing.T) {
	want := simulation.Town{Responders: 2, Tasks: 3}.Scenario(1)
	text, err := json.MarshalIndent(want, "", " ")
	testrig.Must(t, err)
	got, err := simulation.Read([]byte("\ufeff" + strings.ReplaceAll(string(text), "\n", "\r\n")))
	testrig.Must(t, err)
	testrig.Equal(t, "as Notepad saves it", got, want)

	const good = `{"responders": [{"id": "r", "lat": 1, "lon": 2, "speed_mps": 3}],
		"tasks": [{"id": "t", "lat": 4, "lon": 5, "arrival": 60, "start": 70, "end": 180, "duration": 90}]}`
	for _, c := range [][3]string{
		{`"duration": 90`, `"duration": 111`, "tasks[0].duration: is longer than the window"},
		{`"arrival": 60`, `"arrival": 181`, "tasks[0].end: is before the task arrives"},
		{`"lat": 4`, `"lat": 91`, "tasks[0].lat: must be from -90 to 90"},
		{`"lon": 2, `, ``, "responders[0].lon: must be from"},
		{`"lat": 4`, `"lat": "4"`, "tasks[0].lat: cannot be a JSON string"},
		{`"start": 70`, `"start": 1e300`, "tasks[0].start: must be a number of seconds"},
		{`"speed_mps": 3`, `"speed_mps": 0`, "responders[0].speed_mps: must be above 0"},
		{`3}]`, `3}, {"id": "r", "lat": 1, "lon": 2, "speed_mps": 3}]`, "responders[1].id: is missing, or has been used"},
		{`"tasks"`, `"jobs"`, "tasks: is missing"},
		{`90}]}`, `90}]`, "line 2: this is not JSON"},
		{good, `[]`, "a scenario is an object"},
	} {
		_, err := simulation.Read([]byte(strings.Replace(good, c[0], c[1], 1)))
		testrig.Fails(t, err, c[2])
	}
}

func TestEstimated(t *testing.T) {
	for want, samples := range map[string][]float64{"2.00 ± 12.71": {1, 3}, "5.50 ± 2.16": {1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, "4.00 ± 0.00": {4}} {
		e := simulation.Estimated(samples)
		testrig.Equal(t, fmt.Sprint(samples), fmt.Sprintf("%.2f ± %.2f", e.Mean, e.Margin), want)
	}
}

func TestSweeps(t *testing.T) {
	// Whether more tasks are done at an experiment's last value than at its first.
	rises := map[string]bool{"capabilities": false, "arrival": true, "slack": false, "responders": true, "speed": true}
	for _, e := range simulation.Experiments {
		sweep, err := e.Run(t.Context(), simulation.Trials{Seeds: 3, Tasks: 30, Degrees: 10})
		testrig.Must(t, err)
		first, last := sweep.Measures[0], sweep.Measures[len(sweep.Measures)-len(schedule.Algorithms)]
		testrig.Equal(t, e.Name+" helps", last.Acceptance.Mean > first.Acceptance.Mean, rises[e.Name])

		var chart struct {
			Lines []struct {
				Points string `xml:"points,attr"`
			} `xml:"g>g>polyline"`
		}
		testrig.Must(t, xml.Unmarshal(sweep.SVG(), &chart))
		var points []string
		for _, line := range chart.Lines {
			points = append(points, strings.Fields(line.Points)...)
		}
		testrig.Equal(t, "points", len(points), 2*len(sweep.Measures))
		testrig.Equal(t, "some are not numbers", strings.Contains(string(sweep.SVG()), "NaN"), false)
	}
}
