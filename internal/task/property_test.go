package task_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/schedule"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/testrig/workable"
)

// anybody lets everybody do anything, and priority 1 displace.
type anybody struct{ algorithm schedule.Algorithm }

func (a anybody) Terms(_ *org.Directory, t *task.Task, _ time.Time) (task.Terms, task.Ruling) {
	terms := task.Terms{Algorithm: a.algorithm, Wait: t.Wait, RemindBefore: 10 * time.Minute, Margin: 15 * time.Minute}
	if t.Priority == 1 {
		terms.Haste, terms.Displaces = true, 2
	}
	return terms, task.Ruling{Allow: true}
}

func (anybody) Travel() schedule.Travel { return schedule.GreatCircle{} }

func (anybody) Rule(*org.Directory, *task.Task, task.Candidate, time.Time) task.Ruling {
	return task.Ruling{Allow: true}
}

var (
	nearTheDateLine = rapid.Custom(func(t *rapid.T) geo.Point {
		return geo.Point{Lat: -17, Lon: 180}.Toward(float64(rapid.IntRange(0, 359).Draw(t, "bearing")), float64(rapid.IntRange(0, 15_000).Draw(t, "metres")))
	})
	skills = rapid.SliceOfNDistinct(rapid.SampledFrom([]string{"rope", "gas"}), 0, 2, rapid.ID)
)

func minutes(t *rapid.T, least, most int) time.Duration {
	return time.Duration(rapid.IntRange(least, most).Draw(t, "minutes")) * time.Minute
}

// Whatever people say and however late, the plan can be worked, and no promise lapses without an alarm.
func TestNoPromiseIsDroppedInSilence(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		var people []org.Person
		for i := range rapid.IntRange(1, 4).Draw(r, "people") {
			people = append(people, org.Person{ID: fmt.Sprint("p", i), Location: new(nearTheDateLine.Draw(r, "home")), Capabilities: skills.Draw(r, "skills")})
		}
		d, rules := newDistrict(t, people...), anybody{rapid.SampledFrom(schedule.Algorithms).Draw(r, "algorithm")}
		d.rules = func() task.Rules { return rules }
		var before map[string]*task.Task
		var actor string
		// act has somebody, most often a holder, do something about an open task.
		act := func(do func(*rapid.T, *task.Change, string) error) func(*rapid.T) {
			return func(r *rapid.T) {
				open := slices.DeleteFunc(slices.Sorted(maps.Keys(d.tasks)), func(id string) bool { return d.tasks[id].State.Closed() })
				if len(open) == 0 {
					r.Skip()
				}
				id := rapid.SampledFrom(open).Draw(r, "task")
				actor = rapid.SampledFrom(append(slices.Repeat(d.tasks[id].Holders(), 3), people[rapid.IntRange(0, len(people)-1).Draw(r, "other")].ID)).Draw(r, "who")
				if err := d.change(id, func(c *task.Change) error { return do(r, c, actor) }); err != nil && fault.KindOf(err) != fault.Conflict {
					r.Fatal(err)
				}
			}
		}
		submit := func(r *rapid.T) {
			start, takes := d.now.Add(minutes(r, 0, 90)), minutes(r, 5, 60)
			d.submit(task.Request{
				Summary: fmt.Sprint("t", len(d.tasks)), Location: nearTheDateLine.Draw(r, "place"), Duration: takes, Period: org.Period{Start: start, End: start.Add(takes + minutes(r, 0, 150))},
				Requires: skills.Draw(r, "requires"), Team: []task.Crew{{Count: rapid.SampledFrom([]int{1, 1, 1, 2}).Draw(r, "team")}},
				Priority: rapid.IntRange(1, 5).Draw(r, "priority"), Wait: rapid.Bool().Draw(r, "wait"), Sensitivity: org.Public,
			})
		}
		r.Repeat(map[string]func(*rapid.T){
			"submit": submit, "submit more": submit,
			"wait": func(r *rapid.T) { d.now = d.now.Add(minutes(r, 1, 40)); d.tend() },
			"accept": act(func(r *rapid.T, c *task.Change, who string) error {
				return c.Accept(who, "", rapid.Bool().Draw(r, "assign"))
			}),
			"decline": act(func(_ *rapid.T, c *task.Change, who string) error { return c.Decline(who, "") }),
			"delay":   act(func(r *rapid.T, c *task.Change, who string) error { return c.Delay(who, minutes(r, 1, 60), "") }),
			"advance": act(func(r *rapid.T, c *task.Change, who string) error {
				return c.Advance(who, rapid.SampledFrom([]task.Stage{task.OnTheWay, task.Started, task.Finished}).Draw(r, "stage"), "")
			}),
			"lapse": act(func(_ *rapid.T, c *task.Change, _ string) error {
				for _, offer := range c.Climbing() {
					c.Lapse(offer)
				}
				return nil
			}),
			"": func(r *rapid.T) {
				d.checkWorkable(r, people)
				for id, was := range before {
					d.checkPromise(r, was, d.tasks[id], actor)
				}
				before, actor, d.told = maps.Clone(d.tasks), "", nil
			},
		})
	})
}

