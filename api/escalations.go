package api

import (
	"cmp"
	"context"
	"net/http"
	"reflect"

	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/token"
)

// Request raises an escalation.
type Request struct {
	Role  string `json:"role,omitempty" maxLength:"200" doc:"The role that is needed. Give this, seats, team or task."`
	Team  string `json:"team,omitempty" maxLength:"200" doc:"A team of the organisation file, whose summary holds if this one is empty."`
	Task  string `json:"task,omitempty" example:"gas valve technician in 22222" doc:"It goes to whom the directory puts first."`
	Count int    `json:"count,omitempty" minimum:"1" doc:"How many people are needed in that role, or for that task; 1 by default."`
	org.Calling
	Seats       []Need            `json:"seats,omitempty" doc:"Several roles, each rung on its own ladder."`
	Summary     string            `json:"summary,omitempty" doc:"What has happened. It is read out. Only a team can do without."`
	Details     string            `json:"details,omitempty" doc:"Sent to webhooks, never read out."`
	Place       string            `json:"place,omitempty" doc:"Read out after the summary." example:"Ward 4, bed 12"`
	Location    *geo.Point        `json:"location,omitempty"`
	PostalCode  string            `json:"postal_code,omitempty"`
	Caller      string            `json:"caller,omitempty"`
	Callback    string            `json:"callback,omitempty"`
	ExternalRef string            `json:"external_ref,omitempty"`
	Labels      map[string]string `json:"labels,omitempty"`
	Sensitivity string            `json:"sensitivity,omitempty" enum:"public,confidential,secret" doc:"public by default."`
	Priority    int               `json:"priority,omitempty" minimum:"1" maximum:"5" doc:"1 is highest; 3 by default."`
	Drill       bool              `json:"drill,omitempty"`
}

// Need is one seat of a [Request].
type Need = org.Need

func (r Request) request() service.Request {
	needs := r.Seats
	if first := (Need{Role: r.Role, Count: r.Count, Calling: r.Calling}); !reflect.ValueOf(first).IsZero() {
		needs = append([]Need{first}, needs...)
	}
	return service.Request{
		Seats: escalation.SeatsFor(needs...), Team: r.Team, Task: r.Task,
		Emergency: escalation.Emergency{
			Summary: r.Summary, Details: r.Details, Place: r.Place, Location: r.Location, PostalCode: r.PostalCode,
			Caller: r.Caller, Callback: r.Callback, ExternalRef: r.ExternalRef, Labels: r.Labels,
			Sensitivity: r.Sensitivity, Priority: r.Priority, Drill: r.Drill,
		},
	}
}

// Correction changes the fields that it gives. The roles, sensitivity and drill
// mark decided who was told, so changing them takes a new escalation.
type Correction struct {
	Summary     *string            `json:"summary,omitempty"`
	Details     *string            `json:"details,omitempty"`
	Place       *string            `json:"place,omitempty"`
	Location    *geo.Point         `json:"location,omitempty"`
	PostalCode  *string            `json:"postal_code,omitempty"`
	Caller      *string            `json:"caller,omitempty"`
	Callback    *string            `json:"callback,omitempty"`
	ExternalRef *string            `json:"external_ref,omitempty"`
	Labels      *map[string]string `json:"labels,omitempty"`
	Priority    *int               `json:"priority,omitempty" minimum:"1" maximum:"5"`
}

func (c Correction) apply(e *escalation.Emergency) {
	replace(&e.Summary, c.Summary)
	replace(&e.Details, c.Details)
	replace(&e.Place, c.Place)
	replace(&e.PostalCode, c.PostalCode)
	replace(&e.Caller, c.Caller)
	replace(&e.Callback, c.Callback)
	replace(&e.ExternalRef, c.ExternalRef)
	replace(&e.Labels, c.Labels)
	replace(&e.Priority, c.Priority)
	e.Location = cmp.Or(c.Location, e.Location)
}

func replace[T any](field, with *T) {
	if with != nil {
		*field = *with
	}
}

// Acceptance says who accepts.
type Acceptance struct {
	Person string `json:"person,omitempty" maxLength:"200" doc:"By default the token's owner."`
	Role   string `json:"role,omitempty" maxLength:"200" doc:"Which seat, if there are several. By default one they were called for."`
}

// Closure says why an escalation is resolved or cancelled.
type Closure struct {
	Reason string `json:"reason,omitempty" doc:"For a cancellation it is read out in the stand-down."`
}

// CheckIn says who still has the emergency.
type CheckIn struct {
	Person string `json:"person,omitempty" maxLength:"200" doc:"By default the token's owner, or else the only holder."`
}

// HandBack says who lets go of the emergency.
type HandBack struct {
	CheckIn
	Reason string `json:"reason,omitempty"`
}

// createInput is a creating POST.
type createInput[T any] struct {
	Idempotent
	Body T
}

type listEscalationsInput struct {
	Paging
	State []string `query:"state" enum:"calling,accepted,resolved,exhausted,cancelled" maxItems:"5" doc:"Comma-separated; all by default."`
}

// actionInput is a POST to one thing, whose body may be left out.
type actionInput[T any] struct {
	ByID
	Body *T
}

func (in *actionInput[T]) body() (body T) {
	replace(&body, in.Body)
	return body
}

