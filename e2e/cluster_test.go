package e2e_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/e2e/browser"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/atomicfile"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/firmware"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/worker"
)

func newCluster(t *testing.T) *rig.Cluster {
	t.Helper()
	return rig.NewCluster(t, testrig.StartPostgres(t))
}

// awaitNodes waits until a node lists them all as in "a up leading, b down".
func awaitNodes(t *testing.T, site *rig.Site, want string) {
	t.Helper()
	testrig.Eventually(t, "the nodes are "+want, func() bool {
		var all []string
		for _, n := range rig.Get[api.List[api.Server]](site, "/servers", nil).Items {
			all = append(all, n.Name+" "+string(n.State)+map[bool]string{true: " leading"}[n.Leads])
		}
		return strings.Join(all, ", ") == want
	})
}

// awaitPulses waits until each node has told the others what it holds now.
func awaitPulses(t *testing.T, site *rig.Site) {
	t.Helper()
	for range 3 {
		since := time.Now()
		testrig.Eventually(t, "every node has reported", func() bool {
			return !slices.ContainsFunc(rig.Get[api.List[api.Server]](site, "/servers", nil).Items, func(n api.Server) bool { return n.State == node.Up && n.Seen.Before(since) })
		})
	}
}

func awaitWarning(t *testing.T, site *rig.Site, words string) {
	t.Helper()
	testrig.Eventually(t, "it warns: "+words, func() bool {
		return strings.Contains(fmt.Sprint(rig.Get[api.Health](site, "/health", nil).Warnings), words)
	})
}

// It does not run in parallel, because it holds the nodes to their promised recovery time.
func TestLaddersCarryOnWhenANodeDies(t *testing.T) {
	cluster, inbox, cad, phone := newCluster(t), rig.NewInbox(t), rig.NewInbox(t), rig.Phone(t, simphone.Manner{})
	a, b := cluster.Node("a"), cluster.Node("b")
	doc := rig.Ladder("1h", rig.Contacts{"amara": {phone.URI("amara")}, "bo": {inbox.URL("bo")}}, "amara", "bo")
	doc.Subscribers = []org.Subscriber{{ID: "cad", URL: cad.URL("cad")}}
	b.Apply(doc)
	awaitNodes(t, b, "a up leading, b up")
	id := a.Escalate()
	cut := testrig.Receive(t, "the call", phone.Calls)
	testrig.Contains(t, cut.Invite.Contact().Value(), a.SIP)
	raised := cad.Next()

	phone.Behave(simphone.Manner{PickUp: true, Keys: "2"})
	a.Server.Kill()
	died := time.Now()
	repeat := testrig.Receive(t, "the repeat", phone.Calls)
	if t.Logf("carried on after %v", repeat.At.Sub(died).Round(time.Millisecond)); repeat.At.Sub(died) > recovery {
		t.Errorf("want at most %v", recovery)
	}
	rig.Follow(t, strings.Replace(inbox.Expect("bo").AcceptURL, a.URL, b.URL, 1), http.StatusOK)
	testrig.Equal(t, "attempts", rig.Outcomes(b.Await(id, escalation.Accepted).Attempts), "amara declined, bo accepted")
	awaitNodes(t, b, "a down, b up leading")
	awaitWarning(t, b, "The node a is down")
	for hook := raised; hook.ID == raised.ID; { // the other node now tells the subscribers
		hook = cad.Next()
	}

	a.Start()
	awaitNodes(t, b, "a up, b up leading")
	testrig.Equal(t, "exit status", b.Server.Interrupt(t), 0)
	awaitNodes(t, a, "a up leading, b stopped")
	testrig.Contains(t, a.Story("server"), "The node a is down", "The node a started. It had not stopped cleanly", "The node b stopped")
	a.Run(0, "audit", "verify", "--data", a.Data)
}

