package service

import (
	"context"

	"github.com/tocsin/tocsin/internal/bulletin"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/token"
)

// Subscribers lists how each stands, by id.
func (s *Service) Subscribers(ctx context.Context, caller token.Token, p Page) (list List[bulletin.SubscriberHealth], _ error) {
	if err := s.Authorise(ctx, caller, policy.ReadHealth); err != nil {
		return list, err
	}
	dir, err := s.Store.Directory(ctx)
	if err != nil {
		return list, err
	}
	var all []bulletin.SubscriberHealth
	for _, subscriber := range dir.Subscribers() {
		if subscriber.ID <= p.After || len(all) > p.Limit {
			continue
		}
		h, err := bulletin.Health(ctx, s.Store, subscriber)
		if err != nil {
			return list, err
		}
		all = append(all, h)
	}
	return paged(all, p.Limit, func(h bulletin.SubscriberHealth) string { return h.ID }), nil
}
