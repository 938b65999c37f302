package worker

import (
	"context"
	"time"

	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/worker"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/ident"
)

// NewForNode returns a worker, not yet started, for the errands that other nodes send this one.
func NewForNode[Activities any](c client.Client, node string, activities *Activities) worker.Worker {
	options := workerOptions()
	options.DisableWorkflowWorker = true
	w := worker.New(c, contract.NodeQueue(node), options)
	w.RegisterActivity(activities)
	return w
}

// SendErrand has another node do something, and waits for the result. It calls the errand off if ctx ends.
func SendErrand(ctx context.Context, c client.Client, e contract.Errand) (done contract.Done, _ error) {
	options := client.StartWorkflowOptions{ID: ident.New("errand"), TaskQueue: TaskQueue, EnableEagerStart: true, WorkflowTaskTimeout: workflowTaskTimeout}
	run, err := c.ExecuteWorkflow(ctx, options, contract.ErrandWorkflow, e)
	if err == nil {
		err = run.Get(ctx, &done)
	}
	if ctx.Err() != nil {
		parting, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_ = c.CancelWorkflow(parting, options.ID, "") // otherwise it ends by itself
	}
	return done, err
}
