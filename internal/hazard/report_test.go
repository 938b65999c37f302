package hazard_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/testrig"
)

var (
	noon   = time.Date(2026, 4, 2, 12, 0, 0, 0, time.UTC)
	vienna = geo.Point{Lat: 38.9, Lon: -77.26}
)

const tornado = `{"type": "tornado", "location": {"lat": 38.9, "lon": -77.26}, "radius_m": 1000, "expires": "2026-04-02T15:00:00Z"`

func near(t *testing.T, what string, got, want, slack float64) {
	t.Helper()
	if math.Abs(got-want) > slack {
		t.Errorf("%s is %g; want %g", what, got, want)
	}
}

// apply takes a report in, some time after noon.
func apply(h *hazard.Hazard, after time.Duration, text string) (hazard.Result, error) {
	reports, errs, err := hazard.ReadReports([]byte(text))
	if err != nil {
		return "", err
	}
	if errs[0] != nil {
		return "", errs[0]
	}
	r, err := reports[0].Check(noon.Add(after))
	if err != nil {
		return "", err
	}
	return h.Begin("test", noon.Add(after)).Apply(r)
}

func must(t *testing.T, h *hazard.Hazard, after time.Duration, text string, want hazard.Result) *hazard.Hazard {
	t.Helper()
	if h == nil {
		h = hazard.New("test", noon)
	}
	got, err := apply(h, after, text)
	testrig.Must(t, err)
	testrig.Equal(t, text, got, want)
	return h
}

func TestTheFrameworksFields(t *testing.T) {
	h := must(t, nil, 0, `{"TND_Latitute": 38.9, "TND_Longitude": "-77.26", "TND_Direction": "North-East", "TND_Wind_Speed": 110, "TND_Radius": "2 mi"}`, hazard.Created)
	testrig.Equal(t, "type, place and course", fmt.Sprint(h.Type, " ", h.Center(), h.Course), "tornado {38.9 -77.26} {45 0}")
	near(t, "radius", h.Extent(), 3218.7, 0.1)
	near(t, "wind", h.Wind, 49.17, 0.01)
	testrig.Equal(t, "expiry", h.Expires, noon.Add(time.Hour))

	h = must(t, nil, 0, "\ufeff"+`[{"RB_Latitute": 38900000, "RB_Longitude": -77260000, "RB_Radius": "0.5KM"}]`, hazard.Created)
	testrig.Equal(t, "a road block", fmt.Sprint(h.Type, h.Circles), "road_block[{{38.9 -77.26} 500}]")

	for text, want := range map[string]float64{"West": 270, "south west": 225, "NNE": 22.5, "north": 0, "135": 135} {
		got, err := hazard.ParseDirection(text)
		testrig.Must(t, err)
		testrig.Equal(t, text, got, want)
	}
}

func TestBadReportsNameTheirCause(t *testing.T) {
	for text, want := range map[string]string{
		tornado + `, "radius_m": -5}`:                        "cannot be negative",
		tornado + `, "radius_m": 0}`:                         "must be above 0",
		tornado + `, "radius": 5}`:                           `unknown field "radius"`,
		tornado + `, "radius_m": "big"}`:                     "radius_m cannot be a JSON string",
		tornado + `, "type": "tornadoo"}`:                    "did you mean tornado?",
		tornado + `, "type": "Tornado Warning"}`:             "did you mean tornado?",
		tornado + `, "location": {"lat": 22, "lon": null}}`:  "lacks its lat or its lon",
		tornado + `, "speed_mps": 10}`:                       "which way",
		tornado + `, "heading_deg": 400}`:                    "from 0 to 360",
		tornado + `, "expires": "tomorrow"}`:                 "is not a time",
		tornado + `, "observed_at": "2026-04-02T13:00:00Z"}`: "in the future",
		tornado + `, "location": {"lat": 120, "lon": 30}}`:   "latitude must come before",
		tornado: "not JSON",
		`{"type": "fire", "location": {"lat": 1, "lon": 1}}`:                                                                "give a radius",
		`{"type": "fire", "polygon": [{"lat": 1, "lon": 1}, {"lat": 2, "lon": 2}]}`:                                         "fewer than three corners",
		`{"TND_Latitute": 38.9, "TND_Longitude": -77.2, "TND_Radius": 2}`:                                                   "with its unit",
		`{"TND_Latitute": 38.9, "TND_Longitude": -77.2, "TND_Radius": "-2mi"}`:                                              "cannot be negative",
		`{"TND_Latitute": 38.9, "TND_Radius": "2mi"}`:                                                                       "go together",
		`{"TND_Latitute": 38.9, "TND_Longitude": -77.2, "TND_Radius": "2mi", "TND_Direction": "up"}`:                        "not a direction",
		`{"location": {"lat": 1, "lon": 1}, "radius_m": 5, "expires": "2026-04-02T15:00:00Z"}`:                              "say what it is",
		`{"type": "flood", "polygon": [{"lat": 0, "lon": 0}, {"lat": 1, "lon": 0}, {"lat": 0, "lon": 1}], "radius_m": 100}`: "not both",
	} {
		h := hazard.New("test", noon)
		_, err := apply(h, 0, text)
		testrig.Fails(t, err, want)
		testrig.Equal(t, "revision after "+text, h.Revision, 0)
	}
}

