package api_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/channels"
	"github.com/tocsin/tocsin/internal/commandpost"
	"github.com/tocsin/tocsin/internal/custody"
	"github.com/tocsin/tocsin/internal/dissemination"
	"github.com/tocsin/tocsin/internal/fleet"
	"github.com/tocsin/tocsin/internal/gateway"
	"github.com/tocsin/tocsin/internal/link"
	"github.com/tocsin/tocsin/internal/navigation"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/reception"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/internal/token"
)

// desk is the API over a real store and policies. No workflow runs, so what
// would page somebody stays in the outbox.
type desk struct {
	t         *testing.T
	handler   http.Handler
	store     *store.Store
	links     link.Issuer
	alerts    *dissemination.Disseminator
	reception *reception.Desk
	navigator *navigation.Navigator
	notReady  error
	backlog   int
}

func newDesk(t *testing.T) *desk {
	t.Helper()
	policies, err := policy.Load(t.Context(), "")
	testrig.Must(t, err)
	quiet := slog.New(slog.DiscardHandler)
	d := &desk{t: t, store: sample.Store(t), links: link.Issuer{Keys: sample.Keys(t), Lifetime: time.Hour}}
	d.alerts = &dissemination.Disseminator{Store: d.store, Policies: policies, Sender: "tocsin@example.org", Log: quiet}
	devices, err := fleet.New(t.Context(), fleet.Settings{}, d.store, policies, d.alerts)
	testrig.Must(t, err)
	plans := planner.Planner{Store: d.store, Policies: policies, Schemes: []string{"sip", "https"}}
	d.reception = reception.New(plans, devices, quiet)
	d.navigator = &navigation.Navigator{Store: d.store, Policies: policies, Log: quiet}
	d.handler = api.New(&service.Service{
		Store: d.store, Policies: policies, Planner: plans, Reception: d.reception, Channels: &channels.Board{},
		Links: d.links, Alerts: d.alerts, Fleet: devices, Custodian: &custody.Custodian{Store: d.store}, Navigator: d.navigator, Log: quiet,
		Gateway: &gateway.Gateway{Name: "gateway", Store: d.store, Policies: policies}, CommandPost: commandpost.New(d.store, policies, nil, quiet),
		Backlog: func() int { return d.backlog },
	}, func(context.Context) error { return d.notReady }, quiet)
	return d
}

type caller struct {
	*desk
	header http.Header
}

func (d *desk) grant(g token.Grant) caller {
	var secret string
	testrig.Must(d.t, d.store.Write(d.t.Context(), func(tx *store.Tx) (err error) {
		_, secret, err = tx.IssueToken(d.t.Context(), g, "test")
		return err
	}))
	return d.bearer(secret)
}

func (d *desk) bearer(secret string) caller {
	return caller{d, http.Header{"Authorization": {"Bearer " + secret}}}
}

func (d *desk) as(role string) caller { return d.grant(token.Grant{Roles: []string{role}}) }

func (c caller) with(name, value string) caller {
	c.header = c.header.Clone()
	c.header.Set(name, value)
	return c
}

// call sends "METHOD path", checks the status and what the body says, and returns the body.
func (c caller) call(route, body string, status int, says ...string) string {
	c.t.Helper()
	method, path, _ := strings.Cut(route, " ")
	request, recorder := httptest.NewRequest(method, path, strings.NewReader(body)), httptest.NewRecorder()
	request.Header = c.header.Clone()
	c.handler.ServeHTTP(recorder, request)
	if recorder.Code != status {
		c.t.Errorf("%s: got %d; want %d\n%.500s", route, recorder.Code, status, recorder.Body)
	}
	if kind := recorder.Header().Get("Content-Type"); status >= 400 && kind != "application/problem+json" && path != "/v2/enqueue" && !strings.HasPrefix(kind, "text/html") {
		c.t.Errorf("%s: the error is %s", route, kind)
	}
	testrig.Contains(c.t, recorder.Body.String(), says...)
	return recorder.Body.String()
}

func decode[T any](t *testing.T, body string) (value T) {
	t.Helper()
	testrig.Must(t, json.Unmarshal([]byte(body), &value))
	return value
}

func (c caller) raise(role string) string {
	c.t.Helper()
	return decode[api.Escalation](c.t, c.call("POST /v1/escalations", `{"role": "`+role+`", "summary": "Gas leak"}`, 201)).ID
}

