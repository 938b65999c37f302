package workflows

import (
	"time"

	"go.temporal.io/sdk/workflow"

	"github.com/tocsin/tocsin/activities/contract"
)

// Replacement finds a stand-in for one place that a timeout leaves. It asks those
// whom the policies rule in, in order, until one says yes. If none does, it gives
// the leaders their time to act, and then has the fallback role alarmed.
func Replacement(ctx workflow.Context, search contract.Climb) error {
	pager := newPager(ctx)
	defer pager.finish(ctx)

	for ; !pager.done; search.Round++ {
		if workflow.GetInfo(ctx).GetContinueAsNewSuggested() {
			return workflow.NewContinueAsNewError(ctx, contract.ReplacementWorkflow, search)
		}
		var offer contract.Offer
		if err := workflow.ExecuteActivity(forLongWork(ctx), contract.NextOffer, search).Get(ctx, &offer); err != nil || offer.Done {
			return err
		}
		if len(offer.Step.Recipients) == 0 {
			break
		}
		pager.ask(ctx, contract.Attempt{Climb: search, Step: 1, Wait: offer.Step.Wait, Reason: offer.Step.Reason}, offer.Step.Recipients)
	}

	for !pager.done {
		var left time.Duration
		if err := workflow.ExecuteActivity(untilWritten(ctx), contract.ChaseLeaders, search).Get(ctx, &left); err != nil || left <= 0 {
			return err
		}
		pager.pause(ctx, left)
		if workflow.GetInfo(ctx).GetContinueAsNewSuggested() {
			return workflow.NewContinueAsNewError(ctx, contract.ReplacementWorkflow, search)
		}
	}
	return nil
}
