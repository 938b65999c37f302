package schedule_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/schedule"
	"github.com/tocsin/tocsin/internal/testrig/workable"
)

// day is a plan, and what has been promised of it.
type day struct {
	plan     *schedule.Plan
	options  schedule.Options
	middle   geo.Point
	now      time.Duration
	people   map[string]workable.Person
	shifts   map[string][]schedule.Span
	barred   map[string]string // a job's team, to somebody who may not take it
	promised map[*schedule.Job]bool
	begun    []schedule.Visit
}

var trades = rapid.SampledFrom([]string{"gas", "medic", "rope"})

func minutes(t *rapid.T, what string, least, most int) time.Duration {
	return time.Duration(rapid.IntRange(least, most).Draw(t, what)) * time.Minute
}

func (d *day) somewhere(t *rapid.T) geo.Point {
	lat, lon := d.middle.Lat+float64(rapid.IntRange(-50, 50).Draw(t, "north"))/1000, d.middle.Lon+float64(rapid.IntRange(-50, 50).Draw(t, "east"))/1000
	return geo.Point{Lat: min(lat, 90), Lon: math.Remainder(lon, 360)}
}

func newDay(t *rapid.T, a schedule.Algorithm) *day {
	d := &day{
		plan:   schedule.New(schedule.GreatCircle{}, 0, rapid.Uint64().Draw(t, "seed")),
		middle: rapid.SampledFrom([]geo.Point{{Lat: 38.88, Lon: -77.17}, {Lat: -16.8, Lon: 180}, {Lat: 89.97}}).Draw(t, "middle"),
		people: map[string]workable.Person{}, shifts: map[string][]schedule.Span{}, barred: map[string]string{}, promised: map[*schedule.Job]bool{},
	}
	d.options = schedule.Options{Algorithm: a, WorthMoving: minutes(t, "worth", 0, 10), May: func(j *schedule.Job, who string) ([]schedule.Span, bool) {
		return d.shifts[who], d.barred[j.Team] != who
	}}
	for i := range rapid.IntRange(1, 5).Draw(t, "people") {
		r := schedule.Responder{ID: fmt.Sprint(i), At: d.somewhere(t), Speed: rapid.Float64Range(2, 20).Draw(t, "speed"), Capabilities: rapid.SliceOfN(trades, 1, 4).Draw(t, "has")}
		d.plan.Join(r)
		d.people[r.ID] = workable.Person{Lat: r.At.Lat, Lon: r.At.Lon, Speed: r.Speed, Capabilities: r.Capabilities}
		if rapid.Bool().Draw(t, "has a break") {
			at := minutes(t, "break", 30, 300)
			d.shifts[r.ID] = []schedule.Span{{0, at}, {at + time.Hour, 12 * time.Hour}}
		}
	}
	return d
}

func (d *day) task(t *rapid.T) (jobs []*schedule.Job) {
	j := schedule.Job{
		Team: fmt.Sprint("t", len(d.barred)), At: d.somewhere(t), Known: d.now, Duration: minutes(t, "takes", 1, 60),
		Priority: rapid.IntRange(1, 5).Draw(t, "priority"), Haste: rapid.Bool().Draw(t, "haste"),
	}
	j.Window.Start = d.now + minutes(t, "from", -10, 120)
	j.Window.End = j.Window.Start + j.Duration + minutes(t, "slack", 0, 120)
	d.barred[j.Team] = fmt.Sprint(rapid.IntRange(0, 9).Draw(t, "barred"))
	for seat := range rapid.SampledFrom([]int{1, 1, 1, 2, 3}).Draw(t, "people") {
		own := j
		own.ID, own.Requires = fmt.Sprint(j.Team, "/", seat), rapid.SliceOfN(trades, 0, 2).Draw(t, "requires")
		jobs = append(jobs, &own)
	}
	return jobs
}

func (d *day) visits() string { return fmt.Sprint(slices.Collect(d.plan.All())) }

