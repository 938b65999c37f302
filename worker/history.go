package worker

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"time"

	commonpb "go.temporal.io/api/common/v1"
	enumspb "go.temporal.io/api/enums/v1"
	historypb "go.temporal.io/api/history/v1"
	"go.temporal.io/api/proxy"
	"go.temporal.io/api/temporalproto"
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/redact"
)

// Replay runs this build's workflow code against an archived history, and returns an error if it would have acted otherwise.
func Replay(h audit.History) error {
	var events historypb.History
	if err := (temporalproto.CustomJSONUnmarshalOptions{DiscardUnknown: true}).Unmarshal(h.Events, &events); err != nil {
		return err
	}
	replayer := worker.NewWorkflowReplayer()
	RegisterWorkflows(replayer)
	return replayer.ReplayWorkflowHistoryWithOptions(logger{slog.New(slog.DiscardHandler)}, &events,
		worker.ReplayWorkflowHistoryOptions{OriginalExecution: workflow.Execution{ID: h.Workflow, RunID: h.Run}})
}

// transcribe fills in a history from its events, as somebody with no keys can read and replay them.
func transcribe(ctx context.Context, h *audit.History, events *historypb.History, c codec) (err error) {
	err = eachPayload(ctx, events, func(p *commonpb.Payload) (*commonpb.Payload, error) {
		if !isSealed(p) { // the SDK's own notes
			return p, nil
		}
		opened, err := c.Decode([]*commonpb.Payload{p})
		if err != nil {
			return nil, err
		}
		return opened[0], nil
	})
	if err == nil {
		err = hideCredentials(ctx, events)
	}
	if err != nil {
		return err
	}
	h.Steps = narrate(events.Events)
	h.Events, err = temporalproto.CustomJSONMarshalOptions{}.Marshal(events)
	return err
}

func eachPayload(ctx context.Context, events *historypb.History, change func(*commonpb.Payload) (*commonpb.Payload, error)) error {
	return proxy.VisitPayloads(ctx, events, proxy.VisitPayloadsOptions{SkipSearchAttributes: true,
		Visitor: func(_ *proxy.VisitPayloadsContext, payloads []*commonpb.Payload) (changed []*commonpb.Payload, err error) {
			changed = make([]*commonpb.Payload, len(payloads))
			for i, p := range payloads {
				if changed[i], err = change(p); err != nil {
					return nil, err
				}
			}
			return changed, nil
		}})
}

// hideCredentials keeps the history true to itself: contacts that differed still
// do, and an attempt's id, which is derived from its contact, changes with it.
func hideCredentials(ctx context.Context, events *historypb.History) error {
	hidden := map[string]string{}
	hide := func(contact string) string {
		if shown := page.Redact(contact); shown != contact && hidden[contact] == "" {
			hidden[contact] = shown + "#" + strconv.Itoa(len(hidden)+1)
		}
		return cmp.Or(hidden[contact], contact)
	}
	var ids []string
	for _, e := range events.Events {
		if a, ok := pageOf(e); ok && hide(a.Contact) != a.Contact {
			was := a.ID()
			a.Contact = hide(a.Contact)
			ids = append(ids, was, a.ID())
		}
	}
	renumber := strings.NewReplacer(ids...)
	return eachPayload(ctx, events, func(p *commonpb.Payload) (*commonpb.Payload, error) {
		return &commonpb.Payload{Metadata: p.GetMetadata(), Data: []byte(renumber.Replace(redact.Credentials(string(p.GetData()), hide)))}, nil
	})
}

func first[T any](payloads *commonpb.Payloads) (value T, ok bool) {
	all := payloads.GetPayloads()
	ok = len(all) > 0 && json.Unmarshal(all[0].GetData(), &value) == nil
	return value, ok
}

func pageOf(e *historypb.HistoryEvent) (contract.Attempt, bool) {
	scheduled := e.GetActivityTaskScheduledEventAttributes()
	a, ok := first[contract.Attempt](scheduled.GetInput())
	name := scheduled.GetActivityType().GetName()
	return a, ok && (name == contract.Page || name == contract.OpenRound)
}

