// Package activities holds the effects that workflows ask for, such as to plan a round, page somebody,
// spread an alert or command a device. Each can safely be run twice.
package activities

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/cluster"
	"github.com/tocsin/tocsin/internal/commandpost"
	"github.com/tocsin/tocsin/internal/dissemination"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/fleet"
	"github.com/tocsin/tocsin/internal/gateway"
	"github.com/tocsin/tocsin/internal/link"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/metrics"
	"github.com/tocsin/tocsin/internal/navigation"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/subscription"
)

// Activities holds what the activities need. Its methods are named as in [contract].
type Activities struct {
	Store       *store.Store
	Planner     planner.Planner
	Senders     map[string]page.Sender // by URI scheme
	Links       link.Issuer
	Calendars   subscription.Calendars
	Alerts      *dissemination.Disseminator
	Gateway     *gateway.Gateway
	CommandPost *commandpost.Post
	Navigator   *navigation.Navigator
	Fleet       *fleet.Fleet
	Phones      Phones
	Throttles   Throttles
	Lines       *Lines
	Cluster     *cluster.Member
	Courier     Courier
	Metrics     *metrics.Set
	Log         *slog.Logger

	// underway holds, by its attempt, a channel that is closed when each page in progress ends.
	underway sync.Map
	// supervised counts the pages in progress.
	supervised atomic.Int32
}

// PlanRound asks the escalation policy for a round's plan. It writes nothing.
func (a *Activities) PlanRound(ctx context.Context, climb contract.Climb) (contract.Round, error) {
	e, err := a.Store.Escalation(ctx, climb.Subject)
	if err != nil {
		return contract.Round{Done: true}, a.unlessGone(err)
	}
	round, err := a.Planner.Plan(ctx, e, climb, time.Now())
	if steps := round.Plan.Steps; len(steps) > 0 && round.Decision.Failure == "" {
		round.Opens = !steps[0].NotifyOnly && len(steps[0].Recipients) == 1
	}
	return round, err
}

// RecordRound puts a plan, and the decision behind it, on record.
func (a *Activities) RecordRound(ctx context.Context, round contract.Round) error {
	if failure := round.Decision.Failure; failure != "" {
		a.Log.Error("the organisation's escalation policy failed, so the shipped one decided", "error", failure)
	}
	return a.change(ctx, round.Subject, func(c *escalation.Change) { c.RecordRound(round) })
}

// RecordAttempt puts what became of an attempt on record.
func (a *Activities) RecordAttempt(ctx context.Context, report contract.Report) error {
	return a.changeMatter(ctx, report.Attempt, func(c matter.Change) { c.Record(report) })
}

// Exhaust records that a ladder ran out, which raises an alarm.
func (a *Activities) Exhaust(ctx context.Context, climb contract.Climb) error {
	return a.change(ctx, climb.Subject, func(c *escalation.Change) { c.Exhaust(climb) })
}

// AbandonNotice records that a notice reached nobody.
func (a *Activities) AbandonNotice(ctx context.Context, notice contract.Notice) error {
	if notice.Matter == contract.AboutEscalation {
		return a.change(ctx, notice.Subject, func(c *escalation.Change) { c.AbandonNotice(notice) })
	}
	return a.write(ctx, func(tx *store.Tx) error {
		_, err := tx.ChangeMemo(ctx, notice.Subject, func(c matter.MemoChange) { c.Abandon(notice) })
		return err
	})
}

// ReviewHolders releases those who have gone off shift, and orders the check-ins that are due.
func (a *Activities) ReviewHolders(ctx context.Context, review contract.Review) error {
	return a.change(ctx, review.Subject, func(c *escalation.Change) { c.ReviewHolders(review) })
}

// EndCheckIn resumes the ladder, unless the holder has answered.
func (a *Activities) EndCheckIn(ctx context.Context, check contract.CheckIn) error {
	return a.change(ctx, check.Subject, func(c *escalation.Change) { c.EndCheckIn(check) })
}

func (a *Activities) change(ctx context.Context, id string, change func(*escalation.Change)) error {
	return a.write(ctx, func(tx *store.Tx) error {
		_, err := tx.Change(ctx, id, audit.System, func(c *escalation.Change) error {
			change(c)
			return nil
		})
		return err
	})
}

func (a *Activities) changeMatter(ctx context.Context, attempt contract.Attempt, change func(matter.Change)) error {
	return a.write(ctx, func(tx *store.Tx) error {
		_, err := tx.ChangeMatter(ctx, attempt, a.Planner.Judges(ctx), change)
		return err
	})
}

func (a *Activities) write(ctx context.Context, change func(*store.Tx) error) error {
	return a.unlessGone(a.Store.Write(ctx, change))
}

// unlessGone lets a workflow end whose subject the store does not have, as after
// restoring an older store. Retrying could never help it.
func (a *Activities) unlessGone(err error) error {
	if fault.KindOf(err) == fault.NotFound {
		a.Log.Error("a workflow is running for something that is not in the store", "error", err)
		return nil
	}
	return err
}