func (d *day) submit(t *rapid.T, place func([]*schedule.Job) bool) {
	jobs, before := d.task(t), d.visits()
	if place(jobs) {
		for _, j := range jobs {
			d.promised[j] = true
		}
	} else if after := d.visits(); after != before {
		t.Fatalf("a refusal changed the plan from\n%s to\n%s", before, after)
	}
}

func (d *day) place(t *rapid.T) {
	before := slices.Collect(d.plan.All())
	d.submit(t, func(jobs []*schedule.Job) bool { return d.plan.Place(d.options, jobs...) })
	for _, old := range before {
		kept := slices.ContainsFunc(d.plan.Visits(old.Responder), func(v schedule.Visit) bool { return v.Job == old.Job && v.Start <= old.Start })
		if !kept && d.options.Algorithm != schedule.Replan {
			t.Fatalf("%s was moved", old.ID)
		}
	}
}

func (d *day) displace(t *rapid.T) {
	d.submit(t, func(jobs []*schedule.Job) bool {
		yields := func(j *schedule.Job) bool { return j.Priority > jobs[0].Priority }
		displaced, ok := d.plan.Displace(d.options, yields, jobs...)
		for _, j := range displaced {
			if delete(d.promised, j); !ok || !yields(j) {
				t.Fatalf("%s was displaced, and should not have been", j.ID)
			}
		}
		return ok
	})
}

func (d *day) remove(t *rapid.T) {
	if all := slices.Collect(d.plan.All()); len(all) > 0 {
		gone := all[rapid.IntRange(0, len(all)-1).Draw(t, "which")].Job
		delete(d.promised, gone)
		if misfits := d.plan.Remove(gone.ID); len(misfits) > 0 {
			t.Fatalf("%s went with it", misfits[0].ID)
		}
	}
}

func (d *day) wait(t *rapid.T) {
	d.now += minutes(t, "wait", 0, 30)
	d.begun = append(d.begun, d.plan.Advance(d.now)...)
}

func (d *day) check(t *rapid.T) {
	var work []workable.Work
	owed := maps.Clone(d.promised)
	for i, v := range slices.AppendSeq(slices.Clone(d.begun), d.plan.All()) {
		known := v.Known
		if i >= len(d.begun) {
			known = d.now
		}
		inShift := func(s schedule.Span) bool { return v.Start >= s.Start && v.Start+v.Duration <= s.End }
		switch shifts := d.shifts[v.Responder]; {
		case !owed[v.Job]:
			t.Fatalf("%s is planned twice, or was never promised", v.ID)
		case d.barred[v.Team] == v.Responder, shifts != nil && !slices.ContainsFunc(shifts, inShift):
			t.Fatalf("%s may not do %s at %v", v.Responder, v.ID, v.Start)
		}
		delete(owed, v.Job)
		work = append(work, workable.Work{
			Task: v.Team, Person: v.Responder, Lat: v.At.Lat, Lon: v.At.Lon, Requires: v.Requires,
			Known: known.Seconds(), From: v.Window.Start.Seconds(), Until: v.Window.End.Seconds(), Start: v.Start.Seconds(), Duration: v.Duration.Seconds(),
		})
	}
	if _, err := workable.Check(d.people, work); err != nil || len(owed) > 0 {
		t.Fatalf("%d promises were dropped; %v", len(owed), err)
	}
}

// A failure prints its seed, which -rapid.seed repeats.
func TestEveryPlanCanBeWorkedAndKeepsItsPromises(t *testing.T) {
	for _, a := range schedule.Algorithms {
		t.Run(string(a), rapid.MakeCheck(func(t *rapid.T) {
			d := newDay(t, a)
			t.Repeat(map[string]func(*rapid.T){"place": d.place, "place more": d.place, "and more": d.place, "displace": d.displace, "remove": d.remove, "wait": d.wait, "": d.check})
		}))
	}
}
