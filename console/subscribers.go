package console

import (
	"context"

	"github.com/tocsin/tocsin/internal/bulletin"
)

const subscribersPath = "/subscribers"

func (c *console) subscriberRoutes() { c.get(subscribersPath, listSubscribers) }

type subscribersPage struct {
	frame
	Rows []bulletin.SubscriberHealth
	Next string
}

func listSubscribers(ctx context.Context, v *visit) error {
	return showLive(ctx, v, "subscribers", feed{polled: true}, func(ctx context.Context) (*subscribersPage, error) {
		list, err := v.service.Subscribers(ctx, v.Token, v.paging())
		return &subscribersPage{frame{Title: "Subscribers", Section: subscribersPath}, list.Items, v.nextPage(list.Next)}, err
	})
}
