package e2e_test

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/e2e/browser"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/breadcrumb/crumbsim"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/simbreadcrumb"
	"github.com/tocsin/tocsin/internal/testrig"
)

// walkIn starts a simulated crew behind a SerialForwarder, whose time runs three times as fast.
func walkIn(t *testing.T, address string, responders int) (_ *simbreadcrumb.Simulator, unplug func()) {
	t.Helper()
	sim, err := simbreadcrumb.Listen(address, crumbsim.Settings{Seed: 1, Responders: responders}, 3)
	testrig.Must(t, err)
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { testrig.Equal(t, "the simulation", sim.Run(ctx), nil) })
	t.Cleanup(running.Wait)
	return sim, func() { stop(); running.Wait() }
}

func awaitResponder(t *testing.T, site *rig.Site, i int, what string, condition func(api.Responder) bool) (e api.Responder) {
	t.Helper()
	testrig.Eventually(t, what, func() bool {
		e = rig.Get[api.Incident](site, "/incident-command", nil).Inside[i]
		return condition(e)
	})
	return e
}

func TestAResponderWhoStopsMovingIsRescuedAndTheRestAreOrderedOut(t *testing.T) {
	t.Parallel()
	inbox, address, plans := rig.NewInbox(t), fmt.Sprint("127.0.0.1:", testrig.FreePort(t)), t.TempDir()
	doc := rig.Ladder("1h", inbox.Contacts("amara", "bo", "chen"), "amara", "bo", "chen")
	doc.People[0].Name, doc.People[1].Name = "Amara", "Bo"
	site := rig.Serve(t, doc, "--breadcrumb-link", "sf://"+address)
	site.Run(0, "sim", "breadcrumb", "--plans", plans)
	file := func(name string) string { return filepath.Join(plans, name) }
	for _, n := range []string{"2", "3"} {
		site.Run(0, "entries", "plan", file("floor-"+n+".svg"), file("floor-"+n+".csv"), "--building", "old mill", "--floor", "Floor "+n)
	}
	b := signIn(t, site, browser.Desk, "morgan", "--role", "dispatcher")
	b.Open(site.URL + "/floor-plans")
	b.Fill("Building", "Old Mill")
	b.Fill("Floor", "Floor 1")
	b.Do(chromedp.SetUploadFiles("[name=image]", []string{file("floor-1.svg")}), chromedp.SetUploadFiles("[name=tags]", []string{file("floor-1.csv")}))
	b.Press("Upload it")
	b.Expect("main", "Floor 1 has 21 tags")
	b.Inspect("floor-plans")

	sim, _ := walkIn(t, address, 2)
	b.Open(site.URL + "/command")
	b.Expect("#strays", "Mote 1")
	site.Run(0, "entries", "in", "1", "--person", "amara", "--building", "Old Mill", "--calls", "gas")
	testrig.Contains(t, site.Run(1, "entries", "in", "1", "--person", "bo", "--building", "Old Mill", "--calls", "gas").Stderr, "Amara is inside Old Mill already")
	b.Open(site.URL + "/command")
	b.Click("summary", "Log a responder in")
	b.Fill("Their mote’s number", "2")
	b.Fill("Who", "Bo")
	b.Press("Log a responder in")
	b.Click("summary", "Send a text")
	b.Fill("To mote", "1")
	b.Fill("Text", "How are the <b>stairs</b>? ¿Bien?")
	b.Press("Send a text")
	b.Expect("#texts", "Delivered", "From Amara Copy: How are the <b>stairs</b>? ¿Bien?")

	awaitResponder(t, site, 0, "Amara is well in", func(e api.Responder) bool { return len(e.Chain) > 1 && e.Position.Plan != "" })
	testrig.Must(t, sim.Cue(crumbsim.Cue{Responder: 1, Act: crumbsim.StopMoving}))
	paged := inbox.Await("chen", "escalation") // and neither of those who are inside
	testrig.Contains(t, paged.Text, "Amara needs help: not moving", "Old Mill, Floor", "last at")
	b.Expect("#crew", "Not moving.", "Relay 1", "Heart rate", "Amara needs help")
	b.Inspect("command")

	site.Run(0, "entries", "evacuate")
	awaitResponder(t, site, 1, "Bo has confirmed", func(e api.Responder) bool { return e.Evacuation.State == entry.Confirmed })
	awaitResponder(t, site, 0, "Amara's mote has the order", func(e api.Responder) bool { return e.Evacuation.State == entry.Delivered })
	b.Tolerate("net::ERR_")
	site.Server.Kill()
	testrig.Must(t, sim.Cue(crumbsim.Cue{Responder: 1, Act: crumbsim.Recover}))
	site.Start()
	amara := awaitResponder(t, site, 0, "Amara has confirmed", func(e api.Responder) bool { return e.Evacuation.State == entry.Confirmed })
	testrig.Contains(t, site.Run(0, "entries", "show", "1").Stdout, "order to evacuate confirmed", "Copy: How are", paged.SubjectID)
	testrig.Contains(t, site.Run(0, "entries", "out", "1").Stdout, "Amara is out")
	testrig.Contains(t, site.Story(amara.ID), "has gone into Old Mill", "Breach: not moving", "has confirmed the order", "has come out")
	testrig.Equal(t, "others who were rung", inbox.Unclaimed("escalation"), nil)
	tour(b, site, "entered", "/command", "/entries", "/entries/"+amara.ID)
}

