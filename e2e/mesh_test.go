package e2e_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/xbee"
	"github.com/tocsin/tocsin/e2e/browser"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/mesh"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/internal/testrig/xbeeair"
)

// wire returns the two ends of a UDP link.
func wire(t *testing.T) (a, b string) {
	t.Helper()
	end := func() string { return net.JoinHostPort("127.0.0.1", fmt.Sprint(testrig.FreePort(t))) }
	a, b = end(), end()
	return "udp://" + a + "?peer=" + b, "udp://" + b + "?peer=" + a
}

// radio is tocsin ern node, with somebody at its keyboard.
type radio struct {
	*testrig.Process
	t        *testing.T
	args     []string
	keyboard io.Writer
}

func enrol(t *testing.T, site *rig.Site, name, roles string, flags ...string) *radio {
	t.Helper()
	file := filepath.Join(t.TempDir(), name+".pem")
	site.Run(0, append([]string{"ern", "enrol", name, "--roles", roles, "--out", file}, flags...)...)
	return &radio{t: t, args: []string{"ern", "node", "--identity", file, "--inbox", filepath.Dir(file)}}
}

func (r *radio) on(links ...string) *radio {
	r.t.Helper()
	for _, link := range links {
		r.args = append(r.args, "--link", link)
	}
	cmd := rig.Command(r.t, r.args...)
	keyboard, err := cmd.StdinPipe()
	testrig.Must(r.t, err)
	r.keyboard, r.Process = keyboard, testrig.Start(r.t, cmd)
	r.shows("is up")
	return r
}

func (r *radio) enter(line string) {
	r.t.Helper()
	_, err := fmt.Fprintln(r.keyboard, line)
	testrig.Must(r.t, err)
}

func (r *radio) shows(texts ...string) {
	r.t.Helper()
	for _, text := range texts {
		testrig.Eventually(r.t, "the node shows "+text, func() bool { return strings.Contains(r.Output(), text) })
	}
}

// accept answers the page that has some words.
func (r *radio) accept(words string) {
	r.t.Helper()
	r.shows(words)
	r.enter("accept " + regexp.MustCompile(`Page (\d+): .*` + words).FindStringSubmatch(r.Output())[1])
}

func TestACallForHelpCrossesMixedLinksAndIsAnswered(t *testing.T) {
	t.Parallel()
	inbox, air := rig.NewInbox(t), xbeeair.New(t)
	near, far := wire(t)
	site := rig.Serve(t, rig.Ladder("1h", inbox.Contacts("amara"), "amara"), "--ern-link", near)
	enrol(t, site, "meter", "meter").on(far, air.Add(xbee.Escaped).Link())
	medic := enrol(t, site, "medic", "medical").on(air.Add(xbee.Escaped).Link())
	victim := enrol(t, site, "elm-12", "resident", "--calls", "gas", "--place", "12 Elm Street").on(air.Add(xbee.Escaped).Link())

	victim.enter("panic flood We are <b>upstairs</b>")
	paged := inbox.Await("amara", "escalation")
	testrig.Contains(t, paged.Text, "flood", "We are <b>upstairs</b>", "12 Elm Street")
	victim.shows("Dispatch has received your call", "looking for somebody")
	medic.shows("elm-12 calls for help")
	medic.enter("commit elm-12 By boat")
	victim.shows("medic is coming to you. By boat")

	site.Server.Kill()
	site.Start()
	site.Run(0, "escalations", "accept", paged.SubjectID, "--person", "amara")
	victim.shows("Amara has accepted your call")
	testrig.Eventually(t, "that is on record", func() bool { return strings.Contains(site.Story(paged.SubjectID), "has been told: Amara has accepted") })

	b := signIn(t, site, browser.Desk, "morgan", "--role", "admin")
	b.Open(site.URL + "/mesh")
	b.Expect("#calls", "elm-12", "We are <b>upstairs</b>", "Amara has accepted")
	b.Expect("#topology", "meter", "elm-12")
	b.Expect("main", "Give the operator’s word")
	b.Inspect("mesh")
	tour(b, site, "enrolled", "/mesh/nodes")

	victim.enter("safe")
	testrig.Contains(t, inbox.Await("amara", "correction").Text, "has ended their call")
	testrig.Equal(t, "emergencies", len(emergencies(site)), 1)
}

func TestACallWaitsThroughAPartitionAndItsNodesRestart(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	near, far := wire(t)
	site := rig.Serve(t, rig.Ladder("1h", inbox.Contacts("amara"), "amara"), "--ern-link", near)
	victim := enrol(t, site, "elm-12", "resident", "--calls", "gas")
	site.Server.Kill()
	victim.on(far).enter("panic Trapped in the cellar")
	victim.shows("Calling for help")
	victim.Kill()
	victim.on().shows("still open")
	site.Start()
	first := inbox.Await("amara", "escalation")
	testrig.Contains(t, first.Text, "Trapped in the cellar")

	site.Run(0, "escalations", "resolve", first.SubjectID)
	victim.shows("Dispatch has closed your call")
	victim.Kill()
	victim.on().shows("Dispatch has closed your call", "Dispatch has received your call")
	victim.enter("panic Still here")
	if again := inbox.Await("amara", "escalation"); again.SubjectID == first.SubjectID || !strings.Contains(again.Text, "Still here") {
		t.Errorf("only a new press should start another escalation; got %s", again.Text)
	}
}

