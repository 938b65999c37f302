package service

import (
	"context"
	"reflect"
	"slices"

	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/timeout"
	"github.com/tocsin/tocsin/internal/token"
)

const (
	// maxShown is the most open escalations on one board.
	maxShown = 300
	// maxRemembered bounds the verdicts that one open page keeps.
	maxRemembered = 20_000
)

// Lookout is one open page's view of what is going on. A policy's answer depends
// only on its input, so it remembers those that it has had from the policies in
// force. The zero value is ready to use, by one goroutine.
type Lookout struct {
	policies *policy.Set
	actor    policy.Actor
	verdicts map[question]bool
	// alarmed means that the alarm for a failing policy has been raised.
	alarmed bool
}

type question struct {
	action   policy.Action
	resource string
}

// look is one reading of the situation by one caller. Once it has an error, or
// the organisation's access policy has failed, it allows only what it remembers.
type look struct {
	*situation
	allows  func(policy.Action, policy.Resource, string) bool
	err     error
	failure string
}

func (s *Service) look(ctx context.Context, caller token.Token, l *Lookout) (*look, error) {
	now, err := s.monitor.read(ctx, s.Store, s.Reaches)
	if err != nil {
		return nil, err
	}
	actor, policies := actorOf(caller, now.dir), s.Policies.Current()
	if policies != l.policies || len(l.verdicts) > maxRemembered || !reflect.DeepEqual(actor, l.actor) {
		*l = Lookout{policies: policies, actor: actor, verdicts: map[question]bool{}, alarmed: l.alarmed && policies == l.policies}
	}
	k := &look{situation: now}
	k.allows = func(action policy.Action, resource policy.Resource, key string) bool {
		allowed, known := l.verdicts[question{action, key}]
		if known || k.err != nil || k.failure != "" {
			return allowed
		}
		r, err := s.ruleIn(ctx, caller, now.dir, action, resource)
		if k.err, k.failure = err, r.decision.Failure; k.err == nil && k.failure == "" {
			l.verdicts[question{action, key}] = r.Allow
		}
		return r.Allow
	}
	return k, nil
}

func (k *look) may(action policy.Action) bool { return k.allows(action, policy.Resource{}, "") }

// visible returns up to limit items that the caller may see, and whether there are more.
func visible[T any](k *look, action policy.Action, all []guarded[T], limit int) (items []T, more bool) {
	for _, g := range all {
		if !k.allows(action, g.resource, g.key) {
			continue
		}
		if len(items) == limit {
			return items, true
		}
		items = append(items, g.item)
	}
	return items, false
}

// Board is what one caller may see of what is going on. Its items are shared and
// must not be changed. One that is the same pointer as before has not changed.
type Board struct {
	Names Names
	// Dispatches means that the caller may see escalations at all. More means that too many are open to show.
	Dispatches, More bool
	// Blind means that the access policy is failing, so anything may be missing.
	Blind       bool
	Escalations []*escalation.Escalation // most urgent first
	Timeouts    []*timeout.Timeout
	// Alerts leave out those from feeds that concern nobody.
	Alerts []*alert.Alert
	OnCall []*OnCall
	Health
}

// Board returns what is going on now.
func (s *Service) Board(ctx context.Context, caller token.Token, l *Lookout) (Board, error) {
	k, err := s.look(ctx, caller, l)
	if err != nil {
		return Board{}, err
	}
	b := Board{Names: Names{k.dir}, Dispatches: k.may(policy.ListEscalations)}
	if b.Dispatches {
		b.Escalations, b.More = visible(k, policy.ReadEscalation, k.escalations, maxShown)
	}
	if k.may(policy.ListTimeouts) {
		b.Timeouts, _ = visible(k, policy.ReadTimeout, k.timeouts, maxShown)
	}
	if k.may(policy.ListAlerts) {
		idle := func(a guarded[*alert.Alert]) bool {
			return a.item.Origin == alert.Polled && a.item.State == alert.Active && a.item.Tally.Targeted == 0
		}
		b.Alerts, _ = visible(k, policy.ReadAlert, slices.DeleteFunc(slices.Clone(k.alerts), idle), maxShown)
	}
	b.OnCall, _ = visible(k, policy.ReadRoster, k.onCall, len(k.onCall))
	if k.may(policy.ReadHealth) {
		b.Health = Health{Warnings: s.warnings(k.dir), Alarms: slices.Clone(k.alarms)}
		for _, e := range k.alarming {
			for i, a := range b.Alarms {
				if a.Subject == e.item.ID && !k.allows(policy.ReadEscalation, e.resource, e.key) {
					b.Alarms[i].Summary = screenedAlarm
				}
			}
		}
	}
	if b.Blind = k.failure != ""; b.Blind && !l.alarmed && k.err == nil {
		k.err = s.Store.Write(ctx, func(tx *store.Tx) error {
			return tx.RaiseAlarm(ctx, alarm.PolicyFailure(policy.AccessPoint, k.failure))
		})
		l.alarmed = true
	}
	return b, k.err
}
