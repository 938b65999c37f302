package console_test

import (
	"encoding/base64"
	"encoding/json"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/orgfile"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/internal/testrig/webuser"
)

// full has a value in every field of the organisation file.
func full() org.Document {
	doc := sample.Organisation()
	doc.PhoneRegion = "US"
	doc.Departments = append(doc.Departments, org.Department{ID: "x", Name: "Lifts", Chair: "kim", Deputy: "lev"})
	doc.People = append(doc.People, org.Person{
		ID: "x", Name: "Zoë O’Neil", Department: "ward", Leadership: "deputy", Clearance: "secret", Capabilities: []string{"gas, mains", "Español"},
		Location: &geo.Point{Lat: 38.88, Lon: -77.17}, Contacts: []string{"tel:+17035550101;ext=12", "https://hooks.test/x?key=hush"},
		PIN: "0123", Speed: 1.4, Language: "es-MX", Groups: []string{"wardens"}, Geocodes: []string{"051059"},
		Limits:     org.Limits{NoNights: true, MinRest: "11h", MaxHours: 7.5, DaysOff: []string{"monday", "sunday"}},
		Attributes: map[string]json.RawMessage{"crew": []byte(`"red"`), "years": []byte(`12`), "badge": []byte(`"12"`), "more": []byte(`{"a":[true]}`)},
	})
	doc.Roles = append(doc.Roles, org.Role{
		ID: "x", Name: "Lift engineer", Department: "x", Tasks: []string{"free people"}, PostalCodes: []string{"02134"}, Members: []string{"x", "bo"},
		Contacts: []string{"sip:desk@pbx.test"}, RingTime: "30s", OfferTime: "5m", Rounds: 2, CheckIn: "1h", Timezone: "Europe/London",
		Calendar: "https://calendar.test/x.ics", MaxHours: 10, Backups: new(0), AllowGaps: true,
		Drill: "first mon 10:00", Outside: true, Complaint: []string{"sip:boss@pbx.test"}, Clearance: "secret", Hours: []string{"mon-fri 07:00-22:00"}, Delay: "10m",
	})
	doc.Shifts = append(doc.Shifts, org.Shift{
		ID: "x", Role: "x", Start: "2030-01-07T08:00", End: "2030-01-07T16:00", Timezone: "Asia/Tokyo", Repeat: "FREQ=MONTHLY;BYDAY=1MO",
		Except: []string{"2030-02-04"}, Kind: "standby", Ladder: []string{"bo"}, Rotation: []string{"x", "kim", "x"}, RotateEvery: 2,
	})
	doc.Overrides = []org.Override{{ID: "x", Role: "gas", Start: "2030-01-07T08:00", End: "2030-01-07T09:00", Person: "x", Replaces: "amara", Reason: "Dentist"}}
	doc.Feeds = []org.AlertFeed{{ID: "x", Name: "Weather", URL: "https://weather.test/cap", Every: "5m", Addresses: []string{"role:gas"}, Hosts: org.Hosts{"cap.test"}}}
	calling := org.Calling{Manner: org.AllAtOnce, OfWhom: map[string]int{"gas, mains": 1}, Wider: []string{"nurse"}, Overtime: 2.5}
	doc.Teams = []org.Team{{ID: "x", Name: "Rescue", Summary: "Lift stuck", Priority: 1, Seats: []org.Need{{Role: "x", Count: 2, Calling: calling}, {Role: "gas"}}}}
	doc.Numbers = []org.Number{
		{ID: "x", Called: "2222", Calling: []string{"4001"}, Target: org.Target{Team: "x", Priority: 2}, Summary: "Arrest", Place: "Ward 4"},
		{ID: "answers", Called: "3333", Answers: true},
	}
	doc.Sources = []org.Source{{
		ID: "x", Name: "Plant", Key: "0123456789abcdef", Senders: []string{"@plant.test"}, Target: org.Target{Role: "gas", Priority: 2}, Sensitivity: "secret", Heartbeat: "5m",
		Routes:  []org.Route{{Match: map[string]string{"code": "007"}, Target: org.Target{Team: "x"}}},
		Hazards: true, HazardsURL: "https://plant.test/hazards.json", HazardsEvery: "30s",
	}}
	doc.Subscribers = []org.Subscriber{{ID: "x", Name: "Dispatch", URL: "https://cad.test/in", About: []string{"escalation", "alarm"}, Clearance: "secret", Format: "edxl-2.0"}}
	return doc
}

