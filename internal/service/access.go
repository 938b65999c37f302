package service

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
)

// ruling is the access policy's answer to one call.
type ruling struct {
	policy.Verdict
	decision contract.Decision
	caller   token.Token
	action   policy.Action
	subject  string
}

func (s *Service) rule(ctx context.Context, caller token.Token, action policy.Action, resource policy.Resource) (ruling, error) {
	dir := org.Empty()
	if caller.Person != "" {
		var err error
		if dir, err = s.Store.Directory(ctx); err != nil {
			return ruling{}, err
		}
	}
	return s.ruleIn(ctx, caller, dir, action, resource)
}

func actorOf(caller token.Token, dir *org.Directory) policy.Actor {
	actor := policy.Actor{Token: caller.ID, Account: caller.Account, Roles: caller.Roles, Person: caller.Person, Departments: caller.Departments}
	if caller.Person != "" {
		person, _ := dir.Person(caller.Person)
		actor.Clearance = cmp.Or(person.Clearance, org.Public)
		actor.Leads, actor.Delegated = dir.Leads(caller.Person), dir.Delegated(caller.Person, time.Now())
	}
	return actor
}

func (s *Service) ruleIn(ctx context.Context, caller token.Token, dir *org.Directory, action policy.Action, resource policy.Resource) (ruling, error) {
	verdict, decision, err := s.Policies.Access(ctx, policy.AccessInput{Actor: actorOf(caller, dir), Action: action, Resource: resource})
	return ruling{verdict, decision, caller, action, cmp.Or(resource.ID, caller.ID)}, err
}

// authorise refuses, on the record, a call that the access policy does not
// allow. A caller that goes on to change something records the ruling with it.
func (s *Service) authorise(ctx context.Context, caller token.Token, action policy.Action, resource policy.Resource) (ruling, error) {
	r, err := s.rule(ctx, caller, action, resource)
	if err != nil || r.Allow {
		return r, cmp.Or(err, s.makeWay(action, resource))
	}
	if !s.refusals.Allow(caller.Actor()) {
		return r, fault.New(fault.Throttled, "this caller is being refused too often")
	}
	if err := s.Store.Write(ctx, func(tx *store.Tx) error { return r.record(ctx, tx) }); err != nil {
		s.Log.Error("cannot record a refusal", "action", action, "token", caller.ID, "error", err)
	}
	return r, &Denied{fault.New(fault.Forbidden, "%s is not allowed: %s", action, cmp.Or(r.Reason, "the access policy refuses it"))}
}

// Denied is the access policy's refusal, in its own terms.
type Denied struct{ Refusal *fault.Error }

func (d *Denied) Error() string { return d.Refusal.Error() }

func (d *Denied) Unwrap() error { return d.Refusal }

// Authorise decides an action on nothing in particular. It lets a caller without
// the right be told so, rather than what else is wrong with their request.
func (s *Service) Authorise(ctx context.Context, caller token.Token, action policy.Action) error {
	_, err := s.authorise(ctx, caller, action, policy.Resource{})
	return err
}

func (r ruling) record(ctx context.Context, tx *store.Tx) error {
	entry := audit.Entry{Actor: r.caller.Actor(), Kind: "access.allowed", Subject: r.subject, Text: fmt.Sprintf("Allowed %s.", r.action), Data: r.decision}
	if !r.Allow {
		entry.Kind, entry.Text = "access.denied", fmt.Sprintf("Refused %s: %s.", r.action, r.Reason)
	}
	tx.Audit(entry)
	return tx.Heed(ctx, r.decision)
}

func record(ctx context.Context, tx *store.Tx, rulings ...ruling) (err error) {
	for _, r := range rulings {
		err = cmp.Or(err, r.record(ctx, tx))
	}
	return err
}

func roleResource(dir *org.Directory, roles ...string) policy.Resource {
	r := policy.Resource{Roles: roles}
	for _, id := range roles {
		role, ok := dir.Role(id)
		known := ok || dir.Deactivated(org.Ref{Kind: org.KindRole, ID: id})
		if known && !slices.Contains(r.Departments, role.Department) {
			r.Departments = append(r.Departments, role.Department)
		}
	}
	return r
}

func escalationResource(dir *org.Directory, e *escalation.Escalation) policy.Resource {
	var roles []string
	for _, seat := range e.Seats {
		roles = append(roles, seat.Role)
	}
	r := roleResource(dir, roles...)
	if slices.ContainsFunc(e.Seats, func(s escalation.Seat) bool { return s.Capability != "" }) && !slices.Contains(r.Departments, "") {
		r.Departments = append(r.Departments, "")
	}
	r.ID, r.Involved, r.Sensitivity, r.Drill = e.ID, e.Involved(), e.Sensitivity, e.Drill
	for _, h := range e.Holders() {
		r.Holders = append(r.Holders, string(h.Party))
	}
	return r
}
