package api_test

import (
	"encoding/json"
	"maps"
	"testing"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/internal/token"
)

const submitTask = "POST /v1/tasks"

type fields map[string]any

// taskDesk has two people with a rope: Amara at the scene, and Bo a kilometre from it.
func taskDesk(t *testing.T) *desk {
	t.Helper()
	t.Parallel()
	d, doc := newDesk(t), sample.Organisation()
	for i := range 2 {
		p := &doc.People[i]
		p.Location, p.Capabilities, p.Department = new(sample.Scene.Toward(0, float64(1000*i))), []string{"rope"}, "gas"
	}
	sample.Apply(t, d.store, doc)
	return d
}

func hence(d time.Duration) string { return time.Now().Add(d).Format(time.RFC3339) }

// order is a task with some fields changed, or left out if nil.
func order(changes fields) string {
	all := fields{"summary": "Inspect the mast", "location": sample.Scene, "end": hence(time.Hour), "duration": "40m", "requires": []string{"rope"}}
	maps.Copy(all, changes)
	maps.DeleteFunc(all, func(_ string, value any) bool { return value == nil })
	body, _ := json.Marshal(all) //nolint:errchkjson // plain values
	return string(body)
}

func (c caller) task(changes fields, says ...string) string {
	c.t.Helper()
	return "/v1/tasks/" + decode[api.Task](c.t, c.call(submitTask, order(changes), 201, says...)).ID
}

func TestBadTasksAreRefusedByField(t *testing.T) {
	d := taskDesk(t)
	dispatcher := d.as("dispatcher")
	for _, c := range []struct {
		changes     fields
		field, says string
	}{
		{fields{"duration": "2h"}, "duration", "longer than the window"},
		{fields{"duration": "-5m"}, "duration", "how long"},
		{fields{"duration": "soon"}, "duration", "how long"},
		{fields{"start": hence(-3 * time.Hour), "end": hence(-time.Hour)}, "end", "in the past"},
		{fields{"start": hence(2 * time.Hour)}, "end", "start"},
		{fields{"start": "noon"}, "start", "noon"},
		{fields{"end": hence(900 * time.Hour)}, "end", "31 days"},
		{fields{"location": fields{"lat": 91, "lon": 0}}, "location.lat", "90"},
		{fields{"location": fields{"lat": 0, "lon": -181}}, "location.lon", "180"},
		{fields{"requires": []string{"rope", "rpoe"}}, "requires[1]", "did you mean rope?"},
		{fields{"team": []fields{{"requires": []string{"boat"}}}}, "team[0].requires[0]", "boat"},
		{fields{"team": []fields{{"count": 1_000_000_000}}}, "team", "more than 20"},
		{fields{"priority": 0}, "priority", "1"},
		{fields{"summary": " "}, "summary", "what is to be done"},
		{fields{"requester": "nobody"}, "requester", "nobody"},
	} {
		dispatcher.call(submitTask, order(c.changes), 422, c.field+`"`, c.says)
	}
	dispatcher.call(submitTask, order(fields{"location": nil}), 422, "location")
	dispatcher.call("GET /v1/tasks", "", 200, `"items":[]`)
	testrig.Equal(t, "orders", d.orders(), 0)
}

func TestATaskIsAnsweredAtOnceAndOnlyOnce(t *testing.T) {
	d := taskDesk(t)
	dispatcher, body := d.as("dispatcher"), order(nil)
	dispatcher.call(submitTask+"/preview", body, 200, `"state":"offered"`, `"responder":"amara"`)
	testrig.Equal(t, "orders after a preview", d.orders(), 0)

	keyed := dispatcher.with("Idempotency-Key", "mast")
	first := decode[api.Task](t, keyed.call(submitTask, body, 201, `"responder":"amara"`))
	keyed.call(submitTask, body, 200, first.ID)
	keyed.call(submitTask, order(fields{"duration": "5m"}), 422)
	dispatcher.task(nil, `"responder":"bo"`)
	dispatcher.task(nil, `"state":"rejected"`, `"planned_start":null`, "nobody with `rope` is free before")
	waiting := dispatcher.task(fields{"wait": true}, `"state":"waiting"`)
	dispatcher.call("GET /v1/capabilities", "", 200, `{"name":"rope","holders":["amara","bo"],"open_tasks":3,"waiting_tasks":1}`)
	dispatcher.call("GET /v1/rounds?person=amara", "", 200, first.ID)

	dispatcher.call("POST /v1/tasks/"+first.ID+"/cancel", "", 200, `"state":"cancelled"`)
	dispatcher.call("POST /v1/tasks/"+first.ID+"/accept", `{"person": "amara"}`, 409, "cancelled")
	dispatcher.call("POST "+waiting+"/retry", "", 200, `"responder":"amara"`)
	dispatcher.call("GET /v1/tasks/tsk_none", "", 404)
}

func TestARespondersWordIsForThemselvesAlone(t *testing.T) {
	d := taskDesk(t)
	responder := func(id string) caller { return d.grant(token.Grant{Roles: []string{"responder"}, Person: id}) }
	dispatcher, amara, bo := d.as("dispatcher"), responder("amara"), responder("bo")
	mast := dispatcher.task(nil)
	amara.call(submitTask, order(nil), 403)
	for _, route := range []string{"GET " + mast, "POST " + mast + "/accept", "POST " + mast + "/decline", "POST " + mast + "/done"} {
		bo.call(route, "", 403)
	}
	bo.call("GET /v1/tasks", "", 200, `"items":[]`)
	bo.call("GET /v1/rounds", "", 200, `"items":[]`)
	amara.call("POST "+mast+"/cancel", "", 403)
	amara.call("POST "+mast+"/decline", "", 200, `"responder":"bo"`)
	amara.call("POST "+mast+"/done", `{"person": "bo"}`, 403)
	amara.call("POST "+mast+"/accept", "", 409, "gone to somebody else")
	for _, step := range [][2]string{{"accept", "assigned"}, {"depart", "assigned"}, {"start", "in_progress"}, {"done", "done"}} {
		bo.call("POST "+mast+"/"+step[0], "", 200, `"state":"`+step[1]+`"`)
	}
	d.as("auditor").call("GET "+mast+"/timeline", "", 200, "task.submitted", "task.offered", "task.declined", "task.on_the_way", "task.done")

	ward := d.grant(token.Grant{Roles: []string{"dispatcher"}, Departments: []string{"ward"}})
	ward.call(submitTask, order(fields{"department": "gas"}), 403)
	ward.call("GET "+dispatcher.task(fields{"department": "gas"}), "", 403)
}
