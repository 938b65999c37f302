package matter

import (
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
)

// Effects is what must be stored together with a changed matter.
type Effects struct {
	Entries  []audit.Entry
	Attempts Attempts // new or changed
	Orders   []contract.Order
	Memos    []*Memo
	Alarms   []alarm.Cause
	Reworded []alarm.Cause // of alarms that may stand
	Cleared  []alarm.Clearance
}

// Heed raises one alarm for each policy of the organisation's that failed to make one of the decisions.
func (e *Effects) Heed(decisions ...contract.Decision) {
	for _, d := range decisions {
		if d.Failure == "" {
			continue
		}
		if cause := alarm.PolicyFailure(d.Policy, d.Failure); !slices.ContainsFunc(e.Alarms, func(a alarm.Cause) bool { return a.Key == cause.Key }) {
			e.Alarms = append(e.Alarms, cause)
		}
	}
}

// Journal collects the effects of one change, and keeps the matter's attempts.
type Journal struct {
	Effects

	subject  string
	attempts *Attempts
	dir      *org.Directory
	actor    string
	now      time.Time

	// settled holds attempts that ended without their workflow's knowledge.
	settled Attempts
	// informed is the workflow that learns of this change from its own activity.
	informed string
}

// Open starts the journal of a change that actor makes at now. Its records are filed under subject.
func Open(subject string, attempts *Attempts, dir *org.Directory, actor string, now time.Time) *Journal {
	j := &Journal{subject: subject, attempts: attempts, dir: dir, actor: actor, now: now}
	for _, a := range *attempts {
		if a.Outcome == page.Pending && !a.Deadline.IsZero() && !now.Before(a.Deadline) {
			j.end(a, page.NoAnswer, a.Deadline, "")
		}
	}
	return j
}

// Log records something that the change's actor did just now.
func (j *Journal) Log(kind string, data any, format string, args ...any) {
	j.LogAs(j.actor, j.now, kind, data, fmt.Sprintf(format, args...))
}

// LogAs records something that anybody did at any time.
func (j *Journal) LogAs(actor string, at time.Time, kind string, data any, text string) {
	j.Entries = append(j.Entries, audit.Entry{Time: at, Actor: actor, Kind: kind, Subject: j.subject, Text: text, Data: data})
}

// Order has Temporal do something once the change is stored.
func (j *Journal) Order(o contract.Order) { j.Orders = append(j.Orders, o) }

// Tell sends a memo about the journal's subject.
func (j *Journal) Tell(m Memo) {
	m.About = j.subject
	j.Memos = append(j.Memos, &m)
}

// Close ends the attempts that have lost their purpose, and tells the workflows
// that were asking when the change began what they do not know yet.
func (j *Journal) Close(m Matter, climbing []contract.Climb) {
	for _, a := range *j.attempts {
		if a.Outcome != page.Pending {
			continue
		}
		if _, withdrawn := m.Withdrawn(a.Attempt, j.dir); withdrawn {
			j.Settle(a, page.Cancelled)
		}
	}
	for _, climb := range climbing {
		news := contract.Settled{Done: !m.Needs(climb)}
		for _, a := range j.settled {
			if a.Seat == climb.Seat && a.Offers() && !news.Done {
				news.Attempts = append(news.Attempts, contract.Outcome{Attempt: a.ID(), Outcome: a.Outcome})
			}
		}
		if (news.Done || len(news.Attempts) > 0) && climb.WorkflowID() != j.informed {
			j.Order(contract.Order{Signal: &contract.Signal{Climb: climb, Settled: news}})
		}
	}
}
