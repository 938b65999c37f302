package api_test

import (
	"testing"

	"github.com/tocsin/tocsin/internal/drill"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/token"
)

func TestDrillsKeepToDepartments(t *testing.T) {
	d := newDesk(t)
	dispatcher := d.as("dispatcher")
	dispatcher.call("POST /v1/drills", `{"role": "nurce"}`, 422, "did you mean nurse?")
	dispatcher.call("POST /v1/drills", `{}`, 422, "role")
	d.as("auditor").call("POST /v1/drills", `{"role": "gas"}`, 403)
	dispatcher.call("GET /v1/drills", "", 200, `"items":[]`)

	keyed := dispatcher.with("Idempotency-Key", "monday")
	id := decode[drill.Drill](t, keyed.call("POST /v1/drills", `{"role": "gas"}`, 201, `"state":"running"`, `"https://hooks.test/amara"`)).ID
	keyed.call("POST /v1/drills", `{"role": "gas"}`, 200, id)
	dispatcher.call("POST /v1/drills", `{"role": "gas"}`, 409, id)
	dispatcher.call("GET /v1/drills?role=nurse", "", 200, `"items":[]`)
	dispatcher.call("GET /v1/drills/drl_none", "", 404)

	ward := d.grant(token.Grant{Roles: []string{"scheduler"}, Departments: []string{"ward"}})
	ward.call("POST /v1/drills", `{"role": "gas"}`, 403)
	ward.call("GET /v1/drills/"+id, "", 403)
	ward.call("POST /v1/drills/"+id+"/stop", "", 403)
	ward.call("POST /v1/drills", `{"role": "nurse"}`, 201, "sip:desk@ward.test")
	testrig.Equal(t, "the ward's drills", len(decode[struct{ Items []drill.Drill }](t, ward.call("GET /v1/drills", "", 200)).Items), 1)
	dispatcher.call("POST /v1/drills/"+id+"/stop", "", 200)
	d.as("auditor").call("GET /v1/audit?subject="+id, "", 200, "drill.started", "drill.stopped")
}
