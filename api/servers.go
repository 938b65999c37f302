package api

import (
	"context"
	"net/http"
	"time"

	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/token"
)

// Server is one node of the installation.
type Server struct {
	Name     string     `json:"name"`
	State    node.State `json:"state" enum:"up,down,stopped"`
	Leads    bool       `json:"leads" doc:"It does the chores that only one node may."`
	Version  string     `json:"version"`
	Started  time.Time  `json:"started_at"`
	Seen     time.Time  `json:"seen_at"`
	Troubles []string   `json:"troubles" nullable:"false" doc:"Its connectors that are down."`
}

func viewServer(n node.Node) Server {
	return Server{n.Name, n.State, n.Leads, n.Version, n.Started, n.Seen, each(n.Troubles(), func(h page.Health) string { return h.Name + ": " + h.Trouble })}
}

func (a *server) serverRoutes(mux *http.ServeMux) {
	register(a, route{method: http.MethodGet, path: "/servers", id: "list-servers", action: policy.ReadHealth, summary: "List the installation's servers"},
		func(ctx context.Context, caller token.Token, _ *struct{}) (*response[List[Server]], error) {
			all, err := a.service.Nodes(ctx, caller)
			return respond(List[Server]{Items: each(all, viewServer)}), err
		})
	if a.service.Metrics == nil {
		return
	}
	metrics := a.service.Metrics.Handler()
	mux.HandleFunc("GET /metrics", func(w http.ResponseWriter, r *http.Request) {
		caller, err := a.admit(r)
		if err == nil {
			err = a.service.Authorise(r.Context(), caller, policy.ReadHealth)
		}
		if err != nil {
			a.problem(err).write(w)
			return
		}
		metrics.ServeHTTP(w, r)
	})
}
