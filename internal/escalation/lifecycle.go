package escalation

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/words"
)

const defaultPriority = 3

// New returns an escalation that has not been raised yet.
func New(emergency Emergency, seats []Seat) *Escalation {
	emergency.Sensitivity = cmp.Or(emergency.Sensitivity, org.Public)
	emergency.Priority = cmp.Or(emergency.Priority, defaultPriority)
	return &Escalation{ID: ident.New("esc"), State: Calling, Emergency: emergency, Revision: 1, Seats: seats}
}

// IsID reports whether an id is an escalation's.
func IsID(id string) bool { return strings.HasPrefix(id, "esc_") }

// IDBefore returns an id that sorts after those of all escalations raised before t, and before the rest.
func IDBefore(t time.Time) string { return ident.First("esc", t) }

// ForAlarm returns the escalation that carries an alarm to the fallback role.
func ForAlarm(a alarm.Alarm, role string) *Escalation {
	e := New(Emergency{Summary: a.Summary, Details: a.Detail, Priority: a.Priority, Drill: a.Drill},
		[]Seat{{Role: role, Count: 1}})
	e.Alarm = a.ID
	return e
}

type revisionData struct {
	Emergency
	Revision int    `json:"revision"`
	Seats    []Seat `json:"seats,omitempty"`
	Alarm    string `json:"alarm,omitempty"`
}

// Raise starts the ladder of every seat of a new escalation.
func (c *Change) Raise() {
	c.RaisedBy, c.RaisedAt = c.actor, c.now
	var wanted []string
	for i, s := range c.Seats {
		title := c.roleTitle(i)
		if s.Count > 1 {
			title = fmt.Sprintf("%d × %s", s.Count, title)
		}
		if wants := s.Wants(); wants != "" {
			title += " (of whom " + wants + ")"
		}
		wanted = append(wanted, title)
		c.journal.Order(contract.Order{Climb: &contract.Climb{Subject: c.ID, Seat: i, Round: 1}})
	}
	c.journal.Log("escalation.raised", revisionData{c.Emergency, c.Revision, slices.Clone(c.Seats), c.Alarm},
		"%s%s for %s: %s", c.drillMark(), c.heading(), words.List(wanted), c.what())
}

// Correct replaces what was reported. Those who act on it are told.
func (c *Change) Correct(to Emergency) error {
	if c.State.Closed() {
		return fault.New(fault.Conflict, "the escalation is %s and can no longer be corrected", c.State)
	}
	var wrong fault.Problems
	if to.check(&wrong); len(wrong) > 0 || reflect.DeepEqual(to, c.Emergency) {
		return wrong.Err()
	}
	c.revise(to)
	for i, s := range c.Seats {
		if s.Exhausted && !s.Full() {
			c.journal.Reworded = append(c.journal.Reworded, c.exhaustion(i))
		}
	}
	return nil
}

// Reword corrects an alarm's call-out, whose summary comes from Tocsin and may exceed a request's limit.
func (c *Change) Reword(summary string) {
	if !c.State.Closed() && summary != c.Summary {
		to := c.Emergency
		to.Summary = summary
		c.revise(to)
	}
}

func (c *Change) revise(to Emergency) {
	c.Emergency = to
	c.Revision++
	c.journal.Log("escalation.corrected", revisionData{Emergency: to, Revision: c.Revision}, "Corrected: %s", c.what())
}

type closeData struct {
	Reason string `json:"reason,omitempty"`
}

// Close resolves or cancels the escalation, for good. Cancelling stands down
// everybody who was told. Closing it the same way again changes nothing.
func (c *Change) Close(state State, reason string) error {
	var wrong fault.Problems
	if wrong.Length("reason", reason, maxReason); len(wrong) > 0 || c.State == state {
		return wrong.Err()
	}
	if c.State.Closed() {
		return fault.New(fault.Conflict, "the escalation is already %s", c.State)
	}
	c.State, c.ClosedAt, c.CloseReason = state, c.now, reason
	if state == Cancelled {
		c.Revision++
	}
	for i := range c.Seats {
		c.clearExhaustion(i, "The emergency was "+string(state))
	}
	c.journal.Log("escalation."+string(state), closeData{reason}, "%s", strings.TrimSpace(words.Capital(string(state))+". "+words.Sentence(reason)))
	return nil
}

type roundData struct {
	contract.Decision
	Seat       int                   `json:"seat"`
	Round      int                   `json:"round"`
	PassedOver []contract.PassedOver `json:"passed_over,omitempty"`
}

// RecordRound puts a round's plan on record, once, and raises an alarm if the
// organisation's policy failed to make it.
func (c *Change) RecordRound(r contract.Round) {
	seat := &c.Seats[r.Seat]
	if r.Pass == seat.Pass {
		if slices.Contains(seat.Planned, r.Round) {
			return
		}
		if r.Round > seat.Round() {
			seat.Plan = r.Plan
		}
		seat.Planned = append(seat.Planned, r.Round)
	}
	seat.keepList(r)
	c.journal.LogAs(audit.System, r.At, "escalation.planned", roundData{r.Decision, r.Seat, r.Round, r.Plan.PassedOver}, c.describeRound(r))
	if r.Decision.Failure != "" {
		c.raiseAlarm(alarm.PolicyFailure(r.Decision.Policy, r.Decision.Failure))
	}
}

type seatData struct {
	Seat int    `json:"seat"`
	Role string `json:"role"`
}

// Exhaust records that a seat's last round found too few people, and raises an
// alarm. The seat can still be accepted.
func (c *Change) Exhaust(climb contract.Climb) {
	seat, s := climb.Seat, &c.Seats[climb.Seat]
	if s.Exhausted || !c.Needs(climb) {
		return
	}
	s.Exhausted = true
	c.journal.Log("escalation.exhausted", seatData{seat, s.Role}, "%s. The ladder is exhausted; it can still be accepted.", c.shortfall(seat))
	c.raiseAlarm(c.exhaustion(seat))
}

func (c *Change) shortfall(seat int) string {
	who := "Nobody"
	if s := c.Seats[seat]; len(s.Holders) > 0 {
		who = fmt.Sprintf("Only %d of %d", len(s.Holders), s.Count)
	}
	if s := c.Seats[seat]; len(s.Holders) >= s.Count {
		return c.roleTitle(seat) + " still needs " + s.Wants()
	}
	return who + " accepted for " + c.roleTitle(seat)
}

func (c *Change) exhaustion(seat int) alarm.Cause {
	cause := c.alarmAbout(fmt.Sprintf("exhausted/%s/%d", c.ID, seat), c.shortfall(seat))
	cause.Summary += " Please find somebody."
	return cause
}

func (c *Change) clearExhaustion(seat int, reason string) {
	if c.Seats[seat].Exhausted {
		c.journal.Cleared = append(c.journal.Cleared, alarm.Clearance{Key: c.exhaustion(seat).Key, Reason: reason})
	}
}
