package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/store"
)

// policyWork is this node's work on policies.
type policyWork struct {
	makeTurn sync.Once
	turn     chan struct{}

	syncing sync.Mutex
	// synced is the set whose sources and alarms are on record.
	synced *policy.Set
	// unreadable is the version that an alarm stands for, or 0.
	unreadable int

	previewing atomic.Bool
	previews   sync.WaitGroup
}

// SyncPolicies puts the store's active version in force on this node, if it is not. A version that cannot be
// read is [ErrUnreadablePolicy]. It leaves the one before in force, or at the first call leaves every policy failing.
func (s *Service) SyncPolicies(ctx context.Context) error {
	s.policies.syncing.Lock()
	defer s.policies.syncing.Unlock()
	number, err := s.Store.ActivePolicy(ctx)
	if synced := s.policies.synced; err != nil || synced != nil && synced.Number == number && s.policies.unreadable == 0 {
		return err
	}
	set := s.Policies.Folder()
	if number != 0 {
		p, err := s.policy(ctx, number)
		if err != nil {
			return s.keepPolicies(ctx, number, err)
		}
		set = policy.Compile(ctx, number, p.Files)
	}
	// Its sources are stored before it decides anything, so that every recorded decision can be made again.
	err = s.Store.Write(ctx, func(tx *store.Tx) (err error) {
		for version, files := range s.Policies.Supposing(set).Sources() {
			err = cmp.Or(err, tx.SavePolicyFiles(ctx, version, files))
		}
		return cmp.Or(err, s.alarmPolicies(ctx, tx, set))
	})
	if err == nil {
		s.Policies.Use(set)
		s.policies.synced, s.policies.unreadable = set, 0
	}
	return err
}

// ErrUnreadablePolicy means that the active version is not in force, and that an alarm says so.
var ErrUnreadablePolicy = errors.New("the active policy cannot be read")

const unreadablePart = "store"

func (s *Service) keepPolicies(ctx context.Context, number int, why error) error {
	why = fmt.Errorf("%w: version %d: %w", ErrUnreadablePolicy, number, why)
	if s.policies.synced == nil {
		s.Policies.Use(policy.Unreadable(number, why))
	}
	if s.policies.unreadable == number {
		return why
	}
	if err := s.Store.Write(ctx, func(tx *store.Tx) error { return tx.RaiseAlarm(ctx, alarm.PolicyFailure(unreadablePart, why.Error())) }); err != nil {
		return err
	}
	s.policies.unreadable = number
	return why
}

// alarmPolicies also clears the alarms of policies that now compile. One that
// fails only when it runs raises its alarm again then.
func (s *Service) alarmPolicies(ctx context.Context, tx *store.Tx, set *policy.Set) (err error) {
	for _, part := range append(policy.Parts(), unreadablePart) {
		if broken := set.Broken(part); broken != nil {
			s.Log.Error("the organisation's policy did not load; paging goes on by the shipped one", "policy", part, "error", broken)
			err = cmp.Or(err, tx.RaiseAlarm(ctx, alarm.PolicyFailure(part, broken.Error())))
		} else {
			err = cmp.Or(err, tx.ClearAlarm(ctx, alarm.Clearance{Key: alarm.PolicyFailure(part, "").Key, Reason: "The policy loads again"}))
		}
	}
	return err
}
