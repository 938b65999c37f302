package e2e_test

import (
	"database/sql"
	"errors"
	"fmt"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/connectors/intp"
	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/e2e/browser"
	"github.com/tocsin/tocsin/e2e/rig"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/internal/testrig/webuser"
)

// signIn starts a browser for a new account with the given flags.
func signIn(t *testing.T, site *rig.Site, size browser.Size, login string, flags ...string) *browser.Browser {
	t.Helper()
	b := browser.Start(t, size)
	b.Open(site.Invite(login, flags...))
	b.Fill("Password", webuser.Password)
	b.Fill("The same again", webuser.Password)
	b.Press("Set the password")
	return b
}

// town is a hospital and a gas utility with a gap in the nurses' weekend. Its phones are busy or ring for ever.
func town(t *testing.T, inbox *rig.Inbox) org.Document {
	t.Helper()
	ringing, busy := rig.Phone(t, simphone.Manner{}), rig.Phone(t, simphone.Manner{Refuse: 486})
	daily := func(id, role, from, to, kind string, ladder ...string) org.Shift {
		return org.Shift{ID: id, Role: role, Start: "2025-01-" + from, End: "2025-01-" + to, Repeat: "FREQ=DAILY", Kind: kind, Ladder: ladder}
	}
	doc := org.Document{
		Settings: org.Settings{Timezone: "America/New_York", PhoneRegion: "US"},
		Departments: []org.Department{
			{ID: "gas", Name: "Gas Operations", Chair: "dana", Deputy: "eli"}, {ID: "cardiology", Name: "Cardiology", Chair: "gita"},
		},
		Roles: []org.Role{
			{ID: "gas", Name: "Gas technician", Department: "gas", Tasks: []string{"shut down main valve"}, Members: []string{"amara", "bo", "chen", "fay"}, RingTime: "10m"},
			{ID: "cardiologist", Name: "Cardiologist", Department: "cardiology", Members: []string{"ines", "jon"}, RingTime: "10m", Backups: new(1)},
			{ID: "nurse", Name: "Cardiac nurse", Department: "cardiology", Members: []string{"kim", "lev", "noor"}, RingTime: "10m", Backups: new(1)},
			{ID: "lifts", Name: "Lift engineer", Members: []string{"omar", "pia"}, Rounds: 1, AllowGaps: true},
		},
		Shifts: []org.Shift{
			daily("gas", "gas", "06T08:00", "07T08:00", "standby", "amara", "bo", "chen", "fay"),
			daily("cardiologists", "cardiologist", "06T07:00", "07T07:00", "standby", "ines", "jon"),
			daily("days", "nurse", "06T07:00", "06T19:00", "", "kim", "lev"),
			daily("nights", "nurse", "06T19:00", "07T07:00", "", "noor", "lev"),
		},
	}
	doc.Shifts[3].Repeat = "FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR,SU"
	for i, name := range []string{"Amara Okafor", "Bo Lindqvist", "Chen Wei", "Dana Reyes", "Eli Novak", "Fay Duarte", "Gita Rao", "Ines Costa", "Jon Abara", "Kim Soo-ah", "Lev Petrov", "Noor Haddad", "Omar Aziz", "Pia Berg"} {
		id := strings.ToLower(strings.Fields(name)[0])
		p := org.Person{ID: id, Name: name, Contacts: []string{inbox.URL(id), fmt.Sprintf("tel:+170355501%02d", i)}}
		p.Location = new(sample.Scene.Toward(float64(i*77), float64(150+i*110)))
		p.Capabilities = map[string][]string{"bo": {"gas"}, "chen": {"gas", "rope"}, "fay": {"gas", "Spanish"}, "lev": {"first aid"}}[id]
		switch id {
		case "amara", "omar", "pia":
			p.Contacts = []string{busy.URI(id)}
		case "bo":
			p.Contacts[0] = ringing.URI(id)
		}
		doc.People = append(doc.People, p)
	}
	return doc
}

