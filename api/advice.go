package api

import (
	"cmp"
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/navigation"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/roads"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/token"
)

// AdviceRequest is somebody's circumstances. They are not stored.
type AdviceRequest struct {
	Location geo.Point `json:"location"`
	Moving   bool      `json:"moving,omitempty"`
	geo.Course
	Destination *geo.Point `json:"destination,omitempty"`
	ArriveBy    time.Time  `json:"arrive_by,omitzero" required:"false" doc:"Makes the destination an appointment."`
	Walking     bool       `json:"walking,omitempty"`
	Drill       bool       `json:"drill,omitempty" doc:"Count the hazards that are drills too."`
}

// Guidance is what somebody should do.
type Guidance struct {
	Advice  []Advice       `json:"advice" nullable:"false" doc:"The most pressing first."`
	Reroute bool           `json:"reroute" doc:"A hazard is in the usual way to the destination."`
	Blocked bool           `json:"blocked" doc:"There is no safe way there now."`
	Delay   int            `json:"delay_s" doc:"What the hazards add to the journey, by going round or by waiting."`
	Route   *roads.Feature `json:"route,omitempty" doc:"With a map: a safe way to the destination, or else out of the hazard that they are in."`
	NoRoute string         `json:"no_route,omitempty" doc:"Why there is none to the destination, although there is a map."`
}

// Advice is one thing to do about one hazard.
type Advice struct {
	ID        string           `json:"id"`
	Text      string           `json:"text"`
	Urgent    bool             `json:"urgent"`
	Stay      bool             `json:"stay" doc:"They should not travel, whatever route there is."`
	Hazard    string           `json:"hazard"`
	Title     string           `json:"title" doc:"The hazard's."`
	Drill     bool             `json:"drill"`
	Situation hazard.Situation `json:"situation"`
}

func viewGuidance(g navigation.Guidance) Guidance {
	v := Guidance{Advice: []Advice{}, Reroute: g.Reroute()}
	for _, c := range g.Concerns {
		for _, a := range c.Counsel {
			v.Advice = append(v.Advice, Advice{a.ID, a.Text, a.Tell == hazard.Urgently, a.Stay, c.ID, c.Title(), c.Drill, c.Situation})
		}
	}
	if route := g.Route(); route != nil {
		v.Route = new(route.Feature())
	}
	if j := g.Journey; j != nil {
		if v.Blocked, v.Delay = j.Blocked, int(max(0, j.Takes-j.Usual).Seconds()); j.Refusal != nil {
			v.NoRoute = j.Refusal.Error()
		}
	}
	return v
}

// Map is what the server's map covers.
type Map struct {
	SouthWest geo.Point `json:"south_west"`
	NorthEast geo.Point `json:"north_east"`
	Segments  int       `json:"segments"`
	Credit    string    `json:"credit,omitempty"`
}

type routeInput struct {
	From    string   `query:"from" required:"true" maxLength:"60" example:"38.88,-77.17"`
	To      string   `query:"to" required:"true" maxLength:"60"`
	Blocks  []string `query:"eblocks,explode" maxItems:"100" doc:"Areas to keep out of beside the hazards, like 38.9,-77.2,500m. Repeat it, or put | between."`
	Walking bool     `query:"walking"`
	Drill   bool     `query:"drill" doc:"Keep out of the hazards that are drills too."`
}

func modeOf(walking bool) roads.Mode {
	if walking {
		return roads.Walk
	}
	return roads.Drive
}

func (in routeInput) request() (roads.Request, error) {
	var wrong fault.Problems
	from, errFrom := roads.ParsePoint(in.From)
	to, errTo := roads.ParsePoint(in.To)
	wrong.Unless(errFrom == nil, "from", "%v", errFrom)
	wrong.Unless(errTo == nil, "to", "%v", errTo)
	r := roads.Request{From: from, To: to, Mode: modeOf(in.Walking)}
	for _, text := range strings.FieldsFunc(strings.Join(in.Blocks, "|"), func(c rune) bool { return c == '|' }) {
		block, err := roads.ParseBlock(text)
		wrong.Unless(err == nil, "eblocks", "%v", err)
		r.Avoid = append(r.Avoid, roads.Avoid{Name: text, Zone: geo.Zone{Circles: []geo.Circle{block}}})
	}
	wrong.Unless(len(r.Avoid) <= 100, "eblocks", "there are more than 100")
	return r, wrong.Err()
}

func (a *server) adviceRoutes() {
	register(a, route{method: http.MethodPost, path: "/advice", id: "ask-advice", action: policy.AskAdvice, summary: "Ask what somebody at a place should do"},
		func(ctx context.Context, caller token.Token, in *struct{ Body AdviceRequest }) (*response[Guidance], error) {
			r := in.Body
			g, err := a.service.Advise(ctx, caller, navigation.Enquiry{
				At: r.Location, Course: r.Course, Moving: r.Moving || r.Speed > 0, Destination: r.Destination, ArriveBy: r.ArriveBy, Mode: modeOf(r.Walking), Drills: r.Drill,
			})
			return respond(viewGuidance(g)), err
		})
	register(a, route{method: http.MethodGet, path: "/routes", id: "find-route", action: policy.AskAdvice,
		summary: "Find a way round the hazards, as GeoJSON; 409 if there is no safe one"},
		func(ctx context.Context, caller token.Token, in *routeInput) (*response[roads.Feature], error) {
			request, invalid := in.request()
			if err := cmp.Or(a.service.Authorise(ctx, caller, policy.AskAdvice), invalid); err != nil {
				return nil, err
			}
			found, err := a.service.Route(ctx, caller, request, in.Drill)
			if err != nil {
				return nil, err
			}
			return respond(found.Feature()), nil
		})
	register(a, route{method: http.MethodGet, path: "/map", id: "get-map", action: policy.AskAdvice, summary: "Read what the map covers; 409 if there is none"},
		func(ctx context.Context, caller token.Token, _ *struct{}) (*response[Map], error) {
			m := a.service.Roads()
			if err := a.service.Authorise(ctx, caller, policy.AskAdvice); err != nil || m == nil {
				return nil, cmp.Or[error](err, service.ErrNoMap)
			}
			southWest, northEast := m.Bounds()
			return respond(Map{southWest, northEast, m.Segments(), m.Credit()}), nil
		})
	register(a, route{method: http.MethodGet, path: "/people/{id}/advice", id: "get-advice", action: policy.ReadPosition,
		summary: "Read a person's advice, by their position and, for themselves, their calendar; 409 if it is not known where they are"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[Guidance], error) {
			g, err := a.service.GuidanceFor(ctx, caller, in.ID)
			if err == nil && g.Enquiry == nil {
				err = fault.New(fault.Conflict, "it is not known where %s is: they share no position, and have no usual location", in.ID)
			}
			return respond(viewGuidance(g.Guidance)), err
		})
	register(a, route{method: http.MethodGet, path: "/people/{id}/journeys", id: "get-journeys", action: policy.SharePosition,
		summary: "Read whether a person shares a calendar, and gets compact updates"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[service.Journeys], error) {
			j, err := a.service.Journeys(ctx, caller, in.ID)
			return respond(j), err
		})
	register(a, route{method: http.MethodPatch, path: "/people/{id}/journeys", id: "share-journeys", action: policy.SharePosition, timeout: 30 * time.Second,
		summary: "Share a calendar, or subscribe to compact updates"},
		func(ctx context.Context, caller token.Token, in *updateInput[service.JourneyChoices]) (*response[service.Journeys], error) {
			j, err := a.service.ShareJourneys(ctx, caller, in.ID, in.Body)
			return respond(j), err
		})
}
