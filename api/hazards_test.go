package api_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/roads"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
	"github.com/tocsin/tocsin/internal/token"
)

func asJSON(t *testing.T, value any) string {
	t.Helper()
	text, err := json.Marshal(value)
	testrig.Must(t, err)
	return string(text)
}

func fromNow(d time.Duration) string { return time.Now().Add(d).UTC().Format(time.RFC3339) }

// danger is the start of a report of something round the scene.
func danger(kind string, radius int) string {
	return fmt.Sprintf(`{"type": %q, "location": {"lat": 38.88, "lon": -77.17}, "radius_m": %d, "expires": %q`, kind, radius, fromNow(2*time.Hour))
}

func (c caller) hazard(body string) string {
	c.t.Helper()
	return decode[api.Hazard](c.t, c.call("POST /v1/hazards", body, 201, `"state":"active"`)).ID
}

func (c caller) ask(r api.AdviceRequest) (summary string, g api.Guidance) {
	c.t.Helper()
	g = decode[api.Guidance](c.t, c.call("POST /v1/advice", asJSON(c.t, r), 200))
	for _, a := range g.Advice {
		summary += a.ID + " "
	}
	return fmt.Sprint(summary, g.Reroute), g
}

func TestAHazardFromReportToEnd(t *testing.T) {
	d := newDesk(t)
	dispatcher, responder := d.as("dispatcher"), d.as("responder")
	body := danger("Gas cloud", 400) + `}`
	responder.call("POST /v1/hazards", body, 403)
	dispatcher.call("POST /v1/hazards", danger("tornado", -5)+`}`, 422, "a radius cannot be negative")
	dispatcher.call("POST /v1/hazards", danger("tornado", 5)+`, "expires": "2020-01-01T00:00:00Z"}`, 422, "expired")
	testrig.Equal(t, "orders after refusals", d.orders(), 0)

	id := dispatcher.with("Idempotency-Key", "k").hazard(body)
	dispatcher.with("Idempotency-Key", "k").call("POST /v1/hazards", body, 200, id)
	dispatcher.with("Idempotency-Key", "k").call("POST /v1/hazards", danger("fire", 400)+`}`, 422, "different request")
	dispatcher.call("PATCH /v1/hazards/"+id, `{"heading_deg": 90, "speed_mps": 2}`, 200, `"revision":2`, `"forecast":[{`)
	dispatcher.call("PATCH /v1/hazards/"+id, `{"radius_m": 9, "observed_at": "`+fromNow(-time.Minute)+`"}`, 409, "older than the last")
	responder.call("GET /v1/hazards/"+id, "", 200, `"type":"gas_leak"`, `"radius_m":400`)
	responder.call("GET /v1/hazards/"+id+"/timeline", "", 403)
	responder.call("POST /v1/hazards/"+id+"/end", "", 403)
	dispatcher.call("POST /v1/hazards/"+id+"/end", `{"reason": "The valve is shut"}`, 200, `"state":"ended"`)
	dispatcher.call("PATCH /v1/hazards/"+id, `{"radius_m": 9}`, 409, "has ended")
	dispatcher.call("GET /v1/hazards/"+id+"/timeline", "", 200, "moving east at 7 km/h", "The valve is shut")
	responder.call("GET /v1/hazards?state=active", "", 200, `"items":[]`)

	named := dispatcher.hazard(danger("fire", 100) + `, "external_ref": "barn"}`)
	dispatcher.call("POST /v1/hazards", `{"external_ref": "barn", "radius_m": 200}`, 200, named, `"radius_m":200`)
}

