package api_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/reception"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

const scadaKey = "0123456789abcdef0123456789abcdef"

// withSource returns a caller with the key of the source scada, and a dispatcher.
func withSource(t *testing.T, change func(*org.Document, *org.Source)) (scada, dispatcher caller) {
	t.Helper()
	t.Parallel()
	d, doc := newDesk(t), sample.Organisation()
	source := org.Source{ID: "scada", Name: "SCADA", Key: scadaKey, Target: org.Target{Role: "gas"}}
	if change != nil {
		change(&doc, &source)
	}
	doc.Sources = []org.Source{source}
	sample.Apply(t, d.store, doc)
	return d.bearer(scadaKey), d.as("dispatcher")
}

func (c caller) event(body string, want reception.Result) string {
	c.t.Helper()
	o := decode[api.List[api.EventOutcome]](c.t, c.call("POST /events", body, 202)).Items[0]
	testrig.Equal(c.t, body, o.Result, want)
	return o.Escalation
}

func (c caller) emergencies() []api.Escalation {
	c.t.Helper()
	return decode[api.List[api.Escalation]](c.t, c.call("GET /v1/escalations", "", 200)).Items
}

func (c caller) stateOf(id string) escalation.State {
	c.t.Helper()
	return decode[api.Escalation](c.t, c.call("GET /v1/escalations/"+id, "", 200)).State
}

func TestAStormIsOneEmergency(t *testing.T) {
	scada, dispatcher := withSource(t, nil)
	var senders sync.WaitGroup
	for range 50 {
		senders.Go(func() {
			for range 200 {
				scada.call("POST /events", `{"summary": "Pump 1 has stopped"}`, 202)
			}
		})
	}
	senders.Wait()
	all := dispatcher.emergencies()
	testrig.Equal(t, "emergencies", len(all), 1)
	if story := dispatcher.call("GET /v1/escalations/"+all[0].ID+"/timeline", "", 200, "SCADA reports again"); strings.Count(story, "reports again") > 20 {
		t.Error("every repeat is on the timeline")
	}
}

func TestPagerDutysSendersOnlyChangeAURL(t *testing.T) {
	scada, dispatcher := withSource(t, nil)
	anybody := scada.bearer("")
	send := func(action string) {
		anybody.call("POST /v2/enqueue", fmt.Sprintf(`{"routing_key": %q, "event_action": %q, "dedup_key": "pump",
			"payload": {"summary": "Pump 1 has stopped", "source": "plc", "severity": "critical"}}`, scadaKey, action), 202, `"status":"success"`, `"dedup_key":"pump"`)
	}
	send("resolve") // of nothing, which PagerDuty accepts too
	send("trigger")
	id := dispatcher.emergencies()[0].ID
	dispatcher.call("GET /v1/escalations/"+id, "", 200, `"priority":1`)
	for _, step := range []struct {
		action string
		state  escalation.State
	}{{"trigger", escalation.Calling}, {"acknowledge", escalation.Accepted}, {"acknowledge", escalation.Accepted}, {"trigger", escalation.Accepted}, {"resolve", escalation.Resolved}} {
		send(step.action)
		testrig.Equal(t, "after "+step.action, []any{dispatcher.stateOf(id), len(dispatcher.emergencies())}, []any{step.state, 1})
	}
	send("trigger")
	testrig.Equal(t, "emergencies", len(dispatcher.emergencies()), 2)
	anybody.call("POST /v2/enqueue", `{"routing_key": "wrong", "event_action": "trigger", "payload": {"summary": "x"}}`, 400, "no source has this key")
	anybody.call("POST /v2/enqueue", `{"routing_key": "`+scadaKey+`", "event_action": "trigger"}`, 400, "summary must say")
	anybody.call("POST /v2/enqueue", `{`, 400, "not JSON")
	scada.call("GET /v1/escalations", "", 401)
	dispatcher.call("POST /events", `{"summary": "x"}`, 401)
}

func TestAGroupIsOverWithItsLastProblem(t *testing.T) {
	scada, dispatcher := withSource(t, nil)
	id := scada.event(`{"key": "a", "group": "hall", "summary": "Pump A", "place": "North", "severity": "warning"}`, reception.Raised)
	scada.event(`{"key": "b", "group": "hall", "summary": "Pump B", "place": "South", "severity": "critical"}`, reception.Joined)
	scada.event(`{"key": "c", "group": "hall", "summary": "Pump C"}`, reception.Joined)
	dispatcher.call("GET /v1/escalations/"+id, "", 200, `"summary":"Pump B. Also: Pump A. North. Also: Pump C."`, `"place":"South"`, `"priority":1`)
	for _, key := range []string{"b", "a", "c"} {
		testrig.Equal(t, "the state", dispatcher.stateOf(id), escalation.Calling)
		scada.event(`{"action": "resolve", "key": "`+key+`"}`, reception.Resolved)
	}
	testrig.Equal(t, "the state", dispatcher.stateOf(id), escalation.Resolved)

	id = scada.event(`{"key": "a", "summary": "Pump A"}`, reception.Raised)
	dispatcher.call("POST /v1/escalations/"+id+"/cancel", "", 200)
	scada.event(`{"key": "a", "summary": "Pump A"}`, reception.Raised)
}

