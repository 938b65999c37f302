package e2e_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/cbcentre"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

var farEast = sample.Scene.Toward(90, 6000)

func at(place geo.Point, id string, contacts ...string) org.Person {
	return org.Person{ID: id, Location: &place, Contacts: contacts}
}

func TestAnAlertFromApprovalToItsCancel(t *testing.T) {
	t.Parallel()
	inbox, centre, keen := rig.NewInbox(t), cbcentre.Start(t), rig.Phone(t, simphone.Manner{PickUp: true, Keys: "1"})
	doc := org.Document{People: []org.Person{
		at(sample.Scene, "amara", inbox.URL("amara")), at(sample.Scene, "bo", inbox.URL("bo?status=410"), keen.URI("bo")), at(sample.Scene, "mute"),
		at(farEast, "chen", inbox.URL("chen")), at(farEast, "dana", inbox.URL("dana")),
	}}
	doc.People[0].Language = "es"
	site, temporal := serveForHistories(t, doc, "--cbc-url", centre.URL)
	leak := sample.Alert("leak", sample.Public, sample.InSpanish, sample.With("remind_every", "2s"))
	id := site.SendAlert(leak).ID
	site.Run(1, "alerts", "approve", id)
	site.AwaitAlert(id, "awaiting_approval 0 0 0")
	inbox.ExpectNoMore()

	site.Approve(id)
	first, reminder := inbox.Await("amara", "alert"), inbox.Await("amara", "reminder")
	testrig.Equal(t, "amara is told", []string{first.Kind, first.SubjectID, first.Text, reminder.Summary}, []string{"alert", id, "Fuga de gas. Salga a pie. Elm Street.", "Recordatorio: Fuga de gas"})
	rig.Follow(t, first.AcceptURL, http.StatusOK)
	site.AwaitAlert(id, "active 3 2 2")
	testrig.Contains(t, site.Run(0, "alerts", "recipients", id, "--status", "unreached").Stdout, "mute", "no contact")
	testrig.Eventually(t, "both languages are on the air", func() bool { return len(centre.OnAir()) == 2 })

	site.Move("chen", api.Sighting{Location: farEast, Heading: new(270.0), Speed: 12})
	late := inbox.Await("chen", "alert")
	site.AwaitAlert(id, "active 4 3 2")

	next := site.SendAlert(sample.Alert("spread", sample.Public, sample.With("BLOCKCHANNEL", "CMAS"), sample.Following(capalert.MsgUpdate, leak))).ID
	site.Approve(next)
	testrig.Equal(t, "the update replaces", inbox.Await("amara", "update").Alert.Replaces, id)
	site.AwaitAlert(next, "active 4 3 1")
	testrig.Contains(t, rig.Follow(t, late.AcceptURL, http.StatusConflict), "replaced by a newer one")
	checkHistory(t, temporal, "alert-superseded", contract.Alert{Subject: id}.WorkflowID())
	testrig.Equal(t, "still on the air", len(centre.OnAir()), 0)

	site.Run(0, "alerts", "cancel", next, "--reason", "The valve is shut")
	testrig.Equal(t, "chen is told", inbox.Await("chen", "cancel").Text, "Cancelled: Gas leak, as of spread. Elm Street. The valve is shut.")
	checkHistory(t, temporal, "alert-cancel", contract.Alert{Subject: site.AwaitAlert(next, "cancelled 4 3 1").Successor}.WorkflowID())
	testrig.Equal(t, "others who were tried", inbox.Unclaimed("alert"), []string{"bo"})
	testrig.Contains(t, site.Story(id), "bo acknowledged it (by a key on the phone)", "chen, heading for the area", "The cell broadcast centre took it")

	pack := filepath.Join(t.TempDir(), "pack.zip")
	site.Run(0, "audit", "pack", id, "-o", pack)
	testrig.Contains(t, site.Run(0, "audit", "verify", pack).Stdout, "is intact", "4 decisions evaluated again, 1 workflow replayed")
}

