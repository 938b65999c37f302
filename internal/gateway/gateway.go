// Package gateway joins the emergency-response mesh to the workflows. Calls for help become
// escalations, agreement drafts an alert, and pages, answers and alerts cross in both directions.
//
// Whatever a node is told has been received is on disk first. What the gateway owes the mesh
// is worked out from the store, so a restart loses none of it.
package gateway

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/cluster"
	"github.com/tocsin/tocsin/internal/dissemination"
	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/reception"
	"github.com/tocsin/tocsin/internal/station"
	"github.com/tocsin/tocsin/internal/store"
)

// eventTimeout keeps a stuck store from holding up every later event. A call or an answer that it cuts short comes again.
const eventTimeout = 10 * time.Second

// ErrNoLink refuses what needs a radio.
var ErrNoLink = fault.New(fault.Conflict, "this server is not on the mesh; start it with --ern-link")

// Gateway is one server's node.
type Gateway struct {
	Name      string
	Store     *store.Store
	Policies  *policy.Host
	Alerts    *dissemination.Disseminator
	Reception *reception.Desk
	Cluster   *cluster.Member
	Log       *slog.Logger

	// station is nil if there is no link.
	station *station.Station

	mu sync.Mutex
	// awaited holds what is done when each letter on its way is delivered, or is given up.
	awaited map[ern.Ref]func(ctx context.Context, delivered bool) error

	chores
}

// Join makes the gateway a node on some links, which [Gateway.Run] opens.
func (g *Gateway) Join(ctx context.Context, links []string) error {
	terms, _, err := g.terms(ctx)
	if err != nil {
		return err
	}
	identity, err := g.identity(terms.Lifetime, time.Now())
	if err != nil {
		return err
	}
	g.awaited, g.rules, g.sending = map[ern.Ref]func(context.Context, bool) error{}, terms.Rules, map[string]posted{}
	g.spoken = map[detect.Disaster]time.Time{}
	g.station, err = station.New(identity, terms.Rules, links)
	return err
}

// terms asks the policy for the rules.
func (g *Gateway) terms(ctx context.Context) (terms policy.MeshResult, d contract.Decision, err error) {
	d, err = g.Policies.Mesh(ctx, policy.MeshInput{}, func(r *policy.MeshResult) error {
		terms = *r
		return nil
	})
	return terms, d, err
}

// Run serves the mesh until ctx ends.
func (g *Gateway) Run(ctx context.Context) {
	g.station.Run(ctx, func(ctx context.Context, e ern.Event) {
		limited, cancel := context.WithTimeout(ctx, eventTimeout)
		defer cancel()
		if err := g.handle(limited, e); err != nil && ctx.Err() == nil {
			g.Log.Error("cannot act on what came over the mesh", "error", err)
		}
	})
}

func (g *Gateway) handle(ctx context.Context, e ern.Event) error {
	switch e := e.(type) {
	case ern.Called:
		if stored, err := g.takeCall(ctx, e.Call, e.Ticket.Revision()); err != nil || !stored {
			return err
		}
		return g.confirm(e.Ticket)
	case ern.Answered:
		if err := g.takeAnswer(ctx, e); err != nil {
			return err
		}
		return g.confirm(e.Ticket)
	case ern.Delivered:
		return g.settle(ctx, e.Ref, true)
	case ern.Undelivered:
		return g.settle(ctx, e.Ref, false)
	case ern.Received:
		return g.takeMessage(ctx, e)
	case ern.Judged:
		return g.takeJudgement(ctx, e.Agreement)
	case ern.Reported:
		return g.takeAgreement(ctx, e.From.Name, e.Disaster, e.Confidence)
	}
	return nil
}

func (g *Gateway) confirm(t ern.Ticket) error {
	return g.station.Do(func(n *ern.Node, now time.Time) error { return n.Confirm(now, t) })
}

// mail has the node send a letter, and calls then once it is delivered or given up.
func (g *Gateway) mail(send func(*ern.Node, time.Time) (ern.Ref, error), then func(ctx context.Context, delivered bool) error) (ern.Ref, error) {
	g.mu.Lock() // or its delivery could overtake this
	defer g.mu.Unlock()
	ref, err := station.Ask(g.station, send)
	if err == nil {
		g.awaited[ref] = then
	}
	return ref, err
}

// recall stops a letter from being repeated, or waited for.
func (g *Gateway) recall(ref ern.Ref) {
	g.mu.Lock()
	defer g.mu.Unlock()
	delete(g.awaited, ref)
	_ = g.station.Do(func(n *ern.Node, _ time.Time) error { // which cannot fail
		n.Recall(ref)
		return nil
	})
}

func (g *Gateway) settle(ctx context.Context, ref ern.Ref, delivered bool) error {
	g.mu.Lock()
	then := g.awaited[ref]
	delete(g.awaited, ref)
	g.mu.Unlock()
	if then == nil {
		return nil
	}
	return then(ctx, delivered)
}

// View is the mesh as the gateway sees it.
type View struct {
	ern.Snapshot
	// Links is named apart in JSON from the snapshot's own.
	Links []station.Link `json:"station_links"`
}

func (g *Gateway) ownView() View { return View{g.station.Snapshot(), g.station.Links()} }

// Health returns how each link stands.
func (g *Gateway) Health() (all []page.Health) {
	for _, link := range g.station.Links() {
		all = append(all, link.Health)
	}
	return all
}

// refusal turns the node's into one that a user can be shown.
func refusal(err error) error {
	if err == nil || fault.KindOf(err) != 0 {
		return err
	}
	return fault.New(fault.Invalid, "%s", err)
}
