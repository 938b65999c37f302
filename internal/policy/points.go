package policy

import (
	"encoding/json"
	"slices"

	"github.com/tocsin/tocsin/internal/fault"
)

// The decision points. The policy for each is the rule data.tocsin.NAME.decision.
const (
	AccessPoint      = "access"
	EscalationPoint  = "escalation"
	TimeoutPoint     = "timeout"
	ReplacementPoint = "replacement"
	HoursPoint       = "hours"
	CoveragePoint    = "coverage"
	SessionPoint     = "session"
	ApprovalPoint    = "approval"
	AlertPoint       = "alert"
	TaskPoint        = "task"
	DevicePoint      = "device"
	DirectoryPoint   = "directory"
	IntakePoint      = "intake"
	AdvicePoint      = "advice"
	MeshPoint        = "mesh"
	EntryPoint       = "entry"
)

// Points lists the decision points.
var Points = []string{
	EscalationPoint, DirectoryPoint, IntakePoint, TimeoutPoint, ReplacementPoint, HoursPoint, CoveragePoint, AlertPoint, AdvicePoint, TaskPoint, DevicePoint, MeshPoint,
	EntryPoint, AccessPoint, SessionPoint, ApprovalPoint,
}

// Purposes says what each decides.
var Purposes = map[string]string{
	EscalationPoint:  "Who is rung in one round of one seat, in what order and for how long",
	DirectoryPoint:   "Which roles and outside organisations are offered for a task, and in what order",
	IntakePoint:      "Whom an event from another system, or a call, is for; what it joins; and whether it is suppressed",
	TimeoutPoint:     "Whether a timeout is severe, how many stand-ins are asked at once, and the waits",
	ReplacementPoint: "Whether one candidate may stand in",
	HoursPoint:       "Whether somebody's hours are allowed",
	CoveragePoint:    "What a roster is held to, and when its leaders are warned",
	AlertPoint:       "Who may send and approve an alert, whom it reaches, by which channels, and whether it must be acknowledged",
	AdvicePoint:      "What somebody near a hazard should do, how they are told, and whether routes keep out of it",
	TaskPoint:        "How a field task is planned, who may do it, and how long they have to answer",
	DevicePoint:      "What is done when a device or an alarm panel reports something",
	MeshPoint:        "The rules of the mesh, whom its calls for help are for, and the alert that its agreement drafts",
	EntryPoint:       "What counts as trouble for a responder inside a building, and whom it calls",
	AccessPoint:      "Who may do what, in the API and on every page",
	SessionPoint:     "How long a session lasts, and whether it needs a second factor",
	ApprovalPoint:    "Whose approval a change of policy needs",
}

// CheckPoint refuses a name that is not a decision point's.
func CheckPoint(name string) error {
	if !slices.Contains(Points, name) {
		return fault.Field("point", "%q is not a decision point%s", name, fault.Suggest(name, Points))
	}
	return nil
}

// outcome is a decision point's result, as a Go type.
type outcome interface {
	// parse reads what a schema cannot check, such as durations.
	parse() error
	// gist returns what the result comes to, leaving out its wording.
	gist() gist
}

// gist is a result in a few words. Two results with the same gist have the same effect.
type gist struct{ first, order, verdict, terms string }

func newOutcome(point string) outcome {
	switch point {
	case EscalationPoint:
		return &EscalationResult{}
	case TimeoutPoint:
		return &timeoutResult{}
	case CoveragePoint:
		return &coverageResult{}
	case AlertPoint:
		return &alertResult{}
	case AdvicePoint:
		return &AdviceResult{}
	case MeshPoint:
		return &MeshResult{}
	case EntryPoint:
		return &EntryResult{}
	case TaskPoint:
		return &TaskResult{}
	case DevicePoint:
		return &DeviceResult{}
	case DirectoryPoint:
		return &DirectoryResult{}
	case IntakePoint:
		return &IntakeResult{}
	case SessionPoint:
		return &sessionResult{}
	}
	return &Verdict{}
}

func readOutcome(point string, result json.RawMessage) (outcome, error) {
	o := newOutcome(point)
	if err := json.Unmarshal(result, o); err != nil {
		return nil, err
	}
	return o, o.parse()
}

// Verdict is the result of a policy that says yes or no.
type Verdict struct {
	Allow  bool   `json:"allow"`
	Reason string `json:"reason,omitempty"`
}

const (
	allowed = "allowed"
	refused = "refused"
)

func (*Verdict) parse() error { return nil }

func (v *Verdict) gist() gist {
	if v.Allow {
		return gist{verdict: allowed}
	}
	return gist{verdict: refused}
}
