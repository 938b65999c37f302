package e2e_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/e2e/browser"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/bulletin"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

func TestSubscribersAreToldOfEverythingDespiteAKill(t *testing.T) {
	t.Parallel()
	inbox, cad, chat, gone := rig.NewInbox(t), rig.NewInbox(t), rig.NewInbox(t), rig.NewInbox(t)
	doc := crew(inbox, "1h")
	doc.People[0].Capabilities, doc.People[0].Location = []string{"gas"}, new(sample.Scene)
	doc.Subscribers = []org.Subscriber{
		{ID: "cad", Name: "Dispatch system", URL: cad.URL("cad"), Clearance: "secret"},
		{ID: "chat", URL: chat.URL("chat"), About: []string{"alert"}}, {ID: "gone", URL: gone.URL("hush?status=404")},
	}
	site := rig.Serve(t, doc, "--webhook-secret", "a secret that is shared")
	seen := map[string]bool{}
	next := func(from *rig.Inbox, want string) (e bulletin.Event) {
		t.Helper()
		for e.ID == "" || seen[e.ID] {
			hook := from.Next()
			at, _, _ := strings.Cut(strings.TrimPrefix(hook.Signature, "t="), ",")
			mac := hmac.New(sha256.New, []byte("a secret that is shared"))
			fmt.Fprintf(mac, "%s.%s", at, hook.Body)
			testrig.Equal(t, "the signature", hook.Signature, fmt.Sprintf("t=%s,v1=%x", at, mac.Sum(nil)))
			testrig.Equal(t, "a reason is told", strings.Contains(string(hook.Body), "migraine"), false)
			testrig.Must(t, json.Unmarshal(hook.Body, &e))
		}
		seen[e.ID] = true
		testrig.Equal(t, "the event", e.Event+" "+e.State, want)
		t.Log(e.Text)
		return e
	}

	cad.Hang.Store(true)
	id := site.Escalate()
	cut := cad.Next()
	rig.Follow(t, inbox.Await("amara", "escalation").AcceptURL, http.StatusOK)
	site.Run(0, "escalations", "resolve", id)
	site.Server.Kill()
	cad.Hang.Store(false)
	site.Start()
	testrig.Equal(t, "the id of the repeat", next(cad, "escalation.raised calling").ID, cut.ID)
	next(cad, "escalation.accepted accepted")
	next(cad, "escalation.resolved resolved")

	site.Run(0, "tasks", "cancel", site.Order(errand("Read the meter", sample.Scene, "gas")).ID)
	site.Report("amara", time.Minute, time.Hour, "migraine")
	next(cad, "task.submitted offered")
	next(cad, "task.offered offered")
	next(cad, "task.cancelled cancelled")
	next(cad, "timeout.reported searching")

	site.SendAlert(sample.Alert("restricted"))
	public := site.SendAlert(sample.Alert("public", sample.Public)).ID
	site.Approve(public)
	testrig.Equal(t, "the first alert in chat", next(chat, "alert.approved active").SubjectID, public)

	out := site.Run(1, "subscribers").Stdout
	testrig.Contains(t, out, "failing", "HTTP 404 Not Found (permanent", "up to date")
	testrig.Equal(t, "a path is shown", strings.Contains(out, "hush"), false)
	tour(signIn(t, site, browser.Desk, "morgan", "--role", "admin"), site, "told", "/subscribers")
}
