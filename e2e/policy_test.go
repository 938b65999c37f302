package e2e_test

import (
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/testrig"
)

func policies(t *testing.T, name, rego string) string {
	t.Helper()
	return filepath.Dir(rig.WriteFile(t, name, rego))
}

// The policy is the manual's own example, so that the example stays true.
func TestAReplacedPolicyChangesWhoIsRung(t *testing.T) {
	t.Parallel()
	manual, err := os.ReadFile("../docs/policies.md")
	testrig.Must(t, err)
	example := regexp.MustCompile("(?s)```rego\n(.*?)```").FindSubmatch(manual)[1]
	inbox := rig.NewInbox(t)
	site := rig.Serve(t, rig.Ladder("1h", inbox.Contacts("amara", "bo", "chair", "deputy"), "amara", "bo"),
		"--policies", policies(t, "escalation.rego", string(example)))

	id := site.Request(api.Request{Role: "gas", Summary: "Gas leak", Priority: 1})
	kinds := map[string]string{}
	for range 2 {
		hook := inbox.Next()
		kinds[hook.Person] = hook.Kind
	}
	testrig.Equal(t, "paged at once", kinds, map[string]string{"amara": "escalation", "chair": "notice"})
	site.Until(id, "the notice and the plan are on record", func(e api.Escalation) bool {
		return containsAny(rig.Outcomes(e.Attempts), "chair sent") && e.Seats[0].Round == 1
	})
	testrig.Contains(t, site.Story(id), `"policy":"escalation","version":"custom_`, `"input":{"request"`, `"result":{`)
	site.Run(0, "health")
}

func TestABrokenPolicyFallsBackWithOneAlarm(t *testing.T) {
	for name, c := range map[string]struct{ rego, why string }{
		"does not compile": {"package tocsin.escalation\n\ndecision := {", "escalation.rego:3"},
		"fails when asked": {"package tocsin.escalation\ndecision := to_number(input.request.summary)", "to_number"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			inbox, alarms, dir := rig.NewInbox(t), rig.NewInbox(t), policies(t, "escalation.rego", c.rego)
			site := rig.Serve(t, rig.Ladder("1h", rig.Contacts{"amara": {inbox.URL("")}, "manager": {alarms.URL("")}}, "amara"), "--policies", dir)
			for range 2 {
				id := site.Escalate()
				inbox.Expect("amara")
				site.Until(id, "the plan is on record", func(e api.Escalation) bool { return e.Seats[0].Round == 1 })
				testrig.Contains(t, site.Story(id), "the shipped one decided", c.why)
			}
			testrig.Contains(t, alarms.Expect("manager").Summary, "policy (escalation) is broken")
			testrig.Contains(t, site.Run(1, "health").Stdout, c.why)
			testrig.Equal(t, "escalations, with the alarm's", len(rig.Get[api.List[api.Escalation]](site, "/escalations", nil).Items), 3)

			site.Server.Interrupt(t)
			testrig.Must(t, os.Remove(filepath.Join(dir, "escalation.rego")))
			site.Start()
			site.Run(0, "health")
		})
	}
}

func TestABrokenAccessPolicyStillLetsAPageOut(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	site := rig.Serve(t, rig.Ladder("1h", inbox.Contacts("amara", "manager"), "amara"))
	site.Server.Interrupt(t)
	site.Args = []string{"--policies", policies(t, "access.rego", "package tocsin.access\ndecision := ")}
	site.Start()
	testrig.Contains(t, inbox.Expect("manager").Summary, "policy (access) is broken")
	id := site.Escalate()
	inbox.Expect("amara")
	site.Run(0, "escalations", "accept", id, "--person", "amara")
	testrig.Contains(t, site.Run(1, "export").Stderr, "access policy is failing")
}

