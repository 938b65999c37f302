package api

import (
	"cmp"
	"context"
	"net/http"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/token"
)

// TestRequest names a stored contact of a person or of a role.
type TestRequest struct {
	Person  string `json:"person,omitempty" maxLength:"200" doc:"Give this or role. By default the token's owner."`
	Role    string `json:"role,omitempty" maxLength:"200"`
	Contact string `json:"contact,omitempty" maxLength:"500" doc:"By default the first."`
}

// Sighting is where somebody is now.
type Sighting struct {
	Location geo.Point `json:"location"`
	Accuracy float64   `json:"accuracy_m,omitempty" minimum:"0"`
	Heading  *float64  `json:"heading_deg,omitempty" doc:"Clockwise from north. Without it, the course is worked out from the position before."`
	Speed    float64   `json:"speed_mps,omitempty"`
	For      string    `json:"for,omitempty" maxLength:"20" example:"8h" doc:"Starts sharing for that long, at most 24h. Without it, only a position that is being shared moves."`
}

func (s Sighting) course() *geo.Course {
	if s.Heading == nil {
		return nil
	}
	return &geo.Course{Heading: *s.Heading, Speed: s.Speed}
}

// Sharing says whether somebody shares their position.
type Sharing struct {
	Shared   bool          `json:"shared"`
	Position *geo.Position `json:"position,omitempty"`
}

// updateInput is a POST to one thing that needs a body.
type updateInput[T any] struct {
	ByID
	Body T
}

func (a *server) profileRoutes() {
	register(a, route{method: http.MethodGet, path: "/people/{id}/profile", id: "get-profile", action: policy.ReadProfile,
		summary: "Read a person's contacts and capabilities"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[service.Profile], error) {
			p, err := a.service.Profile(ctx, caller, in.ID)
			return respond(p), err
		})
	register(a, route{method: http.MethodPost, path: "/people/{id}/profile", id: "save-profile", action: policy.EditProfile,
		summary: "Replace a person's contacts and capabilities"},
		func(ctx context.Context, caller token.Token, in *updateInput[service.Profile]) (*response[Applied], error) {
			applied, err := a.service.SaveProfile(ctx, caller, in.ID, in.Body)
			return respond(viewApplied(applied, false)), err
		})
}

func (a *server) positionRoutes() {
	register(a, route{method: http.MethodGet, path: "/people/{id}/position", id: "get-position", action: policy.ReadPosition,
		summary: "Read where a person is, if they share that"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[Sharing], error) {
			p, shared, err := a.service.Position(ctx, caller, in.ID)
			if !shared {
				return respond(Sharing{}), err
			}
			return respond(Sharing{true, &p}), err
		})
	register(a, route{method: http.MethodPost, path: "/people/{id}/position", id: "share-position", action: policy.SharePosition,
		summary: "Share a position, or move one that is shared"},
		func(ctx context.Context, caller token.Token, in *updateInput[Sighting]) (*response[Sharing], error) {
			length, err := time.ParseDuration(cmp.Or(in.Body.For, "0s"))
			if err != nil {
				length = -1 // the service refuses it, once it has asked the access policy
			}
			p, err := a.service.SharePosition(ctx, caller, in.ID, service.Sighting{Point: in.Body.Location, Accuracy: in.Body.Accuracy, Course: in.Body.course(), For: length})
			return respond(Sharing{true, &p}), err
		})
	register(a, route{method: http.MethodPost, path: "/people/{id}/position/stop", id: "hide-position", action: policy.SharePosition,
		summary: "Stop sharing a position, and delete it"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[Sharing], error) {
			return respond(Sharing{}), a.service.HidePosition(ctx, caller, in.ID)
		})
}

func (a *server) contactRoutes() {
	register(a, route{method: http.MethodPost, path: "/contact-tests", id: "test-contact", action: policy.TestContact,
		summary: "Send a harmless message to one contact", status: http.StatusCreated},
		func(ctx context.Context, caller token.Token, in *createInput[TestRequest]) (*response[service.ContactTest], error) {
			of := org.Ref{Kind: org.KindPerson, ID: cmp.Or(in.Body.Person, caller.Person)}
			if in.Body.Role != "" && in.Body.Person == "" {
				of = org.Ref{Kind: org.KindRole, ID: in.Body.Role}
			}
			t, repeated, err := a.service.TestContact(ctx, caller, in.Key, of, in.Body.Contact)
			return created(t, repeated), err
		})
	register(a, route{method: http.MethodGet, path: "/contact-tests/{id}", id: "get-contact-test", action: policy.TestContact,
		summary: "Read what became of a test"},
		func(ctx context.Context, caller token.Token, in *ByID) (*response[service.ContactTest], error) {
			t, err := a.service.ContactTest(ctx, caller, in.ID)
			return respond(t), err
		})
	register(a, route{method: http.MethodGet, path: "/roster/sheet", id: "get-call-sheet", action: policy.ReadContacts,
		summary: "Read the ladders with everybody's numbers, by default for three days"},
		func(ctx context.Context, caller token.Token, in *coverageInput) (*response[service.CallSheet], error) {
			sheet, err := a.service.CallSheet(ctx, caller, in.Role, in.window())
			return respond(sheet), err
		})
}