var endings = map[enumspb.EventType]string{
	enumspb.EVENT_TYPE_WORKFLOW_EXECUTION_COMPLETED:        "The workflow ended.",
	enumspb.EVENT_TYPE_WORKFLOW_EXECUTION_CONTINUED_AS_NEW: "The workflow went on in a new run.",
	enumspb.EVENT_TYPE_WORKFLOW_EXECUTION_FAILED:           "The workflow failed.",
	enumspb.EVENT_TYPE_WORKFLOW_EXECUTION_TIMED_OUT:        "The workflow ran out of time.",
	enumspb.EVENT_TYPE_WORKFLOW_EXECUTION_CANCELED:         "The workflow was cancelled.",
	enumspb.EVENT_TYPE_WORKFLOW_EXECUTION_TERMINATED:       "The workflow was terminated from outside.",
}

var errands = map[string]string{
	"NextOffer":     "Asked who is to be offered the place next.",
	"ChaseLeaders":  "Had the leaders told again.",
	"PlanRound":     "Asked for the next round's plan.",
	"Exhaust":       "Reported that nobody is left to ring.",
	"AbandonNotice": "Gave up on a message.",
	"ReviewHolders": "Asked whether those who accepted still have it.",
	"ReviewAlert":   "Asked whom the alert is owed to, and what is due.",
	"SpreadAlert":   "Set a channel to work.",
	"TaskOffer":     "Asked who is offered the task.",
	"LapseOffer":    "Reported that the offer has had no answer.",
	"OrderCommands": "Ordered commands to devices.",
	"EndCheckIn":    "Ended a check-in.",
}

func narrate(events []*historypb.HistoryEvent) (steps []audit.Step) {
	for _, e := range events {
		if text := cmp.Or(endings[e.GetEventType()], tell(e)); text != "" {
			steps = append(steps, audit.Step{Event: e.GetEventId(), Time: e.GetEventTime().AsTime(), Text: text})
		}
	}
	return steps
}

// tell returns "" for an event that is only Temporal's bookkeeping.
func tell(e *historypb.HistoryEvent) string {
	if a, ok := pageOf(e); ok {
		return fmt.Sprintf("Ordered a page to %s.", cmp.Or(a.Person, "the role's own contacts"))
	}
	switch e.GetEventType() {
	case enumspb.EVENT_TYPE_WORKFLOW_EXECUTION_STARTED:
		return fmt.Sprintf("The %s workflow started.", e.GetWorkflowExecutionStartedEventAttributes().GetWorkflowType().GetName())
	case enumspb.EVENT_TYPE_MARKER_RECORDED:
		if r, _ := first[contract.Round](e.GetMarkerRecordedEventAttributes().GetDetails()["result"]); r.Decision.Version != "" {
			return fmt.Sprintf("Took the plan for round %d from the policy %s.", r.Round, r.Decision.Version)
		}
	case enumspb.EVENT_TYPE_ACTIVITY_TASK_SCHEDULED:
		if name := e.GetActivityTaskScheduledEventAttributes().GetActivityType().GetName(); !strings.HasPrefix(name, "Record") {
			return cmp.Or(errands[name], fmt.Sprintf("Ordered %s.", name))
		}
	case enumspb.EVENT_TYPE_ACTIVITY_TASK_STARTED:
		if try := e.GetActivityTaskStartedEventAttributes().GetAttempt(); try > 1 {
			return fmt.Sprintf("An order was carried out at try %d.", try)
		}
	case enumspb.EVENT_TYPE_TIMER_STARTED:
		return fmt.Sprintf("Began to wait %v.", e.GetTimerStartedEventAttributes().GetStartToFireTimeout().AsDuration().Round(time.Millisecond))
	case enumspb.EVENT_TYPE_TIMER_FIRED:
		return "The wait ran out."
	case enumspb.EVENT_TYPE_WORKFLOW_EXECUTION_SIGNALED:
		if e.GetWorkflowExecutionSignaledEventAttributes().GetSignalName() == contract.NewsSignal {
			return "Heard that the alert has changed."
		}
		if news, _ := first[contract.Settled](e.GetWorkflowExecutionSignaledEventAttributes().GetInput()); news.Done {
			return "Heard that nobody more is needed."
		}
		return "Heard of an answer."
	default:
	}
	return ""
}