func TestTwoNodesAreOneInstallation(t *testing.T) {
	t.Parallel()
	cluster, inbox, cad := newCluster(t), rig.NewInbox(t), rig.NewInbox(t)
	var polls atomic.Int32
	feed := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		polls.Add(1)
		fmt.Fprintln(w, `<feed xmlns="http://www.w3.org/2005/Atom"></feed>`)
	}))
	defer feed.Close()
	a, b := cluster.Node("a"), cluster.Node("b")
	doc := rig.Ladder("1h", inbox.Contacts("amara", "bo"), "amara", "bo")
	doc.Subscribers, doc.Feeds = []org.Subscriber{{ID: "cad", URL: cad.URL("cad")}}, []org.AlertFeed{{ID: "weather", URL: feed.URL, Every: "1h"}}
	a.Apply(doc)

	board := signIn(t, a, browser.Desk, "morgan", "--role", "admin")
	board.Open(a.URL + "/")
	id := b.Escalate()
	board.Expect("main", "Gas leak")
	rig.Follow(t, inbox.Expect("amara").AcceptURL, http.StatusOK)
	testrig.Equal(t, "who has it", b.Await(id, escalation.Accepted).AcceptedBy, "amara")
	b.Run(0, "escalations", "resolve", id)
	for _, want := range []string{"escalation.raised", "escalation.accepted", "escalation.resolved"} { // each once
		testrig.Contains(t, string(cad.Next().Body), `"`+want+`"`)
	}
	tour(board, a, "cluster", "/connections")

	a.Run(0, "policy", "push", policies(t, "access.rego", `package tocsin.access
decision := {"allow": input.action != "escalation.list", "reason": "not today"}`))
	a.Run(0, "policy", "check", "1")
	a.Run(0, "policy", "approve", "1", "--token", a.NewToken("--role", "admin"))
	a.Run(0, "policy", "activate", "1")
	testrig.Eventually(t, "the other node has the policy", func() bool {
		status, _, _ := rig.Request(http.MethodGet, b.URL+"/v1/escalations", b.Token, "")
		return status == http.StatusForbidden
	})

	secret := func(s *rig.Site) string {
		text, err := os.ReadFile(s.Data + "/webhook-secret")
		testrig.Must(t, err)
		return string(text)
	}
	testrig.Equal(t, "the webhook secret", secret(b), secret(a))
	testrig.Equal(t, "polls of the feed", polls.Load(), 1)
	testrig.Equal(t, "warnings", strings.Contains(a.Run(0, "health").Stdout, "differ"), false)
	cluster.Node("c", "--webhook-secret", "another one altogether")
	awaitWarning(t, a, "The nodes differ in --webhook-secret.")
	b.Run(0, "audit", "verify", "--data", b.Data)
}

func TestSomebodyWhoAcceptsWhileTemporalIsDownIsCheckedOnAfterwards(t *testing.T) {
	t.Parallel()
	cluster, inbox := newCluster(t), rig.NewInbox(t)
	a, doc := cluster.Node("a"), crew(inbox, "1h")
	doc.Roles[0].CheckIn = "5s"
	a.Apply(doc)
	cluster.Temporal.Server.Kill()
	id := a.Escalate()
	a.Run(0, "escalations", "accept", id, "--person", "bo")
	cluster.Temporal.Start(t)
	inbox.Await("bo", "check_in")
	testrig.Contains(t, a.Story(id), "It was accepted before the ladder began")
}

func TestServersThatWouldPageTwiceAreRefused(t *testing.T) {
	t.Parallel()
	cluster := newCluster(t)
	a := cluster.Node("a")
	refused := func(s *rig.Site, words string) {
		t.Helper()
		testrig.Contains(t, rig.Run(t, 1, s.ServeCommand()).Stderr, words)
	}
	refused(rig.Prepare(t, cluster.Database), "another tocsin server is using")
	refused(cluster.NewNode("b", "--temporal-namespace", "other"), "the node a uses another Temporal or namespace")
	refused(cluster.NewNode("b", "--key-file", t.TempDir()+"/keys.json"), "copy it from another node")
	forgetful := rig.Command(t, "token", "create", "--data", a.Data, "--role", "admin")
	testrig.Contains(t, rig.Run(t, 2, forgetful).Stderr, "goes with PostgreSQL at", "give --database")
	cluster.Node("a")
	testrig.Equal(t, "the older namesake's exit status", a.Server.Exit(t), 1)
	testrig.Contains(t, a.Server.Output(), "give each its own --node")
}

