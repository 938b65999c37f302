package workflows

import (
	"go.temporal.io/sdk/workflow"

	"github.com/tocsin/tocsin/activities/contract"
)

// Task offers one seat of a task to the person whom the plan has chosen, over each of their contacts in turn.
// If they say no or nothing the task is planned again, and the next person gets a run of their own.
// Once it is accepted it needs no open workflow: its reminders are notices.
func Task(ctx workflow.Context, seat contract.Climb) error {
	pager := newPager(ctx)
	var offer contract.Offer
	if err := workflow.ExecuteActivity(untilWritten(ctx), contract.TaskOffer, seat).Get(ctx, &offer); err != nil || offer.Done {
		return err
	}
	pager.ask(ctx, contract.Attempt{Climb: seat, Step: 1, Wait: offer.Step.Wait}, offer.Step.Recipients)
	if len(offer.Step.Recipients[0].Contacts) == 0 { // they may still see it in the app, or hear of it from a dispatcher
		pager.pause(ctx, offer.Step.Wait)
	}
	if pager.finish(ctx); pager.done { // a yes that the store was slow to take must come before the lapse
		return nil
	}
	return workflow.ExecuteActivity(untilWritten(ctx), contract.LapseOffer, seat).Get(ctx, nil)
}
