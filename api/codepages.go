package api

import (
	"context"
	"net/http"

	"github.com/tocsin/tocsin/internal/cmas"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/token"
)

// CodepageRef names a codepage.
type CodepageRef struct {
	ID    int    `json:"id"`
	State string `json:"state" enum:"general,regional"`
}

func viewCodepageRef(page *cmas.Codepage) CodepageRef {
	if page.ID == cmas.GeneralID {
		return CodepageRef{page.ID, "general"}
	}
	return CodepageRef{page.ID, "regional"}
}

func (a *server) codepageRoutes() {
	register(a, route{method: http.MethodGet, path: "/codepages", id: "list-codepages", action: policy.ReadCodepage,
		summary: "List the codepages that alerts are encoded with"},
		func(ctx context.Context, caller token.Token, _ *Paging) (*response[List[CodepageRef]], error) {
			if err := a.service.Authorise(ctx, caller, policy.ReadCodepage); err != nil {
				return nil, err
			}
			pages, err := a.service.Codepages(ctx)
			return respond(List[CodepageRef]{Items: each(pages, viewCodepageRef)}), err
		})
	register(a, route{method: http.MethodGet, path: "/codepages/{id}", id: "get-codepage", action: policy.ReadCodepage,
		summary: "Read all that a decoder needs of a codepage"},
		func(ctx context.Context, caller token.Token, in *struct {
			ID int `path:"id"`
		}) (*response[*cmas.Codepage], error) {
			if err := a.service.Authorise(ctx, caller, policy.ReadCodepage); err != nil {
				return nil, err
			}
			page, err := a.service.Codepage(ctx, in.ID)
			return respond(page), err
		})
	register(a, route{method: http.MethodPost, path: "/codepages", id: "add-codepage", action: policy.AddCodepage, status: http.StatusCreated,
		summary: "Generate a regional codepage from an XML schema; the same one again is a repeat"},
		func(ctx context.Context, caller token.Token, in *struct {
			RawBody []byte `contentType:"application/xml"`
		}) (*response[CodepageRef], error) {
			page, repeated, err := a.service.AddCodepage(ctx, caller, in.RawBody)
			if err != nil {
				return nil, err
			}
			return created(viewCodepageRef(page), repeated), nil
		})
}