func (d *desk) orders() int {
	orders, err := d.store.Outbox(d.t.Context(), "", 1000)
	testrig.Must(d.t, err)
	return len(orders)
}

func TestBadRequestsPageNobody(t *testing.T) {
	d := newDesk(t)
	dispatcher := d.as("dispatcher")
	for body, want := range map[string]string{
		`{"role": "nurce", "summary": "x"}`:                                  "did you mean nurse?",
		`{"summary": "x"}`:                                                   "which role",
		`{"role": "gas"}`:                                                    "summary",
		`{"role": "gas", "summary": " \n"}`:                                  "what has happened",
		`{"role": "gas", "summary": "x", "colour": "red"}`:                   "colour",
		`{"role": "gas", "summary": "x", "priority": 0}`:                     "priority",
		`{"role": "gas", "summary": "x", "count": 201}`:                      "from 1 to 200",
		`{"role": "gas", "summary": "x", "seats": [{"role": "gas"}]}`:        "twice",
		`{"role": "gas", "summary": "x", "location": {"lat": 91, "lon": 0}}`: "lat",
		`{"role": "gas", "summary": "` + strings.Repeat("é", 1025) + `"}`:    "the limit is 1024",
	} {
		dispatcher.call("POST /v1/escalations", body, 422, want)
	}
	dispatcher.call("POST /v1/escalations", `{"role": `, 400)
	dispatcher.call("POST /v1/escalations", `{"summary": "`+strings.Repeat("x", 1<<20)+`"}`, 413)
	dispatcher.call("POST /v1/escalations/preview", `{"role": "gas", "summary": "x"}`, 200, `"people":["amara"]`, "primary handler")
	testrig.Equal(t, "orders", d.orders(), 0)

	dispatcher.call("GET /v1/escalations/esc_none", "", 404)
	dispatcher.call("GET /v1/escalations?stat=calling", "", 422)
	dispatcher.call("GET /v1/nothing", "", 404)
	dispatcher.call("DELETE /v1/escalations", "", 405)
}

func TestIdempotencyKey(t *testing.T) {
	d := newDesk(t)
	dispatcher := d.as("dispatcher").with("Idempotency-Key", "call-17")
	id := dispatcher.raise("gas")
	dispatcher.call("POST /v1/escalations/"+id+"/resolve", "", 200)
	before := d.orders()
	dispatcher.call("POST /v1/escalations", `{"summary":"Gas leak","role":"gas"}`, 200, id, `"state":"resolved"`)
	dispatcher.call("POST /v1/escalations", `{"summary":"Fire","role":"gas"}`, 422, "different request")
	testrig.Equal(t, "orders", d.orders(), before)
	if other := d.as("dispatcher").with("Idempotency-Key", "call-17").raise("gas"); other == id {
		t.Error("another sender's key swallowed an emergency")
	}
}

func TestAcceptCorrectAndClose(t *testing.T) {
	dispatcher := newDesk(t).as("dispatcher")
	e := "POST /v1/escalations/" + dispatcher.raise("gas")
	dispatcher.call(e+"/accept", "", 422, "who accepts")
	dispatcher.call(e+"/accept", `{"person": "amra"}`, 422, "did you mean amara?")
	dispatcher.call(e+"/accept", `{"person": "bo", "role": "nurse"}`, 422, "no seat")
	dispatcher.call(e+"/accept", `{"person": "bo"}`, 200, `"state":"accepted"`, `"accepted_by":"bo"`)
	dispatcher.call(e+"/accept", `{"person": "bo"}`, 200)
	dispatcher.call(e+"/accept", `{"person": "chen"}`, 409, `"accepted_by":"bo"`)
	dispatcher.call(e+"/correct", `{"summary": ""}`, 422)
	dispatcher.call(e+"/correct", `{"place": "Ward 5"}`, 200, `"summary":"Gas leak"`, `"place":"Ward 5"`, `"revision":2`)
	dispatcher.call(e+"/resolve", `{"reason": "Valve shut"}`, 200, `"state":"resolved"`)
	dispatcher.call(e+"/resolve", "", 200, "Valve shut")
	dispatcher.call(e+"/accept", `{"person": "bo"}`, 409, `"state":"resolved"`)
	dispatcher.call(e+"/cancel", "", 409)
	dispatcher.call(e+"/correct", `{"place": "Ward 6"}`, 409)
}

