package api_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/capfeed"
	"github.com/tocsin/tocsin/internal/cmas"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/internal/token"
)

const sendAlert = "POST /v1/alerts"

// alertDesk has Amara, of the gas department, at the scene.
func alertDesk(t *testing.T) *desk {
	t.Helper()
	t.Parallel()
	d, doc := newDesk(t), sample.Organisation()
	doc.People[0].Location, doc.People[0].Department = &sample.Scene, "gas"
	sample.Apply(t, d.store, doc)
	return d
}

func inXML(m capalert.Alert) string { return string(m.WriteAsIs()) }

func leak(changes ...func(*capalert.Alert)) string { return inXML(sample.Alert("leak", changes...)) }

func addressed(to string) func(*capalert.Alert) {
	return func(a *capalert.Alert) { a.Scope, a.Restriction, a.Addresses = capalert.Private, "", to }
}

// alert sends one, and returns its route.
func (c caller) alert(body string, says ...string) string {
	c.t.Helper()
	return "/v1/alerts/" + decode[api.Alert](c.t, c.call(sendAlert, body, 201, says...)).ID
}

func TestBadAlertsAreRefusedAndLeaveNothing(t *testing.T) {
	d := alertDesk(t)
	dispatcher := d.as("dispatcher")
	shaped := func(corners ...geo.Point) string {
		return leak(func(a *capalert.Alert) { a.Infos[0].Areas[0].Polygons = []geo.Polygon{corners} })
	}
	sw, nw, ne, se := geo.Point{Lat: 1, Lon: 1}, geo.Point{Lat: 2, Lon: 1}, geo.Point{Lat: 2, Lon: 2}, geo.Point{Lat: 1, Lon: 2}
	for want, body := range map[string]string{
		"not after":        leak(func(a *capalert.Alert) { a.Infos[0].Expires = a.Sent.Add(-time.Minute) }),
		"open":             shaped(sw, nw, ne, se),
		"crosses":          shaped(sw, ne, nw, se, sw),
		"DTD":              strings.Replace(leak(), "<alert", `<!DOCTYPE alert [<!ENTITY a "b">]><alert`, 1),
		"line ":            leak()[:300],
		"not JSON":         `{"status": Actual}`,
		"did you mean gas": leak(addressed("department:gaz")),
		"references":       leak(func(a *capalert.Alert) { a.MsgType = capalert.MsgCancel }),
	} {
		dispatcher.call(sendAlert, body, 422, want)
	}
	dispatcher.call(sendAlert, shaped(sw, nw, ne, se), 422, "relay=true")
	dispatcher.call(sendAlert, leak()+strings.Repeat(" ", capalert.MaxSize), 413)
	dispatcher.call(sendAlert, leak(func(a *capalert.Alert) { a.Status = capalert.Draft }), 403, "not for people")
	dispatcher.call(sendAlert+"/preview", leak(sample.InSpanish), 200, `"inside":1,"targeted":1`, "Fuga de gas. Salga a pie.")
	dispatcher.call("GET /v1/alerts", "", 200, `"items":[]`)
	dispatcher.call("GET /v1/alerts/alr_none", "", 404)
	testrig.Equal(t, "orders", d.orders(), 0)
}

func TestAlertsAsTheyReallyCome(t *testing.T) {
	dispatcher := alertDesk(t).as("dispatcher")
	m := sample.Alert("ID", func(a *capalert.Alert) {
		a.Infos[0].Headline = "Fuite à l'école"
		a.Infos[0].Areas[0].Circles, a.Infos[0].Areas[0].Polygons = nil, []geo.Polygon{{{Lat: 38, Lon: -78}, {Lat: 40, Lon: -77}, {Lat: 38, Lon: -76}, {Lat: 38, Lon: -78}}}
	})
	plain := inXML(m)
	latin, err := charmap.ISO8859_1.NewEncoder().String(alerttest.Edit(t, plain, "UTF-8", "ISO-8859-1"))
	testrig.Must(t, err)
	asJSON, err := json.Marshal(m)
	testrig.Must(t, err)
	for name, body := range map[string]string{
		"latin": latin, "marked": "\ufeff" + plain, "json": string(asJSON), "broken-lines": alerttest.Edit(t, plain, " 40,-77 ", "\r\n\t40,-77\n"),
		"prefixed": strings.NewReplacer("<?", "<?", "</", "</cap:", "<", "<cap:", "xmlns=", "xmlns:cap=").Replace(plain),
		"large":    alerttest.Edit(t, plain, "<area>", "<resource><resourceDesc>Map</resourceDesc><mimeType>image/png</mimeType><derefUri>"+strings.Repeat("AAAA", 550_000)+"</derefUri></resource><area>"),
	} {
		body = strings.Replace(body, "ID", name, 1)
		dispatcher.call(sendAlert+"/preview", body, 200, `"targeted":1`)
		dispatcher.call("GET "+dispatcher.alert(body, `"state":"active"`)+"/cap", "", 200, "Fuite à l", "<polygon>38,-78 40,-77 ")
	}
}