func TestACommandFindsTheNodeWithTheDevice(t *testing.T) {
	t.Parallel()
	cluster, inbox := newCluster(t), rig.NewInbox(t)
	ports := []string{fmt.Sprint("127.0.0.1:", testrig.FreePort(t)), fmt.Sprint("127.0.0.1:", testrig.FreePort(t))}
	nodes := []*rig.Site{cluster.Node("a", "--intp-listen", ports[0]), cluster.Node("b", "--intp-listen", ports[1])}
	doc := rig.Ladder("1h", inbox.Contacts("amara", "manager"), "amara")
	key := []byte("sixteen byte key")
	doc.Devices = []org.Device{{ID: "DOOR", Key: fmt.Sprintf("%X", key), SilentAfter: "5s"}}
	nodes[0].Apply(doc)
	standing := func(on *rig.Site, want string) {
		t.Helper()
		testrig.Eventually(t, "the device is "+want, func() bool { return string(rig.Get[api.Device](on, "/devices/DOOR", nil).State) == want })
	}
	var door *firmware.Conn
	for holder, port := range ports { // it moves to the second without leaving the first
		var err error
		door, err = firmware.Dial(port, "DOOR", key, 3)
		testrig.Must(t, err)
		standing(nodes[1-holder], "online")
		for i := range 6 { // either node may take each from Temporal
			ordering := testrig.Start(t, nodes[i%2].Command("device", "command", "DOOR", "OUT1=ON"))
			got, err := door.Command()
			testrig.Must(t, err)
			testrig.Equal(t, "command", got, "OUT1=ON")
			testrig.Equal(t, "exit status", ordering.Exit(t), 0)
		}
	}
	testrig.Equal(t, "alarms while it is connected", len(rig.Get[api.Health](nodes[0], "/health", nil).Alarms), 0)
	nodes[1].Server.Kill()
	testrig.Contains(t, inbox.Await("manager", "escalation").Summary, "DOOR is silent")
	door, err := firmware.Dial(ports[0], "DOOR", key, 3)
	testrig.Must(t, err)
	inbox.Await("manager", "all_clear")
	testrig.Must(t, door.Close())
}

func TestPagesFindTheNodeWithTheRadio(t *testing.T) {
	t.Parallel()
	cluster := newCluster(t)
	near, far := wire(t)
	keyFile := filepath.Join(fixtures, "keys.json")
	plain, gateway := cluster.Node("plain", "--key-file", keyFile), cluster.Node("gateway", "--key-file", keyFile, "--ern-link", near)
	plain.Apply(rig.Ladder("30s", rig.Contacts{"bo": {"ern:bo-radio"}}, "bo"))
	bo := enrol(t, plain, "bo-radio", "fire").on(far)
	testrig.Eventually(t, "the other node shows the mesh", func() bool {
		_, shown, _ := rig.Request(http.MethodGet, plain.URL+"/v1/mesh", plain.Token, "")
		return strings.Contains(shown, "bo-radio")
	})
	id := plain.Escalate() // whose first page is its own to send
	bo.accept("Gas leak")
	plain.Await(id, escalation.Accepted)
	temporal := dialTemporal(t, worker.Endpoint{Address: cluster.Temporal.Address}, keyFile)
	testrig.Eventually(t, "an errand is listed", func() bool { return len(completed(t, temporal, contract.ErrandWorkflow)) > 0 })
	checkHistory(t, temporal, "errand", completed(t, temporal, contract.ErrandWorkflow)[0])
	plain.Approve(plain.SendAlert(sample.Alert("leak", sample.Public)).ID)
	bo.shows("Alert. ")
	plain.Run(0, "ern", "word", "open", "flood")
	bo.shows("Flood: open by the operator's word")

	gateway.Server.Interrupt(t)
	awaitPulses(t, plain)
	id = plain.Escalate()
	plain.Await(id, escalation.Exhausted)
	testrig.Contains(t, plain.Story(id), "no server that is on the mesh is running")
}

