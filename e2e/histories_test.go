package e2e_test

import (
	"encoding/json"
	"flag"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	enumspb "go.temporal.io/api/enums/v1"
	historypb "go.temporal.io/api/history/v1"
	"go.temporal.io/api/temporalproto"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/keyring"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/worker"
)

var record = flag.String("record", "", "save each path's history for the replay test, with this `prefix`")

const (
	fixtures    = "../worker/testdata"
	pathsPolicy = `package tocsin.escalation
		decision := {"rounds": 2, "round_interval": "2s", "steps": json.unmarshal(input.request.details)}`
)

// TestEveryPathsWorkflowEnds takes each way through the workflows on the real server.
func TestEveryPathsWorkflowEnds(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	contacts := inbox.Contacts("hook", "other")
	contacts["busy"] = []string{rig.Phone(t, simphone.Manner{Refuse: 486}).URI("busy")}
	contacts["keen"] = []string{rig.Phone(t, simphone.Manner{PickUp: true, Keys: "1"}).URI("keen")}
	site, temporal := serveForHistories(t, rig.Ladder("1h", contacts, "hook"), "--policies", policies(t, "p.rego", pathsPolicy))
	raise := func(steps string) contract.Climb {
		return contract.Climb{Subject: site.Request(api.Request{Role: "gas", Summary: "Gas leak", Details: steps})}
	}
	ended := func(name, workflowID string) { checkHistory(t, temporal, name, workflowID) }

	climb := raise(`[{"people": ["busy"], "wait": "1s"}, {"people": ["keen"], "wait": "1m"}]`)
	ended("keypress", climb.WorkflowID())

	climb = raise(`[{"people": ["hook"], "wait": "1h"}, {"people": ["other", "busy"], "wait": "1h"}]`)
	rig.Follow(t, inbox.Expect("hook").DeclineURL, http.StatusOK)
	rig.Follow(t, inbox.Expect("other").AcceptURL, http.StatusOK)
	ended("links", climb.WorkflowID())

	climb = raise(`[{"people": ["hook"], "wait": "1h"}]`)
	inbox.Expect("hook")
	site.Run(0, "escalations", "cancel", climb.Subject)
	ended("cancelled", climb.WorkflowID())
	notice := contract.Notice{Subject: climb.Subject, Revision: 2, Topic: page.StandDown, Recipient: contract.Recipient{Person: "hook"}}
	ended("stand-down", notice.WorkflowID())

	climb = raise(`[{"people": ["other"], "wait": "1s", "notify_only": true}, {"people": ["hook"], "wait": "1s"}]`)
	site.Await(climb.Subject, escalation.Exhausted)
	ended("exhausted", climb.WorkflowID())

	site.Run(0, "escalations", "accept", climb.Subject, "--person", "busy")
	site.Run(0, "escalations", "cancel", climb.Subject)
	notice.Subject, notice.Recipient.Person = climb.Subject, "busy"
	ended("stand-down-abandoned", notice.WorkflowID())
	testrig.Contains(t, site.Run(1, "health").Stdout, "Busy could not be told that the emergency was cancelled")

	var test service.ContactTest
	testrig.Must(t, json.Unmarshal([]byte(site.Run(1, "contact", "test", "--person", "busy", "--json").Stdout), &test))
	ended("contact-test", contract.Notice{Subject: test.ID, Recipient: contract.Recipient{Person: "busy"}}.WorkflowID())
}

