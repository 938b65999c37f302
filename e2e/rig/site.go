package rig

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/orgfile"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/worker"
)

// Site is one installation: a data folder and the server that runs on it.
type Site struct {
	client.Client // with an admin's token
	Data, SIP     string
	Database      string // empty for SQLite
	Server        *testrig.Process
	// Args and Env are added at each start.
	Args, Env []string

	tb testing.TB
}

// Prepare returns a site with an empty folder, and no token yet.
func Prepare(tb testing.TB, database string, args ...string) *Site {
	tb.Helper()
	port := testrig.FreePort(tb)
	s := &Site{tb: tb, Data: tb.TempDir(), Database: database, SIP: fmt.Sprintf("127.0.0.1:%d", port+1), Args: args}
	s.URL = fmt.Sprintf("http://127.0.0.1:%d", port)
	return s
}

// NewSite prepares a site without starting its server.
func NewSite(tb testing.TB, args ...string) *Site {
	tb.Helper()
	s := Prepare(tb, testrig.AmbientDatabase(tb), args...)
	s.Token = s.NewToken("--role", "admin")
	return s
}

// Serve starts a site that holds the organisation.
func Serve(tb testing.TB, doc org.Document, args ...string) *Site {
	tb.Helper()
	s := NewSite(tb, args...)
	s.Start()
	s.Apply(doc)
	return s
}

// ServeCommand returns the command that runs the server.
func (s *Site) ServeCommand() *exec.Cmd {
	s.tb.Helper()
	cmd := s.local(append([]string{"serve", "--data", s.Data, "--listen", strings.TrimPrefix(s.URL, "http://"), "--sip-listen", s.SIP}, s.Args...)...)
	cmd.Env = append(cmd.Env, s.Env...)
	return cmd
}

// local returns a command that has the site's database, if it names the site's folder.
func (s *Site) local(args ...string) *exec.Cmd {
	s.tb.Helper()
	cmd := Command(s.tb, args...)
	if s.Database != "" && slices.Contains(args, s.Data) {
		cmd.Env = append(cmd.Env, "TOCSIN_DATABASE="+s.Database)
	}
	return cmd
}

// Start starts the server and waits until it is ready.
func (s *Site) Start() {
	s.tb.Helper()
	s.Server = testrig.Start(s.tb, s.ServeCommand())
	testrig.Eventually(s.tb, "the server is ready", func() bool {
		if !s.Server.Running() {
			s.tb.Fatal("the server exited")
		}
		status, _, err := Request(http.MethodGet, s.URL+"/readyz", "", "")
		return err == nil && status == http.StatusOK
	})
}

// Temporal returns how to reach the embedded one, whose address is in the server's log.
func (s *Site) Temporal() worker.Endpoint {
	s.tb.Helper()
	var m []string
	testrig.Eventually(s.tb, "the server logs its addresses", func() bool {
		m = regexp.MustCompile(`temporal=(\S+)`).FindStringSubmatch(s.Server.Output())
		return m != nil
	})
	pem := filepath.Join(s.Data, "temporal.pem")
	pair, err := tls.LoadX509KeyPair(pem, pem)
	testrig.Must(s.tb, err)
	roots := x509.NewCertPool()
	roots.AddCert(pair.Leaf)
	return worker.Endpoint{Address: m[1], TLS: &tls.Config{Certificates: []tls.Certificate{pair}, RootCAs: roots}}
}

// NewToken creates a token in the data folder.
func (s *Site) NewToken(args ...string) string {
	s.tb.Helper()
	return strings.TrimSuffix(Run(s.tb, 0, s.local(append([]string{"token", "create", "--data", s.Data}, args...)...)).Stdout, "\n")
}

// Command returns a client command for the site.
func (s *Site) Command(args ...string) *exec.Cmd {
	s.tb.Helper()
	cmd := s.local(args...)
	cmd.Env = append(cmd.Env, "TOCSIN_URL="+s.URL, "TOCSIN_TOKEN="+s.Token)
	return cmd
}

// Run runs a client command that must exit with the given status.
func (s *Site) Run(status int, args ...string) Output {
	s.tb.Helper()
	return Run(s.tb, status, s.Command(args...))
}

// Apply applies an organisation.
func (s *Site) Apply(doc org.Document) {
	s.tb.Helper()
	content, err := json.Marshal(doc)
	testrig.Must(s.tb, err)
	_, err = client.Post[api.Applied](s.tb.Context(), s.Client, "/organisation/apply", api.Application{Files: []orgfile.File{{Name: "org.json", Content: string(content)}}})
	testrig.Must(s.tb, err)
}