func TestANodeIsARungAndHearsAlerts(t *testing.T) {
	t.Parallel()
	near, far := wire(t)
	doc := rig.Ladder("5s", rig.Contacts{"amara": {"ern:away"}, "bo": {"ern:bo-radio"}}, "amara", "bo")
	site := rig.Serve(t, doc, "--ern-link", near)
	enrol(t, site, "away", "fire")
	bo := enrol(t, site, "bo-radio", "fire").on(far)

	id := site.Escalate()
	bo.accept("Gas leak")
	e := site.Await(id, escalation.Accepted)
	testrig.Equal(t, "who has it", e.AcceptedBy, "bo")
	testrig.Contains(t, site.Story(id), "the node was not reached within 5s", "over the mesh")
	bo.shows("Your answer to page")

	warning := site.SendAlert(sample.Alert("leak", sample.Public)).ID
	site.Approve(warning)
	bo.shows("Alert. ")
	site.Run(0, "alerts", "cancel", warning)
	bo.shows("An alert is cancelled")

	site.Run(0, "ern", "revoke", "bo-radio")
	id = site.Escalate()
	testrig.Eventually(t, "it is passed over", func() bool { return strings.Contains(site.Story(id), "the node is revoked") })
}

func TestTheOperatorsWordOpensTheServices(t *testing.T) {
	t.Parallel()
	near, far := wire(t)
	beyond, last := wire(t)
	site := rig.Serve(t, rig.Ladder("1h", rig.NewInbox(t).Contacts("amara"), "amara"), "--ern-link", near)
	medic, resident := enrol(t, site, "medic", "medical").on(far, beyond), enrol(t, site, "elm-12", "resident").on(last)
	site.Run(0, "ern", "text", "elm-12", "Stay where you are")
	resident.enter("text medic Hello")
	resident.shows("rules do not allow it")

	site.Run(0, "ern", "word", "open", "flood")
	resident.shows("Flood: open by the operator's word", "gateway: Stay where you are")
	resident.enter("find role medical")
	resident.shows("medic, medical, is 1 hop away")
	picture, speech := rig.WriteFile(t, "water.png", strings.Repeat("\x89PNG", 2787)), strings.Repeat("\x7f", 2000)
	resident.enter("send gateway " + picture + " The street")
	resident.enter("speak medic " + rig.WriteFile(t, "help.ul", speech))
	resident.shows("Your message has reached gateway", "Your speech has reached medic")
	medic.shows("elm-12 has sent")
	var all []mesh.Message
	testrig.Eventually(t, "both messages are settled", func() bool {
		all = rig.Get[api.List[mesh.Message]](site, "/mesh/messages", url.Values{}).Items
		return len(all) == 2 && all[1].State == mesh.Delivered
	})
	testrig.Equal(t, "the image's size", len(rig.Get[mesh.Message](site, "/mesh/messages/"+all[0].ID, nil).Data), 11_148)
	testrig.Contains(t, site.Run(0, "ern", "status").Stdout, "open by the operator's word", "elm-12")
}

func TestRulesAndCertificatesFollowThePolicy(t *testing.T) {
	t.Parallel()
	near, far := wire(t)
	site := rig.Serve(t, rig.Ladder("1h", rig.NewInbox(t).Contacts("amara"), "amara"), "--ern-link", near)
	node := enrol(t, site, "elm-12", "resident")
	before, err := os.ReadFile(node.args[3])
	testrig.Must(t, err)
	site.Server.Kill()
	site.Args = append(site.Args, "--policies", policies(t, "mesh.rego", `package tocsin.mesh
		import data.shipped.mesh as shipped
		decision := object.union(shipped.decision, {"certificate_lifetime": "700h", "rules": {"closed": ["panic", "text"]}})`))
	site.Start()
	node.on(far).shows("The certificate now lasts until")
	if after, err := os.ReadFile(node.args[3]); err != nil || string(after) == string(before) {
		t.Errorf("the new certificate was not kept: %v", err)
	}
	var state struct{ Rules struct{ Closed []string } }
	testrig.Eventually(t, "the node has kept the rules", func() bool {
		content, err := os.ReadFile(node.args[3] + ".state")
		return err == nil && json.Unmarshal(content, &state) == nil && fmt.Sprint(state.Rules.Closed) == "[panic text]"
	})
	node.enter("text gateway Hello")
	node.shows("Your message has reached gateway")
}