func TestEveryRosterPathsWorkflowEnds(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	doc := rig.Ladder("1h", inbox.Contacts("amara", "bo", "chair", "deputy"), "amara")
	doc.Roles[0].Members, doc.Roles[0].OfferTime, doc.Roles[0].CheckIn = []string{"bo"}, "1s", "1s"
	doc.Roles = append(doc.Roles, org.Role{ID: "subscriber", Calendar: inbox.URL("calendar")})
	site, temporal := serveForHistories(t, doc, "--roster-every", "2s")
	ended := func(name, workflowID string) { checkHistory(t, temporal, name, workflowID) }
	ended("calendar", contract.Sync{Role: "subscriber", Revision: 1}.WorkflowID())

	id := site.Escalate()
	site.Run(0, "escalations", "accept", id, "--person", "amara")
	ended("check-in-missed", contract.CheckIn{Subject: id, Number: 1}.WorkflowID())
	testrig.Eventually(t, "a review has been made", func() bool { return len(completed(t, temporal, contract.ReviewWorkflow)) > 0 })
	ended("review", completed(t, temporal, contract.ReviewWorkflow)[0])

	denied := site.Report("amara", time.Hour, 2*time.Hour, "training")
	ended("denied", contract.Climb{Subject: denied}.WorkflowID())
	covered := site.Report("amara", 3*time.Hour, 4*time.Hour, "training")
	site.UntilTimeout(covered, "somebody is asked", func(t api.Timeout) bool { return len(t.Attempts) > 0 })
	site.Run(0, "timeouts", "accept", covered, "--person", "bo")
	ended("covered", contract.Climb{Subject: covered}.WorkflowID())

	testrig.Eventually(t, "the schedule has run", func() bool { return len(completed(t, temporal, contract.RosterWatchWorkflow)) > 0 })
	ended("roster-watch", completed(t, temporal, contract.RosterWatchWorkflow)[0])
}

func serveForHistories(t *testing.T, doc org.Document, args ...string) (*rig.Site, client.Client) {
	t.Helper()
	keyFile := filepath.Join(fixtures, "keys.json")
	site := rig.Serve(t, doc, append(args, "--key-file", keyFile)...)
	return site, dialTemporal(t, site.Temporal(), keyFile)
}

func dialTemporal(t *testing.T, at worker.Endpoint, keyFile string) client.Client {
	t.Helper()
	keys, err := keyring.Load(keyFile)
	testrig.Must(t, err)
	temporal, err := worker.Dial(t.Context(), at, keys, slog.New(slog.DiscardHandler))
	testrig.Must(t, err)
	t.Cleanup(temporal.Close)
	return temporal
}

func completed(t *testing.T, temporal client.Client, workflow string) (ids []string) {
	t.Helper()
	list, err := temporal.ListWorkflow(t.Context(), &workflowservice.ListWorkflowExecutionsRequest{
		Query: "ExecutionStatus = 'Completed' AND WorkflowType = '" + workflow + "'",
	})
	testrig.Must(t, err)
	for _, e := range list.GetExecutions() {
		ids = append(ids, e.GetExecution().GetWorkflowId())
	}
	return ids
}

// checkHistory waits for a workflow to end well, and saves its history if asked to.
func checkHistory(t *testing.T, temporal client.Client, name, workflowID string) {
	t.Helper()
	testrig.Eventually(t, name+" has ended", func() bool {
		d, err := temporal.DescribeWorkflowExecution(t.Context(), workflowID, "")
		return err == nil && d.GetWorkflowExecutionInfo().GetStatus() == enumspb.WORKFLOW_EXECUTION_STATUS_COMPLETED
	})
	if *record == "" {
		return
	}
	var history historypb.History
	for events := temporal.GetWorkflowHistory(t.Context(), workflowID, "", false, enumspb.HISTORY_EVENT_FILTER_TYPE_ALL_EVENT); events.HasNext(); {
		event, err := events.Next()
		testrig.Must(t, err)
		history.Events = append(history.Events, event)
	}
	text, err := temporalproto.CustomJSONMarshalOptions{}.Marshal(&history)
	testrig.Must(t, err)
	// Workers and their private queues are named after the machine.
	text = regexp.MustCompile(`"identity": ?"[^"]*"`).ReplaceAll(text, []byte(`"identity":"worker"`))
	text = regexp.MustCompile(`"name": ?"[^":]*:([0-9a-f-]{36})"`).ReplaceAll(text, []byte(`"name":"worker:$1"`))
	testrig.Must(t, os.WriteFile(filepath.Join(fixtures, "histories", *record+"-"+name+".json"), append(text, '\n'), 0o644))
}