func TestThePapersCasesOfAdvice(t *testing.T) {
	d := newDesk(t)
	d.as("dispatcher").hazard(danger("tornado", 2000) + `}`)
	d.as("dispatcher").hazard(danger("flood", 9000) + `, "drill": true}`)
	west, east := sample.Scene.Toward(270, 3000), sample.Scene.Toward(90, 3000)
	far, hour := sample.Scene.Toward(270, 13_000), time.Now().Add(time.Hour)
	for want, r := range map[string]api.AdviceRequest{
		"keep_away telework false": {Location: west},
		"shelter false":            {Location: sample.Scene.Toward(0, 1900), Moving: true},
		"shelter true":             {Location: sample.Scene, Destination: &east},
		"false":                    {Location: sample.Scene.Toward(0, 80_000)},
		"telework false":           {Location: far, Destination: &west},
		"detour true":              {Location: far, Moving: true, Destination: &east, ArriveBy: hour},
		"reschedule true":          {Location: far, Moving: true, Destination: &east, ArriveBy: time.Now().Add(1620 * time.Second)},
		"no_safe_route true":       {Location: far, Moving: true, Destination: &sample.Scene},
		"turn_away detour true":    {Location: west, Moving: true, Destination: &east},
		"higher_ground false":      {Location: sample.Scene.Toward(0, 8000), Moving: true, Drill: true},
		"reschedule telework true": {Location: far, Destination: &sample.Scene, ArriveBy: hour},
	} {
		got, _ := d.as("responder").ask(r)
		testrig.Equal(t, asJSON(t, r), got, want)
	}
	d.as("responder").call("POST /v1/advice", `{"location": {"lat": 1, "lon": 1}, "arrive_by": "`+fromNow(time.Hour)+`"}`, 422, "needs a destination")
}

func touches(f *roads.Feature, c geo.Circle) bool {
	points := f.Geometry.Coordinates
	for i := 1; i < len(points); i++ {
		if c.Meets(geo.Path{From: geo.Point{Lat: points[i-1][1], Lon: points[i-1][0]}, To: geo.Point{Lat: points[i][1], Lon: points[i][0]}}) {
			return true
		}
	}
	return false
}

func TestRoutesKeepOutOfHazardsAndBlocks(t *testing.T) {
	d := newDesk(t)
	responder := d.as("responder")
	west, east := sample.Scene.Toward(270, 1500), sample.Scene.Toward(90, 1500)
	across := fmt.Sprintf("GET /v1/routes?from=%f,%f&to=%f,%f", west.Lat, west.Lon, east.Lat, east.Lon)
	responder.call(across, "", 409, "no map")
	d.navigator.Map = roads.Town(sample.Scene, 20, 1)
	middle := geo.Circle{Center: sample.Scene, Radius: 500}
	route := func(query string) *roads.Feature {
		return decode[*roads.Feature](t, responder.call(across+query, "", 200, `"instruction"`))
	}

	testrig.Equal(t, "the usual way goes through", touches(route(""), middle), true)
	testrig.Equal(t, "with eblocks", touches(route("&eblocks=38.88,-77.17,500m&eblocks=1,1,1km%7C2,2,1mi"), middle), false)
	responder.call(across+"&eblocks=38.88,-77.17,-500m", "", 422, "negative")
	responder.call(fmt.Sprintf("%s&eblocks=%f,%f,300m", across, east.Lat, east.Lon), "", 409, "no safe route")
	responder.call("GET /v1/routes?from=10,10&to=38.88,-77.17", "", 422, "start")

	d.as("dispatcher").hazard(danger("gas_leak", 500) + `}`)
	testrig.Equal(t, "with a hazard", touches(route(""), geo.Circle{Center: sample.Scene, Radius: 599}), false)
	_, g := responder.ask(api.AdviceRequest{Location: west, Destination: &east})
	testrig.Equal(t, "rerouted, delayed and safe", fmt.Sprint(g.Reroute, g.Delay > 0, touches(g.Route, middle)), "true true false")
	got, g := responder.ask(api.AdviceRequest{Location: sample.Scene})
	testrig.Equal(t, "on foot", g.Route.Properties.Metres/g.Route.Properties.Seconds < 2, true)
	last := g.Route.Geometry.Coordinates[len(g.Route.Geometry.Coordinates)-1]
	testrig.Equal(t, "led out", fmt.Sprint(got, " ", middle.Contains(geo.Point{Lat: last[1], Lon: last[0]})), "leave false false")
}