// tour inspects each page. A path is named by its letters.
func tour(b *browser.Browser, site *rig.Site, state string, paths ...string) {
	for _, path := range paths {
		b.Open(site.URL + path)
		name, _, _ := strings.Cut(path, "_")
		b.Inspect(state + strings.TrimRight(regexp.MustCompile(`\W+`).ReplaceAllString(name, "-"), "-"))
	}
}

var listPages = []string{
	"/", "/escalations", "/rosters", "/coverage", "/call-sheet", "/timeouts", "/delegations", "/people", "/roles", "/departments", "/accounts", "/tokens", "/audit",
	"/policies", "/reports", "/audit/on-call", "/alerts", "/alert-feeds", "/new/alert",
	"/command", "/entries", "/floor-plans",
	"/mesh", "/mesh/nodes", "/new/node", "/hazards", "/new/hazard", "/route", "/tasks", "/new/task", "/plan", "/capabilities", "/devices", "/new/device", "/connections", "/drills", "/subscribers", "/overtime", "/overtime/import",
	"/directory", "/directory?task=gas+technician", "/organisation/teams", "/organisation/numbers", "/organisation/sources", "/organisation/subscribers", "/new/team", "/new/source",
}

// With -screenshots FOLDER, these two tests leave a picture of every page.
func TestANewInstallationIsSetUpInTheBrowser(t *testing.T) {
	t.Parallel()
	site, phone := rig.NewSite(t), rig.Phone(t, simphone.Manner{PickUp: true, Keys: "5"})
	site.Start()
	var link string
	testrig.Eventually(t, "the first-run link is printed", func() bool {
		link = regexp.MustCompile(`http\S+/first-run/\S+\n`).FindString(site.Server.Output())
		return link != ""
	})
	b := browser.Start(t, browser.Desk)
	tour(b, site, "empty", "/sign-in")
	b.Open(link)
	b.Inspect("empty-first-run")
	b.Type("root\t" + webuser.Password + "\t" + webuser.Password)
	b.Leave(func() { b.Type("\r") })
	b.Expect("h1", "Set-up")
	tour(b, site, "empty", append(listPages, "/import", "/storms", "/set-up")...)

	b.Press("Open the settings")
	b.Fill("Time zone", "Europe/London")
	b.Press("Save")
	b.Press("Add a person")
	b.Fill("Name", "Zoë Adeyemi")
	b.Fill("Contacts", phone.URI("zoe"))
	b.Press("Save")
	b.Press("Add a role")
	b.Fill("Name", "Duty manager")
	b.Fill("Members", "zoe adeyemi")
	b.Press("Save")
	b.Press("Choose it")
	b.Fill("Fallback role", "Duty manager")
	b.Press("Save")
	b.Press("Choose a contact")
	b.Press("Test this contact")
	b.Expect("#test", "Reached", "Pressed 5")
	b.Inspect("contact-test")
	b.Open(site.URL + "/set-up")
	b.Until(`document.querySelectorAll('[data-done="true"]').length === 5`)
	testrig.Contains(t, site.Run(0, "export").Stdout, "timezone: Europe/London", "fallback_role: duty-manager", "id: zoe-adeyemi", "members: [zoe-adeyemi]")

	b.Tolerate("410")
	b.Open(link)
	b.Expect("main", "has an administrator already")
}

