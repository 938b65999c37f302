package api

import (
	"context"
	"net/http"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/orgfile"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/token"
)

// Application is a set of organisation files to be applied as one.
type Application struct {
	Files []orgfile.File `json:"files" minItems:"1" maxItems:"1000"`
	Prune bool           `json:"prune,omitempty" doc:"Deactivate what the files leave out."`
	Manner
}

// Manner says how a change to the organisation is made.
type Manner struct {
	DryRun bool   `json:"dry_run,omitempty"`
	Source string `json:"source,omitempty" pattern:"^[a-z0-9-]{1,40}$" doc:"Where the change comes from; file by default."`
	Force  bool   `json:"force,omitempty" doc:"Overwrite what was last changed from another source."`
}

func (m Manner) manner() service.Manner {
	return service.Manner{Source: m.Source, DryRun: m.DryRun, Force: m.Force}
}

// Applied is what an [Application] changed, or would change.
type Applied struct {
	DryRun    bool     `json:"dry_run"`
	Changes   []Change `json:"changes"`
	Unchanged int      `json:"unchanged"`
	Warnings  []string `json:"warnings"`
}

// Change is what happens to one thing.
type Change struct {
	Action org.Action `json:"action" enum:"create,update,reactivate,deactivate"`
	org.Ref
	Revision int      `json:"revision"`
	Fields   []string `json:"fields,omitempty" doc:"That an update changes."`
}

type revisionsInput struct {
	Kind string `path:"kind" enum:"settings,department,person,role,shift,override,feed,device,team,number,source,subscriber,cover,delegation,storm"`
	ByID
	Paging
}

func (a *server) organisationRoutes() {
	register(a, route{method: http.MethodPost, path: "/organisation/apply", id: "apply-organisation", action: policy.ApplyOrganisation,
		summary: "Create or update people, roles and shifts, all or nothing", maxBody: 3 * orgfile.MaxSize, timeout: 2 * time.Minute}, a.apply)
	register(a, route{method: http.MethodGet, path: "/organisation", id: "export-organisation", action: policy.ReadOrganisation,
		summary: "Read the organisation, in the shape of its file"},
		func(ctx context.Context, caller token.Token, _ *struct{}) (*response[org.Document], error) {
			doc, err := a.service.Organisation(ctx, caller)
			return respond(doc), err
		})
	register(a, route{method: http.MethodGet, path: "/organisation/{kind}/{id}/revisions", id: "list-revisions", action: policy.ReadOrganisation,
		summary: "List every revision of one thing"},
		func(ctx context.Context, caller token.Token, in *revisionsInput) (*response[List[org.Revision]], error) {
			list, err := a.service.Revisions(ctx, caller, org.Ref{Kind: org.Kind(in.Kind), ID: in.ID}, in.page())
			return respond(List[org.Revision]{orEmpty(list.Items), list.Next}), err
		})
}

func (a *server) apply(ctx context.Context, caller token.Token, in *struct{ Body Application }) (*response[Applied], error) {
	b := in.Body
	applied, err := a.service.Apply(ctx, caller, service.Application{Files: b.Files, Manner: b.manner(), Prune: b.Prune})
	return respond(viewApplied(applied, b.DryRun)), err
}

func viewApplied(applied service.Applied, dryRun bool) Applied {
	return Applied{
		DryRun: dryRun, Unchanged: applied.Unchanged, Warnings: each(applied.Warnings, fault.Detail.String),
		Changes: each(applied.Changes, func(c org.Change) Change { return Change{c.Action, c.Ref, c.Number, c.Fields} }),
	}
}
