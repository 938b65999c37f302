package bench_test

import (
	"cmp"
	"database/sql"
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/app"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/schedule"
	"github.com/tocsin/tocsin/internal/simulation"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

// BenchmarkDays runs generated days, checks each schedule, and reports each algorithm's gain on greedy in percent.
func BenchmarkDays(b *testing.B) {
	const seeds = 20
	for name, town := range map[string]simulation.Town{"uniform": {Responders: 20, Tasks: 500}, "hotspots": {Responders: 20, Tasks: 550, Hotspots: 3}} {
		for _, how := range []simulation.Settings{
			{Algorithm: schedule.Random}, {Algorithm: schedule.Future}, {Algorithm: schedule.Replan}, {Algorithm: schedule.Replan, WorthMoving: 5 * time.Minute},
		} {
			b.Run(fmt.Sprint(name, "/", how.Algorithm, "/", how.WorthMoving), func(b *testing.B) {
				var done, travel, moves []float64
				var slowest time.Duration
				for seed := range uint64(seeds) {
					day := town.Scenario(100 + seed) // the scheduler's weights were chosen on seeds below these
					greedy, began := sample.Worked(b, day, simulation.Settings{Algorithm: schedule.Greedy}), time.Now()
					r := sample.Worked(b, day, how)
					slowest, moves = max(slowest, time.Since(began)), append(moves, float64(r.Moves)/float64(r.Completed))
					done, travel = append(done, 100*(r.AcceptanceRate/greedy.AcceptanceRate-1)), append(travel, 100*(r.MeanDistance/greedy.MeanDistance-1))
				}
				for what, samples := range map[string][]float64{"tasks": done, "travel": travel} {
					b.ReportMetric(simulation.Estimated(samples).Mean, what+"-%")
					b.ReportMetric(simulation.Estimated(samples).Margin, what+"-±")
				}
				b.ReportMetric(simulation.Estimated(moves).Mean, "moves/task")
				b.ReportMetric(slowest.Seconds(), "slowest-s")
				b.ReportMetric(0, "ns/op")
			})
		}
	}
}

const manyResponders, manyTasks, furtherTasks = 1000, 10_000, 500

func region() simulation.Scenario {
	return simulation.Town{Responders: manyResponders, Tasks: manyTasks + 2*furtherTasks}.Scenario(1)
}

func seconds(s float64) time.Duration { return time.Duration(s) * time.Second }

func jobOf(t simulation.Task) *schedule.Job {
	return &schedule.Job{ID: t.ID, At: t.Point, Requires: t.Requires, Window: schedule.Span{Start: seconds(t.Start), End: seconds(t.End)}, Duration: seconds(t.Duration)}
}

// greedyPlan returns a plan that holds the first n tasks for which greedy finds room.
func greedyPlan(s simulation.Scenario, n int) *schedule.Plan {
	plan := schedule.New(schedule.GreatCircle{}, 0, 1)
	for _, r := range s.Responders {
		plan.Join(schedule.Responder{ID: r.ID, At: r.Point, Speed: r.Speed, Capabilities: r.Capabilities})
	}
	for _, t := range s.Tasks {
		if n > 0 && plan.Place(schedule.Options{Algorithm: schedule.Greedy}, jobOf(t)) {
			n--
		}
	}
	return plan
}

// BenchmarkScheduler times each algorithm's decisions in a plan that holds 10,000 tasks.
func BenchmarkScheduler(b *testing.B) {
	s := region()
	for _, a := range schedule.Algorithms {
		b.Run(string(a), func(b *testing.B) {
			plan := greedyPlan(s, manyTasks)
			testrig.Equal(b, "planned", len(slices.Collect(plan.All())), manyTasks)
			var times []time.Duration
			for _, t := range s.Tasks[len(s.Tasks)-furtherTasks:] {
				began := time.Now()
				plan.Place(schedule.Options{Algorithm: a}, jobOf(t))
				times = append(times, time.Since(began))
			}
			b.ReportMetric(percentile(times, 0.5), "median-ms")
			b.ReportMetric(percentile(times, 0.99), "p99-ms")
			b.ReportMetric(0, "ns/op")
		})
	}
}

// serveTasks starts a server at which some tasks of a day have been accepted. They are planned greedily, and written straight into its database.
func serveTasks(b *testing.B, s simulation.Scenario, day time.Time, accepted int) *rig.Site {
	b.Helper()
	site, doc, hook := rig.NewSite(b), org.Document{}, rig.NewInbox(b).URL("anybody")
	for _, r := range s.Responders {
		doc.People = append(doc.People, org.Person{ID: r.ID, Location: &r.Point, Speed: r.Speed, Capabilities: r.Capabilities, Contacts: []string{hook}})
	}
	st, err := app.Folder(site.Data).OpenStore(b.Context())
	testrig.Must(b, err)
	sample.Apply(b, st, doc)
	testrig.Must(b, st.Close())
	db, err := sql.Open("sqlite", filepath.Join(site.Data, "tocsin.db")+"?_pragma=synchronous(off)")
	testrig.Must(b, err)
	for v := range greedyPlan(s, accepted).All() {
		window := org.Period{Start: day.Add(v.Window.Start), End: day.Add(v.Window.End)}
		t := task.New(task.Request{Summary: v.ID, Location: v.At, Period: window, Duration: v.Duration, Requires: v.Requires, Priority: 3, Sensitivity: org.Public}, "bench", time.Now())
		t.State, t.Promised, t.Terms = task.Assigned, true, task.Terms{Algorithm: schedule.Greedy, Margin: time.Minute}
		t.Seats[0].Holding = task.Holding{Person: v.Responder, Stage: task.Accepted, Leave: day.Add(v.Leave), Start: day.Add(v.Start), Told: day.Add(v.Start)}
		body, errBody := json.Marshal(t)
		_, err := db.ExecContext(b.Context(), `INSERT INTO tasks VALUES ($1, $2, 1, 0, $3, $4)`, t.ID, t.State, math.MaxInt64, string(body))
		testrig.Must(b, cmp.Or(errBody, err))
	}
	testrig.Must(b, db.Close())
	site.Start()
	return site
}

// BenchmarkTaskRequest times whole requests, with the policy and the commit, at a server with 10,000 accepted tasks and at one with none.
func BenchmarkTaskRequest(b *testing.B) {
	s, day := region(), time.Now().Add(2*time.Hour).Truncate(time.Second)
	submit := func(site *rig.Site) func(*testing.B, int) time.Duration {
		return func(b *testing.B, n int) time.Duration {
			b.Helper()
			t, began := s.Tasks[len(s.Tasks)-1-n], time.Now()
			window := api.Span{Start: day.Add(seconds(t.Start)).Format(time.RFC3339), End: day.Add(seconds(t.End)).Format(time.RFC3339)}
			answer, err := client.Post[api.Task](b.Context(), site.Client, "/tasks", api.TaskRequest{
				Summary: t.ID, Location: &t.Point, Start: window.Start, End: window.End, Duration: seconds(t.Duration).String(), Requires: t.Requires,
			})
			testrig.Must(b, err)
			testrig.Equal(b, answer.Reason, answer.State, task.Offered)
			return time.Since(began)
		}
	}
	full := serveTasks(b, s, day, manyTasks)
	takeTurns(b, []trial{{"full", submit(full)}, {"empty", submit(serveTasks(b, s, day, 0))}})
	b.ReportMetric(residentMB(b, full.Server), "full-MB")
}