func TestEveryPageIsFitToUse(t *testing.T) {
	t.Parallel()
	inbox := rig.NewInbox(t)
	doc := town(t, inbox)
	doc.Feeds = []org.AlertFeed{{ID: "weather", Name: "Weather service", URL: inbox.URL("feed")}}
	site := rig.Serve(t, doc)
	lift := site.Request(api.Request{Role: "lifts", Summary: "Two people trapped in a lift", Place: "East wing, lift 3", Priority: 2})
	site.Await(lift, escalation.Exhausted)
	gas := site.Request(api.Request{
		Role: "gas", Summary: "Strong smell of gas in a basement", Place: "12 Elm Street", Priority: 1, Caller: "Mrs Alvarez", Callback: "+1 703 555 0188",
		Details: "The caller has left the building.\nThe meter is behind the boiler.",
	})
	chest := site.Request(api.Request{Role: "cardiologist", Summary: "Chest pain, abnormal ECG", Place: "Ward 4, bed 12", Priority: 1})
	rig.Follow(t, inbox.Await("ines", "escalation").DeclineURL, http.StatusOK)
	rig.Follow(t, inbox.Await("jon", "escalation").AcceptURL, http.StatusOK)
	site.Run(0, "escalations", "note", chest, "Dr Abara is in the building and on his way up.")
	site.Request(api.Request{Role: "cardiologist", Summary: "Monthly call-out test", Priority: 4, Drill: true})
	leave := site.Report("kim", 20*time.Hour, 50*time.Hour, "Training")
	inbox.Await("lev", "replacement")
	site.Run(0, "delegations", "create", "--department", "gas", "--to", "fay", "--end", rig.In(72*time.Hour))
	site.Until(gas, "bo is rung", func(e api.Escalation) bool { return len(e.Attempts) == 2 })
	leak, held := site.SendAlert(sample.Alert("leak", sample.InSpanish)).ID, site.SendAlert(sample.Alert("public", sample.Public, sample.InSpanish)).ID
	rig.Follow(t, inbox.Await("chen", "alert").AcceptURL, http.StatusOK)
	site.AwaitAlert(leak, "active 8 6 1")
	var round []string
	for i, summary := range []string{"Check the regulator", "Replace a meter", "Survey the roof vents", "Relight a boiler", "Read the district meter"} {
		r := errand(summary, sample.Scene.Toward(float64(i*140), float64(900+i*500)), "gas")
		r.Place, r.Start, r.End = fmt.Sprint(12+i*7, " Elm Street"), rig.In(time.Duration(20+i*25)*time.Minute), rig.In(time.Duration(70+i*35)*time.Minute)
		round = append(round, site.Order(r).ID)
		if i < 4 {
			site.Run(0, "tasks", "assign", round[i], "--person", []string{"bo", "chen"}[i%2])
		}
	}
	site.Run(0, "tasks", "depart", round[1])
	site.Order(errand("Change a dressing", sample.Scene, "first aid", "rope"))

	b := signIn(t, site, browser.Desk, "morgan", "--role", "admin")
	b.Type("x")
	b.Type("\b")
	b.Expect("#sound", "Test the sound")
	b.Inspect("board")
	b.Type("cardiac arrest in ward 7")
	b.Expect("#matches", "Who will be rung")
	b.Inspect("board-raising")
	tour(b, site, "busy", slices.Concat(listPages[1:], []string{
		"/escalations/" + gas, "/timeouts/" + leave, "/rosters/nurse", "/rosters/nurse?view=month", "/people/bo", "/roles/gas", "/departments/gas", "/settings",
		"/shifts/nights", "/people/kim/deactivate", "/new/override", "/new/timeout", "/new/swap", "/new/account", "/new/token", "/accounts/morgan", "/account", "/account/authenticator",
		"/audit/stories/" + chest, "/audit/custody", "/audit/on-call?at=" + rig.In(0), "/policy-settings", "/new/policy",
		"/alerts/" + leak, "/new/alert?update=" + leak, "/new/feed", "/tasks/" + round[1],
	})...)
	tour(b, site, "held", "/escalations/"+chest, "/alerts/"+held)
	b.Open(site.URL + "/new/task")
	b.Fill("What is to be done", "Inspect the mast")
	b.Click("label", "rope")
	b.Click("#map", "")
	b.Expect("#preview", "Chen Wei")
	b.Inspect("task-answer")
	b.Press("Submit")
	b.Expect("main", "Offering it to Chen Wei")
	b.Open(site.URL + "/import")
	b.Do(chromedp.SetUploadFiles("[type=file]", []string{rig.WriteFile(t, "lifts.csv", "Role;Date;Start;End;Primary;Backup\nLift engineer;2031-03-01;19:00;07:00;Omar Aziz;Pia Berg\n")}))
	b.Press("Preview")
	b.Inspect("import-preview")
	b.Press("Import 1 change")
	b.Expect("main", "Imported lifts.csv")

	b.Tolerate("422", "404")
	tour(b, site, "failing", "/people/nobody")
	b.Open(site.URL + "/roles/gas")
	b.Fill("Members", "Amra Okafor")
	b.Fill("Rounds", "many")
	b.Press("Save")
	b.Inspect("failing-form")

	phone := signIn(t, site, browser.Phone, "bo", "--role", "responder", "--person", "bo")
	tour(phone, site, "phone", "/app/", "/app/map", "/app/shifts", "/app/timeout", "/app/me")
}

