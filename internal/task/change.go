package task

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/schedule"
	"github.com/tocsin/tocsin/internal/words"
)

// Change is a desk's work on one task.
type Change struct {
	*Task
	desk     *Desk
	journal  *matter.Journal
	climbing []contract.Climb // when the change began
	seatings int
}

func (d *Desk) begin(t *Task) *Change {
	c := &Change{t, d, matter.Open(t.ID, &t.Attempts, d.Dir, d.actor, d.now), t.Climbing(), 0}
	d.changes, d.byID[t.ID], d.stops = append(d.changes, c), c, nil
	return c
}

// Effects returns what must be stored with the task, once its desk has finished.
func (c *Change) Effects() matter.Effects { return c.journal.Effects }

// log records something that the planning did, whoever set that off.
func (c *Change) log(kind string, data any, format string, args ...any) {
	c.journal.LogAs(audit.System, c.desk.now, kind, data, words.Capital(words.Sentence(fmt.Sprintf(format, args...))))
}

func (c *Change) name(person string) string { return c.desk.Dir.Name(person) }

func (c *Change) tell(person string, topic page.Topic, during org.Period, text string) {
	if _, active := c.desk.Dir.Person(person); active {
		if c.Drill {
			text = drillMark + text
		}
		c.journal.Tell(matter.Memo{Topic: topic, To: matter.People(person), Text: text, Period: during, Drill: c.Drill, Sensitivity: c.Sensitivity})
	}
}

// tellRequester passes on news of the promise, and no more than that to somebody who is not cleared for the task.
func (c *Change) tellRequester(news, why string) {
	text := sentences("About the task that you asked for: "+c.Summary, news, why)
	if p, _ := c.desk.Dir.Person(c.Requester); !p.ClearedFor(c.Sensitivity) {
		text = sentences("About a task that you asked for", news)
	}
	c.tell(c.Requester, page.TaskNews, c.Period, text)
}

// vacate takes a seat from its holder. With a reason, they are told if they had accepted it.
func (c *Change) vacate(seat int, why string) {
	s := &c.Seats[seat]
	if why != "" && s.Stage.Reached(Accepted) {
		c.tell(s.Person, page.TaskWithdrawn, c.Work(*s), sentences("You no longer have this task: "+c.Summary, why))
	}
	s.Holding, c.desk.stops = Holding{}, nil
}

// lose is [Change.vacate] for a seat that somebody else must now be found for.
func (c *Change) lose(seat int, why string) {
	c.desk.cover(c.Seats[seat].Person)
	c.vacate(seat, why)
	c.desk.stale()
	c.unsettle()
}

func (c *Change) unsettle() {
	if !slices.Contains(c.desk.unsettled, c) {
		c.desk.unsettled = append(c.desk.unsettled, c)
	}
}

// endanger alarms the dispatcher and tells the requester, once for as long as the danger lasts.
func (c *Change) endanger(why string) {
	if c.Risk == "" {
		c.log("task.at_risk", nil, "The promise is at risk: %s", why)
		c.tellRequester("It may not be done in time", why)
		c.raiseAlarm("A promised task is at risk", why)
		c.Risk = why
	}
}

func (c *Change) raiseAlarm(headline, why string) {
	summary := sentences(headline+": "+c.Summary, "It is due by "+c.timeOfDay(c.End), why)
	if c.Sensitivity != org.Public { // whoever is rung may not be cleared
		summary = sentences(headline, "It is due by "+c.timeOfDay(c.End), "Please open the console")
	}
	c.journal.Alarms = append(c.journal.Alarms, alarm.Cause{Key: c.alarmKey(), Subject: c.ID, Summary: summary, Priority: c.Priority, Drill: c.Drill, Once: true})
}

func (t *Task) alarmKey() string { return "task/" + t.ID }

func (c *Change) reassure(reason string) {
	if c.Risk != "" {
		c.Risk, c.journal.Cleared = "", append(c.journal.Cleared, alarm.Clearance{Key: c.alarmKey(), Reason: reason})
	}
}

// close ends a task undone, and tells whoever had accepted it.
func (c *Change) close(state State, reason, told string) {
	for i, s := range c.Seats {
		if s.Stage != Finished {
			c.vacate(i, told)
		}
	}
	c.State, c.Reason, c.EndedAt = state, reason, c.desk.now
	c.desk.stale()
}

// Cancel calls a task off. To do so again changes nothing.
func (c *Change) Cancel(reason string) error {
	var wrong fault.Problems
	switch wrong.Length("reason", reason, maxReason); {
	case len(wrong) > 0:
		return wrong.Err()
	case c.State == Cancelled:
		return nil
	case c.State.Closed():
		return fault.New(fault.Conflict, "the task is %s", c.State)
	}
	c.journal.Log("task.cancelled", nil, "%s", sentences("Cancelled", reason))
	c.close(Cancelled, reason, sentences("It has been cancelled", reason))
	c.reassure("The task has been cancelled")
	if c.desk.actor != matter.Party(c.Requester).Actor() {
		c.tellRequester("It has been cancelled", reason)
	}
	return nil
}

// giveUp ends a task for which there is no more time. A promise's alarm goes on standing.
func (c *Change) giveUp(why string) {
	c.log("task.rejected", nil, "It cannot be done any more: %s", why)
	c.tellRequester("It cannot be done any more", why)
	if c.close(Rejected, why, "It cannot be done any more"); c.Promised {
		c.raiseAlarm("A promised task has not been done", why)
	}
}

func (c *Change) tellOfTime(s *Seat) {
	if s.Start.Sub(s.Told).Abs() >= schedule.Noticeable {
		s.Told = s.Start
		c.tell(s.Person, page.TaskMoved, c.Work(*s), sentences("Your task has a new time: "+c.Summary, c.when(*s, c.desk.Dir)))
	}
}

// restate draws the state from the seats. The alarm of a team that worked short-handed goes on standing.
func (c *Change) restate() {
	if c.State = c.openState(); c.State == Done {
		c.EndedAt = c.desk.now
	}
	if !c.has(vacant) {
		c.Reason = ""
	}
	switch {
	case c.State == Done && c.has(vacant):
		c.Reason = fmt.Sprintf("it was done by only %d of %d people", len(c.Holders()), len(c.Seats))
		c.log("task.short_handed", nil, "%s", c.Reason)
		c.tellRequester(c.Reason, "")
	case c.State == Done:
		c.reassure("The task has been done")
	case c.Risk != "" && !c.has(func(s Seat) bool { return !s.Stage.Reached(Accepted) || s.Late }):
		c.reassure("The task can be done in time again")
		c.tellRequester("It can be done in time again", "")
	}
}

func (c *Change) finish() {
	if !c.State.Closed() {
		c.restate()
	}
	for i := range c.Seats {
		if s := &c.Seats[i]; s.Stage == Accepted {
			c.tellOfTime(s)
		}
	}
	c.journal.Close(c, c.climbing)
	for _, climb := range c.Climbing() {
		if !slices.Contains(c.climbing, climb) {
			c.journal.Order(contract.Order{Climb: &climb})
		}
	}
}

// byUrgency puts first the tasks that have been promised, then the urgent, and then the oldest.
func byUrgency(a, b *Task) int {
	unpromised := map[bool]int{false: 1}
	return cmp.Or(unpromised[a.Promised]-unpromised[b.Promised], a.Priority-b.Priority, cmp.Compare(a.ID, b.ID))
}