// Each thing is read from its page and typed into the form for a new one.
func TestEverythingInTheFileCanBeTypedIn(t *testing.T) {
	s, doc := newSite(t), full()
	sample.Apply(t, s.Store, doc)
	admin := s.as("admin")
	for path, thing := range map[string]org.Thing{
		"/departments/x": doc.Departments[2], "/people/x": doc.People[8], "/roles/x": doc.Roles[3], "/shifts/x": doc.Shifts[1], "/overrides/x": doc.Overrides[0],
		"/alert-feeds/x": doc.Feeds[0], "/organisation/teams/x": doc.Teams[0], "/organisation/numbers/x": doc.Numbers[0],
		"/organisation/sources/x": doc.Sources[0], "/organisation/subscribers/x": doc.Subscribers[0],
	} {
		for field, value := range reflect.ValueOf(thing).Fields() {
			if value.IsZero() && field.Name != "Answers" { // a number that has it can have no target
				t.Errorf("the sample %s has no %s", path, field.Name)
			}
		}
		_, values := admin.Get(path).Form("form")
		values.Set("id", "y")
		retyped := map[string][2]string{ // what is never shown, and what two things cannot share
			"/people/x": {"pin", "0123"}, "/organisation/sources/x": {"secret", "0123456789abcdeY"}, "/organisation/numbers/x": {"called", "222Y"},
		}[path]
		values.Set(retyped[0], retyped[1])
		admin.Post("/new/"+string(thing.Ref().Kind), values).Expect(http.StatusOK, "Saved")
		dir := s.directory()
		copied := string(dir.Revision(org.Ref{Kind: thing.Ref().Kind, ID: "y"}).Body)
		testrig.Equal(t, path, strings.NewReplacer(`"y"`, `"x"`, "deY", "def", "222Y", "2222").Replace(copied), string(dir.Revision(thing.Ref()).Body))
		if path == "/people/x" { // or else the two would be told apart by their ids from here on
			admin.Get("/people/y").Submit("form", "name", "Other").Expect(http.StatusOK)
		}
	}
	admin.Get("/organisation/numbers/answers").Submit("form", "called", "3334").Expect(http.StatusOK, "Saved", "3334", "Takes answers", "Rescue")
	admin.Get("/settings").Submit("form", "fallback_role", "", "phone_region", "gb").Expect(http.StatusOK)
	testrig.Equal(t, "settings", s.directory().Settings, org.Settings{Timezone: "America/New_York", PhoneRegion: "GB"})
}

func TestAFieldThatIsLeftAloneKeepsItsValue(t *testing.T) {
	s, doc := newSite(t), sample.Organisation()
	doc.Shifts[0].Start, doc.People[0].Capabilities, doc.People[0].Limits.DaysOff = "2020-01-01T05:00:30Z", []string{" padded "}, []string{"sunday", "monday"}
	doc.People[0].Name = "Two\nlines"
	sample.Apply(t, s.Store, doc)
	admin, before := s.as("admin"), s.directory().Version
	for _, path := range []string{"/shifts/always", "/people/amara", "/roles/gas", "/settings"} {
		admin.Get(path).Submit("form").Expect(http.StatusOK, "Saved")
	}
	testrig.Equal(t, "the organisation's version", s.directory().Version, before)
}

