// Package simulation runs the scheduler over tasks that arrive one by one, with responders who always keep to the plan.
package simulation

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/schedule"
)

// Scenario is responders and tasks. Its times are in seconds.
type Scenario struct {
	Responders []Responder `json:"responders"`
	Tasks      []Task      `json:"tasks"`
}

// Responder is at a place at time 0.
type Responder struct {
	ID string `json:"id"`
	geo.Point
	Speed        float64  `json:"speed_mps"`
	Capabilities []string `json:"capabilities"`
}

// Task becomes known at Arrival, and must be done between Start and End.
type Task struct {
	ID string `json:"id"`
	geo.Point
	Arrival  float64  `json:"arrival"`
	Start    float64  `json:"start"`
	End      float64  `json:"end"`
	Duration float64  `json:"duration"`
	Requires []string `json:"requires"`
	// Count is how many people it needs at once, if more than one.
	Count int `json:"count,omitempty"`
}

// Result is the schedule as it was finally worked.
type Result struct {
	// Assignments are in order of their starts. A team has one for each member.
	Assignments    []Assignment `json:"assignments"`
	Tasks          int          `json:"tasks"`
	Completed      int          `json:"completed"`
	AcceptanceRate float64      `json:"acceptance_rate"`
	// MeanDistance is all the travel, over the tasks that were completed.
	MeanDistance float64 `json:"mean_distance_m"`
	// Moves counts the times that a task went from one responder to another.
	Moves int `json:"moves"`
}

// Assignment is one person's work on a task.
type Assignment struct {
	Task      string  `json:"task"`
	Responder string  `json:"responder"`
	Start     float64 `json:"start"`
}

// Settings say how a scenario is run.
type Settings struct {
	Algorithm   schedule.Algorithm
	Seed        uint64
	WorthMoving time.Duration
}

func seconds(s float64) time.Duration { return time.Duration(math.Round(s * float64(time.Second))) }

// Run shows the scheduler each task at its arrival, and no sooner.
func (s Scenario) Run(how Settings) Result {
	tasks := slices.SortedStableFunc(slices.Values(s.Tasks), func(a, b Task) int { return cmp.Compare(a.Arrival, b.Arrival) })
	plan, options := schedule.New(schedule.GreatCircle{}, 0, how.Seed), schedule.Options{Algorithm: how.Algorithm, WorthMoving: how.WorthMoving}
	for _, r := range s.Responders {
		plan.Join(schedule.Responder{ID: r.ID, At: r.Point, Speed: r.Speed, Capabilities: r.Capabilities})
		options.Area = append(options.Area, r.Point)
	}
	result := Result{Assignments: []Assignment{}, Tasks: len(tasks)}
	var worked []schedule.Visit
	holders := map[*schedule.Job]string{}
	for i, t := range tasks {
		worked = append(worked, plan.Advance(seconds(t.Arrival))...)
		if options.Area = append(options.Area, t.Point); !plan.Place(options, t.jobs(i)...) {
			continue
		}
		result.Completed++
		for v := range plan.All() {
			if was := holders[v.Job]; was != "" && was != v.Responder {
				result.Moves++
			}
			holders[v.Job] = v.Responder
		}
	}
	worked = slices.AppendSeq(worked, plan.All())
	slices.SortStableFunc(worked, func(a, b schedule.Visit) int { return cmp.Compare(a.Start, b.Start) })
	for _, v := range worked {
		result.Assignments = append(result.Assignments, Assignment{v.Team, v.Responder, v.Start.Seconds()})
		result.MeanDistance += v.Metres / float64(result.Completed)
	}
	result.AcceptanceRate = float64(result.Completed) / float64(max(1, len(tasks)))
	return result
}

func (t Task) jobs(number int) (jobs []*schedule.Job) {
	for seat := range max(1, t.Count) {
		jobs = append(jobs, &schedule.Job{
			ID: fmt.Sprint(number, "/", seat), Team: t.ID, At: t.Point, Requires: t.Requires, Known: seconds(t.Arrival),
			Window: schedule.Span{Start: seconds(t.Start), End: seconds(t.End)}, Duration: seconds(t.Duration),
		})
	}
	return jobs
}
