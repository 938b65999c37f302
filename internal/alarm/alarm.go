// Package alarm describes trouble with Tocsin itself that a person must know of.
// An alarm is a standing health warning until it is cleared, and rings the
// organisation's fallback role if there is one.
package alarm

import (
	"fmt"
	"time"
)

// quiet is how long a cause that keeps recurring stays merged into one call-out.
const quiet = time.Hour

// Cause is one occurrence of trouble. Occurrences with the same Key are one alarm.
type Cause struct {
	Key     string `json:"cause"`
	Summary string `json:"summary"` // fit to be read out to anybody
	Detail  string `json:"detail,omitempty"`
	// Subject is the escalation, timeout or alert that the trouble concerns, if any.
	Subject  string `json:"subject,omitempty"`
	Priority int    `json:"priority,omitempty"`
	Drill    bool   `json:"drill,omitempty"`
	// Once keeps a cause that recurs from ringing the fallback role again while its alarm stands.
	Once bool `json:"-"`
}

// Clearance is the end of a cause, and why, in words for those who were alarmed.
type Clearance struct{ Key, Reason string }

// PolicyFailure is the cause for a policy that did not load or could not decide.
func PolicyFailure(policy, why string) Cause {
	return Cause{
		Key:      "policy/" + policy,
		Summary:  fmt.Sprintf("The organisation's own policy (%s) is broken. Tocsin is paging by its shipped rules.", policy),
		Detail:   why,
		Priority: 2,
	}
}

// AuditBreach is the cause for an audit log that does not verify.
func AuditBreach(why string) Cause {
	return Cause{Key: "audit", Summary: "The audit log has been altered, or cut short. Paging is not affected.", Detail: why, Priority: 3, Once: true}
}

// Alarm is a cause from its first occurrence until it is cleared. Its JSON form is stored.
type Alarm struct {
	ID string `json:"id"`
	Cause
	Count   int       `json:"count"`
	FirstAt time.Time `json:"first_at"`
	LastAt  time.Time `json:"last_at"`
	// Escalation is the latest call-out of the fallback role, made at RungAt.
	Escalation string    `json:"escalation,omitempty"`
	RungAt     time.Time `json:"rung_at,omitzero"`
}

// Due reports whether an occurrence at now should ring the fallback role.
func (a Alarm) Due(now time.Time) bool {
	return a.Escalation == "" || !a.Once && now.Sub(a.RungAt) >= quiet
}
