// Package worker connects Tocsin to Temporal: the client, the worker that runs
// workflows and activities, and the relay that carries out the outbox.
package worker

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/keyring"
	"github.com/tocsin/tocsin/workflows"
)

// The Temporal namespace and task queue that Tocsin uses.
const (
	Namespace = "tocsin"
	TaskQueue = "tocsin"
)

const (
	// With these two, the workflows of a dead worker are picked up within seconds.
	workflowTaskTimeout = 3 * time.Second
	stickyTimeout       = time.Second

	// heartbeatEvery leaves two seconds to spare before a page is given up for dead.
	heartbeatEvery = 3 * time.Second
	// stopTimeout lets a webhook request in flight finish.
	stopTimeout = 6 * time.Second
)

// Dial connects to Temporal. Everything the client stores there is sealed with keys.
func Dial(ctx context.Context, address string, keys *keyring.Keyring, log *slog.Logger) (client.Client, error) {
	sealed := DataConverter(keys)
	c, err := client.DialContext(ctx, client.Options{
		HostPort: address, Namespace: Namespace, Logger: logger{log}, DataConverter: sealed,
		FailureConverter: temporal.NewDefaultFailureConverter(temporal.DefaultFailureConverterOptions{
			DataConverter: sealed, EncodeCommonAttributes: true,
		}),
	})
	if err != nil {
		return nil, fmt.Errorf("connect to Temporal: %w", err)
	}
	return c, nil
}

// New returns a worker, not yet started, that runs Tocsin's workflows. The
// methods of activities are the effects that they ask for, named as in [contract].
func New[Activities any](c client.Client, activities *Activities) worker.Worker {
	w := worker.New(c, TaskQueue, worker.Options{
		StickyScheduleToStartTimeout: stickyTimeout,
		MaxHeartbeatThrottleInterval: heartbeatEvery,
		WorkerStopTimeout:            stopTimeout,
		// A call holds a slot for as long as it lasts.
		MaxConcurrentActivityExecutionSize:          4000,
		MaxEagerActivityReservationsPerWorkflowTask: new(500), // a whole call-out
		// A busy machine must not be mistaken for a workflow that is stuck.
		DeadlockDetectionTimeout: workflowTaskTimeout,
	})
	RegisterWorkflows(w)
	w.RegisterActivity(activities)
	return w
}

// Registry is a worker, a replayer or a test environment.
type Registry interface {
	RegisterWorkflowWithOptions(any, workflow.RegisterOptions)
}

// RegisterWorkflows registers every workflow under its lasting name.
func RegisterWorkflows(r Registry) {
	register := func(name string, w any) { r.RegisterWorkflowWithOptions(w, workflow.RegisterOptions{Name: name}) }
	register(contract.EscalationWorkflow, workflows.Escalation)
	register(contract.NoticeWorkflow, workflows.Notice)
	register(contract.ReviewWorkflow, workflows.Review)
	register(contract.CheckInWorkflow, workflows.CheckIn)
	register(contract.ReplacementWorkflow, workflows.Replacement)
	register(contract.RosterWatchWorkflow, workflows.RosterWatch)
	register(contract.CalendarWorkflow, workflows.Calendar)
	register(contract.DisseminationWorkflow, workflows.Dissemination)
	register(contract.TaskWorkflow, workflows.Task)
	register(contract.CommandsWorkflow, workflows.Commands)
	register(contract.HazardWorkflow, workflows.Hazard)
	register(contract.EntryWorkflow, workflows.Entry)
}

// logger keeps the SDK's routine messages for debugging.
type logger struct{ *slog.Logger }

func (l logger) Info(msg string, keyvals ...any) { l.Debug(msg, keyvals...) }
