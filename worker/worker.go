// Package worker connects Tocsin to Temporal: the client, the worker that runs
// workflows and activities, and the relay that carries out the outbox.
package worker

import (
	"time"

	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"

	"github.com/tocsin/tocsin/activities/contract"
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

// Beyond these, a waiting workflow is replayed when it next has news, and holds no memory meanwhile.
func init() { worker.SetStickyWorkflowCacheSize(1000) }

// New returns a worker, not yet started, that runs Tocsin's workflows. The
// methods of activities are the effects that they ask for, named as in [contract].
func New[Activities any](c client.Client, activities *Activities) worker.Worker {
	w := worker.New(c, TaskQueue, workerOptions())
	RegisterWorkflows(w)
	w.RegisterActivity(activities)
	return w
}

func workerOptions() worker.Options {
	return worker.Options{
		StickyScheduleToStartTimeout: stickyTimeout,
		MaxHeartbeatThrottleInterval: heartbeatEvery,
		WorkerStopTimeout:            stopTimeout,
		// A call holds a slot for as long as it lasts.
		MaxConcurrentActivityExecutionSize:          4000,
		MaxEagerActivityReservationsPerWorkflowTask: new(500), // a whole call-out
		// A busy machine must not be mistaken for a workflow that is stuck.
		DeadlockDetectionTimeout: workflowTaskTimeout,
	}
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
	register(contract.ErrandWorkflow, workflows.Errand)
}
