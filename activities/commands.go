package activities

import (
	"context"
	"errors"

	"github.com/tocsin/tocsin/activities/contract"
)

// OrderCommands queues the commands of an escalation's step.
func (a *Activities) OrderCommands(ctx context.Context, step contract.StepCommands) error {
	return a.unlessGone(a.Fleet.OrderStep(ctx, step))
}

// SendCommand sees to the next of a device's commands, and records whether it was confirmed or has failed.
func (a *Activities) SendCommand(ctx context.Context, queue contract.Commands) (contract.Backlog, error) {
	if node, err := a.Fleet.Holder(ctx, queue.Device); err != nil {
		return contract.Backlog{}, err
	} else if node != "" {
		done, err := a.sendErrand(ctx, contract.Errand{Node: node, Commands: &queue})
		if errors.Is(err, errStopping) {
			return contract.Backlog{}, err
		} else if err != nil { // to wait nothing is to look again for the device
			return contract.Backlog{}, ctx.Err()
		}
		return done.Backlog, nil
	}
	defer keepAlive(ctx)()
	return a.Fleet.SendNext(ctx, queue.Device)
}