// Escalate raises a gas leak for the role "gas".
func (s *Site) Escalate() string {
	s.tb.Helper()
	return s.Request(api.Request{Role: "gas", Summary: "Gas leak"})
}

// Request raises an escalation and returns its id.
func (s *Site) Request(r api.Request) string {
	s.tb.Helper()
	e, err := s.Raise(s.tb.Context(), r, "")
	testrig.Must(s.tb, err)
	return e.ID
}

// Until waits for an escalation to meet a condition, and returns it.
func (s *Site) Until(id, what string, condition func(api.Escalation) bool) (e api.Escalation) {
	s.tb.Helper()
	defer func() {
		if s.tb.Failed() {
			s.tb.Logf("%s is %s: %+v", id, e.State, e.Attempts)
		}
	}()
	testrig.Eventually(s.tb, what, func() bool {
		e = Get[api.Escalation](s, client.EscalationPath(id), nil)
		return condition(e)
	})
	return e
}

// Await waits for an escalation to be in a state, and returns it.
func (s *Site) Await(id string, state escalation.State) api.Escalation {
	s.tb.Helper()
	return s.Until(id, "it is "+string(state), func(e api.Escalation) bool { return e.State == state })
}

// Story returns the plain words of the audit records about a subject, a line each.
func (s *Site) Story(subject string) string {
	s.tb.Helper()
	var story strings.Builder
	for _, r := range Get[api.List[api.Record]](s, "/audit", url.Values{"subject": {subject}, "limit": {"1000"}}).Items {
		fmt.Fprintf(&story, "%s: %s %s\n", r.Kind, r.Text, r.Data)
	}
	return story.String()
}

// Get reads a route under /v1. It tries again after a 503, which a stall of the machine can bring about.
func Get[T any](s *Site, path string, query url.Values) (value T) {
	s.tb.Helper()
	var err error
	testrig.Eventually(s.tb, "the server can answer for "+path, func() bool {
		value, err = client.Get[T](s.tb.Context(), s.Client, path, query)
		refusal, refused := errors.AsType[*client.Refusal](err)
		return !refused || refusal.Status != http.StatusServiceUnavailable
	})
	testrig.Must(s.tb, err)
	return value
}

// Request sends one HTTP request, with a token if one is given.
func Request(method, url, token, body string) (status int, response string, err error) {
	request, err := http.NewRequest(method, url, strings.NewReader(body))
	if err != nil {
		return 0, "", err
	}
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	r, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, "", err
	}
	defer r.Body.Close()
	content, err := io.ReadAll(r.Body)
	return r.StatusCode, string(content), err
}

// Outcomes lists attempts as "person outcome, ...".
func Outcomes(attempts []api.Attempt) string {
	var all []string
	for _, a := range attempts {
		all = append(all, a.Person+" "+string(a.Outcome))
	}
	return strings.Join(all, ", ")
}

// Contacts holds each person's contacts.
type Contacts map[string][]string

// Ladder returns an organisation with the role "gas", of one round, whose shift
// is always on. If there are contacts for "chair" and "deputy" they lead its
// department, and if for "manager" they hold the fallback role.
func Ladder(ringTime string, contacts Contacts, ladder ...string) org.Document {
	doc := org.Document{
		Settings:    org.Settings{Timezone: "UTC"},
		Departments: []org.Department{{ID: "operations"}},
		Roles:       []org.Role{{ID: "gas", Name: "Gas technician", Department: "operations", RingTime: ringTime, Rounds: 1}},
		Shifts:      []org.Shift{{ID: "always", Role: "gas", Start: "2020-01-01T00:00", End: "2120-01-01T00:00", Ladder: ladder}},
	}
	for _, id := range slices.Sorted(maps.Keys(contacts)) {
		doc.People = append(doc.People, org.Person{ID: id, Contacts: contacts[id]})
	}
	if contacts["chair"] != nil {
		doc.Departments[0].Chair, doc.Departments[0].Deputy = "chair", "deputy"
	}
	if contacts["manager"] != nil {
		doc.FallbackRole = "managers"
		doc.Roles = append(doc.Roles, org.Role{ID: "managers", Members: []string{"manager"}, RingTime: "1h"})
	}
	return doc
}

// Invite creates an account with the given flags, and returns its invitation.
func (s *Site) Invite(login string, flags ...string) string {
	s.tb.Helper()
	return strings.TrimSpace(s.Run(0, append([]string{"account", "invite", login}, flags...)...).Stdout)
}
