package task

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/words"
)

const drillMark = "This is a drill. "

// timeOfDay names the day too, unless it is that of now.
func timeOfDay(t, now time.Time, zone *time.Location) string {
	if t, now = t.In(zone), now.In(zone); t.YearDay() == now.YearDay() && t.Year() == now.Year() {
		return t.Format("15:04")
	}
	return t.Format("Monday 2 January 15:04")
}

func (c *Change) timeOfDay(t time.Time) string { return timeOfDay(t, c.desk.now, c.desk.Dir.Zone) }

func sentences(parts ...string) string {
	for i := range parts {
		parts[i] = words.Capital(parts[i])
	}
	return words.Sentences(parts...)
}

// when says when a seat's holder is to leave and to work.
func (t *Task) when(s Seat, dir *org.Directory) string {
	text := t.Work(s).Words(dir.Zone)
	if s.Start.Sub(s.Leave) >= time.Minute {
		text += ", leaving at " + timeOfDay(s.Leave, s.Start, dir.Zone)
	}
	return text
}

// Message implements [matter.Matter].
func (t *Task) Message(a contract.Attempt, dir *org.Directory) page.Message {
	s := t.Seats[a.Seat]
	m := page.Message{
		ID: a.ID(), Kind: page.Task, Subject: t.ID, Person: a.Person, Contact: a.Contact, Drill: t.Drill, Sensitivity: t.Sensitivity,
		Summary: t.Summary, Details: t.Details, Place: t.Place, Location: &t.Location, Priority: t.Priority,
		Start: t.Work(s).Start.In(dir.Zone), End: t.Work(s).End.In(dir.Zone), Wait: matter.Patience(a),
	}
	var team string
	if len(t.Seats) > 1 {
		team = fmt.Sprintf("You would be one of %d", len(t.Seats))
	}
	if len(t.Hazards) > 0 {
		m.Summary = words.Sentences(t.Summary, "Caution: it is inside the area of a reported "+strings.NewReplacer("_", " ", "other", "hazard").Replace(words.List(t.Hazards)))
	}
	if m.Text = sentences("Can you take a task?", m.Summary, t.Place, t.when(s, dir), team); t.Drill {
		m.Text = drillMark + m.Text
	}
	return m
}

// those says whom a seat needs, as in "nobody with `rope`".
func those(s Seat) string {
	if len(s.Requires) == 0 {
		return "nobody"
	}
	names := slices.Clone(s.Requires)
	for i := range names {
		names[i] = "`" + names[i] + "`"
	}
	return "nobody with " + words.List(names)
}

// maxExcuses is how many people a rejection says why not of.
const maxExcuses = 3

// explain says why there is no room for a task.
func (d *Desk) explain(t *Task) string {
	if d.hopeless(t) {
		return "too little of its window is left"
	}
	for i, s := range t.Seats {
		if s.Stage != "" && !s.Late || i > 0 && slices.Equal(s.Requires, t.Seats[i-1].Requires) && vacant(t.Seats[i-1]) {
			continue
		}
		job := d.planned().job(t, i)
		start, anybody := d.planned().Soonest(d.options(t), job)
		switch at := d.timeOf(start); {
		case !anybody:
			return d.excuses(t, s)
		case at.Add(t.Duration).After(t.End):
			return fmt.Sprintf("%s is free before %s, counting the journey, and it must start by %s",
				those(s), timeOfDay(at.Add(time.Minute-1).Truncate(time.Minute), d.now, d.Dir.Zone), timeOfDay(t.End.Add(-t.Duration), d.now, d.Dir.Zone))
		}
	}
	if len(t.Seats) > 1 {
		return fmt.Sprintf("there is no time at which %d people with the capabilities are free together", len(t.Seats))
	}
	return those(t.Seats[0]) + " is both free and on duty for long enough"
}

// excuses says why none of those who could take a seat may.
func (d *Desk) excuses(t *Task, s Seat) string {
	var reasons []string
	more := 0
	for _, p := range d.Dir.People() {
		switch {
		case !d.able(p, s):
		case len(reasons) == maxExcuses:
			more++
		default:
			reasons = append(reasons, d.Dir.Name(p.ID)+" "+d.excuse(t, p))
		}
	}
	if len(reasons) == 0 {
		return "there is " + those(s)
	}
	if more > 0 {
		reasons = append(reasons, "nor can "+words.Count(more, "other"))
	}
	return those(s) + " can take it: " + strings.Join(reasons, "; ")
}

func (d *Desk) excuse(t *Task, p org.Person) string {
	if r, _ := d.offer(t, p); !r.Allow {
		return r.Reason
	}
	if seat := t.SeatOf(p.ID); seat >= 0 && t.Seats[seat].Late {
		return "cannot be there in time"
	} else if seat >= 0 {
		return "has a place in it already"
	}
	return "is not free for long enough"
}
