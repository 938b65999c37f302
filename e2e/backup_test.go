package e2e_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/testrig"
)

// move backs a site up while it runs, kills it, and starts another from the backup at the same address.
func move(t *testing.T, old *rig.Site, database string, args ...string) *rig.Site {
	t.Helper()
	file := filepath.Join(t.TempDir(), "backup.zip")
	old.Run(0, "backup", file, "--data", old.Data)
	old.Server.Kill()
	site := rig.Prepare(t, database, args...)
	site.Client = old.Client
	site.Run(0, "restore", file, "--data", site.Data)
	return site
}

func TestAnInstallationMovesBetweenEnginesWithItsWorkflows(t *testing.T) {
	t.Parallel()
	postgres, inbox, people := testrig.StartPostgres(t), rig.NewInbox(t), []string{"amara", "bo", "chen", "dana", "eli"}
	site := rig.Prepare(t, "")
	site.Token = site.NewToken("--role", "admin")
	site.Start()
	site.Apply(rig.Ladder("1h", inbox.Contacts(people...), people...))
	id := site.Request(api.Request{Role: "gas", Summary: "Fuite de gaz \u2028 'quoted' <b> 🔥"})
	run := func() string {
		c := dialTemporal(t, site.Temporal(), filepath.Join(site.Data, "keys.json"))
		found, err := c.DescribeWorkflowExecution(t.Context(), id+"/seat/0/pass/0", "")
		testrig.Must(t, err)
		return found.GetWorkflowExecutionInfo().GetExecution().GetRunId()
	}
	hook := inbox.Expect("amara")
	first, organisation := run(), site.Run(0, "export").Stdout
	for i, database := range []string{postgres.NewDatabase(t), postgres.NewDatabase(t), "", ""} {
		site.Until(id, "the delivery is on record", func(e api.Escalation) bool { return len(e.Attempts) > i && e.Attempts[i].Detail != "" })
		site.Run(0, "audit", "checkpoint")
		site = move(t, site, database)
		site.Start()
		testrig.Equal(t, "the workflow's run", run(), first)
		rig.Follow(t, hook.DeclineURL, http.StatusOK)
		hook = inbox.Expect(people[i+1])
	}
	rig.Follow(t, hook.AcceptURL, http.StatusOK)
	e := site.Await(id, escalation.Accepted)
	testrig.Equal(t, "attempts", rig.Outcomes(e.Attempts), "amara declined, bo declined, chen declined, dana declined, eli accepted")
	testrig.Equal(t, "the organisation", site.Run(0, "export").Stdout, organisation)
	testrig.Equal(t, "restores on record", strings.Count(site.Story("server"), "server.restored"), 4)
	testrig.Contains(t, site.Run(0, "audit", "verify", "--data", site.Data).Stdout, "intact", "agrees with")
}

func TestATimerFiresAfterAMoveToPostgreSQL(t *testing.T) {
	t.Parallel()
	database, inbox := testrig.StartPostgres(t).NewDatabase(t), rig.NewInbox(t)
	site := rig.Serve(t, rig.Ladder("8s", inbox.Contacts("amara", "bo"), "amara", "bo"))
	id := site.Escalate()
	site.Until(id, "the delivery is on record", func(e api.Escalation) bool { return len(e.Attempts) > 0 && e.Attempts[0].Detail != "" })
	site = move(t, site, database)
	site.Start()
	site.Await(id, escalation.Exhausted)
	inbox.Await("bo", "escalation")
	testrig.Contains(t, rig.Run(t, 1, rig.Prepare(t, database).ServeCommand()).Stderr, "another tocsin server is using")
}