func TestEveryRealAlertCanBeRelayed(t *testing.T) {
	rows := alerttest.Table(t, "cap/index.tsv")
	dispatcher := alertDesk(t).as("dispatcher")
	for _, row := range rows {
		if kind := row["kind"]; kind == "real" || kind == "converted" || kind == "spec" {
			request, recorder := httptest.NewRequest(http.MethodPost, "/v1/alerts?relay=true", strings.NewReader(alerttest.CorpusFile(t, "cap/"+row["file"]))), httptest.NewRecorder()
			request.Header = dispatcher.header
			if dispatcher.handler.ServeHTTP(recorder, request); recorder.Code > 201 && !strings.Contains(recorder.Body.String(), "not for people") {
				t.Errorf("%s: %d %s", row["file"], recorder.Code, recorder.Body)
			}
		}
	}
	if n := len(decode[api.List[api.Alert]](t, dispatcher.call("GET /v1/alerts?limit=200&state=expired", "", 200)).Items); n < 40 {
		t.Errorf("only %d are on record as expired", n)
	}
}

func TestAnExpiredAlertIsRecordedAndNotSent(t *testing.T) {
	d := alertDesk(t)
	admin := d.as("admin")
	old := admin.alert(leak(sample.Public, func(a *capalert.Alert) { a.Sent, a.Infos[0].Expires = a.Sent.Add(-time.Hour), a.Sent.Add(-time.Minute) }), `"state":"expired"`)
	admin.call("GET "+old+"/timeline", "", 200, "expired already, and was not sent")
	d.as("dispatcher").call("POST "+old+"/approve", "", 409)
	admin.call("POST "+old+"/cancel", "", 409)
	testrig.Equal(t, "orders", d.orders(), 0)
}

func TestTheSameAlertTwiceIsOne(t *testing.T) {
	d := alertDesk(t)
	dispatcher, body := d.as("dispatcher"), leak()
	id := strings.TrimPrefix(dispatcher.alert(body), "/v1/alerts/")
	dispatcher.call(sendAlert, body, 200, id)
	dispatcher.call(sendAlert, leak(sample.InSpanish), 409, "send an Update")

	keyed, unnamed := dispatcher.with("Idempotency-Key", "k"), `{"status": "Test", "msgType": "Alert", "scope": "Private", "addresses": "gas",
		"info": {"category": "Other", "event": "Weekly test", "urgency": "Future", "severity": "Minor", "certainty": "Likely"}}`
	route := keyed.alert(unnamed, `"sender":"tocsin@example.org"`, `"drill":true`, `"acknowledge":false`)
	keyed.call("POST "+route+"/cancel", "", 200)
	keyed.call(sendAlert, unnamed, 200, strings.TrimPrefix(route, "/v1/alerts/"), `"state":"cancelled"`)
	keyed.call(sendAlert, body, 422, "different request")
}

func (d *desk) publicFeed() (routes []string) {
	entries, err := capfeed.Read([]byte(caller{d, http.Header{}}.call("GET /public/alerts.atom", "", 200)))
	testrig.Must(d.t, err)
	for _, e := range entries {
		routes = append(routes, e.Link)
	}
	return routes
}

func TestAPublicAlertNeedsASecondPerson(t *testing.T) {
	d := alertDesk(t)
	as := func(person string) caller { return d.grant(token.Grant{Roles: []string{"dispatcher"}, Person: person}) }
	anybody := caller{d, http.Header{}}
	route := as("kim").alert(leak(sample.Public, func(a *capalert.Alert) { a.Addresses = "person:fay" }), `"state":"awaiting_approval"`)
	public := strings.Replace(route, "/v1/", "/public/", 1) + ".xml"
	as("kim").call("POST "+route+"/approve", "", 403, "other than its sender")
	d.as("auditor").call("POST "+route+"/approve", "", 403)
	anybody.call("GET "+public, "", 404)
	testrig.Equal(t, "the feed before", d.publicFeed(), nil)

	for range 2 {
		as("lev").call("POST "+route+"/approve", "", 200, `"state":"active"`, `"approved_by":"person:lev"`)
	}
	secret := as("lev").alert(inXML(sample.Alert("restricted")))
	anybody.call("GET "+strings.Replace(secret, "/v1/", "/public/", 1)+".xml", "", 404)
	testrig.Equal(t, "the feed after", d.publicFeed(), []string{public})
	testrig.Equal(t, "it names fay", strings.Contains(anybody.call("GET "+public, "", 200, "Gas leak"), "fay"), false)

	as("kim").call(sendAlert, inXML(sample.Alert("quiet", sample.Following(capalert.MsgUpdate, sample.Alert("leak")))), 409, "its Update must be too")
	as("kim").call("POST "+route+"/cancel", `{"reason": "Nobody has checked this"}`, 200, `"state":"cancelled"`)
	listed := d.publicFeed()
	retraction := anybody.call("GET "+listed[0], "", 200, "<msgType>Cancel<", "desk@example.org,leak,")
	testrig.Equal(t, "listed, and says why", fmt.Sprint(len(listed), strings.Contains(retraction, "checked")), "1 false")
	d.as("auditor").call("GET "+route+"/timeline", "", 200, "alert.held", "alert.approval_refused", "alert.approved", "alert.cancelled")

	withdrawn := as("kim").alert(inXML(sample.Alert("mistake", sample.Public)))
	as("kim").call("POST "+withdrawn+"/cancel", "", 200, `"state":"cancelled"`)
	as("lev").call("POST "+withdrawn+"/approve", "", 409)
	testrig.Equal(t, "the feed in the end", d.publicFeed(), listed)
}