func TestAnAlertWithAnAreaIsAHazard(t *testing.T) {
	d := newDesk(t)
	dispatcher := d.as("dispatcher")
	active := func() []api.Hazard {
		return decode[api.List[api.Hazard]](t, dispatcher.call("GET /v1/hazards?state=active", "", 200)).Items
	}
	send := func(a capalert.Alert) string {
		return decode[api.Alert](t, dispatcher.call("POST /v1/alerts", asJSON(t, a), 201)).ID
	}
	send(sample.Alert("exercise", func(a *capalert.Alert) { a.Status = capalert.Exercise }))
	send(sample.Alert("private", func(a *capalert.Alert) { a.Scope, a.Restriction, a.Addresses = capalert.Private, "", "person:bo" }))
	send(sample.Alert("unapproved", sample.Public))
	testrig.Equal(t, "hazards", len(active()), 0)

	first := sample.Alert("leak")
	send(first)
	before := active()[0]
	got, _ := dispatcher.ask(api.AdviceRequest{Location: sample.Scene})
	testrig.Equal(t, "advice", got, "leave false")
	update := send(sample.Alert("wider", sample.Following(capalert.MsgUpdate, first), func(a *capalert.Alert) { a.Infos[0].Areas[0].Circles[0].Radius = 2000 }))
	after := active()
	testrig.Equal(t, "after the update", fmt.Sprintln(len(after), after[0].ID, after[0].Ref, after[0].Radius), fmt.Sprintln(1, before.ID, update, 2000))
	dispatcher.call("POST /v1/alerts/"+update+"/cancel", "", 200)
	testrig.Equal(t, "hazards after the cancel", len(active()), 0)
}

func TestSourcesPushHazardsAndSubmitAdvice(t *testing.T) {
	d, doc := newDesk(t), sample.Organisation()
	doc.Sources = []org.Source{{ID: "weather", Key: "weather-key-0123456789", Hazards: true}, {ID: "pumps", Key: "pumps-key-0123456789"}}
	sample.Apply(t, d.store, doc)
	weather := d.bearer("weather-key-0123456789")
	const sighted = `{"TND_Latitute": 38.88, "TND_Longitude": -77.17, "TND_Radius": "2mi", "TND_Direction": "East"}`
	d.bearer("wrong").call("POST /events/hazards", sighted, 401)
	d.bearer("pumps-key-0123456789").call("POST /events/hazards", sighted, 403, "hazards: true")
	weather.call("POST /events/hazards", sighted, 202, `"result":"created"`)
	weather.call("POST /events/hazards", sighted, 202, `"result":"repeated"`)
	weather.call("POST /events/hazards", `{"TND_Radius": "1mi", "observed_at": "`+fromNow(-time.Minute)+`"}`, 202, `"result":"late"`)
	weather.call("POST /events/hazards", `[`+danger("fire", -1)+`, "external_ref": "a"}, `+danger("fire", 50)+`, "external_ref": "b"}]`, 422, "report 1 of 2", "negative")
	d.as("responder").call("GET /v1/hazards", "", 200, `"external_ref":"b"`, `"external_ref":"tornado"`, "source:weather")
	weather.call("POST /events/hazards", `{"external_ref": "b", "ended": true}`, 202, `"result":"updated"`)
	weather.call("POST /events/hazards", danger("fire", 60)+`, "external_ref": "b"}`, 202, `"result":"created"`)
	weather.call("POST /events/hazards", danger("flood", 60)+`, "external_ref": "c", "drill": true}`, 202, `"result":"created"`)
	weather.call("POST /events/hazards", danger("flood", 70)+`, "external_ref": "c"}`, 202, `"result":"created"`)
	for _, lat := range []string{"10", "11"} {
		block := `{"RB_Latitute": ` + lat + `, "RB_Longitude": 5, "RB_Radius": "50m"`
		for _, r := range [][2]string{{`}`, "created"}, {`, "ended": true}`, "updated"}, {`}`, "created"}} {
			weather.call("POST /events/hazards", block+r[0], 202, r[1])
		}
	}

	draft := func(point, id string) string {
		rules := fmt.Sprintf("package tocsin.%s\n\ndecision := {\"advice\": [{\"id\": %q, \"text\": \"Go down.\"}], \"avoid\": true}\n", point, id)
		return fmt.Sprintf(`{"files": [{"name": "weather.rego", "text": %q}], "note": "From the weather service"}`, rules)
	}
	weather.call("POST /events/advice", draft("access", "x"), 422, "tocsin.advice")
	weather.call("POST /events/advice", draft("advice", "attic"), 202, `"number":1`, `"draft"`)
	weather.call("POST /events/advice", draft("advice", "cellar"), 202, `"number":1`)
	got, _ := d.as("responder").ask(api.AdviceRequest{Location: sample.Scene.Toward(0, 3000)})
	testrig.Equal(t, "advice while it is a draft", got, "shelter false")
	author := d.as("author")
	author.call("POST /v1/policies/1/check", "", 200, `"checked"`, "source:weather")
}

