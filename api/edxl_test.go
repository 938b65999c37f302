package api_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/edxl"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/internal/token"
)

// envelope takes its id, its type and then elements, or the names of recipient roles.
func envelope(id string, kind edxl.Kind, parts ...string) string {
	for i, part := range parts {
		if !strings.HasPrefix(part, "<") {
			parts[i] = "<recipientRole><value>" + part + "</value></recipientRole>"
		}
	}
	return fmt.Sprintf(`<EDXLDistribution xmlns="urn:oasis:names:tc:emergency:EDXL:DE:1.0"><distributionID>%s</distributionID><senderID>county</senderID>
		<distributionType>%s</distributionType>%s</EDXLDistribution>`, id, kind, strings.Join(parts, "\n"))
}

func saying(text string) string {
	return "<contentObject><contentDescription>" + text + "</contentDescription></contentObject>"
}

const (
	aboutFirst = "<distributionReference>1,county,2030-01-07T12:00:00-05:00</distributionReference>"
	exercise   = "<distributionStatus>Exercise</distributionStatus>"
	secret     = "<combinedConfidentiality>Secret</combinedConfidentiality>"
)

func (c caller) answer(body string, status int) edxl.Envelope {
	c.t.Helper()
	e, err := edxl.Read([]byte(c.call("POST /v1/edxl", body, status)))
	testrig.Must(c.t, err)
	return e
}

// send returns how each escalation that the answer lists then stands.
func (c caller) send(body string, status int) (all []string) {
	c.t.Helper()
	ack := c.answer(body, status)
	testrig.Equal(c.t, "the answer", ack.Kind, edxl.Ack)
	for _, id := range ack.Contents[0].Escalations {
		e := decode[api.Escalation](c.t, c.call("GET /v1/escalations/"+id, "", 200))
		all = append(all, fmt.Sprintf("%s %s %s%s: %s", e.Role, e.State, e.Sensitivity, map[bool]string{true: " drill"}[e.Drill], e.Summary))
	}
	return all
}

func TestAnEnvelopeStartsAnEscalationForEachRecipient(t *testing.T) {
	d, doc := newDesk(t), sample.WithGasCompanies()
	doc.Roles = append(doc.Roles, org.Role{ID: "pd", Name: "Police", Members: []string{"kim"}})
	sample.Apply(t, d.store, doc)
	dispatcher := d.as("dispatcher")
	report := envelope("1", edxl.Report, "nurse", "POLICE", "Local Police", "Gas valve technician", "Coast Guard", saying("Leak"))
	want := []string{"nurse calling public: Leak", "pd calling public: Leak", "gasexpert calling public: Leak", "manager calling public: For Coast Guard: Leak"}
	testrig.Equal(t, "started", dispatcher.send(report, 201), want)
	testrig.Equal(t, "repeated with another token", d.as("dispatcher").send(strings.ReplaceAll(report, "\n", "\r\n "), 200), want)
	testrig.Equal(t, "orders", d.orders(), len(want))
	for _, status := range []int{201, 200} {
		testrig.Equal(t, "another under the same id", dispatcher.send(envelope("1", edxl.Report, "nurse", saying("Fire")), status), []string{"nurse calling public: Fire"})
	}
	d.as("auditor").call("GET /v1/audit?kind=escalation", "", 200, "By the EDXL Report", "the directory chose Gas Expert", "The fallback role is rung instead")

	testrig.Equal(t, "another sender's", len(dispatcher.send(strings.Replace(report, "county", "state", 1), 201)), len(want))
	testrig.Equal(t, "by its words", dispatcher.send(envelope("2", edxl.Report, saying("Repair valves at the school")), 201), []string{"gasexpert calling public: Repair valves at the school"})
	testrig.Equal(t, "for nobody", dispatcher.send(envelope("3", edxl.Report, exercise, secret, saying("Smoke")), 201), []string{"manager calling secret drill: Smoke"})
}

