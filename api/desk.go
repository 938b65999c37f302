package api

import (
	"context"
	"net/http"

	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/token"
)

// Declining says who cannot take an emergency.
type Declining struct {
	Person string `json:"person,omitempty" maxLength:"200" doc:"By default the token's owner."`
}

// Note is a remark for the record. Nobody is told of it.
type Note struct {
	Text string `json:"text"`
}

// HandOver moves a seat to somebody who has agreed to take it.
type HandOver struct {
	Person string `json:"person" maxLength:"200" doc:"Who takes it."`
	From   string `json:"from,omitempty" maxLength:"200" doc:"By default the only holder."`
	Reason string `json:"reason,omitempty"`
}

// Arrival says how soon somebody who has accepted will be there.
type Arrival struct {
	CheckIn
	In string `json:"in" maxLength:"20" example:"10m"`
}

func (a *server) deskRoutes() {
	register(a, route{method: http.MethodPost, path: "/escalations/{id}/arrival", id: "set-arrival", action: policy.CheckInEscalation,
		summary: "Record how soon a holder will be there"},
		func(ctx context.Context, caller token.Token, in *actionInput[Arrival]) (*response[Escalation], error) {
			return respondEscalation(a.service.Arrive(ctx, caller, in.ID, in.body().Person, in.body().In))
		})
	register(a, route{method: http.MethodPost, path: "/escalations/{id}/decline", id: "decline-escalation", action: policy.DeclineEscalation,
		summary: "Record that a person cannot take it, so the ladder moves on"},
		func(ctx context.Context, caller token.Token, in *actionInput[Declining]) (*response[Escalation], error) {
			return respondEscalation(a.service.DeclineEscalation(ctx, caller, in.ID, in.body().Person))
		})
	register(a, route{method: http.MethodPost, path: "/escalations/{id}/note", id: "note-escalation", action: policy.NoteEscalation,
		summary: "Add a note to the timeline"},
		func(ctx context.Context, caller token.Token, in *actionInput[Note]) (*response[Escalation], error) {
			return respondEscalation(a.service.Note(ctx, caller, in.ID, in.body().Text))
		})
	register(a, route{method: http.MethodPost, path: "/escalations/{id}/log-call", id: "log-call", action: policy.LogCall,
		summary: "Record a call that was made by hand; 409 if its answer is too late"},
		func(ctx context.Context, caller token.Token, in *actionInput[escalation.Call]) (*response[Escalation], error) {
			return respondEscalation(a.service.LogCall(ctx, caller, in.ID, in.body()))
		})
	register(a, route{method: http.MethodPost, path: "/escalations/{id}/hand-over", id: "hand-over-escalation", action: policy.HandOverEscalation,
		summary: "Move a holder's seat to somebody who has agreed to take it, and tell both"},
		func(ctx context.Context, caller token.Token, in *actionInput[HandOver]) (*response[Escalation], error) {
			b := in.body()
			return respondEscalation(a.service.HandOver(ctx, caller, in.ID, b.From, b.Person, b.Reason))
		})
}
