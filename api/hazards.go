package api

import (
	"context"
	"net/http"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/token"
)

// Hazard is a danger that has an area, as it was last seen.
type Hazard struct {
	ID       string       `json:"id"`
	State    hazard.State `json:"state" enum:"active,ended,expired"`
	Number   int32        `json:"number" doc:"Its ID in a compact update."`
	Revision int          `json:"revision"`
	Type     hazard.Type  `json:"type"`
	Name     string       `json:"name,omitempty"`
	Source   string       `json:"source"`
	Ref      string       `json:"external_ref,omitempty" doc:"If its source is alert, the alert's id."`
	Drill    bool         `json:"drill"`
	Quiet    bool         `json:"quiet"`

	Location geo.Point     `json:"location"`
	Radius   float64       `json:"radius_m" doc:"Of the circle round location that holds all of it."`
	Circles  []geo.Circle  `json:"circles" nullable:"false"`
	Polygons []geo.Polygon `json:"polygons" nullable:"false"`
	Heading  float64       `json:"heading_deg"`
	Speed    float64       `json:"speed_mps"`
	Wind     float64       `json:"wind_mps,omitempty"`
	Observed time.Time     `json:"observed_at"`
	Expires  time.Time     `json:"expires"`
	EndedAt  time.Time     `json:"ended_at,omitzero" required:"false"`

	Track    []geo.Point    `json:"track" nullable:"false" doc:"Where it was seen before, oldest first."`
	Forecast []Prediction   `json:"forecast" nullable:"false" doc:"Where it is now and will be, while it moves."`
	Advice   []hazard.Count `json:"advice,omitempty" doc:"Only when one hazard is read."`
}

// Prediction is where a hazard's middle is expected to be.
type Prediction struct {
	At       time.Time `json:"at"`
	Location geo.Point `json:"location"`
}

func viewHazard(h *hazard.Hazard) Hazard {
	now := time.Now().UTC()
	v := Hazard{
		ID: h.ID, State: h.StateAt(now), Number: h.Number, Revision: h.Revision, Type: h.Type, Name: h.Name, Source: h.Source, Ref: h.Ref, Drill: h.Drill, Quiet: h.Quiet,
		Location: h.Center(), Radius: h.Extent(), Circles: orEmpty(h.Circles), Polygons: orEmpty(h.Polygons), Heading: h.Heading, Speed: h.Speed, Wind: h.Wind,
		Observed: h.Observed, Expires: h.Expires, EndedAt: h.EndedAt, Track: orEmpty(h.Track), Forecast: []Prediction{},
	}
	for _, at := range h.Forecast(now) {
		v.Forecast = append(v.Forecast, Prediction{at, h.Zone(at).Center()})
	}
	return v
}

// Advisee is somebody whom a hazard concerns, or has.
type Advisee struct {
	Person string         `json:"person"`
	Advice hazard.Counsel `json:"advice" nullable:"false"`
	Status hazard.Status  `json:"status" enum:"unsent,waiting,delivered,unreached"`
	ToldAt time.Time      `json:"told_at,omitzero" required:"false"`
}

func (a *server) hazardRoutes() {
	register(a, route{method: http.MethodPost, path: "/hazards", id: "report-hazard", action: policy.ReportHazard, status: http.StatusCreated,
		summary: "Report a hazard, or update the one that has the same external_ref"},
		func(ctx context.Context, caller token.Token, in *createInput[hazard.Report]) (*response[Hazard], error) {
			h, existed, err := a.service.ReportHazard(ctx, caller, in.Key, in.Body)
			if err != nil {
				return nil, err
			}
			return created(viewHazard(h), existed), nil
		})
	register(a, route{method: http.MethodPatch, path: "/hazards/{id}", id: "update-hazard", action: policy.ReportHazard,
		summary: "Update a hazard; 409 if something newer is known"},
		func(ctx context.Context, caller token.Token, in *updateInput[hazard.Report]) (*response[Hazard], error) {
			return respondHazard(a.service.UpdateHazard(ctx, caller, in.ID, in.Body))
		})
	register(a, route{method: http.MethodPost, path: "/hazards/{id}/end", id: "end-hazard", action: policy.ReportHazard,
		summary: "Say that a hazard is over, and tell those who had advice"},
		func(ctx context.Context, caller token.Token, in *actionInput[Closure]) (*response[Hazard], error) {
			return respondHazard(a.service.EndHazard(ctx, caller, in.ID, in.body().Reason))
		})
	register(a, route{method: http.MethodGet, path: "/hazards", id: "list-hazards", action: policy.ReadHazard, summary: "List hazards, newest first"},
		func(ctx context.Context, caller token.Token, in *struct {
			Paging
			State []string `query:"state" enum:"active,ended,expired" maxItems:"3" doc:"Comma-separated; all by default."`
		}) (*response[List[Hazard]], error) {
			list, err := a.service.Hazards(ctx, caller, each(in.State, func(s string) hazard.State { return hazard.State(s) }), in.page())
			return respond(listOf(list, viewHazard)), err
		})
	register(a, route{method: http.MethodGet, path: "/hazards/{id}", id: "get-hazard", action: policy.ReadHazard, summary: "Read a hazard"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[Hazard], error) {
			h, tally, err := a.service.Hazard(ctx, caller, in.ID)
			answer, err := respondHazard(h, err)
			if err == nil {
				answer.Body.Advice = tally
			}
			return answer, err
		})
	register(a, route{method: http.MethodGet, path: "/hazards/{id}/people", id: "list-advisees", action: policy.ReadHazard,
		summary: "List whom a hazard concerns, of those whose positions you may read"},
		func(ctx context.Context, caller token.Token, in *struct {
			ByID
			Paging
		}) (*response[List[Advisee]], error) {
			list, err := a.service.Advisees(ctx, caller, in.ID, in.page())
			return respond(listOf(list, func(p *hazard.Advisee) Advisee { return Advisee{p.Person, orEmpty(p.Counsel), p.Status, p.ToldAt} })), err
		})
}

func respondHazard(h *hazard.Hazard, err error) (*response[Hazard], error) {
	if err != nil {
		return nil, err
	}
	return respond(viewHazard(h)), nil
}