func TestEnvelopesThatArriveTogetherStartOneEscalation(t *testing.T) {
	d := newDesk(t)
	dispatcher := d.as("dispatcher")
	var senders sync.WaitGroup
	for range 8 {
		senders.Go(func() {
			request, recorder := httptest.NewRequest(http.MethodPost, "/v1/edxl", strings.NewReader(envelope("1", edxl.Report, "gas"))), httptest.NewRecorder()
			request.Header = dispatcher.header.Clone()
			d.handler.ServeHTTP(recorder, request)
			testrig.Contains(t, recorder.Body.String(), "Received: 1 escalation.")
		})
	}
	senders.Wait()
	testrig.Equal(t, "orders", d.orders(), 1)
}

func TestARecipientThatMatchesNothingIsNeverDropped(t *testing.T) {
	d, doc := newDesk(t), sample.Organisation()
	doc.FallbackRole = ""
	sample.Apply(t, d.store, doc)
	dispatcher := d.as("dispatcher")
	dispatcher.call("POST /v1/edxl", envelope("1", edxl.Report, "Coast Guard"), 422, "no fallback_role", "Coast Guard")
	for _, status := range []int{201, 200} {
		ack := dispatcher.answer(envelope("1", edxl.Report, "Coast Guard", "gas"), status).Contents[0]
		testrig.Equal(t, "refused", ack.Refused, []string{`nobody is listed for "Coast Guard" now`})
		testrig.Equal(t, "escalations", len(ack.Escalations), 1)
	}
	dispatcher.call("GET /v1/health", "", 200, "a role that is not listed")
}

func TestUpdateAndCancelFollowTheirReferences(t *testing.T) {
	dispatcher := newDesk(t).as("dispatcher")
	dispatcher.send(envelope("1", edxl.Report, "gas", "Navy", saying("Leak")), 201)
	testrig.Equal(t, "corrected", dispatcher.send(envelope("2", edxl.Update, aboutFirst, "gas", saying("Fire")), 200),
		[]string{"gas calling public: Fire", "manager calling public: For Navy: Fire"})
	testrig.Equal(t, "widened", dispatcher.send(envelope("3", edxl.Update, aboutFirst, "Gas technician", "nurse"), 201),
		[]string{"gas calling public: Fire", "manager calling public: For Navy: Fire", "nurse calling public: Fire"})
	testrig.Equal(t, "marked higher", dispatcher.send(envelope("4", edxl.Update, aboutFirst, secret, "gas", saying("Arson")), 201),
		[]string{"gas calling public: Fire", "manager calling public: For Navy: Fire", "nurse calling public: Fire", "gas calling secret: Arson"})

	dispatcher.call("POST /v1/edxl", envelope("5", edxl.Cancel, aboutFirst, exercise), 422, "nothing was cancelled")
	dispatcher.call("POST /v1/edxl", envelope("5", edxl.Cancel), 422, "nothing was cancelled")
	for range 2 {
		testrig.Equal(t, "cancelled", strings.Count(fmt.Sprint(dispatcher.send(envelope("5", edxl.Cancel, aboutFirst), 200)), "cancelled"), 4)
	}
	testrig.Equal(t, "an update of what never came", dispatcher.send(envelope("6", edxl.Update, "<distributionReference>0</distributionReference>", "gas", saying("Flood")), 201),
		[]string{"gas calling public: Flood"})
}

