package service

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/rulebook"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/token"
	"github.com/tocsin/tocsin/internal/words"
)

// ApprovePolicy approves a checked version, if the approval policy takes the caller's word for it.
func (s *Service) ApprovePolicy(ctx context.Context, caller token.Token, number int) (Policy, error) {
	p, r, err := s.openPolicy(ctx, caller, policy.ApprovePolicy, number)
	if err != nil {
		return p, err
	}
	return p, s.advancePolicy(ctx, r, p, rulebook.Approved)
}

// ActivatePolicy puts a version in force. One that is only checked is first approved by the caller, if that is enough.
func (s *Service) ActivatePolicy(ctx context.Context, caller token.Token, number int) (Policy, error) {
	p, r, err := s.openPolicy(ctx, caller, policy.ActivatePolicy, number)
	if err == nil && p.State == rulebook.Checked {
		_, err = s.authorise(ctx, caller, policy.ApprovePolicy, policyResource(number))
	}
	if err != nil {
		return p, err
	}
	return p, s.advancePolicy(ctx, r, p, rulebook.Active)
}

// Unapproved is the approval policy's refusal.
type Unapproved struct{ Refusal *fault.Error }

func (u *Unapproved) Error() string { return u.Refusal.Error() }

func (u *Unapproved) Unwrap() error { return u.Refusal }

// advancePolicy takes a version as far as being approved, or active. Asking again changes nothing.
func (s *Service) advancePolicy(ctx context.Context, r ruling, p Policy, to rulebook.State) error {
	if p.State == rulebook.Active || to == rulebook.Approved && p.ApprovedBy != "" {
		return nil
	}
	active, err := s.policy(ctx, Active)
	if err != nil {
		return err
	}
	if err := p.Ready(active.Number); err != nil {
		return err
	}
	var set *policy.Set
	err = s.inTurn(ctx, func(ctx context.Context) (err error) {
		set, err = s.compileSafe(ctx, p)
		return err
	})
	if err != nil {
		return err
	}
	read, actor := *p.Version, r.caller.Actor()
	var approve func(*store.Tx)
	if p.State == rulebook.Checked {
		if approve, err = s.approval(ctx, r, p, active, set); err != nil {
			return err
		}
	}
	err = s.Store.Write(ctx, func(tx *store.Tx) error {
		number, err := tx.ActivePolicy(ctx)
		if err := cmp.Or(err, unchanged(ctx, tx, read), p.Ready(number), r.record(ctx, tx)); err != nil {
			return err
		}
		if approve != nil {
			approve(tx)
		}
		if err := tx.SavePolicyVersion(ctx, p.Version); err != nil || to != rulebook.Active {
			return err
		}
		p.Activate(actor, tx.Now())
		auditPolicy(tx, actor, "activated", p.Version, nil, fmt.Sprintf("is active, in place of version %d.", p.Base))
		return tx.ActivatePolicy(ctx, p.Number, actor)
	})
	if err != nil {
		return err
	}
	return s.SyncPolicies(ctx)
}

// approval asks the approval policy, and returns the work of recording its yes. Its no is recorded, and is an [*Unapproved].
func (s *Service) approval(ctx context.Context, r ruling, p, active Policy, set *policy.Set) (func(*store.Tx), error) {
	dir, errDir := s.Store.Directory(ctx)
	preview, errPreview := s.Store.PolicyPreview(ctx, p.Number)
	// The policy that is active decides, even if it was activated on another node a moment ago.
	if err := cmp.Or(errDir, errPreview, s.SyncPolicies(ctx)); err != nil {
		return nil, err
	}
	who, actor := actorOf(r.caller, dir), r.caller.Actor()
	verdict, d, err := s.Policies.Approval(ctx, policy.ApprovalInput{
		Actor: policy.Approver{ID: actor, Roles: who.Roles, Person: who.Person, Departments: who.Departments, Leads: who.Leads},
		Change: policy.ChangeFacts{
			Version: p.Number, Authors: p.Authors, Points: set.Changed(s.Policies.Current()), SettingsOnly: p.Files.SameRules(active.Files),
			Tests: len(p.Report.Tests), Previewed: preview != nil && preview.State == rulebook.Done && preview.Digest == p.Digest,
		},
	})
	if err != nil {
		return nil, err
	}
	if d.Failure != "" { // the shipped policy may ask less than the organisation's would have
		verdict = policy.Verdict{Reason: "the organisation's approval policy is failing; roll it back"}
	}
	if verdict.Allow {
		return func(tx *store.Tx) {
			p.Approve(actor, tx.Now())
			auditPolicy(tx, actor, "approved", p.Version, &d, words.Sentence("was approved: "+cmp.Or(verdict.Reason, "the approval policy allows it")))
		}, nil
	}
	reason := cmp.Or(verdict.Reason, "the approval policy refuses it")
	err = s.Store.Write(ctx, func(tx *store.Tx) error {
		auditPolicy(tx, actor, "approval_refused", p.Version, &d, words.Sentence("is not approved: "+reason))
		return tx.Heed(ctx, d)
	})
	return nil, cmp.Or[error](err, &Unapproved{fault.New(fault.Forbidden, "version %d is not approved: %s", p.Number, reason)})
}