func TestTheDevicePagesAreFitToUse(t *testing.T) {
	t.Parallel()
	doc := town(t, rig.NewInbox(t))
	crowd := rig.Crowd(t, &doc, 3, intp.Protected)
	boiler := &doc.Devices[0]
	boiler.Name, boiler.Place, boiler.Outputs = "Boiler room", "12 Elm Street", map[string]string{"OUT1": "Gas valve", "OUT2": "Siren"}
	boiler.Inputs = map[string]org.Trigger{"IN1": {Summary: "Gas detector", Role: "gas", Commands: []string{"OUT2=ON"}}, "IN2": {Summary: "Door contact"}}
	boiler.Measurements = map[string]org.Trigger{"ME1": {Summary: "Carbon monoxide", Unit: "ppm", Above: new(50.0), For: "2m", Role: "gas"}}
	doc.Devices = append(doc.Devices, org.Device{ID: "12345A", Name: "Depot", Protocol: org.Panel, Inputs: map[string]org.Trigger{"11*": {Role: "gas"}}})
	site := rig.Serve(t, doc, "--intp-listen", crowd.Model.Servers[0])
	db, err := sql.Open("sqlite", filepath.Join(site.Data, "tocsin.db")+"?_pragma=busy_timeout(10000)")
	testrig.Must(t, err)
	_, err = db.Exec(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 700)
		INSERT INTO measurements SELECT $1, 'ME1', $2 - i * 5000000, 8 + i * 37 % 5 + 45 / (1 + i / 25.0) FROM n WHERE i NOT BETWEEN 300 AND 380`, boiler.ID, time.Now().UnixMicro())
	testrig.Must(t, errors.Join(err, db.Close()))
	site.Run(0, "device", "maintain", doc.Devices[1].ID, "--for", "2h", "--reason", "Yearly test")

	b := signIn(t, site, browser.Desk, "morgan", "--role", "admin")
	b.Open(site.URL + "/devices/" + boiler.ID)
	b.Expect("#standing", "Never heard")
	rig.Plug(t, crowd)
	crowd.Device(0).Report("ME1=56")
	crowd.Device(0).Report("IN1=ON")
	b.Expect("main", "Online", "Tripped", "56 ppm", "confirmed OUT2=ON", "Round trip")
	b.Click("summary", "Send a command")
	b.Fill("Command", "OUT1=ON")
	b.Leave(func() { b.Type("\r") })
	b.Expect("#timeline", "confirmed OUT1=ON (Gas valve)")
	page := "/devices/" + boiler.ID
	tour(b, site, "devices", "/devices", page, "/devices/12345A", "/new/device?protocol=dc09")
	tour(b, site, "editing", page+"/edit")
	tour(b, site, "measurement", page+"/point?kind=measurement&name=ME1")
}
