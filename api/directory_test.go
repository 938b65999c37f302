package api_test

import (
	"strings"
	"testing"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/internal/token"
)

func TestTheDirectoryRanksByHourAreaAndDelay(t *testing.T) {
	d := newDesk(t)
	sample.Apply(t, d.store, sample.WithGasCompanies())
	dispatcher := d.as("dispatcher")
	const ask, noon, all = "task=gas+valve+technician+in+22222", "&at=2030-01-07T12:00", "gasexpert 20s gaspro 10m gassol 15m"
	for query, want := range map[string]string{ // 7 January 2030 is a Monday
		ask + noon:                         all,
		ask + "&at=2030-01-07T03:00":       "gasexpert 20s",
		ask + "&at=2030-01-07T08:00:00Z":   "gasexpert 20s",
		ask + "&at=2030-01-05T19:00":       "gasexpert 20s gaspro 10m",
		ask + noon + "&postal_code=22204":  "gaspro 10m gassol 15m",
		ask + noon + "&sensitivity=secret": "gasexpert 20s",
		"task=I+need+a+gas+valve+repair+technician+in+zip+code+22222" + noon: all,
		"task=Shut+down+the+main+valve" + noon:                               all,
		"task=gas+technician+in+22222-1234" + noon:                           all,
		"task=gas+valve+technician+in+90210" + noon:                          "",
		"task=lift+technician" + noon:                                        "",
	} {
		var got []string
		for _, l := range decode[api.Directory](t, dispatcher.call("GET /v1/directory?"+query, "", 200)).Items {
			got = append(got, l.ID, l.Delay)
		}
		testrig.Equal(t, query, strings.Join(got, " "), want)
	}
	dispatcher.call("GET /v1/directory?"+ask+"&at=2030-01-07T03:00&sensitivity=confidential", "", 200, `"postal_code":"22222"`, "serves 22222", "responds at any hour",
		`"contacts":["sip:default@gasexpert.test","sip:alternate@gasexpert.test"],"complaint_contacts":["sip:complaint@gasexpert.test"]`,
		"responds only weekdays 06:00-23:00 and weekends 08:00-22:00", "is not cleared for confidential emergencies")
	for _, query := range []string{"", "task=+", ask + "&at=soon", ask + "&sensitivity=high", "task=" + strings.Repeat("x", 1025)} {
		dispatcher.call("GET /v1/directory?"+query, "", 422)
	}
	d.as("author").call("GET /v1/directory?"+ask, "", 200, `"contacts":[]`)
	d.grant(token.Grant{Roles: []string{"dispatcher"}, Departments: []string{"ward"}}).call("GET /v1/directory?"+ask, "", 200, `"items":[],"excluded":[]`)
	d.as("auditor").call("GET /v1/directory?"+ask, "", 403)
	testrig.Equal(t, "orders", d.orders(), 0)
}

func TestARoleIsAsClearedAsThoseWhoWouldBeRung(t *testing.T) {
	d, doc := newDesk(t), sample.Organisation()
	doc.Roles[0].Clearance, doc.People[1].Clearance = "secret", "confidential"
	sample.Apply(t, d.store, doc)
	const ask = "GET /v1/directory?task=gas+technician&sensitivity="
	d.as("dispatcher").call(ask+"confidential", "", 200, `"excluded":[]`, `"clearance":"confidential"`)
	d.as("dispatcher").call(ask+"secret", "", 200, `"items":[]`)
}

func TestRaisingByTask(t *testing.T) {
	d, doc := newDesk(t), sample.WithGasCompanies()
	doc.Roles = append(doc.Roles, org.Role{ID: "empty", Tasks: []string{"tune pianos"}})
	sample.Apply(t, d.store, doc)
	dispatcher := d.as("dispatcher")
	dispatcher.call("POST /v1/escalations", `{"task": "tune pianos", "summary": "x"}`, 422, "empty has nobody to ring")
	dispatcher.call("POST /v1/escalations", `{"task": "gas technician in 90210", "summary": "x"}`, 422, "Gas Expert does not serve 90210")
	testrig.Equal(t, "orders", d.orders(), 0)
	e := decode[api.Escalation](t, dispatcher.call("POST /v1/escalations", `{"task": "gas valve technician in 22222", "summary": "Gas leak"}`, 201))
	testrig.Equal(t, "raised", []string{e.Role, e.PostalCode}, []string{"gasexpert", "22222"})
	dispatcher.call("GET /v1/escalations/"+e.ID+"/timeline", "", 200, "the directory chose Gas Expert", "serves 22222")
	dispatcher.call("POST /v1/escalations/preview", `{"role": "gaspro", "summary": "x", "sensitivity": "secret"}`, 200, `"steps":[]`)
}