// expectRefusals sends a good and a broken body with no token, a wrong one, and one without the right if that is given.
func expectRefusals(t *testing.T, method, target, valid, lacking string) {
	t.Helper()
	expect := map[string]int{lacking: http.StatusForbidden, "tocsin_guess": http.StatusUnauthorized}
	expect[""] = http.StatusUnauthorized
	for token, want := range expect {
		for _, body := range []string{valid, `{"broken`} {
			status, response, err := rig.Request(method, target, token, body)
			if err != nil || status != want || containsAny(response, "Gas leak", "amara") {
				t.Errorf("%s %s with %q: got %d, %v; want %d\n%s", method, target, body, status, err, want, response)
			}
		}
	}
}

func TestEveryRouteRefusesThoseWithoutTheRight(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	site := rig.Serve(t, rig.Ladder("1h", inbox.Contacts("amara", "bo"), "amara"))
	id := site.Escalate()
	inbox.Expect("amara")
	_, document, err := rig.Request(http.MethodGet, site.URL+"/openapi.json", "", "")
	testrig.Must(t, err)
	var spec struct {
		Paths map[string]map[string]struct{ OperationID string }
	}
	testrig.Must(t, json.Unmarshal([]byte(document), &spec))

	// Every role may see who is on call, so there the one without the right is a grant for another department.
	author, outsider := site.NewToken("--role", "author"), site.NewToken("--role", "responder", "--person", "bo", "--department", "elsewhere")
	lacking := map[string]string{
		"get-ladder": outsider, "get-schedule": outsider, "get-role-calendar": outsider, "issue-role-feed": outsider,
		"preview-escalation": outsider, "look-up-task": outsider, "get-health": outsider, "list-connectors": outsider, "list-servers": outsider, "list-sources": outsider, "list-subscribers": outsider,
		"list-policies": outsider, "push-policy": outsider, "get-policy": outsider, "check-policy": outsider, "approve-policy": outsider, "activate-policy": outsider,
		"roll-back-policy": outsider, "diff-policy": outsider, "try-policy": outsider, "start-policy-preview": outsider, "get-policy-preview": outsider,
		"get-settings": outsider, "change-settings": outsider,
		// Anybody may be warned of a hazard.
		"ask-advice": "", "find-route": "", "get-map": "", "list-hazards": "", "get-hazard": "", "list-advisees": "", "get-hazard-timeline": "",
		// These show only the part that the caller may see.
		"list-ladders": "", "check-coverage": "", "get-person-calendar": "", "issue-person-feed": "", "list-delegations": "", "list-storms": "",
	}
	const order = `{"summary": "x", "location": {"lat": 0, "lon": 0}, "end": "x", "duration": "x"}`
	valid := map[string]string{
		"raise-escalation": `{"role": "gas", "summary": "x"}`, "preview-escalation": `{"role": "gas", "summary": "x"}`,
		"accept-escalation": `{"person": "bo"}`, "correct-escalation": `{"summary": "x"}`, "create-token": `{"roles": ["admin"]}`,
		"report-timeout": `{"person": "amara", "end": "2100-01-01T00:00", "reason": "sick"}`, "accept-timeout": `{"person": "bo"}`,
		"propose-swap":      `{"person": "amara", "end": "x", "with": "bo", "with_start": "x", "with_end": "x"}`,
		"create-delegation": `{"to": "bo", "end": "x"}`, "declare-storm": `{"end": "x"}`,
		"import-people": `{"name": "f", "content": ""}`, "import-shifts": `{"name": "f", "content": ""}`,
		"save-profile": `{"contacts": ["tel:1"], "capabilities": [], "revision": 1}`, "share-position": `{"location": {"lat": 0, "lon": 0}, "for": "1h"}`,
		"invite-account": `{"login": "x", "roles": ["admin"]}`, "test-contact": `{"person": "amara"}`, "note-escalation": `{"text": "x"}`,
		"log-call": `{"person": "bo", "outcome": "accepted"}`, "hand-over-escalation": `{"person": "bo"}`, "decline-escalation": `{"person": "amara"}`,
		"push-policy": `{"files": []}`, "try-policy": `{"point": "hours", "input": {}}`, "change-settings": `{"settings": {"rounds": 1}}`, "place-hold": `{"reason": "x"}`,
		"send-edxl": "<EDXLDistribution/>", "send-alert": "{}", "preview-alert": "{}", "add-codepage": "<schema/>", "acknowledge-alert": `{"person": "amara"}`,
		"submit-task": order, "preview-task": order, "delay-task": `{"by": "1m"}`,
		"enrol-device": `{"id": "x"}`, "command-device": `{"command": "STATUS"}`, "maintain-device": `{"reason": "x"}`, "maintain-source": `{"reason": "x"}`, "run-drill": `{"role": "gas"}`,
		"set-arrival": `{"in": "5m"}`, "import-overtime": `{"name": "f", "content": ""}`, "correct-overtime": `{"person": "amara", "kind": "worked", "hours": 1, "reason": "x"}`,
		"apply-organisation": `{"files": [{"name": "f", "content": "people: [{id: amara}]"}]}`,
	}
	before, checked := site.Run(0, "export").Stdout, 0
	for path, methods := range spec.Paths {
		for method, op := range methods {
			if !strings.HasPrefix(path, "/v1/") {
				continue
			}
			checked++
			token, special := lacking[op.OperationID]
			if !special {
				token = author
			}
			target := site.URL + strings.NewReplacer("roles/{id}", "roles/gas", "{kind}/{id}", "person/amara", "people/{id}", "people/bo", "codepages/{id}", "codepages/1", "{id}", id, "{version}", "active", "audit/on-call", "audit/on-call?at=2020-01-01").Replace(path)
			expectRefusals(t, strings.ToUpper(method), target, valid[op.OperationID], token)
		}
	}
	if checked < 90 {
		t.Errorf("only %d routes were found", checked)
	}
	_, seen, _ := rig.Request(http.MethodGet, site.URL+"/v1/oncall", outsider, "")
	testrig.Contains(t, seen, `"items":[]`)
	for _, path := range []string{"/v1/roster/check", "/v1/people/amara/calendar.ics"} {
		if status, seen, _ := rig.Request(http.MethodGet, site.URL+path, outsider, ""); status != http.StatusOK || containsAny(seen, "gas", "Gas") {
			t.Errorf("%s showed another department's roster: %d %s", path, status, seen)
		}
	}

	e := site.Await(id, escalation.Calling)
	testrig.Equal(t, "the escalation", []string{e.Summary, rig.Outcomes(e.Attempts)}, []string{"Gas leak", "amara pending"})
	testrig.Equal(t, "escalations", len(rig.Get[api.List[api.Escalation]](site, "/escalations", nil).Items), 1)
	testrig.Equal(t, "the organisation", site.Run(0, "export").Stdout, before)
	testrig.Contains(t, site.Story(id), "access.denied: Refused escalation.cancel")
	inbox.ExpectNoMore()
}

func TestAPolicyThatAllowsNothingRefusesEvenAnAdmin(t *testing.T) {
	t.Parallel()
	site := rig.NewSite(t, "--policies", policies(t, "access.rego", "package tocsin.access\ndecision := {\"allow\": false, \"reason\": \"closed\"}"))
	site.Start()
	testrig.Contains(t, site.Run(1, "oncall").Stderr, "closed")
	for _, path := range []string{"map", "routes", "hazards", "hazards/x", "hazards/x/people", "hazards/x/timeline"} {
		expectRefusals(t, http.MethodGet, site.URL+"/v1/"+path, "", site.Token)
	}
	expectRefusals(t, http.MethodPost, site.URL+"/v1/advice", "", site.Token)
	testrig.Contains(t, site.Run(1, "escalate", "--role", "gas", "--summary", "x").Stderr, "closed")
}
