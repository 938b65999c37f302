package api_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/orgfile"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/token"
)

func (c caller) applyDevices(yaml string, status int, says ...string) string {
	c.t.Helper()
	body, err := json.Marshal(api.Application{Files: []orgfile.File{{Name: "f", Content: "devices:\n- " + yaml}}})
	testrig.Must(c.t, err)
	return c.call("POST /v1/organisation/apply", string(body), status, says...)
}

func TestMistakesInADeviceAreLocated(t *testing.T) {
	admin := newDesk(t).as("admin")
	for entry, problem := range map[string]string{
		"key: hush-hush":                                "a key is 32 hex digits",
		"inputs: {IN1: {role: gass}}":                   `no role \"gass\"`,
		"inputs: {IN1: {rol: gas}}":                     `unknown key \"rol\"`,
		"inputs: {IN1: {priority: high}}":               "inputs.IN1.priority must be a whole number",
		"inputs: {Button: {role: gas}}":                 "not a name like IN1",
		"inputs: {IN1: {role: gas}, in01: {role: gas}}": "IN1 is given twice",
		"inputs: {IN1: {commands: [DOOR OUT1=ON]}}":     `no device \"DOOR\"`,
		"inputs: {IN1: {commands: [OUT1=OPEN]}}":        "is not a command like",
		"inputs: {IN1: {capability: first-aid}}":        "needs a location",
		"measurements: {ME1: {role: gas}}":              "give the limit",
		"outputs: {IN1: Door}":                          "not a name like OUT1",
	} {
		if strings.Contains(admin.applyDevices("id: BOX\n  "+entry, 422, "f:3", problem), "hush") {
			t.Error("the key is repeated")
		}
	}
	admin.applyDevices("{id: BOX, key: 00010203040506070809101112131415, inputs: {in1: {role: gas, summary: 112}}}", 200, "--intp-listen")
	admin.call("GET /v1/organisation", "", 200, `"IN1":{"summary":"112"`)
}

func TestAKeyIsShownOnce(t *testing.T) {
	d := newDesk(t)
	admin := d.as("admin").with("Idempotency-Key", "k")
	first := decode[api.Enrolment](t, admin.call("POST /v1/devices", `{"id": "BOX"}`, 201, `"state":"new"`)).Key
	second := decode[api.Enrolment](t, admin.call("POST /v1/devices/BOX/rotate", "", 200, `"rotating":true`)).Key
	third := decode[api.Enrolment](t, admin.call("POST /v1/devices/BOX/rotate", "", 200)).Key
	dir, err := d.store.Directory(t.Context())
	testrig.Must(t, err)
	stored, _ := dir.Device("BOX")
	testrig.Equal(t, "what works", []string{stored.Key, stored.PreviousKey}, []string{third, first})

	said := admin.call("POST /v1/devices", `{"id": "BOX"}`, 200)
	for _, path := range []string{"/devices", "/organisation", "/organisation/device/BOX/revisions", "/audit", "/devices/BOX/timeline"} {
		said += admin.call("GET /v1"+path, "", 200, "BOX")
	}
	for _, key := range []string{first, second, third} {
		testrig.Equal(t, "it is shown again", strings.Contains(said, key), false)
	}
	admin.call("POST /v1/devices", `{"id": "OTHER"}`, 422)
	d.as("admin").call("POST /v1/devices", `{"id": "BOX"}`, 409)
	admin.call("POST /v1/devices/BOX/rotate", `{"at_once": true}`, 200, `"rotating":false`)
	d.as("dispatcher").call("POST /v1/devices/BOX/rotate", "", 403)
}

func TestWhoMayDoWhatToADevice(t *testing.T) {
	d := newDesk(t)
	d.as("admin").applyDevices("{id: BOX, department: gas}\n- {id: DOOR, department: ward}\n- {id: 12345A, protocol: dc09}", 200)
	desk := d.grant(token.Grant{Roles: []string{"dispatcher"}, Departments: []string{"gas"}}).with("Idempotency-Key", "k")
	testrig.Equal(t, "listed", len(decode[api.List[api.Device]](t, desk.call("GET /v1/devices?state=new", "", 200, "BOX")).Items), 1)
	const open = `{"command": "OUT1=ON"}`
	desk.call("POST /v1/devices/DOOR/commands", open, 403)
	d.as("auditor").call("POST /v1/devices/BOX/commands", open, 403)
	d.as("admin").call("POST /v1/devices/12345A/commands", open, 422, "takes no commands")
	desk.call("POST /v1/devices/BOX/commands", `{"command": "OUT1=ON", "lifetime": "48h"}`, 422, "lifetime")
	id := decode[api.Command](t, desk.call("POST /v1/devices/BOX/commands", open, 201, `"pending"`)).ID
	desk.call("POST /v1/devices/BOX/commands", open, 200, id)
	d.as("admin").call("GET /v1/devices/DOOR/commands/"+id, "", 404)

	for _, wrong := range []string{`{"for": "2h", "reason": " "}`, `{"for": "200h", "reason": "x"}`, `{"end": "2020-01-01T00:00", "reason": "x"}`, `{"reason": "x"}`} {
		desk.call("POST /v1/devices/BOX/maintenance", wrong, 422)
	}
	desk.call("POST /v1/devices/BOX/resume", "", 409)
	desk.call("POST /v1/devices/BOX/maintenance", `{"for": "2h", "reason": "Rewiring"}`, 200, "Rewiring")
	desk.call("POST /v1/devices/BOX/resume", "", 200)
	desk.call("GET /v1/devices/BOX/timeline", "", 200, "Ordered OUT1=ON", "Rewiring", "ended early")
}