func TestListsArePagedAndShowOnlyWhatMayBeRead(t *testing.T) {
	d := newDesk(t)
	admin := d.as("admin")
	gas1, nurse, gas2, gas3 := admin.raise("gas"), admin.raise("nurse"), admin.raise("gas"), admin.raise("gas")
	admin.call("POST /v1/escalations/"+gas2+"/accept", `{"person": "bo"}`, 200)
	all := func(c caller, query string) (ids []string) {
		for after := ""; ; {
			page := decode[api.List[api.Escalation]](t, c.call("GET /v1/escalations?limit=2&after="+after+query, "", 200))
			for _, e := range page.Items {
				ids = append(ids, e.ID)
			}
			if after = page.Next; after == "" {
				return ids
			}
		}
	}
	gasDesk := d.grant(token.Grant{Roles: []string{"dispatcher"}, Departments: []string{"gas"}})
	bo := d.grant(token.Grant{Roles: []string{"responder"}, Person: "bo"})
	testrig.Equal(t, "all", all(admin, ""), []string{gas3, gas2, nurse, gas1})
	testrig.Equal(t, "by state", all(admin, "&state=accepted,resolved"), []string{gas2})
	testrig.Equal(t, "one department's", all(gasDesk, ""), []string{gas3, gas2, gas1})
	testrig.Equal(t, "a responder's", all(bo, ""), []string{gas2})

	gasDesk.call("POST /v1/escalations", `{"role": "nurse", "summary": "x"}`, 403, "limited to gas")
	gasDesk.call("GET /v1/escalations/"+nurse+"/timeline", "", 403)
	testrig.Equal(t, "roles it sees", len(decode[api.List[api.Ladder]](t, gasDesk.call("GET /v1/oncall", "", 200)).Items), 1)
	bo.call("POST /v1/escalations/"+gas2+"/accept", `{"person": "chen"}`, 403)
	bo.call("POST /v1/escalations/"+gas2+"/resolve", "", 200)
	admin.call("GET /v1/audit?subject="+gas2, "", 200, "access.denied", `"actor":"person:bo"`, `"version":"shipped_`)
}

func TestLadder(t *testing.T) {
	scheduler := newDesk(t).as("scheduler")
	scheduler.call("GET /v1/roles/gas/ladder", "", 200, `"ladder":["amara","bo","chen"],"complaint":["dana","eli"]`)
	scheduler.call("GET /v1/roles/gas/ladder?at=2020-01-01T05:59:00+01:00", "", 200, `"ladder":[]`)
	scheduler.call("GET /v1/roles/gas/ladder?at=2020-01-01T06:00:00%2B01:00", "", 200, `"ladder":["amara"`)
	scheduler.call("GET /v1/roles/gas/ladder?at=noon", "", 422)
	scheduler.call("GET /v1/roles/gaz/ladder", "", 404, "did you mean gas?")
}

func application(content, options string) string {
	return fmt.Sprintf(`{"files": [{"name": "org.yaml", "content": %q}]%s}`, content, options)
}

func TestApply(t *testing.T) {
	d := newDesk(t)
	admin, scheduler := d.as("admin"), d.as("scheduler")
	const route, shift = "POST /v1/organisation/apply", "shifts: [{id: s, role: nurse, start: 2026-01-05T08:00, end: 2026-01-05T16:00, ladder: [kim]}]"
	before := admin.call("GET /v1/organisation", "", 200)
	admin.call(route, application("people: [{id: zoe}]\nroles:\n  - id: r\n    members: [zoo]\n", ""), 422, "org.yaml:4", "did you mean zoe")
	admin.call(route, application("people: [{id: zoe, contacts: ['tel:+15550101']}]", `, "dry_run": true`), 200, `"action":"create"`, "cannot reach tel:")
	admin.call(route, application("people: [{id: bo}]", `, "source": "hr"`), 409, "last changed from")
	scheduler.call(route, application("people: [{id: bo, contacts: ['https://elsewhere.test']}]\n"+shift, ""), 403)
	testrig.Equal(t, "after all those", admin.call("GET /v1/organisation", "", 200), before)

	scheduler.call(route, application(shift, ""), 200, `"action":"create"`)
	scheduler.call(route, application(shift, ""), 200, `"changes":[]`)
	scheduler.call("GET /v1/organisation/shift/s/revisions", "", 200, `"revision":1`, `"source":"file"`)
}

