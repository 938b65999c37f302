package console_test

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/console"
	"github.com/tocsin/tocsin/internal/account"
	"github.com/tocsin/tocsin/internal/channels"
	"github.com/tocsin/tocsin/internal/commandpost"
	"github.com/tocsin/tocsin/internal/custody"
	"github.com/tocsin/tocsin/internal/dissemination"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fleet"
	"github.com/tocsin/tocsin/internal/gateway"
	"github.com/tocsin/tocsin/internal/link"
	"github.com/tocsin/tocsin/internal/navigation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/planner"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/internal/testrig/webuser"
	"github.com/tocsin/tocsin/internal/token"
)

// site is the console over a real store and policies. No workflow runs, so nobody is paged.
type site struct {
	*service.Service
	t   *testing.T
	url string
}

var root = token.Token{ID: "tok_root", Grant: token.Grant{Roles: []string{"admin"}}}

// newSite takes the text of replacement policies. It trusts loopback as a proxy.
func newSite(t *testing.T, policies ...string) *site {
	t.Helper()
	t.Parallel()
	folder := t.TempDir()
	for i, text := range policies {
		testrig.Must(t, os.WriteFile(filepath.Join(folder, fmt.Sprint(i, ".rego")), []byte(text), 0o600))
	}
	host, err := policy.Load(t.Context(), folder)
	testrig.Must(t, err)
	server, db := httptest.NewUnstartedServer(nil), sample.Store(t)
	s := &site{t: t, url: "http://" + server.Listener.Addr().String()}
	s.Service = &service.Service{
		Store: db, Policies: host, Planner: planner.Planner{Store: db, Policies: host, Schemes: []string{"sip", "https"}},
		Links: link.Issuer{Keys: db.Keys(), PublicURL: s.url}, Custodian: &custody.Custodian{Store: db}, Channels: &channels.Board{},
		Log: slog.New(slog.NewTextHandler(t.Output(), nil)),
	}
	s.Navigator = &navigation.Navigator{Store: db, Policies: host, Log: s.Log}
	s.Alerts = &dissemination.Disseminator{Store: db, Policies: host, Sender: "tocsin@example.org", Log: s.Log}
	s.CommandPost = commandpost.New(db, host, nil, s.Log)
	s.Gateway = &gateway.Gateway{Name: "gateway", Store: db, Policies: host}
	s.Fleet, err = fleet.New(t.Context(), fleet.Settings{}, db, host, s.Alerts)
	testrig.Must(t, err)
	server.Config.Handler, err = console.New(s.Service, []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}, api.New(s.Service, nil, s.Log))
	testrig.Must(t, err)
	server.Start()
	t.Cleanup(server.Close)
	return s
}

func (s *site) invite(login string, access account.Access) string {
	s.t.Helper()
	invited, err := s.Invite(s.t.Context(), root, "", login, access)
	testrig.Must(s.t, err)
	return invited.URL
}

// as signs in an account that is named after its one role.
func (s *site) as(role string) *webuser.User {
	s.t.Helper()
	return webuser.Join(s.t, s.invite(role, account.Access{Roles: []string{role}}))
}

func (s *site) responder(person string) *webuser.User {
	s.t.Helper()
	return webuser.Join(s.t, s.invite(person, account.Access{Roles: []string{"responder"}, Person: person}))
}

func (s *site) directory() *org.Directory {
	s.t.Helper()
	dir, err := s.Store.Directory(s.t.Context())
	testrig.Must(s.t, err)
	return dir
}

// log returns the kinds and words of the whole audit log.
func (s *site) log() string {
	s.t.Helper()
	records, err := s.Store.AuditRecords(s.t.Context(), "", 0, 10_000)
	testrig.Must(s.t, err)
	var log strings.Builder
	for _, r := range records {
		fmt.Fprintln(&log, r.Actor, r.Kind, r.Content().Text)
	}
	return log.String()
}

// page records that a person was paged about an escalation, and is deciding.
func (s *site) page(id, person string) {
	sample.Change(s.t, s.Store, id, func(c *escalation.Change) {
		attempt := contract.Attempt{Climb: contract.Climb{Subject: id, Round: 1}, Step: 1, Person: person, Contact: "https://hooks.test/", Wait: time.Hour}
		c.Record(contract.Report{Attempt: attempt, StartedAt: time.Now(), At: time.Now(), Outcome: page.Pending, Detail: "delivered", Heard: 1})
	})
}

