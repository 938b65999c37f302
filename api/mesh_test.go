package api_test

import (
	"strings"
	"testing"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestEnrollingANode(t *testing.T) {
	d := newDesk(t)
	admin, dispatcher := d.as("admin"), d.as("dispatcher")
	const elm = `{"name": "elm-12", "roles": ["resident", "sensor"], "role": "gas"}`
	dispatcher.call("POST /v1/mesh/nodes", elm, 403)
	for body, want := range map[string]string{
		`{"name": "Elm 12", "roles": ["resident"]}`:             "not a node's name",
		`{"name": "elm", "roles": ["hero"]}`:                    "not a role",
		`{"name": "elm", "roles": []}`:                          "at least one",
		`{"name": "elm", "roles": ["gateway"]}`:                 "only a server is a gateway",
		`{"name": "gateway", "roles": ["meter"]}`:               "this gateway's",
		`{"name": "elm", "roles": ["meter"], "role": "nobody"}`: "not a role or a team",
	} {
		admin.call("POST /v1/mesh/nodes", body, 422, want)
	}
	node := decode[api.MeshNode](t, admin.with("Idempotency-Key", "k").call("POST /v1/mesh/nodes", elm, 201))
	identity, err := cert.ReadIdentity([]byte(node.Identity))
	testrig.Must(t, err)
	testrig.Equal(t, "roles", identity.Certificate.Roles, cert.Sensor|cert.Resident)
	for _, later := range []string{
		admin.with("Idempotency-Key", "k").call("POST /v1/mesh/nodes", elm, 200), dispatcher.call("GET /v1/mesh/nodes", "", 200, "elm-12"), admin.call("GET /v1/audit", "", 200, "mesh.enrolled"),
	} {
		if strings.Contains(later, "PRIVATE KEY") {
			t.Errorf("the key is shown again in %.200s", later)
		}
	}
	admin.call("POST /v1/mesh/nodes", elm, 409, "replace it")
	admin.call("POST /v1/mesh/nodes/elm-12/revoke", "", 200, `"state":"revoked"`)
	admin.call("POST /v1/mesh/nodes", `{"name": "elm-12", "roles": ["resident"], "replace": true}`, 409, "choose another name")
	dispatcher.call("GET /v1/mesh", "", 409, "--ern-link")
	dispatcher.call("POST /v1/mesh/word", `{"disaster": "flood", "word": "open"}`, 409, "--ern-link")
	d.as("responder").call("POST /v1/mesh/word", `{"disaster": "flood", "word": "open"}`, 403)
}