func TestARefusedFormKeepsWhatWasTypedAndMarksTheField(t *testing.T) {
	s := newSite(t)
	admin, id := s.as("admin"), sample.Raise(t, s.Store, "gas").ID
	before := s.directory().Version
	for _, c := range []struct {
		path, form, wrong, says string
		typed                   []string
	}{
		{"/people/amara", "form", "contacts", "is not a SIP address", []string{"name", "Amara O.", "contacts", "703 555 0101", "contacts", "sip:a b"}},
		{"/people/amara", "form", "limits/min_rest", "a duration with its unit", []string{"limits/min_rest", "11"}},
		{"/people/amara", "form", "name", "longer than 200", []string{"name", strings.Repeat("x", 201)}},
		{"/people/amara", "form", "location", "latitude", []string{"location", "NaN, 3"}},
		{"/new/person", "form", "id", "of that name", []string{"name", "Amara"}},
		{"/new/person", "form", "id", "is taken", []string{"name", "Another", "id", "bo"}},
		{"/roles/gas", "form", "members", "did you mean chen", []string{"members", "bo", "members", "chn"}},
		{"/roles/gas", "form", "rounds", "100", []string{"rounds", "1000"}},
		{"/roles/gas", "form", "hours", "is not like mon-fri", []string{"hours", "9 to 5"}},
		{"/roles/gas", "form", "complaint_contacts", "is not a SIP address", []string{"complaint_contacts", "sip:a b"}},
		{"/people/amara", "form", "pin", "4 to 12 digits", []string{"pin", "12"}},
		{"/new/team", "form", "seats", "did you mean nurse", []string{"name", "Rescue", "seats", "role: gas", "seats", "role: nurce"}},
		{"/new/team", "form", "seats", "whole number", []string{"name", "Rescue", "seats", "role: gas, count: two"}},
		{"/new/team", "form", "seats", "This is needed", []string{"name", "Rescue"}},
		{"/new/source", "form", "routes", "did you mean nurse", []string{"name", "Plant", "routes", "match: {a: b}, role: nurce"}},
		{"/new/source", "form", "secret", "16 to 200", []string{"name", "Plant", "secret", "short"}},
		{"/new/number", "form", "role", "calls a role or a team", []string{"called", "2222"}},
		{"/settings", "form", "timezone", "not a time zone", []string{"timezone", "Mars"}},
		{"/new/shift?role=gas", "form", "end", "not after the start", []string{"start", "2030-01-01T19:00", "end", "2030-01-01T07:00", "ladder", "bo"}},
		{"/shifts/always", "form", "repeat", "not a rule", []string{"repeat", "other", "repeat", "often"}},
		{"/new/timeout", "form", "end", "in the past", []string{"person", "bo", "start", "2020-01-01T07:00", "end", "2020-01-02T07:00", "reason", "Leave"}},
		{"/new/account", "form", "login", "user name", []string{"login", "two words"}},
		{"/storms", "form", "end", "14 days", []string{"department", "gas", "end", "2100-01-01T00:00", "reason", "Ice"}},
		{"/", "raise", "summary", "the limit is 1024", []string{"summary", strings.Repeat("gas ", 300) + "leak", "role", "gas", "place", "Elm Street"}},
		{"/escalations/" + id, "call", "person", "Nobody is called", []string{"person", "Zed", "outcome", "busy", "note", "Try later"}},
		{"/escalations/" + id, "correct", "place", "the limit is 256", []string{"place", strings.Repeat("x", 300)}},
	} {
		p := admin.Get(c.path).Submit(c.form, c.typed...)
		if p.Status/100 != 4 {
			t.Errorf("%s answered %d", c.path, p.Status)
		}
		testrig.Contains(t, p.Text(c.form), c.says)
		testrig.Equal(t, c.path+": marked", p.Marked(), []string{c.wrong})
		_, kept := p.Form(c.form)
		for pair := range slices.Chunk(c.typed, 2) {
			if !slices.Contains(kept[pair[0]], pair[1]) {
				t.Errorf("%s lost %s; it has %q", c.path, pair[0], kept[pair[0]])
			}
		}
	}
	testrig.Equal(t, "the organisation's version", s.directory().Version, before)
}

