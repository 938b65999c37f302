package activities

import (
	"context"

	"github.com/tocsin/tocsin/activities/contract"
)

// OrderCommands queues the commands of an escalation's step.
func (a *Activities) OrderCommands(ctx context.Context, step contract.StepCommands) error {
	return a.unlessGone(a.Fleet.OrderStep(ctx, step))
}

// SendCommand sees to the next of a device's commands, and records whether it was confirmed or has failed.
func (a *Activities) SendCommand(ctx context.Context, queue contract.Commands) (contract.Backlog, error) {
	defer keepAlive(ctx)()
	return a.Fleet.SendNext(ctx, queue.Device)
}