func TestLateAndRepeatedReportsChangeNothing(t *testing.T) {
	h := must(t, nil, 0, tornado+`}`, hazard.Created)
	must(t, h, time.Minute, tornado+`}`, hazard.Repeated)
	must(t, h, 5*time.Minute, `{"radius_m": 2000, "observed_at": "2026-04-02T12:04:00Z"}`, hazard.Updated)
	must(t, h, 6*time.Minute, `{"radius_m": 500, "observed_at": "2026-04-02T12:03:00Z"}`, hazard.Late)
	must(t, h, 6*time.Minute, `{"ended": true, "observed_at": "2026-04-02T12:03:00Z"}`, hazard.Late)
	testrig.Equal(t, "state, radius and revision", fmt.Sprint(h.State, " ", h.Extent(), h.Revision), "active 2000 2")
	must(t, h, 7*time.Minute, `{"ended": true}`, hazard.Updated)
	must(t, h, 8*time.Minute, `{"radius_m": 100}`, hazard.Late)
	must(t, nil, 4*time.Hour, tornado+`}`, hazard.Late)
}

func TestANewerReportRevivesWhatOnlyExpired(t *testing.T) {
	const block = `{"RB_Latitute": 38.9, "RB_Longitude": -77.26, "RB_Radius": "500m"}`
	h := must(t, nil, 0, block, hazard.Created)
	must(t, h, 10*time.Minute, block, hazard.Repeated)
	must(t, h, 40*time.Minute, block, hazard.Updated)
	h.Begin("test", noon.Add(3*time.Hour)).Lapse()
	testrig.Equal(t, "state", h.State, hazard.Expired)
	must(t, h, 3*time.Hour, block, hazard.Updated)
	testrig.Equal(t, "state", h.StateAt(noon.Add(3*time.Hour)), hazard.Active)
}

func TestPrediction(t *testing.T) {
	h := must(t, nil, 0, tornado+`, "heading_deg": 90, "speed_mps": 10}`, hazard.Created)
	near(t, "the way gone in 10 minutes", h.Zone(noon.Add(10*time.Minute)).Center().Distance(vienna), 6000, 10)
	near(t, "the way gone beyond the horizon", h.Zone(noon.Add(2*time.Hour)).Center().Distance(vienna), 36_000, 100)
	testrig.Equal(t, "shapes once it has expired", len(h.Zone(noon.Add(3*time.Hour)).Circles), 0)

	must(t, h, 5*time.Minute, `{"radius_m": 1500}`, hazard.Updated)
	near(t, "the way gone when only its size is updated", h.Center().Distance(vienna), 3000, 10)
}

