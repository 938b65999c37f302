package workflows

import (
	"go.temporal.io/sdk/workflow"

	"github.com/tocsin/tocsin/activities/contract"
)

// Entry keeps somebody watching over a responder until they are logged out, on whichever
// server is alive. Each watch judges many batches of readings, and the history has none of them.
func Entry(ctx workflow.Context, e contract.Entry) error {
	for !workflow.GetInfo(ctx).GetContinueAsNewSuggested() {
		var inside bool
		if err := workflow.ExecuteActivity(forLongWork(ctx), contract.WatchEntry, e).Get(ctx, &inside); err != nil || !inside {
			return err
		}
	}
	return workflow.NewContinueAsNewError(ctx, contract.EntryWorkflow, e)
}
