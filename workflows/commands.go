package workflows

import (
	"go.temporal.io/sdk/workflow"

	"github.com/tocsin/tocsin/activities/contract"
)

// Commands gives a device its commands, one at a time and in order. While the device is
// offline it waits, but only until a command's lifetime ends: then that one has failed.
func Commands(ctx workflow.Context, queue contract.Commands) error {
	news := workflow.GetSignalChannel(ctx, contract.NewsSignal)
	stirred := func() bool { return news.Len() > 0 }
	for {
		for stirred() {
			news.ReceiveAsync(nil)
		}
		if workflow.GetInfo(ctx).GetContinueAsNewSuggested() {
			return workflow.NewContinueAsNewError(ctx, contract.CommandsWorkflow, queue)
		}
		var left contract.Backlog
		if err := workflow.ExecuteActivity(forLongWork(ctx), contract.SendCommand, queue).Get(ctx, &left); err != nil || left.Empty && !stirred() {
			return err
		}
		await(ctx, left.Wait, stirred)
	}
}