func TestWhatIsNewIsToldOrRaisedAgain(t *testing.T) {
	scada, dispatcher := withSource(t, nil)
	id := scada.event(`{"key": "a", "group": "hall", "summary": "Pump at 61 degrees"}`, reception.Raised)
	dispatcher.call("POST /v1/escalations/"+id+"/accept", `{"person": "amara"}`, 200)
	scada.event(`{"key": "a", "group": "hall", "summary": "Pump at 63.5 degrees"}`, reception.Joined)
	dispatcher.call("GET /v1/escalations/"+id, "", 200, `"summary":"Pump at 61 degrees"`)
	scada.event(`{"key": "a", "group": "hall", "summary": "Pump on fire"}`, reception.Joined)
	dispatcher.call("GET /v1/escalations/"+id, "", 200, `"summary":"Pump on fire. Before: Pump at 61 degrees."`)

	// A holder who cannot be told swallows nothing, and a search that is under way takes all that follows.
	long := strings.Repeat("and more ", 55)
	next := scada.event(`{"key": "b", "group": "hall", "summary": "Gas `+long+`"}`, reception.Raised)
	scada.event(`{"key": "c", "group": "hall", "summary": "Water is rising"}`, reception.Joined)
	dispatcher.call("GET /v1/escalations/"+next, "", 200, "There is more on its page")
}

func TestAnEventThatMatchesNothingIsRefusedOnTheRecord(t *testing.T) {
	scada, dispatcher := withSource(t, func(doc *org.Document, s *org.Source) {
		doc.FallbackRole, s.Role, s.Routes = "", "", []org.Route{{Match: map[string]string{"site": "7"}, Target: org.Target{Role: "gas"}}}
	})
	scada.event(`{"summary": "Pump", "labels": {"site": 7}}`, reception.Raised)
	scada.event(`{"summary": "Valve", "role": "gas"}`, reception.Raised)
	scada.call("POST /events", `{"summary": "Fan", "role": "nobody"}`, 422, "no route matches it")
	dispatcher.call("GET /v1/sources", "", 200, "no route matches it")
	scada.as("auditor").call("GET /v1/audit?kind=source.refused", "", 200, `Fan`)
}

func TestWhatOutlastsMaintenanceIsRaisedAfterIt(t *testing.T) {
	scada, dispatcher := withSource(t, nil)
	dispatcher.call("POST /v1/sources/scada/maintenance", `{"for": "1h", "reason": "New pumps"}`, 200, `"state":"maintenance"`)
	scada.as("auditor").call("POST /v1/sources/scada/resume", "", 403)
	for _, body := range []string{`{"key": "a", "summary": "Pump A"}`, `{"key": "b", "summary": "Pump B"}`, `{"summary": "Door opened"}`} {
		scada.event(body, reception.Suppressed)
	}
	scada.event(`{"action": "resolve", "key": "a"}`, reception.Heard)
	testrig.Must(t, scada.reception.Tend(t.Context()))
	testrig.Equal(t, "emergencies during it", len(dispatcher.emergencies()), 0)
	dispatcher.call("POST /v1/sources/scada/resume", "", 200)
	for range 3 {
		testrig.Must(t, scada.reception.Tend(t.Context()))
	}
	all := dispatcher.emergencies()
	testrig.Equal(t, "after it", []any{len(all), all[0].Summary}, []any{1, "Pump B"})
	dispatcher.call("POST /v1/sources/scada/resume", "", 409)
	scada.as("auditor").call("GET /v1/audit?subject=source/scada", "", 200, "Door opened", "Maintenance is over")
}

func TestASourceThatGoesQuietIsAnEmergencyUntilItIsHeard(t *testing.T) {
	scada, dispatcher := withSource(t, func(_ *org.Document, s *org.Source) { s.Heartbeat = "1s" })
	for round := 1; round <= 2; round++ {
		testrig.Eventually(t, "it is missed", func() bool {
			testrig.Must(t, scada.reception.Tend(t.Context()))
			return len(dispatcher.emergencies()) == round
		})
		testrig.Must(t, scada.reception.Tend(t.Context()))
		dispatcher.call("GET /v1/sources", "", 200, `"state":"quiet"`)
		scada.bearer("").call("GET /events/heartbeat?key="+scadaKey, "", 202)
		all := dispatcher.emergencies()
		testrig.Equal(t, "once it is heard", []any{len(all), all[0].State}, []any{round, escalation.Resolved})
		testrig.Contains(t, all[0].Summary, "SCADA has not been heard")
	}
}