func TestAClustersBackupNeedsANewNamespace(t *testing.T) {
	t.Parallel()
	cluster, inbox := newCluster(t), rig.NewInbox(t)
	site := cluster.Node("a")
	site.Apply(rig.Ladder("1h", inbox.Contacts("amara", "bo"), "amara", "bo"))
	site.Escalate()
	hook := inbox.Expect("amara")
	site = move(t, site, cluster.Postgres.NewDatabase(t), "--temporal", cluster.Temporal.Address)
	testrig.Contains(t, rig.Run(t, 1, site.ServeCommand()).Stderr, "give a new --temporal-namespace")
	site.Args = append(site.Args, "--temporal-namespace", "restored")
	site.Start()
	rig.Follow(t, hook.DeclineURL, http.StatusOK)
	inbox.Await("bo", "escalation")
}

func TestABackupIsWholeWhileWritingGoesOn(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	site := rig.Serve(t, rig.Ladder("1s", inbox.Contacts("amara", "bo"), "amara", "bo"))
	before, done := site.Escalate(), make(chan struct{})
	go func() {
		defer close(done)
		for range 40 {
			_, _ = site.Raise(t.Context(), api.Request{Role: "gas", Summary: "Gas leak"}, "") // those after the kill fail
		}
	}()
	restored := move(t, site, "")
	<-done
	restored.Run(0, "audit", "verify", "--data", restored.Data)
	restored.Start()
	restored.Await(before, escalation.Exhausted)
	for _, e := range emergencies(restored) {
		testrig.Equal(t, "attempts", rig.Outcomes(restored.Await(e.ID, escalation.Exhausted).Attempts), "amara no_answer, bo no_answer")
	}
}

func TestBackupAndRestoreDestroyNothing(t *testing.T) {
	t.Parallel()
	site := rig.Serve(t, rig.Ladder("1h", rig.NewInbox(t).Contacts("amara"), "amara"))
	file, fresh := filepath.Join(t.TempDir(), "backup.zip"), rig.Prepare(t, "")
	for range 2 {
		testrig.Contains(t, site.Run(0, "backup", file, "--data", site.Data).Stdout, "the workflows in flight")
	}
	info, err := os.Stat(file)
	testrig.Must(t, err)
	testrig.Equal(t, "who may read it", info.Mode().Perm(), 0o600)
	testrig.Contains(t, site.Run(1, "backup", filepath.Join(site.Data, "keys.json"), "--data", site.Data).Stderr, "is not a backup")
	testrig.Contains(t, fresh.Run(1, "backup", file, "--data", fresh.Data).Stderr, "not a Tocsin data folder")
	testrig.Contains(t, site.Run(1, "restore", file, "--data", site.Data).Stderr, "in use")
	site.Server.Interrupt(t)
	testrig.Contains(t, site.Run(1, "restore", file, "--data", site.Data).Stderr, "an installation there already")

	site.Database = testrig.StartPostgres(t).NewDatabase(t)
	testrig.Contains(t, rig.Run(t, 1, site.ServeCommand()).Stderr, "the database holds none")
	site.Database = ""

	whole := site.Run(0, "backup", "-", "--data", site.Data).Stdout
	flipped := []byte(whole)
	flipped[strings.Index(whole, "store/audit_bodies.jsonl")+200] ^= 1
	for content, words := range map[string]string{whole[:len(whole)/2]: "cut short", string(flipped): "damaged", "": "not a Tocsin backup"} {
		testrig.Contains(t, fresh.Run(1, "restore", rig.WriteFile(t, "bad.zip", content), "--data", fresh.Data).Stderr, words)
	}
	testrig.Contains(t, fresh.Run(0, "restore", "--dry-run", rig.WriteFile(t, "good.zip", whole), "--data", fresh.Data).Stdout, "is whole")
	left, err := os.ReadDir(fresh.Data)
	testrig.Must(t, err)
	testrig.Equal(t, "files left behind", len(left), 0)

	piped := fresh.Command("restore", "-", "--data", fresh.Data)
	piped.Stdin = strings.NewReader(whole)
	testrig.Contains(t, rig.Run(t, 0, piped).Stdout, "is restored")
}
