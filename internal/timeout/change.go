package timeout

import (
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
)

// Change is one transaction's work on a timeout.
type Change struct {
	*Timeout
	dir     *org.Directory // with the entries made so far
	judge   Judge
	actor   string
	now     time.Time
	journal *matter.Journal

	climbing []contract.Climb // when the change began
	alarmed  bool             // likewise
	diff     org.Diff
	err      error
}

// Begin starts a change that actor makes at now.
func Begin(t *Timeout, dir *org.Directory, judge Judge, actor string, now time.Time) *Change {
	return &Change{
		Timeout: t, dir: dir, judge: judge, actor: actor, now: now,
		journal: matter.Open(t.ID, &t.Attempts, dir, actor, now), climbing: t.Climbing(), alarmed: t.alarming(),
	}
}

// Finish draws the consequences of the change. It returns all its effects, and what it does to the roster.
func (c *Change) Finish() (matter.Effects, org.Diff, error) {
	if c.State != Withdrawn {
		c.State = c.openState()
		c.announce()
	}
	if c.alarmed && !c.alarming() {
		c.journal.Cleared = append(c.journal.Cleared, alarm.Clearance{Key: c.alarmKey(), Reason: "The uncovered shift has been seen to"})
	}
	c.journal.Close(c, c.climbing)
	for _, climb := range c.Climbing() {
		if !slices.ContainsFunc(c.climbing, func(old contract.Climb) bool { return old.WorkflowID() == climb.WorkflowID() }) {
			c.journal.Order(contract.Order{Climb: &climb})
		}
	}
	return c.journal.Effects, c.diff, c.err
}

// openState goes by the requester's own places. A refill that finds nobody only shortens a ladder.
func (c *Change) openState() State {
	for _, state := range []State{Searching, Denied} {
		if slices.ContainsFunc(c.Searches, func(s Search) bool { return s.State == state && !s.Vacated }) {
			return state
		}
	}
	return Covered
}

func (t *Timeout) alarming() bool {
	return slices.ContainsFunc(t.Searches, func(s Search) bool { return s.Alarmed && t.unresolved(s) })
}

func (t *Timeout) alarmKey() string { return "uncovered/" + t.ID }

// enter puts entries on the roster, which the rest of the change then sees.
func (c *Change) enter(entries ...org.Entry) {
	diff, err := c.dir.Enter(c.actor, c.now, entries...)
	if err != nil {
		c.err = err
		return
	}
	c.dir, c.diff.Result, c.diff.Changes = diff.Result, diff.Result, append(c.diff.Changes, diff.Changes...)
}