func TestAnEnvelopeThatIsRefusedPagesNobody(t *testing.T) {
	d := newDesk(t)
	dispatcher := d.as("dispatcher")
	dispatcher.call("POST /v1/edxl", envelope("1", edxl.Report, "gas", "<keyword></value>"), 422, "line 3")
	dispatcher.call("POST /v1/edxl", envelope("1", edxl.Response, "gas"), 422, "calls nobody")
	dispatcher.call("POST /v1/edxl", `{"role": "gas"}`, 422)
	d.as("scheduler").call("POST /v1/edxl", envelope("1", edxl.Report, "gas"), 403)
	ward := d.grant(token.Grant{Roles: []string{"dispatcher"}, Departments: []string{"ward"}})
	ward.call("POST /v1/edxl", envelope("1", edxl.Report, "nurse", "gas"), 403)
	testrig.Equal(t, "orders", d.orders(), 0)
	dispatcher.send(envelope("1", edxl.Report, "gas"), 201)
	ward.call("POST /v1/edxl", envelope("2", edxl.Cancel, aboutFirst), 403)
}

func TestADirectoryRequestGetsADirectoryReply(t *testing.T) {
	d := newDesk(t)
	sample.Apply(t, d.store, sample.WithGasCompanies())
	request := envelope("1", edxl.Request, secret, "<role><task>gas valve technician in 22222</task></role>")
	reply := d.as("dispatcher").answer(request, 200)
	testrig.Equal(t, "the reply", fmt.Sprint(reply.Kind, " ", reply.References[0].ID, " ", len(reply.Recipients)), "Response 1 1")
	r := reply.Recipients[0]
	testrig.Equal(t, "the entry", fmt.Sprintln(r.Name, len(r.Tasks), r.Delay, r.DefaultContact, r.AlternateContacts, r.ComplaintContact, r.Clearance),
		"Gas Expert 4 20s sip:default@gasexpert.test [sip:alternate@gasexpert.test] sip:complaint@gasexpert.test secret\n")
	testrig.Equal(t, "orders", d.orders(), 0)
}

func TestAnExportedEscalationIsUnderstoodElsewhere(t *testing.T) {
	here := newDesk(t).as("dispatcher")
	for _, version := range []edxl.Version{edxl.V1, edxl.V2, edxl.V2CS02} {
		there := newDesk(t).as("dispatcher")
		e := "/v1/escalations/" + decode[api.Escalation](t, here.call("POST /v1/escalations", `{"role": "gas", "summary": "A <leak>", "sensitivity": "secret", "drill": true}`, 201)).ID
		export := func() string { return here.call("GET "+e+"/edxl?version="+string(version), "", 200) }
		testrig.Equal(t, "reported", there.send(export(), 201), []string{"gas calling secret drill: A <leak>"})
		testrig.Equal(t, "the answer's version", there.answer(export(), 200).Version, version)
		here.call("POST "+e+"/correct", `{"summary": "Fire"}`, 200)
		testrig.Equal(t, "updated", there.send(export(), 200), []string{"gas calling secret drill: Fire"})
		here.call("POST "+e+"/cancel", "", 200)
		testrig.Equal(t, "cancelled", there.send(export(), 200), []string{"gas cancelled secret drill: Fire"})
		here.call("GET "+e+"/edxl?version=3", "", 422)
	}
}

func TestEveryEnvelopeOfTheCorpusIsAnsweredOrRefused(t *testing.T) {
	dispatcher, started := newDesk(t).as("dispatcher"), 0
	testrig.Must(t, filepath.WalkDir(alerttest.Corpus(t, "edxl"), func(name string, _ os.DirEntry, err error) error {
		if err != nil || filepath.Ext(name) != ".xml" {
			return err
		}
		data, err := os.ReadFile(name)
		request, recorder := httptest.NewRequest(http.MethodPost, "/v1/edxl", strings.NewReader(string(data))), httptest.NewRecorder()
		request.Header = dispatcher.header.Clone()
		switch dispatcher.handler.ServeHTTP(recorder, request); recorder.Code {
		case 201:
			started++
		case 200, 422:
		default:
			t.Errorf("%s: %d %s", name, recorder.Code, recorder.Body)
		}
		t.Logf("%s %d %.150s", filepath.Base(name), recorder.Code, strings.Split(recorder.Body.String(), "\n")[0])
		return err
	}))
	if started == 0 {
		t.Error("none started an escalation")
	}
}
