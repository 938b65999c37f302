// Package service is the one way in. Each operation asks the access policy,
// validates, and then reads the store or changes it in one transaction. It never
// talks to Temporal: the outbox does that, and the custodian for histories.
package service

import (
	"encoding/json"
	"log/slog"

	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/channels"
	"github.com/tocsin/tocsin/internal/cluster"
	"github.com/tocsin/tocsin/internal/commandpost"
	"github.com/tocsin/tocsin/internal/custody"
	"github.com/tocsin/tocsin/internal/dissemination"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/fleet"
	"github.com/tocsin/tocsin/internal/gateway"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/link"
	"github.com/tocsin/tocsin/internal/metrics"
	"github.com/tocsin/tocsin/internal/navigation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/reception"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/subscription"
	"github.com/tocsin/tocsin/internal/token"
)

// Service holds what the operations need.
type Service struct {
	Store       *store.Store
	Policies    *policy.Host
	Planner     planner.Planner
	Links       link.Issuer
	Calendars   subscription.Calendars
	Alerts      *dissemination.Disseminator
	Gateway     *gateway.Gateway
	CommandPost *commandpost.Post
	Navigator   *navigation.Navigator
	Fleet       *fleet.Fleet
	Reception   *reception.Desk
	Channels    *channels.Board
	Custodian   *custody.Custodian
	Cluster     *cluster.Member
	Metrics     *metrics.Set
	// Backlog, if it is set, counts the orders that wait for Temporal.
	Backlog func() int
	// Provider is nil if people cannot sign in through OpenID Connect.
	Provider *Provider
	// ContactHosts are the hosts that people may name in their own contacts.
	ContactHosts org.Hosts
	// PushKey is the public key that a browser subscribes to notifications with.
	PushKey string
	// Warnings are what is known to be amiss with this process.
	Warnings []Warning
	// Stopping is closed when the server begins to stop, which ends long polls.
	Stopping <-chan struct{}
	Log      *slog.Logger

	monitor  monitor
	policies policyWork
	throttle account.Throttle
	refusals token.Refusals
}

// Page asks for part of a list.
type Page struct {
	After string
	Limit int
}

// List is part of a list. Next is the After of the following part, or empty at the end.
type List[T any] struct {
	Items []T
	Next  string
}

// paged cuts down items, of which one more than the limit was asked for.
func paged[T any](items []T, limit int, cursor func(T) string) List[T] {
	if len(items) <= limit {
		return List[T]{Items: items}
	}
	return List[T]{items[:limit], cursor(items[limit-1])}
}

// maxScanned bounds the work for one page of a list that the caller may mostly not see.
const maxScanned = 1000

// sift makes a page of what open shows, from up to one more than maxScanned ids.
func sift[T any](ids []string, limit int, open func(id string) (_ T, shown bool, _ error)) (list List[T], err error) {
	for i, id := range ids {
		if len(list.Items) == limit || i == maxScanned {
			list.Next = ids[i-1]
			break
		}
		item, shown, err := open(id)
		if err != nil {
			return list, err
		}
		if shown {
			list.Items = append(list.Items, item)
		}
	}
	return list, nil
}

// checkPerson refuses a request that does not name somebody who exists. does completes "say who".
func checkPerson(dir *org.Directory, person, does string) error {
	if person == "" {
		return fault.Field("person", "no person is named; say who %s", does)
	}
	if missing := dir.Missing(org.Ref{Kind: org.KindPerson, ID: person}); missing != "" {
		return fault.Field("person", "%s", missing)
	}
	return nil
}

// idempotencyKey scopes a key to its token, so that two senders cannot collide.
func idempotencyKey[T any](caller token.Token, action policy.Action, key string, request T) (store.IdempotencyKey, error) {
	if key == "" {
		return store.IdempotencyKey{}, nil
	}
	body, err := json.Marshal(request)
	return store.IdempotencyKey{Key: ident.Derive("key", caller.ID, string(action), key), Request: ident.Derive("req", string(body))}, err
}