func TestSpeedIsWorkedOutFromTheTrack(t *testing.T) {
	seen := func(metres float64) string {
		p := vienna.Toward(45, metres)
		return fmt.Sprintf(`{"TND_Latitute": %f, "TND_Longitude": %f, "TND_Radius": "1km", "TND_Wind_Speed": 150}`, p.Lat, p.Lon)
	}
	h := must(t, nil, 0, seen(0), hazard.Created)
	must(t, h, 2*time.Minute, seen(1800), hazard.Updated)
	near(t, "speed", h.Speed, 15, 0.1)
	near(t, "heading", h.Heading, 45, 0.1)
	for i := range 6 {
		must(t, h, 2*time.Minute+time.Duration(i+1)*10*time.Second, seen(1800+200*float64(i+1)), hazard.Updated)
	}
	near(t, "speed from reports that come often", h.Speed, 20, 0.1)
	must(t, h, 4*time.Minute, seen(90_000), hazard.Updated)
	testrig.Equal(t, "speed after a correction that no storm could travel", h.Speed, 0.0)
}

func TestCorrectionsStand(t *testing.T) {
	const leak = `{"type": "gas_leak", "location": {"lat": 38.9, "lon": -77.26}, "radius_m": 100, "expires": "2026-04-02T15:00:00Z"}`
	h := must(t, nil, 0, leak, hazard.Created)
	amend := func(r hazard.Report) {
		_, err := h.Begin("dispatcher", noon.Add(2*time.Minute)).Amend(r)
		testrig.Must(t, err)
	}
	amend(hazard.Report{Name: "Elm Street"})
	must(t, h, 3*time.Minute, `{"location": {"lat": 38.903, "lon": -77.26}, "observed_at": "2026-04-02T12:01:00Z"}`, hazard.Updated)
	testrig.Equal(t, "the speed of a leak whose position is corrected", h.Speed, 0.0)
	amend(hazard.Report{Radius: new(2000.0)})
	must(t, h, 4*time.Minute, `{"location": {"lat": 38.903, "lon": -77.26}, "observed_at": "2026-04-02T12:01:00Z"}`, hazard.Repeated)
	testrig.Equal(t, "radius", h.Extent(), 2000.0)
}

func TestAnAlertsOnsetAndAllClear(t *testing.T) {
	info := capalert.Info{Event: "Flood Warning", Onset: noon.Add(5 * time.Hour), Areas: []capalert.Area{{Circles: []geo.Circle{{Center: vienna, Radius: 400}}}}}
	h := hazard.New(hazard.AlertSource, noon)
	follow := func() {
		a := alert.New(capalert.Alert{Infos: []capalert.Info{info}}, alert.Polled, alert.Sender{}, noon)
		a.Expires = noon.Add(9 * time.Hour)
		h.Begin("test", noon).Follow(a)
	}
	follow()
	testrig.Equal(t, "onset", h.Onset, noon.Add(4*time.Hour))
	h.Begin("test", noon.Add(4*time.Hour)).Lapse()
	testrig.Equal(t, "begun, and its revision", fmt.Sprint(h.Onset.IsZero(), h.Revision), "true 2")
	info.ResponseTypes = []capalert.ResponseType{"AllClear"}
	follow()
	testrig.Equal(t, "state", h.State, hazard.Ended)
}

func TestAnAlertsTypeAndArea(t *testing.T) {
	area := func(radius float64) []capalert.Area {
		return []capalert.Area{{Circles: []geo.Circle{{Center: vienna, Radius: radius}}}}
	}
	for event, want := range map[string]hazard.Type{
		"Tornado Warning": hazard.Tornado, "Flash Flood Warning": hazard.Flood, "Gas Leak": hazard.GasLeak, "Wildfire": hazard.Fire,
		"Fire Weather Watch": hazard.Other, "Las Vegas heat": hazard.Other, "Ceasefire": hazard.Other, "Road Closure": hazard.RoadBlock,
	} {
		a := alert.New(capalert.Alert{Infos: []capalert.Info{
			{Event: "Wind", Severity: "Minor", Areas: area(9000)},
			{Event: event, Severity: capalert.Severe, Areas: area(400)},
			{Event: event, Severity: capalert.Severe, Areas: area(400), Language: "es"},
		}}, alert.Polled, alert.Sender{}, noon)
		h := hazard.New(hazard.AlertSource, noon)
		h.Begin("test", noon).Follow(a)
		testrig.Equal(t, event, fmt.Sprint(h.Type, len(h.Circles), h.Extent()), fmt.Sprint(want, 1, 400))
	}
}
