package worker

import (
	"context"
	"errors"

	enumspb "go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"

	"github.com/tocsin/tocsin/activities/contract"
)

// CarryOut has Temporal do what an order says. Doing so twice is harmless.
func CarryOut(ctx context.Context, c client.Client, o contract.Order) error {
	switch {
	case o.Climb != nil && o.Climb.Matter == contract.AboutTimeout:
		return start(ctx, c, o.Climb.WorkflowID(), contract.ReplacementWorkflow, *o.Climb)
	case o.Climb != nil && o.Climb.Matter == contract.AboutTask:
		return start(ctx, c, o.Climb.WorkflowID(), contract.TaskWorkflow, *o.Climb)
	case o.Climb != nil:
		return start(ctx, c, o.Climb.WorkflowID(), contract.EscalationWorkflow, *o.Climb)
	case o.Notice != nil:
		return start(ctx, c, o.Notice.WorkflowID(), contract.NoticeWorkflow, *o.Notice)
	case o.Review != nil:
		return start(ctx, c, o.Review.WorkflowID(), contract.ReviewWorkflow, *o.Review)
	case o.CheckIn != nil:
		return start(ctx, c, o.CheckIn.WorkflowID(), contract.CheckInWorkflow, *o.CheckIn)
	case o.Sync != nil:
		return start(ctx, c, o.Sync.WorkflowID(), contract.CalendarWorkflow, *o.Sync)
	case o.Commands != nil:
		return wake(ctx, c, o.Commands.WorkflowID(), contract.CommandsWorkflow, *o.Commands)
	case o.Alert != nil && o.Alert.News:
		return wake(ctx, c, o.Alert.WorkflowID(), contract.DisseminationWorkflow, *o.Alert)
	case o.Alert != nil:
		return start(ctx, c, o.Alert.WorkflowID(), contract.DisseminationWorkflow, *o.Alert)
	case o.Hazard != nil && o.Hazard.News:
		return wake(ctx, c, o.Hazard.WorkflowID(), contract.HazardWorkflow, *o.Hazard)
	case o.Hazard != nil:
		return start(ctx, c, o.Hazard.WorkflowID(), contract.HazardWorkflow, *o.Hazard)
	case o.Entry != nil:
		return start(ctx, c, o.Entry.WorkflowID(), contract.EntryWorkflow, *o.Entry)
	case o.Signal != nil:
		err := c.SignalWorkflow(ctx, o.Signal.Climb.WorkflowID(), "", contract.SettledSignal, o.Signal.Settled)
		// A workflow that has ended needs no news, and one yet to start reads it from the store.
		if _, gone := errors.AsType[*serviceerror.NotFound](err); gone {
			return nil
		}
		return err
	}
	return errors.New("an order of a kind that this build does not know")
}

func start[T any](ctx context.Context, c client.Client, id, workflow string, input T) error {
	_, err := c.ExecuteWorkflow(ctx, client.StartWorkflowOptions{
		ID: id, TaskQueue: TaskQueue, EnableEagerStart: true, WorkflowTaskTimeout: workflowTaskTimeout,
		// One that ran to its end is not run again; one that somebody terminated is.
		WorkflowIDReusePolicy:                    enumspb.WORKFLOW_ID_REUSE_POLICY_ALLOW_DUPLICATE_FAILED_ONLY,
		WorkflowExecutionErrorWhenAlreadyStarted: true,
	}, workflow, input)
	if _, started := errors.AsType[*serviceerror.WorkflowExecutionAlreadyStarted](err); started {
		return nil
	}
	return err
}

// wake gives news to a workflow that may have ended, or be about to.
func wake[T any](ctx context.Context, c client.Client, id, workflow string, input T) error {
	options := client.StartWorkflowOptions{TaskQueue: TaskQueue, WorkflowTaskTimeout: workflowTaskTimeout}
	_, err := c.SignalWithStartWorkflow(ctx, id, contract.NewsSignal, nil, options, workflow, input)
	return err
}

// Running returns the ids of the workflows that were running a moment ago.
func Running(ctx context.Context, c client.Client) (map[string]bool, error) {
	ids, request := map[string]bool{}, &workflowservice.ListWorkflowExecutionsRequest{Query: "ExecutionStatus = 'Running'", PageSize: 500}
	for {
		page, err := c.ListWorkflow(ctx, request)
		for _, run := range page.GetExecutions() {
			ids[run.GetExecution().GetWorkflowId()] = true
		}
		if request.NextPageToken = page.GetNextPageToken(); len(request.NextPageToken) == 0 {
			return ids, err
		}
	}
}
