package capalert_test

import (
	"encoding/json"
	"math"
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

func TestWriteAsIsRestoresTheFile(t *testing.T) {
	for _, file := range []string{alerttest.Chlorine, alerttest.Gas} {
		testrig.Equal(t, "file", string(alerttest.Read(t, file).WriteAsIs()), file)
	}
}

func TestAnAlertSurvivesJSONAndXML(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := alerttest.Random(t)
		var stored capalert.Alert
		if data, err := json.Marshal(a); err != nil || json.Unmarshal(data, &stored) != nil {
			t.Fatalf("%v in %s", err, data)
		}
		file, err := stored.Write()
		if err != nil {
			t.Fatal(err)
		}
		if d := capalert.ReadOwn(file); !reflect.DeepEqual(d, capalert.Document{Alert: *a, Version: capalert.CAP12}) {
			t.Fatalf("read %+v\nfrom %s", d, file)
		}
	})
}

func TestWriteConvertsTheVariant(t *testing.T) {
	a := alerttest.Read(t, alerttest.Gas)
	_, err := a.Write()
	testrig.Fails(t, err, "sender: is required", "sent: is required")
	a.Sender, a.Sent = "gas@city.example", time.Date(2026, 3, 1, 20, 0, 0, 0, time.UTC)
	file, err := a.Write()
	testrig.Must(t, err)
	testrig.Contains(t, string(file), "cap:1.2", "<sent>2026-03-01T20:00:00-00:00<", "<scope>Public<",
		"<circle>40.4406,-79.9959 0.4<", "<valueName>spreadable<")
	testrig.Equal(t, "areas of the alert itself", a.Infos[0].Areas, nil)
}

func TestValidate(t *testing.T) {
	type alert = capalert.Alert
	for want, spoil := range map[string]func(a *alert){
		"identifier: must not hold a space":       func(a *alert) { a.Identifier = "a b" },
		`status: is "actual"`:                     func(a *alert) { a.Status = "actual" },
		"addresses: is required":                  func(a *alert) { a.Scope = capalert.Private },
		"restriction: is required":                func(a *alert) { a.Scope = capalert.Restricted },
		"references: must name":                   func(a *alert) { a.MsgType = capalert.MsgCancel },
		"references[0].sent: is required":         func(a *alert) { a.References = []capalert.Reference{{Identifier: "1"}} },
		"infos[1].expires: is 2026-03-01T14:30":   func(a *alert) { a.Infos[1].Expires = a.Sent.Add(time.Millisecond) },
		"infos[0].onset: is in the year":          func(a *alert) { a.Infos[0].Onset = a.Sent.AddDate(9000, 0, 0) },
		"infos[0].language":                       func(a *alert) { a.Infos[0].Language = "en US" },
		"infos[0].categories":                     func(a *alert) { a.Infos[0].Categories = nil },
		"infos[0].event: is required":             func(a *alert) { a.Infos[0].Event = " " },
		"infos[0].web":                            func(a *alert) { a.Infos[0].Web = "https://a.example/?q=100%" },
		"infos[0].affected_area_m: needs":         func(a *alert) { a.Infos[0].AffectedArea = new(5.0) },
		"headline: holds a control character":     func(a *alert) { a.Infos[0].Headline = "\x1b[2J" },
		"infos[0].areas[0].polygons[0]: is open":  func(a *alert) { a.Infos[0].Areas[0].Polygons[0][4].Lat = 38.885 },
		"infos[0].areas[0].polygons[0]: crosses":  func(a *alert) { a.Infos[0].Areas[0].Polygons[0][1].Lat = 39 },
		"infos[0].areas[0].circles[0]: has a rad": func(a *alert) { a.Infos[0].Areas[0].Circles[0].Radius = math.Inf(1) },
		"infos[0].areas[0].ceiling_ft: needs":     func(a *alert) { a.Infos[0].Areas[0].Ceiling = new(5.0) },
	} {
		a := alerttest.Read(t, alerttest.Chlorine)
		spoil(a)
		_, err := a.Write()
		testrig.Fails(t, err, want)
	}
}
