// Package api serves Tocsin over HTTP: the routes under /v1, their OpenAPI
// document, answer links and the health probes. It only translates; every
// decision is the service's.
package api

import (
	"context"
	"log/slog"
	"net/http"
	"path"
	"reflect"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"
	"golang.org/x/time/rate"

	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/token"
)

const (
	maxBody = 256 << 10
	// requestTimeout turns a stuck store into a prompt refusal.
	requestTimeout = 10 * time.Second
)

type server struct {
	service *service.Service
	huma    huma.API
	log     *slog.Logger
	rates   token.Rates
	readers *rate.Limiter // of the public routes
}

// New returns the handler for all routes. ready reports why a page could not be placed.
func New(s *service.Service, ready func(context.Context) error, log *slog.Logger) http.Handler {
	mux := http.NewServeMux()
	config := huma.DefaultConfig("Tocsin", "1")
	config.Info.Description = "Errors are RFC 9457 problem documents. Lists take limit and after, the previous page's next."
	config.CreateHooks, config.DocsPath, config.SchemasPath = nil, "", "" // the built-in viewer needs a CDN
	config.Components.Schemas = huma.NewMapRegistry("#/components/schemas/", schemaName)
	config.RejectUnknownQueryParameters = true
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{"token": {Type: "http", Scheme: "bearer"}}

	a := &server{service: s, huma: humago.New(mux, config), log: log, readers: rate.NewLimiter(publicPerSecond, publicBurst)}
	a.escalationRoutes()
	a.deskRoutes()
	a.directoryRoutes()
	a.edxlRoutes()
	a.overtimeRoutes()
	a.profileRoutes()
	a.positionRoutes()
	a.contactRoutes()
	a.accountRoutes()
	a.organisationRoutes()
	a.importRoutes()
	a.rosterRoutes()
	a.calendarRoutes(mux)
	a.timeoutRoutes()
	a.alertRoutes()
	a.codepageRoutes()
	a.hazardRoutes()
	a.adviceRoutes()
	a.hazardSourceRoutes(mux)
	a.taskRoutes()
	a.deviceRoutes()
	a.meshRoutes()
	a.entryRoutes()
	a.floorPlanRoutes()
	a.eventRoutes(mux)
	a.connectionRoutes()
	a.subscriberRoutes()
	a.drillRoutes()
	a.publicRoutes(mux)
	a.grantRoutes()
	a.recordRoutes()
	a.auditRoutes()
	a.policyRoutes()
	a.tokenRoutes()
	a.healthRoutes(ready)
	a.serverRoutes(mux)
	a.linkRoutes(mux)
	return a.frame(mux)
}

// schemaName tells apart the types of packages whose names, such as File and Report, only make sense with the package's.
func schemaName(t reflect.Type, hint string) string {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t == reflect.TypeFor[org.Device]() {
		return "DeviceEntry"
	}
	prefix := map[string]string{
		"rulebook": "Rulebook", "report": "Report", "policy": "Policy", "capalert": "CAP", "cmas": "CMAS", "device": "Device", "maintenance": "Maintenance",
		"hazard": "Hazard", "navigation": "Hazard", "roads": "Route", "ern": "Mesh", "mesh": "Mesh", "meshlink": "MeshLink", "station": "Mesh",
		"entry": "Entry", "breadcrumb": "Breadcrumb",
	}[path.Base(t.PkgPath())]
	return prefix + strings.TrimPrefix(huma.DefaultSchemaNamer(t, hint), prefix)
}

// route is an operation under /v1, and the action that the access policy is asked about.
type route struct {
	method, path string
	id, summary  string
	action       policy.Action
	status       int           // 200 if zero
	maxBody      int64         // maxBody if zero
	timeout      time.Duration // requestTimeout if zero
}

type response[T any] struct {
	Status int
	Body   T
}

func respond[T any](body T) *response[T] { return &response[T]{http.StatusOK, body} }

// created answers a creating request, which with the same key may be a repeat.
func created[T any](body T, repeated bool) *response[T] {
	if repeated {
		return respond(body)
	}
	return &response[T]{http.StatusCreated, body}
}

// register adds a route. There is no other way to add one under /v1, so none can lack the guard.
func register[In, Out any](a *server, r route, handle func(context.Context, token.Token, *In) (*Out, error)) {
	op := huma.Operation{
		Method: r.method, Path: "/v1" + r.path, OperationID: r.id, Summary: r.summary,
		Description:   "The access policy decides the action `" + string(r.action) + "`.",
		DefaultStatus: r.status, MaxBodyBytes: max(r.maxBody, maxBody), BodyReadTimeout: max(r.timeout, requestTimeout),
		Security:    []map[string][]string{{"token": {}}},
		Middlewares: huma.Middlewares{a.guard(r.action)},
	}
	huma.Register(a.huma, op, func(ctx context.Context, in *In) (*Out, error) {
		v := visitOf(ctx)
		v.handled = true
		ctx, cancel := context.WithTimeout(ctx, max(r.timeout, requestTimeout))
		defer cancel()
		out, err := handle(ctx, v.caller, in)
		if err != nil {
			return nil, a.problem(err)
		}
		return out, nil
	})
	if r.status == http.StatusCreated {
		responses := a.huma.OpenAPI().Paths[op.Path].Post.Responses
		responses["200"] = &huma.Response{Description: "Repeated with the same Idempotency-Key", Content: responses["201"].Content}
	}
}

// Paging is the query of every list.
type Paging struct {
	Limit int    `query:"limit" default:"100" minimum:"1" maximum:"1000"`
	After string `query:"after" maxLength:"100" doc:"The previous page's next."`
}

func (p Paging) page() service.Page { return service.Page{After: p.After, Limit: p.Limit} }

// List is one page of a list.
type List[T any] struct {
	Items []T    `json:"items" nullable:"false"`
	Next  string `json:"next" doc:"Empty on the last page."`
}

func listOf[From, To any](list service.List[From], view func(From) To) List[To] {
	return List[To]{each(list.Items, view), list.Next}
}

// each never returns nil, so that an empty list is [] and not null.
func each[From, To any](from []From, view func(From) To) []To {
	to := make([]To, len(from))
	for i, item := range from {
		to[i] = view(item)
	}
	return to
}

func orEmpty[T any](list []T) []T { return append([]T{}, list...) }

// ByID is the path of one thing.
type ByID struct {
	ID string `path:"id" maxLength:"100"`
}

// Idempotent is the header of every creating request.
type Idempotent struct {
	Key string `header:"Idempotency-Key" maxLength:"255" doc:"A repeat with the same key and token answers 200 with the same id."`
}