func TestTwoEditorsDoNotOverwriteEachOther(t *testing.T) {
	s := newSite(t)
	admin := s.as("admin")
	mine, theirs := admin.Get("/people/amara"), admin.Get("/people/amara")
	theirs.Submit("form", "name", "Amara Okafor", "contacts", "tel:+17035550101").Expect(http.StatusOK)
	clash := mine.Submit("form", "name", "A. Okafor", "capabilities", "welding").Expect(http.StatusConflict, "Somebody else changed this to “Amara Okafor”")
	testrig.Equal(t, "marked", clash.Marked(), []string{"name"})
	testrig.Equal(t, "the name meanwhile", s.directory().Name("amara"), "Amara Okafor")
	clash.Submit("form").Expect(http.StatusOK)
	amara, _ := s.directory().Person("amara")
	testrig.Equal(t, "merged", amara, org.Person{ID: "amara", Name: "A. Okafor", Capabilities: []string{"welding"}, Contacts: []string{"tel:+17035550101"}})

	_, err := s.Save(t.Context(), root, org.Person{ID: "amara"}, 2)
	testrig.Fails(t, err, "admin changed this meanwhile")
	admin.Press("/shifts/always", "action", "remove", "revision", "7").Expect(http.StatusOK, "changed this meanwhile")
	_, err = s.Apply(t.Context(), root, service.Application{Files: []orgfile.File{{Name: "org.yaml", Content: "people: [{id: amara}]"}}})
	testrig.Fails(t, err, `last changed from "console"`)
}

func TestAFormThatIsSentTwiceMakesOneThing(t *testing.T) {
	s := newSite(t)
	admin := s.as("admin")
	shift, board := admin.Get("/new/shift?role=nurse&start=2030-01-01T07:00&end=2030-01-01T19:00"), admin.Get("/")
	for range 2 {
		shift.Submit("form", "ladder", "kim").Expect(http.StatusOK, "Saved")
		board.Submit("raise", "summary", "Gas leak", "role", "gas").Expect(http.StatusOK, "Raised")
	}
	board.Submit("raise", "summary", "Another leak", "role", "gas").Expect(http.StatusOK, "Raised")
	testrig.Equal(t, "shifts and escalations", []int{len(s.directory().Shifts("nurse")), strings.Count(s.log(), "escalation.raised")}, []int{1, 2})
}

func TestAChairEditsOnlyTheirOwnRosters(t *testing.T) {
	s := newSite(t)
	dana := s.responder("dana")
	dana.Get("/new/shift?role=nurse").Expect(http.StatusForbidden)
	dana.Get("/shifts/always").Submit("form", "role", "nurse").Expect(http.StatusForbidden)
	dana.Get("/shifts/always").Submit("form", "ladder", "chen").Expect(http.StatusOK, "Saved")
}

func TestTheCalendarFollowsTheClocks(t *testing.T) {
	s, doc := newSite(t), sample.Organisation()
	doc.Shifts[0] = org.Shift{ID: "nights", Role: "gas", Start: "2031-03-01T19:00", End: "2031-03-02T07:00", Repeat: "FREQ=DAILY", Ladder: []string{"amara"}}
	sample.Apply(t, s.Store, doc)
	scheduler := s.as("scheduler")
	week := scheduler.Get("/rosters/gas?date=2031-03-09").Expect(http.StatusOK, "3 Mar – 9 Mar 2031", "Sun 9 Mar 00:00 EST–07:00 EDT amara 07:00 EDT–19:00 EDT Gap")
	testrig.Contains(t, week.HTML, `data-hours="6"`, "/new/shift?end=2031-03-09T19%3A00&amp;role=gas&amp;start=2031-03-09T07%3A00")
	month := scheduler.Get("/rosters/gas?view=month&date=2031-03-31").Expect(http.StatusOK, "March 2031", "Mon 24 Feb", "Sun 6 Apr")
	testrig.Equal(t, "days", strings.Count(month.HTML, "data-date="), 42)
	scheduler.Get("/rosters/gas?date=soon").Expect(http.StatusUnprocessableEntity)
}