// RollBackPolicy returns to the version that the active one replaced. It needs no approval. from is the version that the caller takes to be active.
func (s *Service) RollBackPolicy(ctx context.Context, caller token.Token, from int) (Policy, error) {
	p, r, err := s.openPolicy(ctx, caller, policy.ActivatePolicy, from)
	if err != nil {
		return p, err
	}
	before, err := s.policy(ctx, p.Base)
	if err == nil && p.Number != 0 {
		_, err = s.compileSafe(ctx, before) // out of turn: it must not wait for somebody's draft
	}
	if err != nil {
		return p, err
	}
	r.subject = rulebook.Subject(p.Number)
	err = s.Store.Write(ctx, func(tx *store.Tx) error {
		_, err := RollBack(ctx, tx, p.Number, caller.Actor())
		return cmp.Or(err, r.record(ctx, tx))
	})
	if err != nil {
		return p, err
	}
	p, err = s.policy(ctx, p.Base)
	return p, cmp.Or(err, s.SyncPolicies(ctx))
}

// RollBack is the change that [Service.RollBackPolicy] makes, with no questions asked. It returns the version that is active then.
func RollBack(ctx context.Context, tx *store.Tx, from int, actor string) (int, error) {
	active, err := tx.ActivePolicy(ctx)
	switch {
	case err != nil:
		return 0, err
	case from != Active && from != active:
		return 0, fault.New(fault.Conflict, "version %d is not active; %d is", from, active)
	case active == 0:
		return 0, fault.New(fault.Conflict, "no stored version is active, so there is nothing to roll back")
	}
	v, err := tx.PolicyVersion(ctx, active)
	if err != nil {
		return 0, err
	}
	auditPolicy(tx, actor, "rolled_back", v, nil, fmt.Sprintf("was rolled back, and version %d is active again.", v.Base))
	return v.Base, tx.ActivatePolicy(ctx, v.Base, actor)
}

// compileSafe compiles a version, and refuses it if it would lock every administrator out.
func (s *Service) compileSafe(ctx context.Context, p Policy) (*policy.Set, error) {
	set := policy.Compile(ctx, p.Number, p.Files)
	problems, err := s.lockout(ctx, set)
	return set, cmp.Or(err, rulebook.Report{Problems: problems}.Err())
}

// lockout returns a problem unless a set leaves some administrator, of those there are, able to undo it.
func (s *Service) lockout(ctx context.Context, set *policy.Set) ([]rulebook.Problem, error) {
	accounts, errAccounts := s.Store.Accounts(ctx, "", math.MaxInt32)
	tokens, errTokens := s.Store.Tokens(ctx, "", math.MaxInt32)
	dir, errDir := s.Store.Directory(ctx)
	if err := cmp.Or(errAccounts, errTokens, errDir); err != nil {
		return nil, err
	}
	var admins []policy.Administrator
	for _, a := range slices.DeleteFunc(accounts, func(a *account.Account) bool { return !a.Administers() || s.checkAccount(ctx, a) != nil }) {
		admins = append(admins, policy.Administrator{Actor: actorOf(a.Caller(), dir), Account: a})
	}
	// Once there are people to sign in, a token that only some program knows is no way back.
	for _, t := range tokens {
		if len(admins) > 0 && admins[0].Account != nil {
			break
		}
		if t.State(time.Now()) == "active" && slices.Contains(t.Roles, "admin") && len(t.Departments) == 0 {
			admins = append(admins, policy.Administrator{Actor: actorOf(t, dir)})
		}
	}
	return s.Policies.Supposing(set).Lockout(ctx, admins)
}
