package policy

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/tocsin/tocsin/activities/contract"
)

// Action is something that a caller asks to do.
type Action string

// The actions that the access policy decides.
const (
	RaiseEscalation    Action = "escalation.raise"
	PreviewEscalation  Action = "escalation.preview"
	ListEscalations    Action = "escalation.list"
	ReadEscalation     Action = "escalation.read"
	AcceptEscalation   Action = "escalation.accept"
	CorrectEscalation  Action = "escalation.correct"
	ResolveEscalation  Action = "escalation.resolve"
	CancelEscalation   Action = "escalation.cancel"
	CheckInEscalation  Action = "escalation.check_in"
	HandBackEscalation Action = "escalation.hand_back"
	DeclineEscalation  Action = "escalation.decline"
	HandOverEscalation Action = "escalation.hand_over"
	NoteEscalation     Action = "escalation.note"
	LogCall            Action = "escalation.log_call"
	ReportTimeout      Action = "timeout.report"
	ListTimeouts       Action = "timeout.list"
	ReadTimeout        Action = "timeout.read"
	InspectTimeout     Action = "timeout.inspect" // its reason, rulings and story
	AnswerTimeout      Action = "timeout.answer"
	WithdrawTimeout    Action = "timeout.withdraw"
	ManageTimeout      Action = "timeout.manage"
	OverrideHours      Action = "hours.override"
	DeclareStorm       Action = "hours.storm"
	Delegate           Action = "roster.delegate"
	SendAlert          Action = "alert.send" // and preview
	ApproveAlert       Action = "alert.approve"
	CancelAlert        Action = "alert.cancel" // and replace by an Update
	ListAlerts         Action = "alert.list"   // and how the feeds stand
	ReadAlert          Action = "alert.read"
	AcknowledgeAlert   Action = "alert.acknowledge"
	AddCodepage        Action = "codepage.add"
	ReadCodepage       Action = "codepage.read"
	ReportHazard       Action = "hazard.report" // and update and end
	ReadHazard         Action = "hazard.read"   // and list
	AskAdvice          Action = "hazard.advise" // and find a route
	SubmitTask         Action = "task.submit"   // and preview
	ListTasks          Action = "task.list"
	ListCapabilities   Action = "task.capabilities"
	ReadTask           Action = "task.read"
	WorkTask           Action = "task.work"   // answer an offer, and report progress
	AssignTask         Action = "task.assign" // and ask everybody again
	CancelTask         Action = "task.cancel"
	ListDevices        Action = "device.list"
	ReadDevice         Action = "device.read"
	CommandDevice      Action = "device.command"
	MaintainDevice     Action = "device.maintain"
	ReadMesh           Action = "mesh.read"
	CommandMesh        Action = "mesh.command" // give the operator's word, and send a text
	EnrolNode          Action = "mesh.enrol"   // and revoke
	ReadEntry          Action = "entry.read"
	CommandEntry       Action = "entry.command" // log in and out, send a text, and order an evacuation
	KeepFloorPlans     Action = "entry.plans"
	ReadOvertime       Action = "overtime.read"
	CorrectOvertime    Action = "overtime.correct" // and import
	MaintainSource     Action = "source.maintain"
	ReadDrills         Action = "drill.read"
	RunDrill           Action = "drill.run"
	ReadRoster         Action = "roster.read"
	ReadOrganisation   Action = "organisation.read"
	ApplyOrganisation  Action = "organisation.apply"
	ReadContacts       Action = "contact.read"
	TestContact        Action = "contact.test"
	ReadProfile        Action = "profile.read"
	EditProfile        Action = "profile.edit" // a person's contacts, capabilities and phones
	ReadPosition       Action = "position.read"
	SharePosition      Action = "position.share"
	ReadAudit          Action = "audit.read"
	ExportAudit        Action = "audit.export" // records, and evidence packs
	HoldRecords        Action = "audit.hold"
	ErasePerson        Action = "audit.erase"
	ReadReports        Action = "report.read"
	ReadPolicy         Action = "policy.read"
	WritePolicy        Action = "policy.write"
	PreviewPolicy      Action = "policy.preview"
	ApprovePolicy      Action = "policy.approve"
	ActivatePolicy     Action = "policy.activate" // and roll back
	ChangeSettings     Action = "policy.settings"
	ReadHealth         Action = "health.read"
	DismissAlarm       Action = "alarm.dismiss"
	CreateToken        Action = "token.create"
	ListTokens         Action = "token.list"
	RevokeToken        Action = "token.revoke"
	ListAccounts       Action = "account.list"
	ManageAccounts     Action = "account.manage"
)

// AccessInput is the input of the access policy; see schemas/access/input.json.
type AccessInput struct {
	Actor    Actor    `json:"actor"`
	Action   Action   `json:"action"`
	Resource Resource `json:"resource"`
}

// Actor is who is calling.
type Actor struct {
	Token       string       `json:"token"`
	Account     string       `json:"account,omitempty"`
	Roles       List[string] `json:"roles"`
	Person      string       `json:"person,omitempty"`
	Clearance   string       `json:"clearance,omitempty"`
	Departments List[string] `json:"departments"`
	Leads       List[string] `json:"leads"`
	Delegated   List[string] `json:"delegated"`
}

// Resource is what is acted on.
type Resource struct {
	ID          string       `json:"id,omitempty"`
	Roles       List[string] `json:"roles"`
	Departments List[string] `json:"departments"`
	Involved    List[string] `json:"involved"`
	Holders     List[string] `json:"holders"`
	Person      string       `json:"person,omitempty"`
	Requester   string       `json:"requester,omitempty"`
	Sensitivity string       `json:"sensitivity,omitempty"`
	Drill       bool         `json:"drill,omitempty"`
	Kinds       List[string] `json:"kinds"`
}

// List reaches a policy as [] when it is nil, so that rules need not guard against null.
type List[T any] []T

// MarshalJSON implements [json.Marshaler].
func (l List[T]) MarshalJSON() ([]byte, error) {
	if l == nil {
		return []byte("[]"), nil
	}
	return json.Marshal([]T(l))
}

var vital = []Action{RaiseEscalation, AcceptEscalation, DeclineEscalation, CheckInEscalation, HandBackEscalation, AcknowledgeAlert, WorkTask, ReadHazard, AskAdvice}

// Access decides a call. If the organisation's policy fails, the shipped one
// decides raising and answering escalations, acknowledging alerts, working tasks and asking about hazards, and everything else is refused.
func (h *Host) Access(ctx context.Context, facts AccessInput) (Verdict, contract.Decision, error) {
	in, err := newInput(facts)
	if err != nil {
		return Verdict{}, contract.Decision{}, err
	}
	var v Verdict
	read := func(o outcome) error {
		v = *o.(*Verdict)
		return nil
	}
	d, ok := h.decideOwn(ctx, AccessPoint, in, read)
	switch {
	case ok:
		return v, d, nil
	case ctx.Err() != nil: // the caller left; the policy is not at fault
		return Verdict{}, d, ctx.Err()
	case d.Failure != "" && !slices.Contains(vital, facts.Action):
		v = Verdict{Reason: "the organisation's access policy is failing, so only raising and accepting escalations is possible"}
		d.Result, err = json.Marshal(v)
		return v, d, err
	}
	d, err = h.decideShipped(ctx, AccessPoint, in, read, d.Failure)
	return v, d, err
}
