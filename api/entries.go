package api

import (
	"context"
	"net/http"
	"time"

	"github.com/tocsin/tocsin/internal/breadcrumb"
	"github.com/tocsin/tocsin/internal/commandpost"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/token"
)

// Responder is an entry: somebody's time inside a building. What comes from their mote is there only while they are inside.
type Responder struct {
	entry.Entry
	Latest   *entry.Reading         `json:"latest,omitempty"`
	Position *entry.Position        `json:"position,omitempty"`
	Chain    []breadcrumb.Neighbour `json:"chain,omitempty" doc:"Each relay on their way out, and how strongly the one before hears it. Node 0 is the base station."`
}

func viewEntry(s commandpost.Status) Responder {
	e := Responder{Entry: *s.Entry}
	if s.State == entry.Inside {
		e.Position = &s.Position
	}
	if s.Heard(s.Radio) {
		e.Latest, e.Chain = &s.Radio.Latest, s.Radio.Chain
	}
	return e
}

// Incident is what incident command has before it.
type Incident struct {
	Stations   []BaseStation `json:"stations" nullable:"false"`
	Inside     []Responder   `json:"inside" nullable:"false"`
	Strays     []entry.Mote  `json:"strays" nullable:"false" doc:"Motes that have been heard within a minute, and that nobody is logged in with."`
	StrayTexts []entry.Text  `json:"stray_texts" nullable:"false" doc:"The latest from such motes, within 12 hours."`
}

// BaseStation is where a breadcrumb network meets a server.
type BaseStation struct {
	entry.Station
	Working bool `json:"up"`
}

// Vitals are some of a responder's readings.
type Vitals struct {
	Items []entry.Reading `json:"items" nullable:"false"`
}

// ResponderText is a text for somebody who is inside.
type ResponderText struct {
	Text string `json:"text" doc:"Up to 280 bytes."`
}

// Evacuation orders responders out.
type Evacuation struct {
	Building string `json:"building,omitempty" doc:"Every building by default."`
}

// FloorPlan is one with its image.
type FloorPlan struct {
	entry.Plan
	Image []byte `json:"image"`
}

