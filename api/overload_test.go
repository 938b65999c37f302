package api_test

import "testing"

func TestOverloadTurnsAwayWhatCanWait(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	admin, id := d.as("admin"), d.as("admin").raise("gas")
	const drill = `{"role": "gas", "summary": "Gas leak", "drill": true}`
	admin.call("POST /v1/escalations", drill, 201)

	d.backlog = 200
	admin.call("POST /v1/escalations", drill, 503, "try again in a minute")
	admin.call("POST /v1/drills", `{"role": "gas"}`, 503)
	admin.call("GET /v1/audit/export", "", 503)
	admin.call("GET /v1/audit", "", 200)
	admin.call("GET /v1/health", "", 200, "overloaded")
	d.as("author").call("GET /v1/audit/export", "", 403)

	d.backlog = 1 << 20
	admin.call("GET /v1/audit", "", 503)
	admin.call("POST /v1/escalations", `{"role": "gas", "summary": "A dripping tap", "priority": 5}`, 201)
	admin.call("POST /v1/escalations/"+id+"/accept", `{"person": "bo"}`, 200)
	admin.call("GET /v1/escalations", "", 200, "A dripping tap")
}

func TestTextThatNoDatabaseHoldsFindsNothing(t *testing.T) {
	t.Parallel()
	admin := newDesk(t).as("admin")
	for _, odd := range []string{"%00", "%ff"} {
		admin.call("GET /v1/escalations/esc_"+odd, "", 404)
		admin.call("GET /v1/audit?subject="+odd, "", 200, `"items":[]`)
	}
}
