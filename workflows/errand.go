package workflows

import (
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"github.com/tocsin/tocsin/activities/contract"
)

// pickUpTimeout is how long a node has to take an errand before it is presumed gone.
const pickUpTimeout = 2 * time.Second

// Errand has one node do something, and tries only once: whoever sent it looks afresh for the right node.
func Errand(ctx workflow.Context, e contract.Errand) (done contract.Done, err error) {
	ctx = workflow.WithActivityOptions(ctx, workflow.ActivityOptions{
		TaskQueue:              contract.NodeQueue(e.Node),
		ScheduleToStartTimeout: pickUpTimeout,
		StartToCloseTimeout:    24 * time.Hour,
		HeartbeatTimeout:       deathTimeout,
		RetryPolicy:            &temporal.RetryPolicy{MaximumAttempts: 1},
	})
	err = workflow.ExecuteActivity(ctx, contract.RunErrand, e).Get(ctx, &done)
	return done, err
}
