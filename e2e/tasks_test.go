package e2e_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/e2e/browser"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

// errand takes half an hour, within the next two.
func errand(summary string, place geo.Point, requires ...string) api.TaskRequest {
	return api.TaskRequest{Summary: summary, Location: &place, End: rig.In(2 * time.Hour), Duration: "30m", Requires: requires}
}

// climbers have a rope, and are each a kilometre further from the scene than the one before.
func climbers(contacts rig.Contacts, offerTime string, ids ...string) org.Document {
	doc := org.Document{
		Settings: org.Settings{FallbackRole: "manager"},
		Roles:    []org.Role{{ID: "manager", Members: []string{"manager"}}, {ID: "climber", Members: ids, OfferTime: offerTime}},
		People:   []org.Person{{ID: "manager", Contacts: contacts["manager"]}},
	}
	for i, id := range ids {
		doc.People = append(doc.People, org.Person{ID: id, Contacts: contacts[id], Capabilities: []string{"rope"}, Location: new(sample.Scene.Toward(0, float64(1000*i)))})
	}
	return doc
}

func TestATaskOutlivesItsServerAndItsResponder(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	site := rig.Serve(t, climbers(inbox.Contacts("manager", "amara", "bo"), "1h", "amara", "bo"))
	out := site.Run(0, "tasks", "submit", "--summary", "Inspect the mast", "--location", "38.88,-77.17", "--end", rig.In(2*time.Hour), "--duration", "30m", "--requires", "rope", "--requester", "manager")
	first := inbox.Await("amara", "task")
	id := first.SubjectID
	testrig.Contains(t, out.Stdout, id, first.Summary, "amara, offered")
	rig.Follow(t, first.DeclineURL, http.StatusOK)

	second := inbox.Await("bo", "task")
	site.Server.Kill()
	site.Start()
	_, page, _ := rig.Request(http.MethodGet, second.AcceptURL, "", "")
	testrig.Contains(t, page, "Can you take this task?")
	for range 2 {
		testrig.Contains(t, rig.Follow(t, second.AcceptURL, http.StatusOK), `"state":"assigned"`)
	}
	testrig.Contains(t, rig.Follow(t, first.AcceptURL, http.StatusConflict), "gone to somebody else")

	site.Run(0, "tasks", "decline", id)
	testrig.Contains(t, inbox.Await("manager", "escalation").Summary, "A promised task is at risk: Inspect the mast", "bo has said no")
	inbox.Await("manager", "task_news")
	rig.Follow(t, first.AcceptURL, http.StatusOK)
	inbox.Await("manager", "all_clear")
	for _, step := range []string{"depart", "start", "done"} {
		site.Run(0, "tasks", step, id)
	}
	testrig.Equal(t, "done by", site.AwaitTask(id, task.Done).Responder, "amara")
	testrig.Contains(t, site.Run(0, "tasks", "show", id).Stdout, "bo has dropped out", "amara has finished")
	testrig.Contains(t, site.Story(id), `"policy":"task"`)
	site.Run(0, "audit", "verify", "--data", site.Data)
}

func TestSilenceMovesAnOfferOnToAPhone(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	contacts := inbox.Contacts("manager", "amara")
	contacts["bo"] = []string{rig.Phone(t, simphone.Manner{PickUp: true, Keys: "1"}).URI("bo")}
	doc := climbers(contacts, "1s", "amara", "bo")
	doc.Roles = append(doc.Roles, org.Role{ID: "patient", Members: []string{"bo"}, OfferTime: "1m"})
	doc.Roles[1].Members = []string{"amara"}
	site, temporal := serveForHistories(t, doc)
	id := site.Order(errand("Inspect the mast", sample.Scene, "rope")).ID
	testrig.Equal(t, "attempts", rig.Outcomes(site.AwaitTask(id, task.Assigned).Attempts), "amara no_answer, bo accepted")
	for pass, name := range []string{"task-lapsed", "task-accepted"} {
		checkHistory(t, temporal, name, contract.Climb{Matter: contract.AboutTask, Subject: id, Pass: pass + 1}.WorkflowID())
	}
}

func TestAWaitingTaskIsOfferedWhenThereIsRoom(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	site := rig.Serve(t, climbers(inbox.Contacts("manager", "amara"), "1h", "amara"))
	long := errand("Paint the mast", sample.Scene, "rope")
	long.Duration = "100m"
	first := site.Order(long).ID
	rig.Follow(t, inbox.Await("amara", "task").AcceptURL, http.StatusOK)
	submit := []string{"tasks", "submit", "--summary", "Fix the aerial", "--location", "38.88,-77.17", "--end", long.End, "--duration", "1h"}
	testrig.Contains(t, site.Run(1, submit...).Stderr, "nobody is free before")
	site.Run(0, append(submit, "--queue")...)
	site.Run(0, "tasks", "cancel", first)
	inbox.Await("amara", "task_withdrawn")
	testrig.Equal(t, "the next offer", inbox.Await("amara", "task").Summary, "Fix the aerial")
}

func TestABrokenTaskPolicyStillFindsSomebody(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	broken := policies(t, "task.rego", "package tocsin.task\ndecision := {\"allow\": 1 / 0 > 0}")
	site := rig.Serve(t, climbers(inbox.Contacts("manager", "amara"), "1h", "amara"), "--policies", broken)
	testrig.Equal(t, "responder", site.Order(errand("Inspect the mast", sample.Scene)).Responder, "amara")
	testrig.Contains(t, inbox.Await("manager", "escalation").Summary, "policy (task) is broken")
}

func TestATaskIsWorkedInThePhoneApp(t *testing.T) {
	t.Parallel()
	site := rig.Serve(t, climbers(rig.NewInbox(t).Contacts("manager"), "1h", "amara"))
	phone := signIn(t, site, browser.Phone, "amara", "--role", "responder", "--person", "amara")
	phone.Open(site.URL + "/app/")
	r := errand("Inspect the mast", sample.Scene.Toward(90, 2500), "rope")
	r.Place, r.Details = "Water tower, Elm Street", "The gate key is in the lodge."
	id := site.Order(r).ID
	phone.Expect("main", "Can you take a task?", "2.5 km")
	phone.Inspect("phone-task-offer")
	answer(phone, "Accept")
	phone.Expect("main", "Your next task")
	r.Summary, r.Start = "Replace the beacon", rig.In(time.Hour)
	site.Run(0, "tasks", "accept", site.Order(r).ID)
	phone.Expect("#later", "Replace the beacon")
	phone.Inspect("phone-tasks")
	phone.Until(`!document.body.classList.contains("settling")`)
	phone.Press("On my way")
	phone.Expect("main", "You are on the way")
	phone.Until(`!document.body.classList.contains("settling")`)
	phone.Click("button", "Start")
	site.AwaitTask(id, task.InProgress)
}
