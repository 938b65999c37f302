package api

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/navigation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/rulebook"
)

// submitted is the answer to a source's draft.
type submitted struct {
	Number int            `json:"number"`
	State  rulebook.State `json:"state"`
}

func (a *server) hazardSourceRoutes(mux *http.ServeMux) {
	add := a.sourceRoute(mux)
	add(http.MethodPost, "/events/hazards", "send-hazards", "Report or update hazards",
		fromHazardSource(a, hazard.MaxSize, func(ctx context.Context, source org.Source, body []byte) (List[navigation.Outcome], error) {
			outcomes, err := a.service.Navigator.Receive(ctx, source, body)
			if i := slices.IndexFunc(outcomes, func(o navigation.Outcome) bool { return o.Result == hazard.Refused }); i >= 0 && err == nil {
				err = fault.New(fault.Invalid, "report %d of %d was refused, although any others stand: %s", i+1, len(outcomes), outcomes[i].Reason)
			}
			return List[navigation.Outcome]{Items: outcomes}, err
		}))
	add(http.MethodPost, "/events/advice", "send-advice", "Submit a draft of the advice policy",
		fromHazardSource(a, maxBody, func(ctx context.Context, source org.Source, body []byte) (submitted, error) {
			var draft struct {
				Files []rulebook.File `json:"files"`
				Note  string          `json:"note"`
			}
			if err := json.Unmarshal(body, &draft); err != nil {
				return submitted{}, fault.New(fault.Invalid, `the body is not like {"files": [{"name": "advice.rego", "text": "…"}], "note": "…"}`)
			}
			p, err := a.service.SubmitAdvice(ctx, source, draft.Files, draft.Note)
			if err != nil {
				return submitted{}, err
			}
			return submitted{p.Number, p.State}, nil
		}))
}

func fromHazardSource[T any](a *server, most int64, take func(context.Context, org.Source, []byte) (T, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), requestTimeout)
		defer cancel()
		var body []byte
		var answer T
		source, err := a.service.HazardSource(ctx, sourceKey(r))
		if err == nil {
			body, err = readEvents(w, r, most)
		}
		if err == nil {
			answer, err = take(ctx, source, body)
		}
		if err != nil {
			a.problem(err).write(w)
			return
		}
		writeJSON(w, http.StatusAccepted, "application/json", answer)
	}
}
