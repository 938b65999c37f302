package e2e_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/e2e/browser"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/roads"
	"github.com/tocsin/tocsin/internal/simdrive"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/kannel"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

// neighbours live some metres east of the scene.
func neighbours(contacts rig.Contacts, east map[string]float64) org.Document {
	doc := climbers(contacts, "1h")
	for id, metres := range east {
		doc.People = append(doc.People, org.Person{ID: id, Contacts: contacts[id], Capabilities: []string{"rope"}, Location: new(sample.Scene.Toward(90, metres))})
	}
	return doc
}

func typed(p geo.Point) string { return fmt.Sprintf("%f,%f", p.Lat, p.Lon) }

func reportHazard(t *testing.T, site *rig.Site, kind string, at geo.Point, radius string, more ...string) string {
	t.Helper()
	var h api.Hazard
	out := site.Run(0, append([]string{"hazards", "report", "--json", "--type", kind, "--location", typed(at), "--radius", radius, "--for", "1h"}, more...)...)
	testrig.Must(t, json.Unmarshal([]byte(out.Stdout), &h))
	return h.ID
}

func awaitTold(t *testing.T, site *rig.Site, id, want string) {
	t.Helper()
	testrig.Eventually(t, "it stands at "+want, func() bool {
		var got []string
		for _, n := range rig.Get[api.Hazard](site, "/hazards/"+id, nil).Advice {
			got = append(got, fmt.Sprint(n.Advice, " ", n.Delivered, "/", n.People))
		}
		return strings.Join(got, "; ") == want
	})
}

func townFile(t *testing.T) string {
	t.Helper()
	var town bytes.Buffer
	testrig.Must(t, roads.WriteTown(&town, sample.Scene, 20, 1))
	return rig.WriteFile(t, "town.osm", town.String())
}

func TestPeopleAreToldAgainOnlyWhenTheirAdviceChanges(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	contacts := inbox.Contacts("manager", "amara", "bo", "chen")
	site, temporal := serveForHistories(t, neighbours(contacts, map[string]float64{"amara": 0, "bo": 8000, "chen": 200_000}))
	id := reportHazard(t, site, "tornado", sample.Scene, "1km")
	testrig.Contains(t, string(inbox.Await("amara", "advice").Body), `"kind":"notice"`, `"advice":[{"id":"shelter"`, id)
	testrig.Contains(t, inbox.Await("bo", "advice").Text, "working from home")
	awaitTold(t, site, id, "shelter 1/1; telework 1/1")

	site.Run(0, "hazards", "update", id, "--radius", "1.2km")
	site.Run(0, "hazards", "update", id, "--heading", "east", "--speed", "6")
	testrig.Contains(t, inbox.Await("bo", "advice").Text, "heading your way")
	site.Move("chen", api.Sighting{Location: sample.Scene, For: "1h"})
	testrig.Contains(t, inbox.Await("chen", "advice").Text, "Take shelter")
	awaitTold(t, site, id, "shelter 2/2; get_ready, telework 1/1")

	site.Run(0, "hazards", "end", id)
	for _, person := range []string{"amara", "bo", "chen"} {
		testrig.Contains(t, inbox.Await(person, "advice_over").Text, "reported to be over")
	}
	checkHistory(t, temporal, "hazard", contract.Hazard{Subject: id}.WorkflowID())
	testrig.Equal(t, "further advice", inbox.Unclaimed("advice"), nil)
	testrig.Contains(t, site.Story(id), "The advice for 1 person is now: shelter", "got through")
	testrig.Contains(t, site.Run(0, "hazards", "people", id).Stdout, "chen", "delivered")
}

func TestAMovingHazardIsFollowedThroughARestart(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	contacts := inbox.Contacts("manager")
	contacts["amara"] = []string{inbox.URL("amara?status=404"), rig.Phone(t, simphone.Manner{PickUp: true, Keys: "1"}).URI("amara")}
	site := rig.Serve(t, neighbours(contacts, map[string]float64{"amara": 1800, "bo": 1800}))
	id := reportHazard(t, site, "fire", sample.Scene, "1km", "--heading", "east", "--speed", "40")
	testrig.Contains(t, inbox.Await("manager", "escalation").Summary, "has not been reached with their advice")
	site.Server.Kill()
	site.Start()
	awaitTold(t, site, id, "leave 1/2")
	testrig.Contains(t, site.Run(0, "hazards", "people", id).Stdout, "unreached")
}

