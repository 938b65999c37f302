package e2e_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/testrig"
)

// examine returns the doctor's findings as lines like "failed database: text".
func examine(t *testing.T, site *rig.Site, status int) string {
	t.Helper()
	var found api.List[struct{ Check, Verdict, Text, Remedy string }]
	testrig.Must(t, json.Unmarshal([]byte(site.Run(status, "doctor", "--data", site.Data, "--json").Stdout), &found))
	var lines strings.Builder
	for _, f := range found.Items {
		testrig.Equal(t, f.Text+" has a remedy", f.Remedy != "", f.Verdict != "ok")
		fmt.Fprintf(&lines, "%s %s: %s\n", f.Verdict, f.Check, f.Text)
	}
	return lines.String()
}

func TestTheDoctorFindsWhatIsWrong(t *testing.T) {
	t.Parallel()
	cluster := newCluster(t)
	site := cluster.Node("a")
	doc := rig.Ladder("1h", rig.Contacts{"amara": {"sip:amara@127.0.0.1:9"}, "bo": {"tel:+12025550101"}}, "amara")
	site.Apply(doc)
	testrig.Contains(t, examine(t, site, 0), "ok database: PostgreSQL", "ok server: Running: a", "ok temporal", "ok speech", " disk: ",
		"warning trunks: There is none, so the phone numbers of 1 person", "warning coverage: No fallback role", "warning backup: None")

	site.Run(0, "backup", filepath.Join(t.TempDir(), "backup.zip"), "--data", site.Data)
	doc.Shifts[0].End = rig.In(0)
	site.Apply(doc)
	site.Server.Kill()
	testrig.Contains(t, examine(t, site, 1), "failed server: a is down", "failed server: None is running", "ok backup")

	site.Args = append(site.Args, "--trunks", fmt.Sprintf("sip://127.0.0.1:%d?transport=tcp", testrig.FreePort(t)))
	site.Start()
	cluster.Temporal.Server.Kill()
	awaitWarning(t, site, "Temporal cannot be reached")
	testrig.Eventually(t, "the trunk is found dead", func() bool { return strings.Contains(examine(t, site, 1), "failed trunks") })
	testrig.Contains(t, examine(t, site, 1), "failed temporal: a cannot reach", "failed coverage: Gas technician")
	cluster.Postgres.Server.Interrupt(t)
	testrig.Contains(t, examine(t, site, 1), "failed database: It cannot be opened", "skipped coverage", "ok speech")
}

func TestOthersCanSeeHowTheServerStands(t *testing.T) {
	t.Parallel()
	var beats atomic.Int32
	monitor := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		beats.Add(1)
		w.WriteHeader(http.StatusNoContent)
	}))
	defer monitor.Close()
	postgres, inbox, open := testrig.StartPostgres(t), rig.NewInbox(t), fmt.Sprint("127.0.0.1:", testrig.FreePort(t))
	site := rig.Prepare(t, postgres.NewDatabase(t), "--metrics-listen", open, "--heartbeat-url", monitor.URL+"/ping", "--heartbeat-every", "1s")
	site.Token = site.NewToken("--role", "admin")
	site.Start()
	site.Apply(rig.Ladder("1h", inbox.Contacts("amara", "bo"), "amara", "bo"))
	id := site.Escalate()
	first := inbox.Expect("amara")
	metrics := func(want ...string) (text string) {
		t.Helper()
		for _, line := range want {
			testrig.Eventually(t, "the metrics have "+line, func() bool {
				_, text, _ = rig.Request(http.MethodGet, "http://"+open+"/metrics", "", "")
				return strings.Contains(text, "\n"+line+"\n")
			})
		}
		return text
	}
	lint := exec.Command(testrig.Program(t, "promtool"), "check", "metrics")
	lint.Stdin = strings.NewReader(metrics("tocsin_ready 1", `tocsin_escalations{state="calling"} 1`, `tocsin_messages_total{outcome="pending",scheme="http"} 1`,
		"tocsin_first_page_seconds_count 1", `tocsin_connector_up{connector="The outgoing heartbeat"} 1`, `tocsin_http_requests_total{code="201"} 1`))
	rig.Run(t, 0, lint)
	for token, want := range map[string]int{"": http.StatusUnauthorized, site.Token: http.StatusOK} {
		status, _, _ := rig.Request(http.MethodGet, site.URL+"/metrics", token, "")
		testrig.Equal(t, "/metrics beside the API", status, want)
	}
	testrig.Eventually(t, "it beats", func() bool { return beats.Load() >= 2 })

	postgres.Server.Interrupt(t)
	testrig.Equal(t, "the escalations are counted", strings.Contains(metrics("tocsin_ready 0"), "tocsin_escalations"), false)
	status, _, _ := rig.Request(http.MethodPost, site.URL+"/v1/escalations", site.Token, `{"role": "gas", "summary": "Gas leak"}`)
	testrig.Equal(t, "a request with no database", status, http.StatusServiceUnavailable)
	withheld := func() int { return strings.Count(site.Server.Output(), "the heartbeat is withheld") }
	testrig.Eventually(t, "it keeps silent", func() bool { return withheld() > 0 })
	silent, times := beats.Load(), withheld()
	testrig.Eventually(t, "it still does", func() bool { return withheld() > times })
	testrig.Equal(t, "beats", beats.Load(), silent)

	postgres.Start(t)
	testrig.Eventually(t, "it beats again", func() bool { return beats.Load() > silent })
	rig.Follow(t, first.DeclineURL, http.StatusOK)
	rig.Follow(t, inbox.Await("bo", "escalation").AcceptURL, http.StatusOK)
	site.Await(id, escalation.Accepted)
}

func TestTheLogHasNoSecretsOrPersonalDetails(t *testing.T) {
	t.Parallel()
	inbox, phone, dead := rig.NewInbox(t), rig.Phone(t, simphone.Manner{Refuse: 486}), fmt.Sprint("127.0.0.1:", testrig.FreePort(t))
	doc := rig.Ladder("1s", rig.Contacts{"hush-amara": {phone.URI("hush-amara"), "http://hush:hush@" + dead + "/hush?key=hush", inbox.URL("hush")}}, "hush-amara")
	site := rig.Serve(t, doc, "--json", "--log-level", "debug", "--webhook-secret", "hush-hush-hush-hush", "--sip-users", "hush:hush-hush-hush",
		"--heartbeat-url", "http://"+dead+"/hush", "--smtp-url", "smtp://hush:hush@"+dead+"?from=hush@example.org")
	site.Await(site.Request(api.Request{Role: "gas", Summary: "hush", Place: "hush", Caller: "hush", Callback: "+12025550101"}), escalation.Exhausted)
	_, err := simphone.Dial(t.Context(), "sip:gas@"+site.SIP, "hush", "wrong")
	testrig.Fails(t, err)
	link, err := os.ReadFile(filepath.Join(site.Data, "first-run-link"))
	testrig.Must(t, err)
	site.Server.Interrupt(t)
	for line := range strings.Lines(site.Server.Output()) {
		if !json.Valid([]byte(line)) || containsAny(line, "hush", "2025550101", site.Token, filepath.Base(strings.TrimSpace(string(link)))) {
			t.Errorf("the log has %s", line)
		}
	}
}
