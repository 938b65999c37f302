package bench_test

import (
	"cmp"
	"fmt"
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
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

// BenchmarkDays runs generated days, checks each schedule, and reports each algorithm's gain on greedy in percent.
func BenchmarkDays(b *testing.B) {
	const seeds = 20
	for name, town := range map[string]simulation.Town{"uniform": {Responders: 20, Tasks: 500}, "hotspots": {Responders: 20, Tasks: 550, Hotspots: 3}} {
		for _, how := range []simulation.Settings{
			{Algorithm: schedule.Random}, {Algorithm: schedule.Future}, {Algorithm: schedule.Replan}, {Algorithm: schedule.Replan, WorthMoving: 10 * time.Minute},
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
	return simulation.Town{Responders: manyResponders, Tasks: manyTasks + furtherTasks}.Scenario(1)
}

func seconds(s float64) time.Duration { return time.Duration(s) * time.Second }

// BenchmarkScheduler times each algorithm's decisions in a plan that holds 10,000 tasks.
func BenchmarkScheduler(b *testing.B) {
	s := region()
	for _, a := range schedule.Algorithms {
		b.Run(string(a), func(b *testing.B) {
			plan := schedule.New(schedule.GreatCircle{}, 0, 1)
			for _, r := range s.Responders {
				plan.Join(schedule.Responder{ID: r.ID, At: r.Point, Speed: r.Speed, Capabilities: r.Capabilities})
			}
			var times []time.Duration
			for i, t := range s.Tasks {
				j := &schedule.Job{ID: t.ID, At: t.Point, Requires: t.Requires, Window: schedule.Span{Start: seconds(t.Start), End: seconds(t.End)}, Duration: seconds(t.Duration)}
				if i < manyTasks {
					plan.Place(schedule.Options{Algorithm: schedule.Greedy}, j)
					continue
				}
				began := time.Now()
				plan.Place(schedule.Options{Algorithm: a}, j)
				times = append(times, time.Since(began))
			}
			testrig.Equal(b, "enough are planned", len(slices.Collect(plan.All())) >= manyTasks, true)
			b.ReportMetric(percentile(times, 0.5), "median-ms")
			b.ReportMetric(percentile(times, 0.99), "p99-ms")
			b.ReportMetric(0, "ns/op")
		})
	}
}

// anybodyGreedily is a task policy that fills a plan quickly.
type anybodyGreedily struct{}

func (anybodyGreedily) Terms(*org.Directory, *task.Task, time.Time) (task.Terms, task.Ruling) {
	return task.Terms{Algorithm: schedule.Greedy, Margin: time.Minute}, task.Ruling{Allow: true}
}

func (anybodyGreedily) Rule(*org.Directory, *task.Task, task.Candidate, time.Time) task.Ruling {
	return task.Ruling{Allow: true}
}

// serveTasks starts a server at which some tasks of a day have been accepted.
func serveTasks(b *testing.B, s simulation.Scenario, day time.Time, accepted int) *rig.Site {
	b.Helper()
	site, doc, hook := rig.NewSite(b), org.Document{}, rig.NewInbox(b).URL("anybody")
	for _, r := range s.Responders {
		doc.People = append(doc.People, org.Person{ID: r.ID, Location: &r.Point, Speed: r.Speed, Capabilities: r.Capabilities, Contacts: []string{hook}})
	}
	st, err := app.Folder(site.Data).OpenStore(b.Context())
	testrig.Must(b, err)
	sample.Apply(b, st, doc)
	testrig.Must(b, st.Write(b.Context(), func(tx *store.Tx) error {
		return tx.ChangeTasks(b.Context(), "bench", anybodyGreedily{}, func(d *task.Desk) (err error) {
			var offers []*task.Change
			for _, t := range s.Tasks[:accepted] {
				window := org.Period{Start: day.Add(seconds(t.Start)), End: day.Add(seconds(t.End))}
				r := task.Request{Summary: t.ID, Location: t.Point, Period: window, Duration: seconds(t.Duration), Requires: t.Requires, Priority: 3, Sensitivity: org.Public}
				offers = append(offers, d.Submit(task.New(r, "bench", time.Now())))
			}
			for _, c := range offers {
				err = cmp.Or(err, c.Accept(c.Seats[0].Person, "at once", false))
			}
			return err
		})
	}))
	testrig.Must(b, st.Close())
	site.Start()
	return site
}

// BenchmarkTaskRequest times whole requests, with the policy and the commit, at a server with 10,000 accepted tasks and at one with none.
func BenchmarkTaskRequest(b *testing.B) {
	s, day := region(), time.Now().Add(2*time.Hour).Truncate(time.Second)
	submit := func(site *rig.Site) func(*testing.B, int) time.Duration {
		return func(b *testing.B, n int) time.Duration {
			b.Helper()
			t, began := s.Tasks[manyTasks+n], time.Now()
			window := api.Span{Start: day.Add(seconds(t.Start)).Format(time.RFC3339), End: day.Add(seconds(t.End)).Format(time.RFC3339)}
			answer, err := client.Post[api.Task](b.Context(), site.Client, "/tasks", api.TaskRequest{
				Summary: t.ID, Location: &t.Point, Span: window, Duration: seconds(t.Duration).String(), Requires: t.Requires,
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
