package sample

import (
	"math"
	"testing"

	"github.com/tocsin/tocsin/internal/simulation"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/workable"
)

// Worked runs a scenario, and fails unless its schedule can be worked and bears out its figures.
func Worked(tb testing.TB, s simulation.Scenario, how simulation.Settings) simulation.Result {
	tb.Helper()
	result, people, tasks, seats := s.Run(how), map[string]workable.Person{}, map[string]simulation.Task{}, map[string]int{}
	for _, r := range s.Responders {
		people[r.ID] = workable.Person{Lat: r.Lat, Lon: r.Lon, Speed: r.Speed, Capabilities: r.Capabilities}
	}
	for _, t := range s.Tasks {
		tasks[t.ID] = t
	}
	var work []workable.Work
	for _, a := range result.Assignments {
		t := tasks[a.Task]
		seats[a.Task]++
		work = append(work, workable.Work{
			Task: a.Task, Person: a.Responder, Lat: t.Lat, Lon: t.Lon, Requires: t.Requires, Known: t.Arrival, From: t.Start, Until: t.End, Start: a.Start, Duration: t.Duration,
		})
	}
	metres, err := workable.Check(people, work)
	testrig.Must(tb, err)
	for id, n := range seats {
		testrig.Equal(tb, "the people on "+id, n, max(1, tasks[id].Count))
	}
	testrig.Equal(tb, "the tasks that were promised", result.Completed, len(seats))
	testrig.Equal(tb, "the travel", math.Abs(result.MeanDistance*float64(result.Completed)-metres) < 1, true)
	return result
}