func TestACalendarGivesTheDestination(t *testing.T) {
	d := newDesk(t)
	east := sample.Scene.Toward(90, 6000)
	start := time.Now().Add(21 * time.Minute).UTC().Format("20060102T150405Z")
	calendar := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/secret.ics" {
			fmt.Fprintf(w, "BEGIN:VCALENDAR\nBEGIN:VEVENT\nUID:1\nSUMMARY:Doctor\nDTSTART:%s\nDURATION:PT30M\nGEO:%f;%f\nEND:VEVENT\nEND:VCALENDAR\n", start, east.Lat, east.Lon)
		}
	}))
	t.Cleanup(calendar.Close)
	bo, admin := d.grant(token.Grant{Roles: []string{"responder"}, Person: "bo"}), d.as("admin")
	share := `{"calendar": "` + calendar.URL + `/secret.ics"}`
	bo.call("PATCH /v1/people/bo/journeys", share, 422, "not on this server's list")
	bo.call("PATCH /v1/people/amara/journeys", share, 403)
	bo.call("PATCH /v1/people/bo/journeys", `{"text_updates": true}`, 422, "sms: contact")
	admin.call("PATCH /v1/people/bo/journeys", `{"calendar": "`+calendar.URL+`/other"}`, 422, "not an iCalendar file")
	admin.call("PATCH /v1/people/bo/journeys", share, 200, `"appointments":1`)

	admin.hazard(danger("road_block", 3000) + `}`)
	bo.call("GET /v1/people/bo/advice", "", 409, "not known where")
	bo.call("POST /v1/people/bo/position", asJSON(t, api.Sighting{Location: sample.Scene.Toward(270, 6000), For: "1h"}), 200)
	bo.call("GET /v1/people/bo/advice", "", 200, `"id":"reschedule"`, `"reroute":true`)
	d.as("dispatcher").call("GET /v1/people/bo/advice", "", 200, `"advice":[]`)
	d.grant(token.Grant{Roles: []string{"responder"}, Person: "amara"}).call("GET /v1/people/bo/advice", "", 403)
	for _, shown := range []string{bo.call("GET /v1/people/bo/journeys", "", 200), admin.call("GET /v1/audit?limit=1000", "", 200, "shares a calendar")} {
		if strings.Contains(shown, "secret.ics") || strings.Contains(shown, "Doctor") {
			t.Errorf("the calendar shows in %.300s", shown)
		}
	}
	bo.call("PATCH /v1/people/bo/journeys", `{"calendar": ""}`, 200, `"appointments":0`)
	bo.call("GET /v1/people/bo/advice", "", 200, `"reroute":false`)
}

func TestACrowdIsSurveyedAndNoSharedPositionIsOnRecord(t *testing.T) {
	d, doc := newDesk(t), sample.Organisation()
	for i := range 40 {
		doc.People = append(doc.People, org.Person{ID: fmt.Sprint("p", i), Department: "ward", Location: new(sample.Scene.Toward(0, float64(4000+i)))})
	}
	sample.Apply(t, d.store, doc)
	admin := d.as("admin")
	admin.call("POST /v1/people/bo/position", asJSON(t, api.Sighting{Location: sample.Scene.Toward(0, 777), For: "1h"}), 200)
	id := admin.hazard(danger("tornado", 1000) + `}`)
	outlook, err := d.navigator.Review(t.Context(), id)
	testrig.Must(t, err)
	testrig.Equal(t, "channels due", fmt.Sprint(outlook.Due), "[call compact]")
	admin.call("GET /v1/hazards/"+id, "", 200, `{"advice":"shelter","people":1`, `{"advice":"telework","people":40`)
	if log := admin.call("GET /v1/audit?subject="+id, "", 200, `"people":["bo"]`, `"distance_m":4000`); strings.Contains(log, `"distance_m":770`) {
		t.Error("the log tells how far away a shared position is")
	}
	people := func(c caller) int {
		return len(decode[api.List[api.Advisee]](t, c.call("GET /v1/hazards/"+id+"/people", "", 200)).Items)
	}
	testrig.Equal(t, "whom an admin, the ward's dispatcher, bo and an author see", fmt.Sprint(people(admin),
		people(d.grant(token.Grant{Roles: []string{"dispatcher"}, Departments: []string{"ward"}})),
		people(d.grant(token.Grant{Roles: []string{"responder"}, Person: "bo"})), people(d.as("author"))), "41 40 1 0")
}
