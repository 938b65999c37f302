package api

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/service"
)

// Problem is an RFC 9457 problem document.
type Problem struct {
	huma.ErrorModel
	// State and AcceptedBy tell somebody who answered too late where things stand.
	State      string `json:"state,omitempty"`
	AcceptedBy string `json:"accepted_by,omitempty"`
}

var statuses = map[fault.Kind]int{
	fault.Invalid:         http.StatusUnprocessableEntity,
	fault.Unauthenticated: http.StatusUnauthorized,
	fault.Forbidden:       http.StatusForbidden,
	fault.NotFound:        http.StatusNotFound,
	fault.Conflict:        http.StatusConflict,
	fault.Expired:         http.StatusGone,
	fault.Throttled:       http.StatusTooManyRequests,
	fault.Overloaded:      http.StatusServiceUnavailable,
}

func newProblem(status int, detail string) *Problem {
	return &Problem{ErrorModel: huma.ErrorModel{Status: status, Title: http.StatusText(status), Detail: detail}}
}

// problem is the one place where errors become responses. What is not a refusal
// is logged and not shown.
func (a *server) problem(err error) *Problem {
	refusal, ok := errors.AsType[*fault.Error](err)
	if !ok {
		if !errors.Is(err, context.Canceled) {
			a.log.Error("a request failed", "error", err)
		}
		return newProblem(http.StatusServiceUnavailable, "Tocsin could not complete the request. Try again, or use your manual procedure.")
	}
	p := newProblem(statuses[refusal.Kind], refusal.Message)
	for _, d := range refusal.Details {
		p.Errors = append(p.Errors, &huma.ErrorDetail{Location: d.Location, Message: d.Message})
	}
	if late, ok := errors.AsType[*service.TooLate](err); ok {
		p.State, p.AcceptedBy = late.State, late.AcceptedBy
	}
	return p
}

func (p *Problem) write(w http.ResponseWriter) {
	switch p.Status {
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", "Bearer")
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		w.Header().Set("Retry-After", "1")
	}
	writeJSON(w, p.Status, "application/problem+json", p)
}

func writeJSON[T any](w http.ResponseWriter, status int, contentType string, body T) {
	w.Header().Set("Content-Type", contentType)
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) //nolint:errchkjson // it fails only if the caller has gone
}

// frame sets the headers of every response, and makes problems of unknown routes.
func (a *server) frame(mux *http.ServeMux) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		if _, pattern := mux.Handler(r); pattern != "" {
			mux.ServeHTTP(w, r)
			return
		}
		p := newProblem(http.StatusNotFound, "there is no such route; /openapi.json lists them")
		for _, method := range []string{http.MethodGet, http.MethodPost} {
			if _, pattern := mux.Handler(&http.Request{Method: method, URL: r.URL, Host: r.Host}); pattern != "" {
				w.Header().Add("Allow", method)
				p = newProblem(http.StatusMethodNotAllowed, "this route does not take "+r.Method)
			}
		}
		p.write(w)
	})
}
