package e2e_test

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"flag"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	enumspb "go.temporal.io/api/enums/v1"
	"go.temporal.io/api/workflowservice/v1"

	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

var release = flag.String("release", "", "keep a data folder and a backup under this `name`")

const (
	releases = "testdata/releases"
	// releasedInbox is in the plans of the workflows in flight, so it can never change.
	releasedInbox = "127.0.0.1:11470"
)

// inFlight is what a release's server was in the middle of when it was killed.
type inFlight struct {
	Token, Escalation, Timeout, Task, Alert string
	Organisation                            json.RawMessage
	Runs                                    map[string]string // by workflow
}

func keepRelease(t *testing.T, inbox *rig.Inbox, dir string) {
	t.Helper()
	doc := crew(inbox, "10s")
	doc.Roles[0].RingTime = "10s"
	doc.People = append(doc.People, org.Person{ID: "dana", Contacts: []string{inbox.URL("dana?key=sealed")}, Capabilities: []string{"rope"}, Location: new(sample.Scene)})
	doc.Roles = append(doc.Roles, org.Role{ID: "climber", Members: []string{"dana"}, OfferTime: "10s"})
	site := rig.Serve(t, doc, "--node", "released")
	kept := inFlight{Token: site.Token, Organisation: []byte(site.Run(0, "export", "--json").Stdout), Runs: map[string]string{}}
	// All but the escalation lapse within minutes, so the test is the same next week as in ten years.
	work, warning := errand("Inspect the mast", sample.Scene, "rope"), sample.Alert("leak", sample.With("remind_every", "1m"))
	work.End, work.Duration, warning.Infos[0].Expires = rig.In(3*time.Minute), "1m", time.Now().Add(3*time.Minute).Truncate(time.Second)
	kept.Escalation, kept.Timeout = site.Escalate(), site.Report("amara", time.Minute, 3*time.Minute, "Dentist")
	kept.Task, kept.Alert = site.Order(work).ID, site.SendAlert(warning).ID
	rig.Follow(t, inbox.Await("amara", "escalation").DeclineURL, http.StatusOK)
	for _, asked := range [][2]string{{"bo", "escalation"}, {"bo", "replacement"}, {"dana", "task"}, {"dana", "alert"}} {
		inbox.Await(asked[0], asked[1])
	}
	temporal := dialTemporal(t, site.Temporal(), filepath.Join(site.Data, "keys.json"))
	testrig.Eventually(t, "five workflows wait, with that of the alert's hazard", func() bool {
		running, err := temporal.ListWorkflow(t.Context(), &workflowservice.ListWorkflowExecutionsRequest{Query: "ExecutionStatus = 'Running'"})
		clear(kept.Runs)
		for _, w := range running.GetExecutions() {
			id := w.GetExecution().GetWorkflowId()
			if subject, _, _ := strings.Cut(id, "/"); audit.HasWorkflows(subject) {
				kept.Runs[id] = w.GetExecution().GetRunId()
			}
		}
		return err == nil && len(kept.Runs) == 5
	})
	site.Run(0, "audit", "checkpoint")
	testrig.Must(t, os.MkdirAll(dir, 0o755))
	site.Run(0, "backup", filepath.Join(dir, "backup.zip"), "--data", site.Data)
	site.Server.Kill()

	var folder bytes.Buffer
	w := zip.NewWriter(&folder)
	testrig.Must(t, w.AddFS(os.DirFS(site.Data)))
	testrig.Must(t, w.Close())
	testrig.Must(t, os.WriteFile(filepath.Join(dir, "folder.zip"), folder.Bytes(), 0o644))
	text, err := json.MarshalIndent(kept, "", " ")
	testrig.Must(t, err)
	testrig.Must(t, os.WriteFile(filepath.Join(dir, "in-flight.json"), text, 0o644))
}

// finish carries on with what a release left, however long ago that was.
func finish(t *testing.T, inbox *rig.Inbox, site *rig.Site, dir string) {
	t.Helper()
	var kept inFlight
	text, err := os.ReadFile(filepath.Join(dir, "in-flight.json"))
	testrig.Must(t, err)
	testrig.Must(t, json.Unmarshal(text, &kept))
	inbox.Forget()
	site.Token = kept.Token
	site.Start()
	defer site.Server.Kill()

	rig.Follow(t, inbox.Await("chen", "escalation").AcceptURL, http.StatusOK) // bo's time has run out
	testrig.Equal(t, "attempts", rig.Outcomes(site.Await(kept.Escalation, escalation.Accepted).Attempts), "amara declined, bo no_answer, chen accepted")
	for _, path := range []string{"/v1/tasks/" + kept.Task + "/cancel", "/v1/alerts/" + kept.Alert + "/cancel", "/v1/timeouts/" + kept.Timeout + "/withdraw"} { // unless they have lapsed
		if status, body, _ := rig.Request(http.MethodPost, site.URL+path, site.Token, "{}"); status != http.StatusOK && status != http.StatusConflict {
			t.Errorf("%s: %d %s", path, status, body)
		}
	}
	temporal := dialTemporal(t, site.Temporal(), filepath.Join(site.Data, "keys.json"))
	for id, run := range kept.Runs {
		testrig.Eventually(t, id+" has run to its end", func() bool {
			found, err := temporal.DescribeWorkflowExecution(t.Context(), id, run)
			return err == nil && found.GetWorkflowExecutionInfo().GetStatus() == enumspb.WORKFLOW_EXECUTION_STATUS_COMPLETED
		})
	}
	var was, is org.Document
	testrig.Must(t, json.Unmarshal(kept.Organisation, &was))
	testrig.Must(t, json.Unmarshal([]byte(site.Run(0, "export", "--json").Stdout), &is))
	testrig.Equal(t, "the organisation", is, was)
	testrig.Contains(t, site.Run(0, "audit", "verify", "--data", site.Data).Stdout, "agrees with")
	pack := filepath.Join(t.TempDir(), "pack.zip")
	site.Run(0, "audit", "pack", kept.Escalation, "--output", pack)
	site.Run(0, "audit", "verify", pack)
}

func TestEveryReleasesDataOpensAndItsWorkflowsFinish(t *testing.T) {
	t.Parallel()
	inbox, postgres := rig.NewInboxAt(t, releasedInbox), testrig.StartPostgres(t)
	if *release != "" {
		keepRelease(t, inbox, filepath.Join(releases, *release))
	}
	all, err := filepath.Glob(releases + "/*")
	if err != nil || len(all) == 0 {
		t.Fatal("no releases:", err)
	}
	for _, dir := range all {
		folder, err := zip.OpenReader(filepath.Join(dir, "folder.zip"))
		testrig.Must(t, err)
		site := rig.Prepare(t, "")
		testrig.Must(t, os.CopyFS(site.Data, folder))
		testrig.Must(t, folder.Close())
		finish(t, inbox, site, dir)

		site = rig.Prepare(t, postgres.NewDatabase(t))
		site.Run(0, "restore", filepath.Join(dir, "backup.zip"), "--data", site.Data)
		finish(t, inbox, site, dir)
	}
}