func (a *server) escalationRoutes() {
	register(a, route{method: http.MethodPost, path: "/escalations", id: "raise-escalation", action: policy.RaiseEscalation,
		summary: "Raise an escalation", status: http.StatusCreated}, a.raise)
	register(a, route{method: http.MethodPost, path: "/escalations/preview", id: "preview-escalation", action: policy.PreviewEscalation,
		summary: "Show who would be rung, without ringing them"}, a.preview)
	register(a, route{method: http.MethodGet, path: "/escalations", id: "list-escalations", action: policy.ListEscalations,
		summary: "List escalations, newest first"}, a.listEscalations)
	register(a, route{method: http.MethodGet, path: "/escalations/{id}", id: "get-escalation", action: policy.ReadEscalation,
		summary: "Read an escalation"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[Escalation], error) {
			return respondEscalation(a.service.Escalation(ctx, caller, in.ID))
		})
	register(a, route{method: http.MethodPost, path: "/escalations/{id}/accept", id: "accept-escalation", action: policy.AcceptEscalation,
		summary: "Record that a person accepts; 409 if it is too late"},
		func(ctx context.Context, caller token.Token, in *actionInput[Acceptance]) (*response[Escalation], error) {
			return respondEscalation(a.service.Accept(ctx, caller, in.ID, in.body().Person, in.body().Role))
		})
	register(a, route{method: http.MethodPost, path: "/escalations/{id}/check-in", id: "check-in-escalation", action: policy.CheckInEscalation,
		summary: "Record that a holder still has the emergency"},
		func(ctx context.Context, caller token.Token, in *actionInput[CheckIn]) (*response[Escalation], error) {
			return respondEscalation(a.service.CheckIn(ctx, caller, in.ID, in.body().Person))
		})
	register(a, route{method: http.MethodPost, path: "/escalations/{id}/hand-back", id: "hand-back-escalation", action: policy.HandBackEscalation,
		summary: "Release a holder, and resume the ladder"},
		func(ctx context.Context, caller token.Token, in *actionInput[HandBack]) (*response[Escalation], error) {
			return respondEscalation(a.service.HandBack(ctx, caller, in.ID, in.body().Person, in.body().Reason))
		})
	register(a, route{method: http.MethodPost, path: "/escalations/{id}/correct", id: "correct-escalation", action: policy.CorrectEscalation,
		summary: "Correct an open escalation, and tell those who are acting on it"},
		func(ctx context.Context, caller token.Token, in *actionInput[Correction]) (*response[Escalation], error) {
			return respondEscalation(a.service.Correct(ctx, caller, in.ID, 0, in.body().apply))
		})
	register(a, route{method: http.MethodPost, path: "/escalations/{id}/resolve", id: "resolve-escalation", action: policy.ResolveEscalation,
		summary: "Close an escalation that has been dealt with"},
		func(ctx context.Context, caller token.Token, in *actionInput[Closure]) (*response[Escalation], error) {
			return respondEscalation(a.service.Resolve(ctx, caller, in.ID, in.body().Reason))
		})
	register(a, route{method: http.MethodPost, path: "/escalations/{id}/cancel", id: "cancel-escalation", action: policy.CancelEscalation,
		summary: "Call an escalation off, and stand down everybody who was told"},
		func(ctx context.Context, caller token.Token, in *actionInput[Closure]) (*response[Escalation], error) {
			return respondEscalation(a.service.Cancel(ctx, caller, in.ID, in.body().Reason))
		})
}

func respondEscalation(e *escalation.Escalation, err error) (*response[Escalation], error) {
	if err != nil {
		return nil, err
	}
	return respond(viewEscalation(e)), nil
}

func (a *server) raise(ctx context.Context, caller token.Token, in *createInput[Request]) (*response[Escalation], error) {
	e, repeated, err := a.service.Raise(ctx, caller, in.Key, in.Body.request())
	if err != nil {
		return nil, err
	}
	return created(viewEscalation(e), repeated), nil
}

// Preview is who would be rung in the first round.
type Preview struct {
	Seats []SeatPreview `json:"seats"`
}

// SeatPreview is one seat of a [Preview].
type SeatPreview struct {
	Need
	Plan
	PolicyVersion string `json:"policy_version"`
	PolicyFailure string `json:"policy_failure,omitempty" doc:"Why the shipped policy decided instead of the organisation's."`
}

func (a *server) preview(ctx context.Context, caller token.Token, in *struct{ Body Request }) (*response[Preview], error) {
	rounds, err := a.service.Preview(ctx, caller, in.Body.request())
	var p Preview
	for _, r := range rounds {
		p.Seats = append(p.Seats, SeatPreview{Need{Role: r.Seat.Role, Count: r.Seat.Count, Calling: r.Seat.Calling}, viewPlan(r.Plan), r.Decision.Version, r.Decision.Failure})
	}
	return respond(p), err
}

func (a *server) listEscalations(ctx context.Context, caller token.Token, in *listEscalationsInput) (*response[List[Escalation]], error) {
	states := each(in.State, func(s string) escalation.State { return escalation.State(s) })
	list, err := a.service.Escalations(ctx, caller, states, in.page())
	return respond(listOf(list, viewEscalation)), err
}