func TestExpiryEndsAnAlertAndItsReminders(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	site, temporal := serveForHistories(t, org.Document{People: []org.Person{at(sample.Scene, "amara", inbox.URL("amara"))}})
	drill := sample.Alert("drill", sample.With("remind_every", "1s"), func(a *capalert.Alert) { a.Status, a.Infos[0].Expires = capalert.Exercise, a.Sent.Add(8*time.Second) })
	testrig.Contains(t, site.Run(0, "alerts", "send", "--wait", rig.WriteFile(t, "drill.xml", string(drill.WriteAsIs()))).Stdout, "1 targeted, 1 delivered")
	hook := inbox.Await("amara", "alert")
	testrig.Equal(t, "marked", fmt.Sprint(hook.Drill, " ", hook.Summary), "true This is an exercise. Gas leak")
	checkHistory(t, temporal, "alert-expired", contract.Alert{Subject: hook.SubjectID}.WorkflowID())
	testrig.Contains(t, site.Story(hook.SubjectID), "Expired. It reached 1 of 1, and 0 acknowledged it.")
	if status, body, _ := rig.Request(http.MethodPost, hook.AcceptURL, "", ""); status != http.StatusConflict && status != http.StatusGone {
		t.Errorf("the link answered %d: %s", status, body)
	}
}

func TestAfterAKillEverybodyStillGetsAnAlertAndOneBatchAtMostIsRepeated(t *testing.T) {
	t.Parallel()
	const crowd, batch = 3000, 500
	inbox, site := rig.NewInbox(t), rig.NewSite(t, "--alert-rates", "webhook=1000")
	site.Populate(org.Document{}, crowd, inbox.URL(""))
	site.Start()
	id := site.SendAlert(sample.Alert("leak")).ID
	testrig.Eventually(t, "a third have it", func() bool { return len(inbox.Hooks) > crowd/3 })
	site.Server.Kill()
	before := len(inbox.Hooks)
	site.Start()
	site.AwaitAlert(id, fmt.Sprint("active ", crowd, crowd, 0))

	sent, people, ids := len(inbox.Hooks), map[string]bool{}, map[string]bool{}
	for range sent {
		hook := inbox.Next()
		people[hook.Person], ids[hook.ID] = true, true
	}
	if before >= crowd || len(people) != crowd || len(ids) != crowd || sent > crowd+batch {
		t.Errorf("%d were sent before the kill and %d in all, to %d people, with %d ids", before, sent, len(people), len(ids))
	}
}

func TestOneSitePollsAnothersPublicFeed(t *testing.T) {
	t.Parallel()
	inbox, utility := rig.NewInbox(t), rig.Serve(t, org.Document{People: []org.Person{{ID: "dana"}}})
	doc := rig.Ladder("1h", inbox.Contacts("amara", "manager"), "amara")
	doc.Feeds = []org.AlertFeed{{ID: "utility", URL: utility.URL + "/public/alerts.atom", Every: "1s", Addresses: []string{"role:gas"}}}
	hospital := rig.Serve(t, doc)
	id := utility.SendAlert(sample.Alert("leak", sample.Public)).ID
	utility.Approve(id)
	testrig.Equal(t, "the alert", inbox.Await("amara", "alert").Alert.Identifier, "leak")
	utility.Run(0, "alerts", "cancel", id)
	inbox.Await("amara", "cancel")

	utility.Server.Kill()
	testrig.Contains(t, inbox.Await("manager", "escalation").Summary, "The alert feed utility cannot be read")
	testrig.Contains(t, hospital.Run(0, "alerts", "feeds").Stdout, "refused")
	testrig.Equal(t, "repeats", inbox.Unclaimed("alert"), nil)
}

func TestTheManualsAlertIsSent(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	site := rig.Serve(t, org.Document{People: []org.Person{at(sample.Scene, "amara", inbox.URL("amara"))}, Roles: []org.Role{{ID: "gas-technician"}}})
	manual, err := os.ReadFile("../docs/alerts.md")
	testrig.Must(t, err)
	file := rig.WriteFile(t, "leak.json", regexp.MustCompile("(?s)```json\n(.*?)```").FindStringSubmatch(string(manual))[1])
	testrig.Contains(t, site.Run(0, "alerts", "send", file, "--dry-run").Stdout, "1 would be told", "Gas leak. Leave on foot now.")
	inbox.ExpectNoMore()
	site.Run(0, "alerts", "send", file, "--wait")
	testrig.Contains(t, site.Run(0, "alerts", "list").Stdout, inbox.Expect("amara").SubjectID, "1 of 1")
}