func TestPagesAreRefusedToThoseWithoutTheRight(t *testing.T) {
	s := newSite(t)
	id := sample.Raise(t, s.Store, "gas").ID
	kim, stranger, before := s.responder("kim"), webuser.New(t, s.url), s.directory().Version
	for path := range strings.FieldsSeq(`/escalations/` + id + ` /call-sheet /import /people /roles /departments /people/amara /people/kim /roles/gas
		/departments/gas /shifts/always /new/shift?role=gas /new/override /new/person /settings /set-up /accounts /accounts/kim /new/account /tokens /new/token /audit
		/audit/export /audit/on-call /audit/custody /audit/stories/esc_1 /audit/erase/kim /reports /policies /policies/0 /policies/0/files /policies/0/bundle /policy-settings /new/policy
		/alerts /alerts/alr_1 /new/alert /alert-feeds /new/feed`) {
		if p := kim.Get(path).Expect(http.StatusForbidden, "not allowed"); strings.Contains(p.HTML, "Gas leak") || strings.Contains(p.HTML, "pbx.test") {
			t.Errorf("%s shows what it refuses", path)
		}
		testrig.Equal(t, "where a stranger lands", stranger.Get(path).URL.RequestURI(), "/sign-in?next="+url.QueryEscape(path))
	}
	for path := range strings.FieldsSeq(`/raise/matches /shifts/always /new/person /import /contact-tests?kind=person&of=amara /alarms/x/dismiss /audit/verify
		/audit/checkpoint /audit/custody /audit/holds/x/release /audit/stories/esc_1/pack /audit/erase/kim /policy-settings /new/policy
		/policies/1/files /policies/1/check /policies/1/approve /policies/1/activate /policies/1/rollback /policies/1/preview
		/accounts/kim/invite /accounts/kim/disable /tokens/x/revoke /rosters/gas/sync /new/alert /new/feed /app/held/` + id) {
		kim.Press(path, "summary", "x", "name", "x", "action", "resolve").Expect(http.StatusForbidden)
		stranger.Post(path, nil).Expect(http.StatusForbidden, "not signed in")
	}
	kim.Press("/", "summary", "x", "role", "gas").Expect(http.StatusForbidden)
	testrig.Equal(t, "the organisation's version", s.directory().Version, before)
	testrig.Contains(t, s.log(), "person:kim access.denied Refused organisation.apply", "person:kim access.denied Refused escalation.raise")
}

func TestWhatTheMenuOffersOpens(t *testing.T) {
	s := newSite(t)
	sample.Raise(t, s.Store, "gas")
	users := map[string]*webuser.User{"a chair": s.responder("dana"), "a responder": s.responder("kim")}
	for _, role := range []string{"dispatcher", "scheduler", "auditor", "author"} {
		users[role] = s.as(role)
	}
	for who, u := range users {
		queue := []string{"/", "/rosters"}
		for i := 0; i < len(queue); i++ {
			p := u.Get(queue[i])
			if p.Status != http.StatusOK {
				t.Errorf("%s is offered %s, which answers %d", who, queue[i], p.Status)
			}
			for _, m := range regexp.MustCompile(`<a [^>]*href="(/[^"?#]*)"`).FindAllStringSubmatch(p.HTML, -1) {
				queue = org.AppendNew(queue, m[1])
			}
		}
	}
}

func TestAFormFromElsewhereChangesNothing(t *testing.T) {
	s := newSite(t)
	admin, other := s.as("admin"), s.as("scheduler")
	form := admin.Get("/new/department")
	_, theirs := other.Get("/account").Form("act")
	form.Submit("form", "name", "Forged", "csrf", "").Expect(http.StatusForbidden)
	form.Submit("form", "name", "Forged", "csrf", theirs.Get("csrf")).Expect(http.StatusForbidden)
	admin.Header.Set("Sec-Fetch-Site", "cross-site")
	form.Submit("form", "name", "Forged").Expect(http.StatusForbidden)
	admin.Post("/sign-in", url.Values{"login": {"admin"}, "password": {webuser.Password}}).Expect(http.StatusForbidden)
	testrig.Equal(t, "departments", len(s.directory().Departments()), 2)
	testrig.Contains(t, form.Header.Get("Content-Security-Policy"), "default-src 'none'", "script-src 'self';", "frame-ancestors 'none'")
	admin.Header.Del("Sec-Fetch-Site")
	testrig.Equal(t, "a session at the API", admin.Get("/v1/oncall").Status, http.StatusUnauthorized)
}

func TestMarkupShowsAsText(t *testing.T) {
	const markup = `</textarea>"'><img src=x onerror=alert(1)>`
	s, doc := newSite(t), sample.Organisation()
	doc.People[0].Name, doc.People[0].Capabilities, doc.Roles[0].Name, doc.Departments[0].Name = markup, []string{markup}, markup, markup
	sample.Apply(t, s.Store, doc)
	admin, amara := s.as("admin"), s.responder("amara")
	admin.Get("/").Submit("raise", "summary", markup, "role", "gas", "place", markup, "details", markup, "callback", markup, "labels", "a = "+markup).Expect(http.StatusOK)
	ids, err := s.Store.EscalationIDs(t.Context(), nil, "", 1)
	testrig.Must(t, err)
	s.page(ids[0], "amara")
	pages := []*webuser.Page{
		admin.Get("/escalations/"+ids[0]).Submit("note", "text", markup), admin.Press("/raise/matches", "summary", "gas"),
		admin.Get("/new/shift").Submit("form", "ladder", markup+"?"), amara.Get("/app/"), amara.Get("/app/me"), amara.Get("/app/shifts"),
	}
	for path := range strings.FieldsSeq("/ /escalations /rosters /rosters/gas /coverage /call-sheet /people /people/amara /roles /departments /accounts /audit /new/timeout /audit/on-call /policy-settings") {
		pages = append(pages, admin.Get(path))
	}
	for _, p := range pages {
		if strings.Contains(p.HTML, "<img") || !strings.Contains(p.HTML, "&lt;img src=x") {
			t.Errorf("%s does not show markup as text", p.URL)
		}
	}
}
