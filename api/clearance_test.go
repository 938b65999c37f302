package api_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/link"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func TestALinkEndsWithTheClearanceItWasSentUnder(t *testing.T) {
	d, doc := newDesk(t), sample.Organisation()
	doc.People[0].Clearance = "secret"
	sample.Apply(t, d.store, doc)
	admin, anybody := d.as("admin"), caller{d, http.Header{}}
	id := decode[api.Escalation](t, admin.call("POST /v1/escalations", `{"role": "gas", "summary": "Plutonium", "sensitivity": "secret"}`, 201)).ID
	attempt := contract.Attempt{Climb: contract.Climb{Subject: id, Round: 1}, Step: 1, Person: "amara", Contact: "https://hooks.test"}
	url, err := d.links.URL(link.Answer{Attempt: attempt, Accept: true, Heard: 1, Issued: time.Now()})
	testrig.Must(t, err)
	anybody.call("GET "+url, "", 200, "Plutonium")

	sample.Apply(t, d.store, sample.Organisation())
	for _, method := range []string{"GET ", "POST "} {
		testrig.Equal(t, method+"shows it", strings.Contains(anybody.call(method+url, "", 410, "no longer cleared"), "Plutonium"), false)
	}
	admin.call("GET /v1/escalations/"+id, "", 200, `"state":"calling"`)
}
