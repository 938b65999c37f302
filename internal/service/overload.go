package service

import (
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/policy"
)

// The backlogs, in orders that Temporal has yet to take, at which work is turned away.
const (
	busy    = 200
	swamped = 2000
)

// deferrable is what can wait, with the backlog at which it must. Nothing else is ever turned away:
// raising, answering and seeing emergencies, alerts and devices, and mending rosters, contacts and policies.
var deferrable = map[policy.Action]int{
	policy.RunDrill: busy, policy.TestContact: busy, policy.PreviewPolicy: busy,
	policy.ReadReports: busy, policy.ExportAudit: busy, policy.ErasePerson: busy,
	policy.ReadAudit: swamped, policy.SubmitTask: swamped, policy.ReadOvertime: swamped,
}

func (s *Service) backlog() int {
	if s.Backlog == nil {
		return 0
	}
	return s.Backlog()
}

// makeWay refuses what can wait while pages are queueing.
func (s *Service) makeWay(action policy.Action, resource policy.Resource) error {
	limit, canWait := deferrable[action]
	if action == policy.RaiseEscalation && resource.Drill {
		limit, canWait = busy, true
	}
	if !canWait || s.backlog() < limit {
		return nil
	}
	s.Metrics.Shed()
	return fault.New(fault.Overloaded, "Tocsin has more to page than it can keep up with, and is putting that first; try again in a minute")
}
