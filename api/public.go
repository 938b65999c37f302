package api

import (
	"bytes"
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/tocsin/tocsin/internal/capfeed"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/service"
)

// All readers of the public routes share one limit, so that they cannot hold up a page.
const publicPerSecond, publicBurst = 100, 500

func (a *server) publicRoutes(mux *http.ServeMux) {
	a.public(mux, &huma.Operation{Path: service.PublicFeedPath, OperationID: "read-public-feed", Summary: "Read the Atom feed of our public alerts, without a token"},
		"application/atom+xml", func(ctx context.Context, _ *http.Request) ([]byte, error) { return a.service.PublicFeed(ctx) })
	a.public(mux, &huma.Operation{
		Path: service.PublicAlertPath + "{file}", OperationID: "read-public-alert", Summary: "Read a public alert as CAP 1.2, without a token",
		Parameters: []*huma.Param{{Name: "file", In: "path", Required: true, Schema: &huma.Schema{Type: "string"}}},
	}, capfeed.MediaType, func(ctx context.Context, r *http.Request) ([]byte, error) {
		return a.service.PublicAlert(ctx, strings.TrimSuffix(r.PathValue("file"), ".xml"))
	})
}

// public adds a route that anybody may read, from any site.
func (a *server) public(mux *http.ServeMux, op *huma.Operation, mediaType string, read func(context.Context, *http.Request) ([]byte, error)) {
	op.Method, op.Responses = http.MethodGet, map[string]*huma.Response{"200": {Description: mediaType}, "304": {Description: "Unchanged since If-None-Match"}}
	a.huma.OpenAPI().AddOperation(op)
	mux.HandleFunc("GET "+op.Path, func(w http.ResponseWriter, r *http.Request) {
		if !a.readers.Allow() {
			newProblem(http.StatusTooManyRequests, "the public feed is being read too often").write(w)
			return
		}
		ctx, cancel := context.WithTimeout(r.Context(), requestTimeout)
		defer cancel()
		content, err := read(ctx, r)
		if err != nil {
			a.problem(err).write(w)
			return
		}
		h := w.Header()
		h.Set("Content-Type", mediaType+"; charset=utf-8")
		h.Set("Cache-Control", "public, no-cache")
		h.Set("Access-Control-Allow-Origin", "*")
		h.Set("ETag", `"`+ident.Derive("v", string(content))+`"`)
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
	})
}
