package worker

import (
	"context"
	"errors"
	"time"

	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/temporal"

	"github.com/tocsin/tocsin/activities/contract"
)

const rosterWatch = "roster-watch"

// WatchRosters makes sure that Temporal runs the roster watch at the given
// interval. A new schedule first runs one interval from now, so that a roster
// that is still being set up rings nobody. An existing one keeps its rhythm.
func WatchRosters(ctx context.Context, c client.Client, every time.Duration) error {
	interval := client.ScheduleIntervalSpec{Every: every, Offset: time.Duration(time.Now().Unix()-1) * time.Second % every}
	spec := client.ScheduleSpec{Intervals: []client.ScheduleIntervalSpec{interval}}
	_, err := c.ScheduleClient().Create(ctx, client.ScheduleOptions{
		ID: rosterWatch, Spec: spec,
		// After downtime, one run is made up for.
		CatchupWindow: max(every, time.Minute),
		Action: &client.ScheduleWorkflowAction{
			ID: rosterWatch, Workflow: contract.RosterWatchWorkflow, TaskQueue: TaskQueue,
			WorkflowExecutionTimeout: time.Hour, WorkflowTaskTimeout: workflowTaskTimeout,
		},
	})
	if !errors.Is(err, temporal.ErrScheduleAlreadyRunning) {
		return err
	}
	return c.ScheduleClient().GetHandle(ctx, rosterWatch).Update(ctx, client.ScheduleUpdateOptions{
		DoUpdate: func(in client.ScheduleUpdateInput) (*client.ScheduleUpdate, error) {
			schedule := in.Description.Schedule
			if old := schedule.Spec.Intervals; len(old) == 1 && old[0].Every == every {
				return nil, temporal.ErrSkipScheduleUpdate
			}
			schedule.Spec, schedule.Policy.CatchupWindow = &spec, max(every, time.Minute)
			return &client.ScheduleUpdate{Schedule: &schedule}, nil
		},
	})
}