func TestASourceIsPolledAndSubscribedPhonesAreTexted(t *testing.T) {
	t.Parallel()
	var listed atomic.Value
	listed.Store(`{"items": []}`)
	source := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, listed.Load()) }))
	t.Cleanup(source.Close)
	inbox := rig.NewInbox(t)
	contacts := inbox.Contacts("manager")
	contacts["amara"] = []string{"sms:+17035550101"}
	doc := neighbours(contacts, map[string]float64{"amara": 90_000})
	doc.Sources = []org.Source{{ID: "weather", HazardsURL: source.URL, HazardsEvery: "1s"}}
	site := rig.NewSite(t)
	gateway := kannel.Start(t, site.URL+"/sms")
	site.Args = append(site.Args, "--sms-url", gateway.URL)
	site.Start()
	site.Apply(doc)
	_, err := client.Patch[json.RawMessage](t.Context(), site.Client, "/people/amara/journeys", map[string]bool{"text_updates": true})
	testrig.Must(t, err)

	listed.Store(`[{"external_ref": "T1", "TND_Latitute": 38.88, "TND_Longitude": -77.17, "TND_Radius": "2mi", "TND_Direction": "West", "TND_Wind_Speed": 120}]`)
	var u hazard.Update
	testrig.Must(t, json.Unmarshal([]byte(site.Run(0, "hazards", "decode", "--json", gateway.Next(t).Text).Stdout), &u))
	testrig.Equal(t, "update", fmt.Sprintln(u.Number, u.Type, u.Location, u.Radius, u.Heading, u.Speed), "1 tornado {38.88 -77.17} 3219 270 0\n")
	testrig.Contains(t, u.Policy, "advice@shipped_")

	listed.Store("<html>Down for maintenance</html>")
	testrig.Contains(t, inbox.Await("manager", "escalation").Summary, "weather cannot be read")
	testrig.Equal(t, "revision", rig.Get[api.List[api.Hazard]](site, "/hazards", url.Values{"state": {"active"}}).Items[0].Revision, 1)
}

func TestTasksGoByRoadAndRoundHazards(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	site := rig.Serve(t, neighbours(inbox.Contacts("manager", "amara"), map[string]float64{"amara": -1500}), "--map", townFile(t))
	distance := func(to geo.Point) int {
		r := errand("Inspect the mast", to, "rope")
		r.End = rig.In(50 * time.Minute)
		p, err := client.Post[api.TaskPreview](t.Context(), site.Client, "/tasks/preview", r)
		testrig.Must(t, err)
		if len(p.Seats) == 0 || p.Seats[0].Person == "" {
			return 0
		}
		return p.Seats[0].Distance
	}
	east, corner := sample.Scene.Toward(90, 1500), sample.Scene.Toward(0, 1500)
	if byRoad := distance(corner); byRoad < 2700 {
		t.Errorf("the way to a corner is %d m, which is nearly the crow's 2,121", byRoad)
	}
	usual := distance(east)
	id := reportHazard(t, site, "gas_leak", sample.Scene, "600m", "--quiet")
	if round := distance(east); round < usual+800 {
		t.Errorf("the way round is %d m, and the usual one %d", round, usual)
	}
	repair := site.Order(errand("Shut the valve", sample.Scene, "rope")).ID
	testrig.Contains(t, inbox.Await("amara", "task").Text, "inside the area of a reported gas leak")
	site.Run(0, "tasks", "cancel", repair)
	wall := fmt.Sprint(typed(sample.Scene.Toward(0, 9000)), " ", typed(sample.Scene.Toward(180, 9000)), " ", typed(sample.Scene.Toward(90, 300)))
	site.Run(0, "hazards", "update", id, "--polygon", wall)
	testrig.Equal(t, "the way through a wall that outlasts the task", distance(east), 0)
}

