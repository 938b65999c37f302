package api

import (
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/policy"
)

// Escalation is one emergency and the search for people to take it.
type Escalation struct {
	ID    string           `json:"id"`
	State escalation.State `json:"state" enum:"calling,accepted,resolved,exhausted,cancelled"`
	Role  string           `json:"role" doc:"Of the first seat."`
	escalation.Emergency
	AcceptedBy  string    `json:"accepted_by" doc:"The first holder, role:ID if that was a role's own contact, or empty."`
	Seats       []Seat    `json:"seats"`
	Attempts    []Attempt `json:"attempts" doc:"The ladders' attempts, in the order they started."`
	Notices     []Attempt `json:"notices" doc:"Attempts to deliver corrections, stand-downs and check-ins."`
	Revision    int       `json:"revision" doc:"Rises with each correction."`
	Alarm       string    `json:"alarm,omitempty" doc:"The alarm about Tocsin itself that this escalation carries."`
	RaisedBy    string    `json:"raised_by"`
	RaisedAt    time.Time `json:"raised_at"`
	ClosedAt    time.Time `json:"closed_at,omitzero"`
	CloseReason string    `json:"close_reason,omitempty"`
}

// Seat is a need for people in one role, and the state of its ladder.
type Seat struct {
	Role       string `json:"role"`
	Count      int    `json:"count"`
	Capability string `json:"capability,omitempty" doc:"Set when a device calls those nearby who have it. role is then only a title."`
	org.Calling
	Lacking   map[string]int       `json:"lacking,omitempty" doc:"How many more must have each capability."`
	Accepted  []Holder             `json:"accepted"`
	Released  []escalation.Release `json:"released" doc:"Who accepted and no longer holds it."`
	Exhausted bool                 `json:"exhausted" doc:"The ladder ran out since it last started."`
	Round     int                  `json:"round"`
	Lists     []escalation.List    `json:"lists,omitempty" doc:"For a seat that goes by list, the list as it stood at each round."`
	Plan
}

// Holder is somebody who accepted.
type Holder struct {
	Person       string    `json:"person"`
	At           time.Time `json:"at"`
	Seen         time.Time `json:"seen" doc:"When they accepted or last checked in."`
	Arrives      time.Time `json:"arrives,omitzero"`
	Estimated    bool      `json:"estimated,omitempty" doc:"arrives is worked out from their usual position, and is not their own word."`
	Capabilities []string  `json:"capabilities,omitempty" doc:"Those of theirs that the seat asks for."`
}

// Plan is who is rung in the latest round.
type Plan struct {
	Rounds     int                   `json:"rounds"`
	Steps      []Step                `json:"steps"`
	PassedOver []contract.PassedOver `json:"passed_over"`
	Notes      []string              `json:"notes"`
}

// Step is a set of people who are reached at once.
type Step struct {
	People       []string         `json:"people"`
	RoleContacts bool             `json:"role_contacts"`
	Wait         string           `json:"wait"`
	NotifyOnly   bool             `json:"notify_only"`
	Reason       string           `json:"reason"`
	Commands     []policy.Command `json:"commands,omitempty"`
}

// Attempt is one try at one contact.
type Attempt struct {
	ID        string       `json:"id"`
	Person    string       `json:"person" doc:"Empty for a role's own contact."`
	Contact   string       `json:"contact" doc:"Without the password or query of a URL."`
	Outcome   page.Outcome `json:"outcome" enum:"pending,accepted,declined,busy,no_answer,unconfirmed,unreachable,cancelled,sent"`
	StartedAt time.Time    `json:"started_at"`
	EndedAt   *time.Time   `json:"ended_at" doc:"Null while pending."`
	Detail    string       `json:"detail,omitempty" doc:"The network's own answer."`
	Reason    string       `json:"reason,omitempty" doc:"Why this person, in the policy's words."`
	Topic     page.Topic   `json:"topic,omitempty" enum:"information,correction,stand_down,all_clear,check_in" doc:"Set when no seat or place was offered."`
	Seat      int          `json:"seat" doc:"An index into seats, or into a timeout's searches."`
	Round     int          `json:"round"`
	Step      int          `json:"step,omitempty"`
}

func viewEscalation(e *escalation.Escalation) Escalation {
	isNotice := func(a Attempt) bool { return a.Step == 0 }
	attempts := each(e.Attempts, viewAttempt)
	return Escalation{
		ID: e.ID, State: e.State, Role: e.Seats[0].Role, Emergency: e.Emergency, AcceptedBy: e.AcceptedBy(),
		Seats:    each(e.Seats, viewSeat),
		Attempts: slices.DeleteFunc(slices.Clone(attempts), isNotice),
		Notices:  slices.DeleteFunc(attempts, func(a Attempt) bool { return !isNotice(a) }),
		Revision: e.Revision, Alarm: e.Alarm, RaisedBy: e.RaisedBy, RaisedAt: e.RaisedAt, ClosedAt: e.ClosedAt, CloseReason: e.CloseReason,
	}
}

func viewSeat(s escalation.Seat) Seat {
	return Seat{
		Role: s.Role, Count: s.Count, Capability: s.Capability, Calling: s.Calling, Lacking: s.Lacking(), Exhausted: s.Exhausted, Round: s.Round(), Plan: viewPlan(s.Plan), Lists: s.Lists,
		Accepted: each(s.Holders, func(h escalation.Holder) Holder {
			return Holder{string(h.Party), h.At, h.Seen, h.Arrives, h.Estimated, h.Capabilities}
		}),
		Released: orEmpty(s.Released),
	}
}

func viewPlan(p contract.Plan) Plan {
	return Plan{Rounds: p.Rounds, Steps: each(p.Steps, viewStep), PassedOver: orEmpty(p.PassedOver), Notes: orEmpty(p.Notes)}
}

func viewStep(s contract.Step) Step {
	step := Step{People: []string{}, Wait: s.Wait.String(), NotifyOnly: s.NotifyOnly, Reason: s.Reason}
	for _, c := range s.Commands {
		step.Commands = append(step.Commands, policy.Command{Device: c.Device, Command: c.Text, Lifetime: c.Lifetime.String()})
	}
	for _, r := range s.Recipients {
		if r.Person == "" {
			step.RoleContacts = true
		} else {
			step.People = append(step.People, r.Person)
		}
	}
	return step
}

func viewAttempt(a *matter.Attempt) Attempt {
	view := Attempt{
		ID: a.ID(), Person: a.Person, Contact: page.Redact(a.Contact), Outcome: a.Outcome, StartedAt: a.StartedAt,
		Detail: a.Detail, Reason: a.Reason, Topic: a.Topic, Seat: a.Seat, Round: a.Round, Step: a.Step,
	}
	if !a.EndedAt.IsZero() {
		view.EndedAt = &a.EndedAt
	}
	return view
}
