package escalation

import (
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
)

// Change is one transaction's work on an escalation.
type Change struct {
	*Escalation
	dir     *org.Directory
	actor   string
	now     time.Time
	journal *matter.Journal

	climbing []contract.Climb // when the change began
}

// Begin starts a change that actor makes at now.
func Begin(e *Escalation, dir *org.Directory, actor string, now time.Time) *Change {
	return &Change{e, dir, actor, now, matter.Open(e.ID, &e.Attempts, dir, actor, now), e.Climbing()}
}

// Finish draws the consequences of the change and returns all its effects.
func (c *Change) Finish() matter.Effects {
	if !c.State.Closed() {
		c.State = c.openState()
	}
	c.journal.Close(c, c.climbing)
	c.sendNotices()
	c.standDownTheRest()
	c.scheduleReview()
	return c.journal.Effects
}

func (c *Change) openState() State {
	switch {
	case len(c.Climbing()) > 0:
		return Calling
	case slices.ContainsFunc(c.Seats, func(s Seat) bool { return !s.Full() }):
		return Exhausted
	}
	return Accepted
}

// raiseAlarm does nothing for an escalation that is itself an alarm.
func (c *Change) raiseAlarm(cause alarm.Cause) {
	if c.Alarm == "" {
		c.journal.Alarms = append(c.journal.Alarms, cause)
	}
}

// alarmAbout returns a cause that concerns this emergency. It leaves out what is
// not public, so that no want of clearance can keep the alarm from ringing.
func (c *Change) alarmAbout(key, trouble string) alarm.Cause {
	what := c.what()
	if c.Sensitivity != org.Public {
		what = fmt.Sprintf("a %s emergency. Dispatch has the details.", c.Sensitivity)
	}
	return alarm.Cause{Key: key, Subject: c.ID, Summary: trouble + ": " + what, Priority: c.Priority, Drill: c.Drill}
}
