package e2e_test

import (
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/e2e/browser"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/drill"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestADrillFindsTheDeadContacts(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	answers, rings, gone := rig.Phone(t, simphone.Manner{PickUp: true, Keys: "1"}), rig.Phone(t, simphone.Manner{}), rig.Phone(t, simphone.Manner{Refuse: 404})
	site := rig.Serve(t, rig.Ladder("5s", rig.Contacts{
		"amara": {answers.URI("amara"), inbox.URL("amara")}, "bo": {rings.URI("bo")}, "chair": {gone.URI("chair")}, "deputy": {inbox.URL("deputy?status=410")},
		"manager": {inbox.URL("manager")},
	}, "amara", "bo"))
	testrig.Contains(t, site.Run(1, "drill", "run", "gas", "--wait").Stdout, "2 dead, 1 unanswered, 1 answered, 1 delivered", "404", "HTTP 410 Gone")
	testrig.Equal(t, "the caller's name", testrig.Receive(t, "the call", answers.Calls).Invite.From().DisplayName, "Tocsin DRILL")
	hook := inbox.Await("amara", "test")
	testrig.Equal(t, "the webhook is marked", hook.Drill && strings.HasPrefix(hook.Text, "This is a drill."), true)
	testrig.Contains(t, inbox.Await("manager", "escalation").Summary, "2 dead contacts")
	testrig.Contains(t, site.Run(0, "drill", "list").Stdout, hook.SubjectID, "failed")
	testrig.Contains(t, site.Story(hook.SubjectID), "drill.started", "drill.failed")

	b := signIn(t, site, browser.Desk, "morgan", "--role", "admin")
	tour(b, site, "found", "/drills", "/drills/"+hook.SubjectID)
}

func TestAScheduledDrillOutlivesAKill(t *testing.T) {
	t.Parallel()
	inbox, phone := rig.NewInbox(t), rig.Phone(t, simphone.Manner{})
	doc := rig.Ladder("20s", rig.Contacts{"amara": {phone.URI("amara"), inbox.URL("amara")}}, "amara")
	doc.Roles[0].Drill = time.Now().UTC().Format("Mon 15:04")
	site := rig.Serve(t, doc)
	testrig.Receive(t, "the call", phone.Calls)
	site.Server.Kill()
	phone.Behave(simphone.Manner{PickUp: true, Keys: "1"})
	site.Start()
	var all []drill.Drill
	testrig.Eventually(t, "the drill is over", func() bool {
		all = rig.Get[api.List[drill.Drill]](site, "/drills", nil).Items
		return !all[0].Running()
	})
	testrig.Equal(t, "drills", len(all), 1)
	testrig.Equal(t, "found", all[0].Summary, "1 answered, 1 delivered.")
}

func TestAnEmergencyCutsIntoADrill(t *testing.T) {
	t.Parallel()
	phone := rig.Phone(t, simphone.Manner{})
	site := rig.Serve(t, rig.Ladder("20s", rig.Contacts{"amara": {phone.URI("amara")}}, "amara"))
	id := strings.TrimSpace(site.Run(0, "drill", "run", "gas").Stdout)
	testrig.Receive(t, "the drill's call", phone.Calls)
	phone.Behave(simphone.Manner{PickUp: true, Keys: "1"})
	site.Run(0, "escalate", "--role", "gas", "--summary", "Gas leak", "--wait")
	testrig.Eventually(t, "the drill rings again, and is answered", func() bool {
		return rig.Get[drill.Drill](site, "/drills/"+id, nil).Summary == "1 answered."
	})
}
