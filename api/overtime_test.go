package api_test

import (
	"encoding/base64"
	"fmt"
	"testing"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/token"
)

func TestTheOvertimeLedgerIsCorrectedAndImported(t *testing.T) {
	d := newDesk(t)
	scheduler := d.as("scheduler")
	const fix = `{"person": "bo", "kind": "worked", "hours": 6.5, "reason": "Storm of 3 May"}`
	scheduler.with("Idempotency-Key", "k").call("POST /v1/overtime/corrections", fix, 201)
	scheduler.with("Idempotency-Key", "k").call("POST /v1/overtime/corrections", fix, 200)
	scheduler.call("POST /v1/overtime/corrections", `{"person": "bo", "kind": "worked", "hours": 1, "reason": " "}`, 422, "must say why")
	scheduler.call("POST /v1/overtime/corrections", `{"person": "zed", "kind": "worked", "hours": 1, "reason": "x"}`, 422, "zed")
	scheduler.call("POST /v1/overtime/corrections", `{"person": "bo", "kind": "worked", "hours": -65, "reason": "x"}`, 422, "65 hours cannot be taken off the 6.5 worked")
	d.as("dispatcher").call("POST /v1/overtime/corrections", fix, 403)

	file := func(table string, dryRun bool) string {
		return fmt.Sprintf(`{"name": "h.csv", "content": %q, "dry_run": %v}`, base64.StdEncoding.EncodeToString([]byte(table)), dryRun)
	}
	scheduler.call("POST /v1/import/overtime", file("id,worked\nbo,2\n", true), 200, `"hours":-4.5`)
	scheduler.call("POST /v1/import/overtime", file("id,worked\nbo,2\nzed,1\n", false), 422, "h.csv:3")
	scheduler.call("GET /v1/overtime", "", 200, `[{"person":"bo","offered":0,"refused":0,"worked":6.5}]`)
	scheduler.call("POST /v1/import/overtime", file("id,worked\nbo,2\n", false), 200)
	scheduler.call("POST /v1/import/overtime", file("id,worked\nbo,2\n", false), 200, `"items":[]`)
	scheduler.call("GET /v1/overtime?role=gas", "", 200, `"amara"`, `"worked":2}`)
	scheduler.call("GET /v1/overtime?role=gsa", "", 422)
	d.as("auditor").call("GET /v1/audit?subject=person/bo", "", 200, "changed by +6.5: Storm of 3 May")

	bo := d.grant(token.Grant{Roles: []string{"responder"}, Person: "bo"})
	first := decode[api.List[api.OvertimeEntry]](t, bo.call("GET /v1/people/bo/overtime?limit=1", "", 200))
	testrig.Equal(t, "the newest line", first.Items[0].Hours, -4.5)
	bo.call("GET /v1/people/bo/overtime?after="+first.Next, "", 200, "Storm of 3 May")
	bo.call("GET /v1/people/amara/overtime", "", 403)
	bo.call("GET /v1/overtime", "", 403)
	d.as("responder").call("GET /v1/overtime", "", 403)
}

func TestACallOutThatMakesNoSenseIsRefused(t *testing.T) {
	d := newDesk(t)
	desk := d.as("dispatcher")
	for body, why := range map[string]string{
		`{"team": "cardiac"}`:                                                   "cardiac",
		`{"role": "gas"}`:                                                       "must say what has happened",
		`{"summary": "x", "manner": "all"}`:                                     "must say whom to call",
		`{"summary": "x", "role": "gas", "wider": ["nures"]}`:                   "nures",
		`{"summary": "x", "role": "gas", "count": 2, "of_whom": {"driver": 3}}`: "from 1 to the count",
	} {
		desk.call("POST /v1/escalations", body, 422, why)
	}
	desk.call("POST /v1/escalations/preview", `{"summary": "x", "role": "gas", "of_whom": {"drivr": 1}}`, 200, "It needs 1 with drivr, and those who are rung include 0.")
	gasDesk := d.grant(token.Grant{Roles: []string{"dispatcher"}, Departments: []string{"gas"}})
	gasDesk.call("POST /v1/escalations", `{"summary": "x", "role": "gas", "wider": ["nurse"]}`, 403)
	desk.call("GET /v1/escalations", "", 200, `"items":[]`)
	desk.call("POST /v1/escalations/"+gasDesk.raise("gas")+"/arrival", `{"in": "5m"}`, 409, "nobody holds")
}
