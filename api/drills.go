package api

import (
	"context"
	"net/http"

	"github.com/tocsin/tocsin/internal/drill"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/token"
)

// DrillRequest names the role whose ladder is to be tried.
type DrillRequest struct {
	Role string `json:"role" minLength:"1" maxLength:"200"`
}

type drillsInput struct {
	Paging
	Role string `query:"role" maxLength:"200"`
}

func (a *server) drillRoutes() {
	register(a, route{method: http.MethodPost, path: "/drills", id: "run-drill", action: policy.RunDrill,
		summary: "Try every contact on a role's ladder", status: http.StatusCreated},
		func(ctx context.Context, caller token.Token, in *createInput[DrillRequest]) (*response[drill.Drill], error) {
			d, repeated, err := a.service.RunDrill(ctx, caller, in.Key, in.Body.Role)
			return created(d, repeated), err
		})
	register(a, route{method: http.MethodGet, path: "/drills", id: "list-drills", action: policy.ReadDrills,
		summary: "List drills, newest first"},
		func(ctx context.Context, caller token.Token, in *drillsInput) (*response[List[drill.Drill]], error) {
			list, err := a.service.Drills(ctx, caller, in.Role, in.page())
			return respond(List[drill.Drill]{orEmpty(list.Items), list.Next}), err
		})
	register(a, route{method: http.MethodGet, path: "/drills/{id}", id: "get-drill", action: policy.ReadDrills,
		summary: "Read which contacts a drill has found dead"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[drill.Drill], error) {
			d, err := a.service.Drill(ctx, caller, in.ID)
			return respond(d), err
		})
	register(a, route{method: http.MethodPost, path: "/drills/{id}/stop", id: "stop-drill", action: policy.RunDrill,
		summary: "Try no more contacts"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[drill.Drill], error) {
			d, err := a.service.StopDrill(ctx, caller, in.ID)
			return respond(d), err
		})
}