func TestTokens(t *testing.T) {
	d := newDesk(t)
	admin := d.as("admin").with("Idempotency-Key", "k")
	admin.call("POST /v1/tokens", `{"roles": ["dispacher"]}`, 422, "did you mean dispatcher?")
	issued := decode[api.IssuedToken](t, admin.call("POST /v1/tokens", `{"roles": ["auditor"]}`, 201))
	auditor := d.bearer(issued.Secret)
	for _, body := range []string{
		admin.call("POST /v1/tokens", `{"roles": ["auditor"]}`, 200, issued.ID),
		admin.call("GET /v1/tokens", "", 200, issued.ID),
		auditor.call("GET /v1/audit", "", 200, issued.ID),
	} {
		if strings.Contains(body, issued.Secret) || strings.Contains(body, token.Digest(issued.Secret)) {
			t.Error("the secret was shown again:", body)
		}
	}
	admin.call("POST /v1/tokens/"+issued.ID+"/revoke", "", 200, `"state":"revoked"`)
	auditor.call("GET /v1/audit", "", 401, "revoked")

	brief := d.grant(token.Grant{Roles: []string{"admin"}, ExpiresAt: time.Now().Add(time.Second)})
	time.Sleep(time.Second)
	brief.call("GET /v1/oncall", "", 401, "expired")

	lev := d.grant(token.Grant{Roles: []string{"responder"}, Person: "lev"})
	lev.call("GET /v1/oncall", "", 200)
	doc := sample.Organisation()
	doc.People, doc.Roles[2].Members = doc.People[:7], nil
	sample.Apply(t, d.store, doc)
	lev.call("GET /v1/oncall", "", 401, "revoked")
}

func TestAnswerLinks(t *testing.T) {
	d := newDesk(t)
	admin, anybody := d.as("admin"), caller{d, http.Header{}}
	id := decode[api.Escalation](t, admin.call("POST /v1/escalations", `{"role": "gas", "summary": "<script>alert(1)</script>"}`, 201)).ID
	url := func(person string, accept bool, age time.Duration) string {
		attempt := contract.Attempt{Climb: contract.Climb{Subject: id, Round: 1}, Step: 1, Person: person, Contact: "https://hooks.test"}
		u, err := d.links.URL(link.Answer{Attempt: attempt, Accept: accept, Heard: 1, Issued: time.Now().Add(-age)})
		testrig.Must(t, err)
		return u
	}
	accept := url("amara", true, 0)
	anybody.call("GET "+accept, "", 200, "&lt;script&gt;", `<form method="post">`)
	anybody.call("POST "+url("amara", true, 2*time.Hour), "", 410)
	anybody.call("POST "+accept[:len(accept)-4], "", 404)
	d.bearer(strings.TrimPrefix(accept, link.Path)).call("GET /v1/escalations/"+id, "", 401)
	admin.call("GET /v1/escalations/"+id, "", 200, `"state":"calling"`, `"attempts":[]`)

	for range 2 {
		anybody.call("POST "+url("bo", false, 0), "", 200, `"answer":"declined"`)
		anybody.call("POST "+accept, "", 200, `"answer":"accepted"`)
	}
	anybody.call("POST "+url("bo", true, 0), "", 409, `"accepted_by":"amara"`)
	anybody.with("Accept", "text/html").call("POST "+url("bo", true, 0), "", 409, "<h1>Amara already accepted")
	admin.call("POST /v1/escalations/"+id+"/cancel", "", 200)
	anybody.call("POST "+accept, "", 409, "cancelled")
}

func TestAFailingStoreIsNeverAFalse201(t *testing.T) {
	d := newDesk(t)
	admin := d.as("admin")
	admin.call("GET /readyz", "", 200)
	testrig.Must(t, d.store.Close())
	d.notReady = errors.New("private detail")
	for _, body := range []string{admin.call("POST /v1/escalations", `{"role": "gas", "summary": "x"}`, 503), admin.call("GET /readyz", "", 503)} {
		if strings.Contains(body, "sql") || strings.Contains(body, "private") {
			t.Error("an internal error was shown:", body)
		}
	}
	admin.call("GET /healthz", "", 200)
}
