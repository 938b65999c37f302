// Package evidence makes and checks evidence packs: all that is on record about
// one emergency, signed, in a file that can be verified with no server.
package evidence

import (
	"slices"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
)

// DecisionKinds are the kinds of record that hold policy decisions.
var DecisionKinds = []string{
	"escalation.planned", "access.allowed", "access.denied", "session.started", "policy.approved", "policy.approval_refused",
	"timeout.reported", "timeout.offered", "timeout.ruled", "timeout.covered", "timeout.accept_refused",
	"task.submitted", "task.offered", "task.dropped", "task.retimed", "alert.received", "alert.refused", "alert.approved", "alert.approval_refused",
	"device.input", "device.output", "device.measurement", "device.lasted", "escalation.triggered", "escalation.directed", "intake.suppressed", "intake.refused",
	"hazard.advised", "mesh.called", "mesh.agreed", "mesh.ruled", "entry.breached",
}

// Decisions returns those that a record holds.
func Decisions(r audit.Record) []contract.Decision {
	if !slices.Contains(DecisionKinds, r.Kind) {
		return nil
	}
	data := audit.Evidence[struct {
		contract.Decision
		One  contract.Decision   `json:"decision"`
		Many []contract.Decision `json:"decisions"`
	}](r)
	return slices.DeleteFunc(append(data.Many, data.Decision, data.One), func(d contract.Decision) bool { return d.Policy == "" })
}
