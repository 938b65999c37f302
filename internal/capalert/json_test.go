package capalert_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

func TestJSONReadsAsItsXMLDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := alerttest.Random(t)
		text, err := json.Marshal(a)
		fromJSON, fromXML := capalert.Read(text), capalert.Read(a.WriteAsIs())
		if got, want := string(fromJSON.Alert.WriteAsIs()), string(fromXML.Alert.WriteAsIs()); err != nil || got != want || len(fromJSON.Errors) > 0 {
			t.Fatalf("%v %v\n%s\nwant\n%s", err, fromJSON.Errors, got, want)
		}
	})
}

const inCAPsNames = `{"identifier": 17, "sender": "desk@example.org", "sent": "2026-03-01T10:00:00-05:00", "status": "Actual", "msgType": "Alert", "scope": "Public",
	"info": {"category": ["Infra", "Fire"], "event": "Fuite de gaz à l’école", "urgency": "Immediate", "severity": "Severe", "certainty": "Observed",
		"area": [{"areaDesc": "Elm Street", "circle": "38.88,-77.17 0.5", "geocode": {"valueName": "SAME", "value": "051059"}}]}}`

func TestJSONMayUseCAPsOwnNames(t *testing.T) {
	for name, text := range map[string]string{
		"as they are": inCAPsNames, "with a byte-order mark": "\ufeff\r\n" + inCAPsNames,
		"with places": alerttest.Edit(t, inCAPsNames, `"info"`, `"addresses": ["a", "b"], "infos"`, `"38.88,-77.17 0.5"`, `{"center": {"lat": 38.88, "lon": -77.17}, "radius_m": 500},
			"polygon": [{"lat": 1, "lon": 1}, {"lat": 2, "lon": 1}, {"lat": 2, "lon": 2}, {"lat": 1, "lon": 1}]`),
		"in snake case": alerttest.Edit(t, inCAPsNames, "msgType", "msg_type", "areaDesc", "area_desc"),
	} {
		d := capalert.ReadOwn([]byte(text))
		testrig.Equal(t, name, fmt.Sprint(d.Errors, d.Warnings), "[] []")
		testrig.Contains(t, string(d.Alert.WriteAsIs()), "<identifier>17<", "<category>Fire<", "à l’école", "<circle>38.88,-77.17 0.5<", "<value>051059<")
	}
}

func TestJSONThatIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"{\n\"status\": Actual}":  "line 2: this is not JSON",
		inCAPsNames[:100]:         "unexpected EOF",
		inCAPsNames + inCAPsNames: "a file holds one",
		`{"stats": "Actual"}`:     `unknown field "stats"`,
		`{"status": 1}`:           "status cannot be a JSON number",
		alerttest.Edit(t, inCAPsNames, `"38.88,-77.17 0.5"`, `{"lat": 1}`):                      "the circle must be like",
		alerttest.Edit(t, inCAPsNames, `"circle": "38.88,-77.17 0.5"`, `"polygon": [{"x": 1}]`): "the polygon must be points",
		`{"info": [["x"]]}`: "a list within a list",
		`{"info": [` + strings.Repeat("0,", 200_000) + `0]}`:                                               "more than 200000 values",
		`{"note": "` + strings.Repeat("x", capalert.MaxSize) + `"}`:                                        "larger than",
		alerttest.Edit(t, inCAPsNames, `"circle": "38.88,-77.17 0.5"`, `"polygon": "1,1 2,2 1,2 2,1 1,1"`): "crosses or touches itself",
	} {
		testrig.Contains(t, fmt.Sprint(capalert.ReadOwn([]byte(text)).Errors), want)
	}
}
