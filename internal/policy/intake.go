package policy

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/intake"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/words"
)

// IntakeInput is the input of the intake policy; see schemas/intake/input.json.
type IntakeInput struct {
	Event        intake.Event `json:"event"`
	Source       *SourceFacts `json:"source,omitempty"`
	Number       *NumberFacts `json:"number,omitempty"`
	Named        *org.Target  `json:"named,omitempty"`
	FallbackRole string       `json:"fallback_role,omitempty"`
	Maintenance  bool         `json:"maintenance"`
	Now          Clock        `json:"now"`
}

// SourceFacts describes the system that sent an event.
type SourceFacts struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	org.Target
	Routes      List[org.Route] `json:"routes"`
	Sensitivity string          `json:"sensitivity,omitempty"`
}

// NumberFacts describes the number that a caller dialled.
type NumberFacts struct {
	ID string `json:"id"`
	org.Target
	Summary string `json:"summary,omitempty"`
	Place   string `json:"place,omitempty"`
}

// IntakeAction is what is done with an event.
type IntakeAction string

// The actions.
const (
	RaiseEvent    IntakeAction = "raise"
	SuppressEvent IntakeAction = "suppress"
	RefuseEvent   IntakeAction = "refuse"
	// HeartbeatEvent only shows that the sender is alive.
	HeartbeatEvent IntakeAction = "heartbeat"
)

// IntakeResult is the intake policy's answer.
type IntakeResult struct {
	Action IntakeAction `json:"action"`
	Reason string       `json:"reason"`
	org.Target
	Summary     string `json:"summary"`
	Place       string `json:"place"`
	Sensitivity string `json:"sensitivity"`
	Drill       bool   `json:"drill"`
	Group       string `json:"group"`
	JoinFor     string `json:"join_for"`

	Join time.Duration `json:"-"`
}

func (r *IntakeResult) parse() (err error) {
	r.Join, err = duration("join_for", cmp.Or(r.JoinFor, "30m"), 0, 30*24*time.Hour)
	return err
}

func (r *IntakeResult) gist() gist {
	if r.Action != RaiseEvent {
		return gist{order: string(r.Action)}
	}
	return gist{
		order: "calls " + cmp.Or(r.Role, r.Team),
		terms: fmt.Sprintf("priority %d; %s; drill: %v; in the group %q for %s", r.Priority, cmp.Or(r.Sensitivity, "public"), r.Drill, r.Group, words.Duration(r.Join)),
	}
}

// Intake asks what is to be done with an event, and hands the answer to use, which may refuse it.
func (h *Host) Intake(ctx context.Context, facts IntakeInput, shippedOnly bool, use func(*IntakeResult) error) (contract.Decision, error) {
	return decide(ctx, h, IntakePoint, facts, shippedOnly, use)
}