func TestAdviceKeepsDriversOutOfATornado(t *testing.T) {
	t.Parallel()
	var r simdrive.Result
	out := rig.Run(t, 0, rig.Command(t, "sim", "drive", "--map", townFile(t), "--trips", "8", "--speedup", "0", "--json"))
	testrig.Must(t, json.Unmarshal([]byte(out.Stdout), &r))
	if r.Unadvised.Entered == 0 || r.Advised.Entered > 0 || r.Advised.Arrived != r.Trips || r.Advised.Rerouted == 0 {
		t.Errorf("got %+v\n%s", r, out.Stderr)
	}
}

func TestTheHazardPagesAreFitToUse(t *testing.T) {
	t.Parallel()
	goal := sample.Scene.Toward(80, 1700)
	calendar := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, "BEGIN:VCALENDAR\nBEGIN:VEVENT\nUID:1\nSUMMARY:Dentist\nDTSTART:%s\nDURATION:PT30M\nLOCATION:%s\nEND:VEVENT\nEND:VCALENDAR\n",
			time.Now().Add(time.Hour).UTC().Format("20060102T150405Z"), typed(goal))
	}))
	t.Cleanup(calendar.Close)
	contacts := rig.NewInbox(t).Contacts("manager", "amara", "bo", "chen")
	site := rig.Serve(t, neighbours(contacts, map[string]float64{"amara": 100, "bo": -1600, "chen": 700}), "--map", townFile(t), "--contact-hosts", "127.0.0.1")
	site.Move("amara", api.Sighting{Location: sample.Scene.Toward(0, 100), For: "1h"})
	site.Move("bo", api.Sighting{Location: sample.Scene.Toward(270, 1600), For: "1h"})

	b := signIn(t, site, browser.Desk, "morgan", "--role", "dispatcher")
	b.Open(site.URL + "/new/hazard")
	b.Fill("What it is", "Gas leak")
	b.Click("#map", "")
	b.Fill("Radius", "450 m")
	b.Fill("Moving towards", "north")
	b.Fill("Speed, in km/h", "2")
	b.Expect("#preview", "within 450 m", "moving north at 2 km/h")
	b.Inspect("hazard-form")
	b.Press("Report")
	b.Expect("#people", "amara", "leave", "Delivered")
	b.Expect("#map", "In a hazard", "In 10 and 30 minutes")
	b.Inspect("hazard")
	view := func() string { return browser.Eval[string](b, `document.querySelector("#map").dataset.view`) }
	before := view()
	b.Click("#map a", "+")
	testrig.Eventually(t, "the map zooms", func() bool { return view() != before })
	b.Until(`document.querySelectorAll("#streets path").length > 0`)
	tour(b, site, "mapped", "/hazards")
	b.Open(site.URL + "/route")
	b.Fill("From", typed(sample.Scene.Toward(270, 1600)))
	b.Fill("To", typed(goal))
	b.Press("By car")
	b.Expect("#way", "The route", "Turn")
	b.Inspect("route")

	phone := signIn(t, site, browser.Phone, "bo", "--role", "responder", "--person", "bo")
	phone.Open(site.URL + "/app/journeys")
	phone.Fill("The secret address of my calendar", calendar.URL)
	phone.Press("Save")
	phone.Expect("main", "1 coming appointment")
	phone.Inspect("phone-journeys")
	phone.Open(site.URL + "/app/map")
	phone.Expect("main", "Dentist", "Your usual way is not safe", "The route")
	phone.Inspect("phone-map")
	phone.Open(site.URL + "/app/")
	site.Move("bo", api.Sighting{Location: sample.Scene})
	phone.Expect("main", "Leave on foot now")
	phone.Inspect("phone-advice")
	phone.Open(site.URL + "/hazards")
	if dots := browser.Eval[int](phone, `document.querySelectorAll("#map > svg .dot").length`); dots != 1 {
		t.Errorf("a responder is shown %d positions; want only their own", dots)
	}
}