func TestACallerIsPutThroughWhicheverNodeClimbs(t *testing.T) {
	t.Parallel()
	cluster, inbox, phone := newCluster(t), rig.NewInbox(t), rig.Phone(t, simphone.Manner{PickUp: true})
	a := cluster.Node("a")
	a.Apply(rig.Ladder("1h", rig.Contacts{"amara": {inbox.URL("amara")}, "bo": {phone.URI("bo")}}, "amara", "bo"))
	b := cluster.Node("b", "--sip-users", sipUsers)
	call := dial(t, b, "ward4", "gas")
	first := inbox.Expect("amara")
	testrig.Must(t, call.HangUp())
	// The ladder stays with the node that began it. The caller dials again, and reaches another.
	c := cluster.Node("c", "--sip-users", sipUsers)
	awaitPulses(t, a)
	call = dial(t, c, "ward4", "gas")
	awaitStory(t, a, first.SubjectID, "dialled gas again")
	awaitPulses(t, a)
	rig.Follow(t, first.DeclineURL, http.StatusOK)
	responder := testrig.Receive(t, "bo's call", phone.Calls)
	testrig.Contains(t, responder.Invite.Contact().Value(), c.SIP)
	testrig.Eventually(t, "bo hears speech", func() bool { return responder.Packets().Received > 5 })
	testrig.Must(t, responder.Press("1"))
	hearEachOther(t, call.Handset, responder.Handset)
}

func TestAnEmergencyCutsADrillOnAnotherNode(t *testing.T) {
	t.Parallel()
	cluster, phone := newCluster(t), rig.Phone(t, simphone.Manner{})
	a, b := cluster.Node("a"), cluster.Node("b")
	a.Apply(rig.Ladder("1h", rig.Contacts{"amara": {phone.URI("amara")}}, "amara"))
	a.Request(api.Request{Role: "gas", Summary: "Practice", Drill: true})
	drill := testrig.Receive(t, "the drill's call", phone.Calls)
	awaitPulses(t, a)
	b.Escalate()
	testrig.Receive(t, "the drill's call to end", drill.Ended)
	testrig.Contains(t, testrig.Receive(t, "the emergency's call", phone.Calls).Invite.Contact().Value(), a.SIP)
}

func TestAKeySealsNothingUntilEveryNodeHasIt(t *testing.T) {
	t.Parallel()
	cluster, copied := newCluster(t), filepath.Join(t.TempDir(), "keys.json")
	original := filepath.Join(t.TempDir(), "keys.json")
	copyKeys := func() {
		text, err := os.ReadFile(original)
		testrig.Must(t, err)
		testrig.Must(t, atomicfile.Write(copied, text))
	}
	a := cluster.Node("a", "--key-file", original)
	copyKeys()
	b := cluster.Node("b", "--key-file", copied)
	key := func(status int, args ...string) rig.Output {
		return a.Run(status, slices.Concat([]string{"key"}, args, []string{"--data", a.Data, "--key-file", original})...)
	}
	var before, after struct{ Current string }
	testrig.Must(t, json.Unmarshal([]byte(key(0, "list", "--json").Stdout), &before))
	testrig.Contains(t, key(1, "rotate").Stderr, "copy the key file to b")
	testrig.Contains(t, key(0, "list").Stdout, before.Current+"  current", "next")
	copyKeys()
	testrig.Must(t, json.Unmarshal([]byte(key(0, "rotate", "--json").Stdout), &after))
	testrig.Equal(t, "it has changed", after != before, true)
	awaitPulses(t, a)
	key(0, "retire", "--force", before.Current)
	awaitPulses(t, a)
	inbox := rig.NewInbox(t) // whose contact is sealed, by the node whose own file has not been rotated
	b.Apply(rig.Ladder("1h", rig.Contacts{"amara": {inbox.URL("amara?key=sealed")}}, "amara"))
	a.Escalate()
	inbox.Expect("amara")
}
