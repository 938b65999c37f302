package store

import (
	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/escalation"
)

// Urgency says which orders go first when Temporal cannot take them all at once. An emergency's is its priority, from 1 to 5.
type Urgency int

const (
	// warning is for what protects many people, or one in danger: an alert, a hazard, a door, a responder inside.
	warning Urgency = 1
	// followUp is for a correction, a stand-down or a check-in.
	followUp Urgency = 6
	// routine is for stand-ins, tasks and calendars.
	routine Urgency = 7
	// LeastUrgent is for drills.
	LeastUrgent Urgency = 8
)

func urgencyOf(e *escalation.Escalation) Urgency {
	if e.Drill {
		return LeastUrgent
	}
	return Urgency(e.Priority)
}

func (tx *Tx) urgency(o contract.Order) Urgency {
	climb := o.Climb
	if o.Signal != nil {
		climb = &o.Signal.Climb
	}
	switch {
	case climb != nil && climb.Matter == contract.AboutEscalation:
		return tx.urgencies[climb.Subject]
	case o.Alert != nil, o.Hazard != nil, o.Commands != nil, o.Entry != nil:
		return warning
	case climb != nil, o.Sync != nil, o.Notice != nil && o.Notice.Matter != contract.AboutEscalation:
		return routine
	}
	return followUp
}