func (d *district) checkPromise(r *rapid.T, was, is *task.Task, actor string) {
	short := slices.ContainsFunc(is.Seats, func(s task.Seat) bool { return s.Person == "" || s.Late })
	if len(was.Holders()) > 0 && short && is.State != task.Done && d.alarms[is.ID] == "" {
		r.Fatalf("%s is %s, and there is no alarm: %+v", is.ID, is.State, is.Seats)
	}
	for _, s := range was.Seats {
		if !s.Stage.Reached(task.Accepted) || is.SeatOf(s.Person) >= 0 && is.Seats[is.SeatOf(s.Person)].Stage.Reached(s.Stage) || s.Person == actor && is.SeatOf(actor) < 0 {
			continue
		}
		if s.Stage != task.Accepted && !is.State.Closed() {
			r.Fatalf("%s was taken from %s, who had set out", is.ID, s.Person)
		}
		if !slices.ContainsFunc(d.told, func(text string) bool {
			return strings.HasPrefix(text, s.Person+" task_withdrawn: You no longer have this task: "+is.ID+".")
		}) {
			r.Fatalf("%s was taken from %s without notice", is.ID, s.Person)
		}
	}
}

// checkWorkable looks at all that is still to be set out for, from where each responder will then be.
func (d *district) checkWorkable(r *rapid.T, people []org.Person) {
	seconds := func(t time.Time) float64 { return t.Sub(morning).Seconds() }
	states, rounds := map[string]workable.Person{}, new(task.Book).With(0, slices.Collect(maps.Values(d.tasks)), d.now).Rounds
	var all []workable.Work
	for _, p := range people {
		state, since := workable.Person{Lat: p.Location.Lat, Lon: p.Location.Lon, Speed: 10, Capabilities: p.Capabilities}, d.now.Add(-2*time.Hour)
		for _, stop := range rounds[p.ID] {
			switch s := stop.Seat; {
			case s.Stage == task.Finished && s.Since.After(since):
				state.Lat, state.Lon, since = stop.Location.Lat, stop.Location.Lon, s.Since
			case s.Stage == task.OnTheWay || s.Stage == task.Started:
				state.Lat, state.Lon, state.Free, since = stop.Location.Lat, stop.Location.Lon, seconds(s.Until), d.now
			case s.Stage != task.Finished:
				w := workable.Work{
					Task: stop.ID, Person: p.ID, Lat: stop.Location.Lat, Lon: stop.Location.Lon, Requires: s.Requires, Known: seconds(stop.SubmittedAt),
					From: seconds(stop.Start), Until: seconds(stop.End), Start: seconds(s.Start), Duration: stop.Duration.Seconds(),
				}
				if s.Late {
					w.Task, w.Until = stop.ID+p.ID, w.Start+w.Duration
				}
				all = append(all, w)
			}
		}
		states[p.ID] = state
	}
	if _, err := workable.Check(states, all); err != nil {
		r.Fatal(err)
	}
}