func (a *server) entryRoutes() {
	register(a, route{method: http.MethodPost, path: "/entries", id: "log-in", action: policy.CommandEntry, status: http.StatusCreated, summary: "Log a responder into a building"},
		func(ctx context.Context, caller token.Token, in *createInput[entry.Request]) (*response[Responder], error) {
			s, repeated, err := a.service.LogIn(ctx, caller, in.Key, in.Body)
			if err != nil {
				return nil, err
			}
			return created(viewEntry(s), repeated), nil
		})
	register(a, route{method: http.MethodPost, path: "/entries/{id}/leave", id: "log-out", action: policy.CommandEntry, summary: "Log a responder out"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[Responder], error) {
			return respondEntry(a.service.LogOut(ctx, caller, in.ID))
		})
	register(a, route{method: http.MethodGet, path: "/entries", id: "list-entries", action: policy.ReadEntry, summary: "List entries, newest first"},
		func(ctx context.Context, caller token.Token, in *struct {
			Paging
			State []string `query:"state" enum:"inside,out" maxItems:"2" doc:"Comma-separated; all by default."`
		}) (*response[List[Responder]], error) {
			list, err := a.service.Entries(ctx, caller, each(in.State, func(s string) entry.State { return entry.State(s) }), in.page())
			return respond(listOf(list, viewEntry)), err
		})
	register(a, route{method: http.MethodGet, path: "/entries/{id}", id: "get-entry", action: policy.ReadEntry, summary: "Read an entry"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[Responder], error) {
			return respondEntry(a.service.Entry(ctx, caller, in.ID))
		})
	register(a, route{method: http.MethodGet, path: "/entries/{id}/vitals", id: "list-vitals", action: policy.ReadEntry, summary: "List up to 1,000 of a responder's readings, oldest first"},
		func(ctx context.Context, caller token.Token, in *struct {
			ByID
			Since time.Time `query:"since" doc:"Only those after this."`
		}) (*response[Vitals], error) {
			readings, err := a.service.Vitals(ctx, caller, in.ID, in.Since, 1000)
			return respond(Vitals{orEmpty(readings)}), err
		})
	register(a, route{method: http.MethodPost, path: "/entries/{id}/texts", id: "text-responder", action: policy.CommandEntry, status: http.StatusCreated, summary: "Send a responder a text"},
		func(ctx context.Context, caller token.Token, in *struct {
			ByID
			Idempotent
			Body ResponderText
		}) (*response[entry.Text], error) {
			t, repeated, err := a.service.TextResponder(ctx, caller, in.Key, in.ID, in.Body.Text)
			return created(t, repeated), err
		})
	register(a, route{method: http.MethodGet, path: "/entries/{id}/texts", id: "list-entry-texts", action: policy.ReadEntry, summary: "List the latest 1,000 texts to and from a responder, newest first"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[List[entry.Text]], error) {
			texts, err := a.service.EntryTexts(ctx, caller, in.ID, 1000)
			return respond(List[entry.Text]{Items: orEmpty(texts)}), err
		})
	register(a, route{method: http.MethodPost, path: "/evacuations", id: "evacuate", action: policy.CommandEntry, summary: "Order out everybody who is inside, until each confirms; 409 if nobody is"},
		func(ctx context.Context, caller token.Token, in *struct{ Body *Evacuation }) (*response[List[Responder]], error) {
			var order Evacuation
			replace(&order, in.Body)
			ordered, err := a.service.Evacuate(ctx, caller, order.Building)
			return respond(List[Responder]{Items: each(ordered, func(e *entry.Entry) Responder { return Responder{Entry: *e} })}), err
		})
	register(a, route{method: http.MethodGet, path: "/incident-command", id: "get-incident", action: policy.ReadEntry, summary: "Read the base stations, and who is inside"},
		func(ctx context.Context, caller token.Token, _ *struct{}) (*response[Incident], error) {
			in, err := a.service.Incident(ctx, caller)
			stations := each(in.Stations, func(s entry.Station) BaseStation { return BaseStation{s, s.Up(time.Now())} })
			return respond(Incident{stations, each(in.Inside, viewEntry), orEmpty(in.Strays), orEmpty(in.StrayTexts)}), err
		})
}

func respondEntry(s commandpost.Status, err error) (*response[Responder], error) {
	if err != nil {
		return nil, err
	}
	return respond(viewEntry(s)), nil
}

func (a *server) floorPlanRoutes() {
	register(a, route{method: http.MethodPost, path: "/floor-plans", id: "upload-floor-plan", action: policy.KeepFloorPlans, maxBody: 2 * entry.MaxImage, summary: "Upload a floor's plan, in place of any that it has"},
		func(ctx context.Context, caller token.Token, in *struct{ Body entry.Upload }) (*response[entry.Plan], error) {
			p, err := a.service.UploadFloorPlan(ctx, caller, in.Body)
			return respond(p), err
		})
	register(a, route{method: http.MethodGet, path: "/floor-plans", id: "list-floor-plans", action: policy.ReadEntry, summary: "List floor plans"},
		func(ctx context.Context, caller token.Token, in *struct {
			Building string `query:"building" maxLength:"100"`
		}) (*response[List[entry.Plan]], error) {
			plans, err := a.service.FloorPlans(ctx, caller, in.Building)
			return respond(List[entry.Plan]{Items: orEmpty(plans)}), err
		})
	register(a, route{method: http.MethodGet, path: "/floor-plans/{id}", id: "get-floor-plan", action: policy.ReadEntry, summary: "Read a floor plan, with its image"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[FloorPlan], error) {
			p, image, err := a.service.FloorPlan(ctx, caller, in.ID)
			return respond(FloorPlan{p, image}), err
		})
	register(a, route{method: http.MethodPost, path: "/floor-plans/{id}/remove", id: "remove-floor-plan", action: policy.KeepFloorPlans, summary: "Remove a floor plan"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[entry.Plan], error) {
			p, err := a.service.RemoveFloorPlan(ctx, caller, in.ID)
			return respond(p), err
		})
}
