package api

import (
	"context"
	"net/http"

	"github.com/tocsin/tocsin/internal/bulletin"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/token"
)

func (a *server) subscriberRoutes() {
	register(a, route{method: http.MethodGet, path: "/subscribers/health", id: "list-subscribers", action: policy.ReadHealth,
		summary: "List how far each subscriber has been told"},
		func(ctx context.Context, caller token.Token, in *Paging) (*response[List[bulletin.SubscriberHealth]], error) {
			list, err := a.service.Subscribers(ctx, caller, in.page())
			return respond(List[bulletin.SubscriberHealth]{orEmpty(list.Items), list.Next}), err
		})
}
