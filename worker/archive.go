package worker

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	enumspb "go.temporal.io/api/enums/v1"
	historypb "go.temporal.io/api/history/v1"
	"go.temporal.io/api/serviceerror"
	workflowpb "go.temporal.io/api/workflow/v1"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"

	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	// overlap is how far back each look goes beyond the last, because Temporal lists a workflow a moment after it closes.
	overlap = time.Minute
	// thoroughEvery is how often everything that Temporal still has is looked at.
	thoroughEvery = 6 * time.Hour
	writeTime     = 3 * time.Second
)

// Archivist copies the history of each escalation's, timeout's, task's and alert's workflows into
// the store once they close, because Temporal deletes them within days.
type Archivist struct {
	Client client.Client
	Store  *store.Store

	mu               sync.Mutex
	looked, thorough time.Time
}

// Archive archives the closed workflows about a subject, and returns how many are
// still running. With "" it archives all that have closed since it last looked.
func (a *Archivist) Archive(ctx context.Context, subject string) (running int, err error) {
	if audit.HasWorkflows(subject) { // and so is safe in a query
		return a.archiveAll(ctx, "WorkflowId STARTS_WITH '"+subject+"/'")
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	now, query := time.Now(), "ExecutionStatus != 'Running'"
	thorough := now.Sub(a.thorough) >= thoroughEvery
	if !thorough {
		query += " AND CloseTime > '" + a.looked.Add(-overlap).UTC().Format(time.RFC3339) + "'"
	}
	if _, err := a.archiveAll(ctx, query); err != nil {
		return 0, err
	}
	if a.looked = now; thorough {
		a.thorough = now
	}
	return 0, nil
}

func (a *Archivist) archiveAll(ctx context.Context, query string) (running int, failures error) {
	request := &workflowservice.ListWorkflowExecutionsRequest{Query: query, PageSize: 200}
	for {
		page, err := a.Client.ListWorkflow(ctx, request)
		if err != nil {
			return running, fmt.Errorf("list workflows: %w", err)
		}
		for _, run := range page.GetExecutions() {
			if ctx.Err() != nil {
				return running, ctx.Err()
			}
			open, err := a.archive(ctx, run)
			if open {
				running++
			}
			if err != nil { // one that cannot be archived must not keep the others from it
				failures = fmt.Errorf("archive %s: %w", run.GetExecution().GetWorkflowId(), err)
			}
		}
		if request.NextPageToken = page.GetNextPageToken(); len(request.NextPageToken) == 0 {
			return running, failures
		}
	}
}

func (a *Archivist) archive(ctx context.Context, run *workflowpb.WorkflowExecutionInfo) (running bool, _ error) {
	h := audit.History{Workflow: run.GetExecution().GetWorkflowId(), Run: run.GetExecution().GetRunId(), Type: run.GetType().GetName()}
	subject, _, _ := strings.Cut(h.Workflow, "/")
	if !audit.HasWorkflows(subject) {
		return false, nil
	}
	if done, err := a.Store.Archived(ctx, h.Run); err != nil || done {
		return false, err
	}
	var events historypb.History
	for next := a.Client.GetWorkflowHistory(ctx, h.Workflow, h.Run, false, enumspb.HISTORY_EVENT_FILTER_TYPE_ALL_EVENT); next.HasNext(); {
		event, err := next.Next()
		if _, deleted := errors.AsType[*serviceerror.NotFound](err); deleted {
			return false, nil
		}
		if err != nil {
			return false, err
		}
		events.Events = append(events.Events, event)
	}
	if n := len(events.Events); n == 0 || endings[events.Events[n-1].GetEventType()] == "" {
		return true, nil
	}
	if err := transcribe(ctx, &h, &events, codec{a.Store.Keys()}); err != nil {
		return false, err
	}
	lasting, cancel := context.WithTimeout(context.WithoutCancel(ctx), writeTime) // to cut it would cost the writer its connection
	defer cancel()
	return false, a.Store.Archive(lasting, subject, h)
}
