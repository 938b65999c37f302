package gateway

import (
	"cmp"
	"context"
	"errors"
	"reflect"
	"sync"
	"time"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/mesh"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	// lookEvery catches what another node of the server has written.
	lookEvery   = 3 * time.Second
	reviewEvery = 10 * time.Second
	// answerable is how long after a page its answer is still understood.
	answerable = 8 * 24 * time.Hour
)

// chores is what [Gateway.Tend] remembers.
type chores struct {
	rules            ern.Rules
	policies         *policy.Set
	commits          int64
	looked, reviewed time.Time
	ruled            time.Time
	resumed          bool

	speaking sync.Mutex
	// spoken holds when each word that has been spread ends.
	spoken map[detect.Disaster]time.Time

	posting sync.Mutex
	// sending holds the letters that are on their way, by what they are about.
	sending map[string]posted
}

type posted struct {
	ern.Ref
	// says tells one letter about a thing from another.
	says string
}

// Tend sends the mesh what the store says that it is owed. It is for one goroutine.
func (g *Gateway) Tend(ctx context.Context) (err error) {
	now := time.Now()
	if !g.resumed {
		err = cmp.Or(g.resumeAlerts(ctx), g.doubtAnswers(ctx))
		g.resumed = err == nil
	}
	if policies := g.Policies.Current(); policies != g.policies || now.Sub(g.reviewed) > reviewEvery {
		g.reviewed, g.policies, err = now, policies, cmp.Or(err, g.review(ctx, now))
	}
	if commits := g.Store.Commits(); commits != g.commits || now.Sub(g.looked) > lookEvery {
		g.looked, g.commits, err = now, commits, errors.Join(err, g.SpreadWords(ctx), g.answerCalls(ctx), g.sendMessages(ctx))
	}
	return err
}

// review keeps the rules in step with the policy, and the certificates alive.
func (g *Gateway) review(ctx context.Context, now time.Time) error {
	terms, d, err := g.terms(ctx)
	if err != nil {
		return err
	}
	if changed := !reflect.DeepEqual(terms.Rules, g.rules); changed || now.Sub(g.ruled) > 24*time.Hour { // they lapse, like any notice
		err = g.station.Do(func(n *ern.Node, now time.Time) error { return n.SetRules(now, terms.Rules) })
		err = cmp.Or(err, g.Store.Write(ctx, func(tx *store.Tx) error {
			if changed {
				tx.Audit(audit.Entry{Actor: audit.System, Kind: "mesh.ruled", Subject: mesh.Subject, Data: d, Text: "The mesh is being sent new rules."})
			}
			return cmp.Or(tx.Heed(ctx, d), tx.ForgetMeshPages(ctx, now.Add(-answerable)))
		}))
		if err == nil {
			g.rules, g.ruled = terms.Rules, now
		}
	}
	return cmp.Or(err, g.renew(ctx, terms.Lifetime, now))
}

// dispatch sends a letter about something, unless one that says the same is on its way, and stores what
// delivered does once it has arrived. One that cannot be sent now, or is given up, is sent at a later look.
func (g *Gateway) dispatch(about, says string, send func(*ern.Node, time.Time) (ern.Ref, error), delivered func(context.Context, *store.Tx) error) {
	g.posting.Lock()
	defer g.posting.Unlock()
	if last, underway := g.sending[about]; underway && last.says == says {
		return
	} else if underway {
		g.recall(last.Ref)
	}
	delete(g.sending, about)
	ref, err := g.mail(send, func(ctx context.Context, arrived bool) (err error) {
		if arrived {
			err = g.Store.Write(ctx, func(tx *store.Tx) error { return delivered(ctx, tx) })
		}
		g.posting.Lock()
		defer g.posting.Unlock()
		if g.sending[about].says == says {
			delete(g.sending, about)
		}
		return err
	})
	if err == nil {
		g.sending[about] = posted{ref, says}
	}
}

func (g *Gateway) underway(about string) bool {
	g.posting.Lock()
	defer g.posting.Unlock()
	_, underway := g.sending[about]
	return underway
}

func (g *Gateway) abandon(about string) {
	g.posting.Lock()
	defer g.posting.Unlock()
	if last, underway := g.sending[about]; underway {
		g.recall(last.Ref)
		delete(g.sending, about)
	}
}