func TestWhatIsPublishedIsSignedAndConditional(t *testing.T) {
	xmlsec := testrig.Program(t, "xmlsec1")
	d := alertDesk(t)
	certificate, key := alerttest.Certificate(t, 2048)
	var err error
	d.alerts.Signer, err = capalert.NewSigner(certificate, key)
	testrig.Must(t, err)
	d.as("admin").call("POST "+d.as("dispatcher").alert(leak(sample.Public, sample.InSpanish))+"/approve", "", 200)
	anybody, first := caller{d, http.Header{}}, httptest.NewRecorder()
	signed := anybody.call("GET "+d.publicFeed()[0], "", 200)
	if out, err := exec.Command(xmlsec, "--verify", "--trusted-pem", alerttest.File(t, certificate), alerttest.File(t, []byte(signed))).CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, out)
	}
	d.handler.ServeHTTP(first, httptest.NewRequest(http.MethodGet, "/public/alerts.atom", nil))
	anybody.with("If-None-Match", first.Header().Get("ETag")).call("GET /public/alerts.atom", "", 304)
}

func TestWhoMayAlertWhom(t *testing.T) {
	d := alertDesk(t)
	responder := func(person string) caller { return d.grant(token.Grant{Roles: []string{"responder"}, Person: person}) }
	chair, amara, dispatcher := responder("dana"), responder("amara"), d.as("dispatcher")
	wide := sample.Alert("wide")
	route := dispatcher.alert(inXML(wide))
	amara.call(sendAlert, leak(addressed("gas")), 403)
	for _, body := range []string{leak(), leak(addressed("department:ward")), leak(addressed("department:gas everyone")), leak(addressed("department:gas"), sample.Following(capalert.MsgCancel, wide))} {
		chair.call(sendAlert, body, 403)
	}
	chair.call("POST "+route+"/cancel", "", 403)
	own := chair.alert(leak(addressed("department:gas")))
	testrig.Equal(t, "the chair's list", len(decode[api.List[api.Alert]](t, chair.call("GET /v1/alerts", "", 200)).Items), 1)

	_, err := d.alerts.Review(t.Context(), strings.TrimPrefix(own, "/v1/alerts/"))
	testrig.Must(t, err)
	responder("bo").call("POST "+own+"/acknowledge", `{"person": "amara"}`, 403)
	responder("bo").call("POST "+own+"/acknowledge", "", 409, "not sent to bo")
	dispatcher.call("POST "+own+"/acknowledge", "", 422, "who has seen it")
	for range 2 {
		amara.call("POST "+own+"/acknowledge", "", 200)
	}
	amara.call("GET "+own+"/recipients", "", 403)
	chair.call("GET "+own+"/recipients?status=acknowledged", "", 200, `"person":"amara"`, `"reason":"named"`)
	chair.call("GET "+own, "", 200, `"targeted":1,"delivered":1,"acknowledged":1`)
	dispatcher.call("GET "+route, "", 200, `"state":"active"`)
}

func TestCodepagesAreServedAndTheShortestIsUsed(t *testing.T) {
	d := alertDesk(t)
	admin := d.as("admin")
	const event = "Odorised methane escaping near Quixley viaduct; keep 300 yards upwind"
	segments := func() []string {
		return decode[api.AlertPreview](t, admin.call(sendAlert+"/preview", leak(func(a *capalert.Alert) { a.Infos[0].Event = event }), 200)).Segments
	}
	before := segments()
	admin.call("POST /v1/codepages", "<schema", 422, "schema was refused")
	schema := alerttest.Edit(t, cmas.GeneralSchema, `"Tornado Warning"`, `"`+event+`"`)
	d.as("dispatcher").call("POST /v1/codepages", schema, 403)
	id := decode[api.CodepageRef](t, admin.call("POST /v1/codepages", schema, 201, `"regional"`)).ID
	admin.call("POST /v1/codepages", "\ufeff"+schema, 200, fmt.Sprint(id))
	admin.call("GET /v1/codepages", "", 200, fmt.Sprintf(`[{"id":%d,"state":"general"},{"id":%d,`, cmas.GeneralID, id))
	admin.call(fmt.Sprint("GET /v1/codepages/", id), "", 200, event, "text_model")
	admin.call("GET /v1/codepages/77", "", 404, "no codepage 77")
	if after := segments(); len(strings.Join(after, "")) >= len(strings.Join(before, "")) {
		t.Errorf("%q is no shorter than %q", after, before)
	}
}
