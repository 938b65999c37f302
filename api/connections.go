package api

import (
	"context"
	"net/http"
	"time"

	"github.com/tocsin/tocsin/internal/channels"
	"github.com/tocsin/tocsin/internal/maintenance"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/token"
)

// Connector is one way out, since the server started.
type Connector struct {
	Name    string            `json:"name"`
	State   string            `json:"state" enum:"working,down,unchecked" doc:"unchecked has no one peer to ask, or has not asked it yet."`
	Trouble string            `json:"trouble,omitempty"`
	Since   time.Time         `json:"since,omitzero"`
	Worked  time.Time         `json:"worked_at,omitzero" doc:"When it last got a message through."`
	Failure *ConnectorFailure `json:"last_failure,omitempty"`
}

// ConnectorFailure is a message that did not get through, which may be one contact's fault.
type ConnectorFailure struct {
	At        time.Time `json:"at"`
	Detail    string    `json:"detail"`
	Temporary bool      `json:"temporary"`
}

// SourceStanding is how a sender of events stands.
type SourceStanding struct {
	ID          string               `json:"id"`
	Name        string               `json:"name"`
	State       string               `json:"state" enum:"new,heard,quiet,maintenance"`
	Heard       time.Time            `json:"heard_at,omitzero"`
	Heartbeat   string               `json:"heartbeat,omitempty"`
	Maintenance []maintenance.Window `json:"maintenance" nullable:"false"`
	Refusal     string               `json:"refusal,omitempty" doc:"Why an event was last refused."`
	RefusedAt   time.Time            `json:"refused_at,omitzero"`
}

func viewConnector(s channels.Status) Connector {
	c := Connector{Name: s.Name, State: s.State(), Trouble: s.Trouble, Since: s.Since, Worked: s.Worked}
	if !s.Failure.At.IsZero() {
		c.Failure = new(ConnectorFailure(s.Failure))
	}
	return c
}

func viewSource(s service.Source) SourceStanding {
	return SourceStanding{s.ID, s.Title(), s.State(time.Now()), s.Heard, s.Heartbeat, orEmpty(s.Maintenance), s.Refusal, s.RefusedAt}
}

func (a *server) connectionRoutes() {
	register(a, route{method: http.MethodGet, path: "/connectors", id: "list-connectors", action: policy.ReadHealth, summary: "List the ways out, and how each is doing"},
		func(ctx context.Context, caller token.Token, _ *struct{}) (*response[List[Connector]], error) {
			all, err := a.service.Connectors(ctx, caller)
			return respond(List[Connector]{Items: each(all, viewConnector)}), err
		})
	register(a, route{method: http.MethodGet, path: "/sources", id: "list-sources", action: policy.ReadHealth, summary: "List the systems that send events"},
		func(ctx context.Context, caller token.Token, _ *struct{}) (*response[List[SourceStanding]], error) {
			all, err := a.service.Sources(ctx, caller)
			return respond(List[SourceStanding]{Items: each(all, viewSource)}), err
		})
	register(a, route{method: http.MethodPost, path: "/sources/{id}/maintenance", id: "maintain-source", action: policy.MaintainSource,
		summary: "Plan a window in which a source's events are only recorded"},
		func(ctx context.Context, caller token.Token, in *actionInput[MaintenanceRequest]) (*response[SourceStanding], error) {
			s, err := a.service.MaintainSource(ctx, caller, in.ID, service.Maintenance(in.body()))
			return respond(viewSource(s)), err
		})
	register(a, route{method: http.MethodPost, path: "/sources/{id}/resume", id: "resume-source", action: policy.MaintainSource,
		summary: "End a source's maintenance, or else drop what is planned"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[SourceStanding], error) {
			s, err := a.service.ResumeSource(ctx, caller, in.ID)
			return respond(viewSource(s)), err
		})
}