func TestARestartResetsNobodysTimeInside(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	site := rig.Serve(t, rig.Ladder("1h", inbox.Contacts("amara", "manager"), "amara"))
	site.Run(0, "entries", "in", "7", "--name", "Kim of Station 4", "--building", "Depot", "--calls", "gas", "--allowed", "8s")
	testrig.Contains(t, inbox.Await("manager", "escalation").Text, "The radio gateway is lost")
	before := awaitResponder(t, site, 0, "Kim is inside", func(api.Responder) bool { return true })
	site.Server.Kill()
	site.Start()
	testrig.Contains(t, inbox.Await("amara", "escalation").Text, "Kim of Station 4 needs help: their time inside is up", "Depot, position unknown")
	after := awaitResponder(t, site, 0, "the breach stands", func(e api.Responder) bool { return len(e.Breaches) == 1 })
	testrig.Equal(t, "when they went in", after.EnteredAt, before.EnteredAt)

	site.Run(0, "entries", "text", "7", "Come out")
	site.Run(0, "entries", "out", "7")
	testrig.Contains(t, inbox.Await("amara", "correction").Text, "has been logged out")
	testrig.Equal(t, "the text", rig.Get[api.List[entry.Text]](site, "/entries/"+after.ID+"/texts", nil).Items[0].State, entry.Undelivered)
}

func TestLosingTheGatewayIsAnAlarmOfItsOwn(t *testing.T) {
	t.Parallel()
	inbox, address := rig.NewInbox(t), fmt.Sprint("127.0.0.1:", testrig.FreePort(t))
	_, unplug := walkIn(t, address, 1)
	site, temporal := serveForHistories(t, rig.Ladder("1h", inbox.Contacts("amara", "manager"), "amara"), "--breadcrumb-link", "sf://"+address)
	site.Run(0, "entries", "in", "1", "--name", "Kim", "--building", "Depot", "--calls", "gas")
	kim := awaitResponder(t, site, 0, "Kim is heard", func(e api.Responder) bool { return e.Latest != nil })
	unplug()
	testrig.Contains(t, inbox.Await("manager", "escalation").Text, "The radio gateway is lost, and responders are inside Depot")
	walkIn(t, address, 1)
	testrig.Eventually(t, "it is back", func() bool { return strings.Contains(site.Story(kim.ID), "heard again") })
	site.Run(0, "entries", "out", kim.ID)
	checkHistory(t, temporal, "entry", contract.Entry{Subject: kim.ID}.WorkflowID())
	testrig.Equal(t, "rescuers who were rung", inbox.Unclaimed("escalation"), nil)
}