func TestAnImportStoresOnlyWhatWasPreviewed(t *testing.T) {
	s := newSite(t)
	form := s.as("scheduler").Get("/import")
	file := base64.RawURLEncoding.EncodeToString([]byte("Date,Start,End,Primary\n03/04/2031,07:00,19:00,kim\n"))
	form = form.Submit("form", "name", "rota.csv", "content", file, "role", "nurse").Expect(http.StatusUnprocessableEntity, "Line 2:", "the Dates field")
	form = form.Submit("form", "dates", "day-first").Expect(http.StatusOK, "1 new", "Thu 3 Apr 2031 07:00–19:00 EDT")
	confirm := regexp.MustCompile(`name="confirm" value="(\w+)"`).FindStringSubmatch(form.HTML)[1]
	form.Submit("form", "confirm", confirm, "dates", "month-first").Expect(http.StatusConflict, "Tue 4 Mar 2031")
	testrig.Equal(t, "shifts before confirming", len(s.directory().Shifts("nurse")), 0)
	form.Submit("form", "confirm", confirm).Expect(http.StatusOK, "Imported rota.csv")
	testrig.Equal(t, "start", s.directory().Shifts("nurse")[0].Start, "2031-04-03T07:00")
}

// confirm presses the button that confirms what a page previews.
func confirm(p *webuser.Page, u *webuser.User) *webuser.Page {
	return u.Press(p.URL.Path, "confirm", regexp.MustCompile(`name="confirm" value="(\w+)"`).FindStringSubmatch(p.HTML)[1])
}

func TestSomebodyWhoLeavesComesOffWhatIsAheadAndStaysInThePast(t *testing.T) {
	s, doc := newSite(t), sample.Organisation()
	doc.Departments[0].Deputy = "bo"
	doc.Shifts = append(doc.Shifts,
		org.Shift{ID: "past", Role: "nurse", Start: "2020-01-01T07:00", End: "2020-01-01T19:00", Repeat: "FREQ=DAILY;COUNT=9", Ladder: []string{"bo"}},
		org.Shift{ID: "ahead", Role: "nurse", Start: "2031-01-01T07:00", End: "2031-01-01T19:00", Ladder: []string{"bo"}})
	sample.Apply(t, s.Store, doc)
	admin := s.as("admin")
	stale := admin.Get("/people/bo/deactivate").Expect(http.StatusOK, "The department gas", "The role Gas technician", "Nurse, Wednesday 1 January 07:00 to")
	admin.Get("/shifts/always").Submit("form", "ladder", "bo", "ladder", "chen").Expect(http.StatusOK)
	confirm(confirm(stale, admin).Expect(http.StatusOK, "changed meanwhile"), admin).Expect(http.StatusOK, "Deactivated: bo")
	after := s.directory().Document()
	testrig.Equal(t, "shifts", []string{after.Shifts[0].Ladder[0], after.Shifts[1].ID, after.Shifts[1].Ladder[0], after.Departments[0].Deputy}, []string{"chen", "past", "bo", ""})
	admin.Press("/roles/gas", "action", "remove", "revision", "2").Expect(http.StatusOK, "the shift always still names this role")
}

func TestAnEditWarnsOfWhatItBreaks(t *testing.T) {
	s, doc := newSite(t), sample.Organisation()
	doc.Roles[2].Timezone = "Europe/London"
	doc.Shifts[0] = org.Shift{ID: "days", Role: "gas", Start: "2031-03-01T07:00", End: "2031-03-01T19:00", Repeat: "FREQ=DAILY", Ladder: []string{"amara"}}
	sample.Apply(t, s.Store, doc)
	u := s.as("scheduler")
	u.Press("/shifts/days/skip", "occurrence", "2031-03-04T12:00:00Z").Expect(http.StatusOK, "Tue 4 Mar 2031 07:00 EST is left out", "Monday 3 March 19:00 to Wednesday 5 March 07:00: nobody is on call")
	u.Get("/new/override?role=gas&start=2031-03-05T19:00&end=2031-03-06T07:00").Submit("form", "person", "amara").Expect(http.StatusOK, "Saved", "the limit is 12")
	u.Get("/new/shift?start=2031-03-05T19:00&end=2031-03-06T07:00").Submit("form", "role", "nurse", "ladder", "kim").
		Expect(http.StatusUnprocessableEntity, "now in Europe/London").Submit("form").Expect(http.StatusOK, "Saved")
}
