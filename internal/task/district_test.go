package task_test

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

var (
	morning = time.Date(2031, 3, 3, 8, 0, 0, 0, time.UTC)
	shipped = sync.OnceValues(func() (*policy.Host, error) { return policy.Load(context.Background(), "") })
)

// district keeps tasks as the store does, under the shipped policy, with a clock that the test moves.
type district struct {
	t         *testing.T
	dir       *org.Directory
	rules     func() task.Rules
	now       time.Time
	tasks     map[string]*task.Task // by summary, which is their id too
	book      *task.Book
	positions org.Positions
	// told holds "person topic: text" for each notice that has not been looked at.
	told   []string
	alarms map[string]string // that stand, by task
}

// road returns the place that is so many minutes' drive along one road.
func road(minutes float64) geo.Point { return geo.Point{}.Toward(0, minutes*599.999) }

func person(id string, minutes float64, capabilities ...string) org.Person {
	return org.Person{ID: id, Location: new(road(minutes)), Capabilities: capabilities}
}

func newDistrict(t *testing.T, people ...org.Person) *district {
	t.Helper()
	host, err := shipped()
	testrig.Must(t, err)
	d := &district{t: t, now: morning, book: new(task.Book), tasks: map[string]*task.Task{}, positions: org.Positions{}, alarms: map[string]string{}}
	d.rules = func() task.Rules { return planner.Planner{Policies: host}.TaskRules(t.Context()) }
	d.organise(org.Document{People: people})
	return d
}

// organise adds ruth, who asks for every task and does none.
func (d *district) organise(doc org.Document) {
	doc.People = append(slices.Clone(doc.People), org.Person{ID: "ruth"})
	d.dir = sample.Directory(d.t, doc)
}

func at(clock string) time.Time {
	var hour, minute int
	if _, err := fmt.Sscanf(clock, "%d:%d", &hour, &minute); err != nil {
		panic(err)
	}
	return morning.Add(time.Duration((hour-8)*60+minute) * time.Minute)
}

// job takes some minutes, at a place on the road, in a window like "09:00-12:00".
func job(name string, place float64, window string, minutes int, requires ...string) task.Request {
	from, until, _ := strings.Cut(window, "-")
	return task.Request{
		Summary: name, Location: road(place), Period: org.Period{Start: at(from), End: at(until)}, Duration: time.Duration(minutes) * time.Minute,
		Requires: requires, Priority: 3, Sensitivity: org.Public, Requester: "ruth",
	}
}

func (d *district) open() *task.Desk {
	return task.Open(task.World{
		Dir: d.dir, Rules: d.rules(),
		Book:      func() (*task.Book, error) { return d.book, nil },
		Positions: func() (org.Positions, error) { return d.positions, nil },
		Load:      func(id string) (*task.Task, error) { return d.tasks[id].Clone(), nil },
	}, "dispatcher", d.now)
}

// work keeps nothing if it fails.
func (d *district) work(work func(*task.Desk) error) error {
	desk := d.open()
	if err := work(desk); err != nil {
		return err
	}
	changes, err := desk.Finish()
	testrig.Must(d.t, err)
	for _, c := range changes {
		d.tasks[c.ID], d.book = c.Task, d.book.With(0, []*task.Task{c.Task}, d.now)
		for _, m := range c.Effects().Memos {
			d.told = append(d.told, fmt.Sprintf("%s %s: %s", m.To[0], m.Topic, m.Text))
		}
		for _, cause := range c.Effects().Alarms {
			d.alarms[c.ID] = cause.Summary
		}
		if len(c.Effects().Cleared) > 0 {
			delete(d.alarms, c.ID)
		}
	}
	return nil
}

func (d *district) submit(r task.Request) *task.Task {
	t := task.New(r, "dispatcher", d.now)
	t.ID = r.Summary
	testrig.Must(d.t, d.work(func(desk *task.Desk) error {
		desk.Submit(t)
		return nil
	}))
	return t
}

// promise submits tasks, and has whoever is asked accept each.
func (d *district) promise(requests ...task.Request) {
	d.t.Helper()
	for _, r := range requests {
		t := d.submit(r)
		testrig.Equal(d.t, t.ID+": "+t.Reason, t.State, task.Offered)
		for _, holder := range t.Holders() {
			d.says(holder, task.Accepted, t.ID)
		}
	}
}

func (d *district) change(id string, change func(*task.Change) error) error {
	return d.work(func(desk *task.Desk) error {
		c, err := desk.Change(id)
		testrig.Must(d.t, err)
		return change(c)
	})
}

// hears records a step that somebody takes. The empty stage is a no.
func (d *district) hears(who string, stage task.Stage, id string) error {
	return d.change(id, func(c *task.Change) error {
		switch stage {
		case no:
			return c.Decline(who, "by radio")
		case task.Accepted:
			return c.Accept(who, "by radio", false)
		}
		return c.Advance(who, stage, "by radio")
	})
}

const no task.Stage = ""

func (d *district) says(who string, stage task.Stage, id string) {
	d.t.Helper()
	testrig.Must(d.t, d.hears(who, stage, id))
}

// lapse lets a task's first offer go unanswered.
func (d *district) lapse(id string) {
	testrig.Must(d.t, d.change(id, func(c *task.Change) error {
		c.Lapse(c.Climbing()[0])
		return nil
	}))
}

// tend finds out what there is to do and then does that, as a server does.
func (d *district) tend() {
	chores, trial := task.Chores{Recheck: true, Retry: true, Only: []string{}}, d.open()
	trial.Tend(task.Chores{Recheck: true, Retry: true})
	changes, err := trial.Finish()
	testrig.Must(d.t, err)
	for _, c := range changes {
		chores.Only = append(chores.Only, c.ID)
	}
	testrig.Must(d.t, d.work(func(desk *task.Desk) error {
		desk.Tend(chores)
		return nil
	}))
}

// until tends the tasks each minute up to a time.
func (d *district) until(clock string) {
	for d.now.Before(at(clock)) {
		d.now = d.now.Add(time.Minute)
		d.tend()
	}
}

// expect compares a task with "state person start…".
func (d *district) expect(id, want string) {
	d.t.Helper()
	t := d.tasks[id]
	got := string(t.State)
	for _, s := range t.Seats {
		if s.Person != "" {
			got += " " + s.Person + " " + s.Start.Format("15:04") + map[bool]string{true: " late"}[s.Late]
		}
	}
	testrig.Equal(d.t, id+" ("+cmp.Or(t.Reason, t.Risk)+")", got, want)
}

// expectTold takes the notices, which must begin with the given texts, in any order.
func (d *district) expectTold(want ...string) {
	d.t.Helper()
	slices.Sort(d.told)
	if !slices.EqualFunc(d.told, slices.Sorted(slices.Values(want)), strings.HasPrefix) {
		d.t.Errorf("at %s the notices are %q; want %q", d.now.Format("15:04"), d.told, want)
	}
	d.told = nil
}
