package capalert_test

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

const (
	square  = "38.88,-77.18 38.88,-77.15 38.91,-77.15 38.91,-77.18 38.88,-77.18"
	bowTie  = "38.88,-77.18 38.91,-77.15 38.88,-77.15 38.91,-77.18 38.88,-77.18"
	expires = "2026-03-01T18:30:00-05:00"
)

func joined(problems []capalert.Problem) (err error) {
	for _, p := range problems {
		err = errors.Join(err, p)
	}
	return err
}

func chlorine(t *testing.T, oldNew ...string) []byte {
	t.Helper()
	return []byte(alerttest.Edit(t, alerttest.Chlorine, oldNew...))
}

func TestRead(t *testing.T) {
	d := capalert.ReadOwn(chlorine(t))
	testrig.Must(t, errors.Join(joined(d.Errors), joined(d.Warnings)))
	in := d.Alert.Infos[0]
	testrig.Equal(t, "version", d.Version, capalert.CAP12)
	testrig.Equal(t, "sent", d.Alert.Sent.UTC(), time.Date(2026, 3, 1, 19, 30, 0, 0, time.UTC))
	testrig.Equal(t, "instruction", in.Instruction, "Go indoors, close all windows & turn off ventilation.")
	testrig.Equal(t, "event code", in.EventCodes.Get("same"), "HMW")
	testrig.Equal(t, "circle", in.Areas[0].Circles, []geo.Circle{{Center: geo.Point{Lat: 38.87, Lon: -77.2}, Radius: 500}})
	testrig.Equal(t, "in the polygon", in.Contains(geo.Point{Lat: 38.9, Lon: -77.16}), true)
	testrig.Equal(t, "in the circle", in.Contains(geo.Point{Lat: 38.872, Lon: -77.2}), true)
	testrig.Equal(t, "between them", in.Contains(geo.Point{Lat: 38.878, Lon: -77.19}), false)
	testrig.Equal(t, "expired a second early", d.Alert.Expired(in.Expires.Add(-time.Second)), false)
	testrig.Equal(t, "expired on time", d.Alert.Expired(in.Expires), true)
	testrig.Equal(t, "a bare Cancel expired", (&capalert.Alert{}).Expired(in.Expires), false)
}

func TestOtherSpellingsReadTheSame(t *testing.T) {
	prefixed := regexp.MustCompile(`<(/?)(\w)`).ReplaceAllString(alerttest.Edit(t, alerttest.Chlorine, "xmlns=", "xmlns:cap="), "<${1}cap:$2")
	for name, c := range map[string]struct {
		file    []byte
		warning string
	}{
		"prefixes":             {[]byte(prefixed), ""},
		"Latin-1":              {chlorine(t, "UTF-8", "ISO-8859-1", "ú", "\xfa"), ""},
		"CAP 1.1":              {chlorine(t, "cap:1.2", "cap:1.1"), ""},
		"lines in a polygon":   {chlorine(t, " 38.91,", "\r\n\t38.91,"), ""},
		"spaces in points":     {chlorine(t, ",-77", " , -77"), ""},
		"commas after points":  {chlorine(t, " 38.91,", ", +38.91,"), ""},
		"empty elements":       {chlorine(t, "<code>", "<addresses/><code/><code>"), ""},
		"an empty polygon":     {chlorine(t, "<circle>", "<polygon/><circle>"), "the polygon is empty"},
		"no namespace":         {chlorine(t, ` xmlns="urn:oasis:names:tc:emergency:cap:1.2"`, ""), "line 2: the namespace"},
		"letter case":          {chlorine(t, "Actual", "ACTUAL\u00a0", "msgType", "msgtype"), "line 6: <status> should be written Actual"},
		"order":                {chlorine(t, "<scope>Public</scope>", "", "<status>", "<scope>Public</scope><status>"), "<status> should come before <scope>"},
		"a short offset":       {chlorine(t, "-05:00", "-5:00"), "should be written 2026-03-01T14:30:00-05:00"},
		"no colon, no seconds": {chlorine(t, ":00-05:00", "-0500"), "should be written"},
		"a fraction":           {chlorine(t, ":00-05:00", ":00.250-05"), "should be written"},
	} {
		t.Run(name, func(t *testing.T) {
			d := capalert.ReadOwn(c.file)
			testrig.Must(t, joined(d.Errors))
			testrig.Equal(t, "alert", &d.Alert, alerttest.Read(t, alerttest.Chlorine))
			if c.warning == "" {
				testrig.Must(t, joined(d.Warnings))
			} else {
				testrig.Fails(t, joined(d.Warnings), c.warning)
			}
		})
	}
}

func TestDoubtsWarnInOthersAlertsAndRefuseOurOwn(t *testing.T) {
	for _, c := range []struct {
		old, replacement, fault, remedy string
		shapes                          int
	}{
		{square, strings.TrimSuffix(square, " 38.88,-77.18"), "line 45: the polygon is open", "it was closed", 2},
		{square, bowTie, "line 45: the polygon crosses", "counts as inside", 2},
		{square, "38,-77 39,-77 38,-77", "fewer than three corners", "left out", 1},
		{square, "-120,38 -121,38 -121,39 -120,38", "latitude must come before longitude", "left out", 1},
		{square, "38,-77,0 39,-77,0 39,-78,0 38,-77,0", `"38,-77,0", which is not a point`, "left out", 1},
		{square, "38,-77 NaN,-77 39,-78 38,-77", "not a point", "left out", 1},
		{"-77.2 0.5", "-77.2 -1", "line 46: the circle has a radius of -1 km", "left out", 1},
		{"-77.2 0.5", "-77.2 0,5", `"0,5", which is not a number`, "left out", 1},
		{"-77.2 0.5", "-77.2", "not a point and a radius", "left out", 1},
		{"headline>", "title>", "<title> has no place in <info>", "left out", 2},
		{expires, "2026-03-01T14:00:00-05:00", "line 22: <expires> is not after <sent>", "kept", 2},
		{expires, "2026-03-01T18:30:00", "no offset", "read as " + expires, 2},
		{expires, "2026-02-30T18:30:00-05:00", "not a time like", "left out", 2},
		{expires, "2569-03-01T18:30:00+07:00", "another calendar", "kept", 2},
		{"Extreme", "Dire", `"Dire", which is not one of Extreme,`, "read as Unknown", 2},
		{"<category>CBRNE</category>", "", "no <category>", "read as Other", 2},
		{"<headline>", "<headline>One</headline><headline>", "more than once", "the first", 2},
		{">Alert<", ">Cancel<", "no <references>", "no earlier alert", 2},
		{"</code>", "</code><references>R-40</references>", `"R-40" is not sender,identifier,sent`, "kept", 2},
	} {
		file := chlorine(t, c.old, c.replacement)
		d := capalert.Read(file)
		testrig.Must(t, joined(d.Errors))
		testrig.Fails(t, joined(d.Warnings), c.fault, c.remedy)
		area := d.Alert.Infos[0].Areas[0]
		testrig.Equal(t, "shapes kept when "+c.fault, len(area.Polygons)+len(area.Circles), c.shapes)
		testrig.Equal(t, "drawn when "+c.fault, area.Drawn(), c.shapes == 2)
		testrig.Fails(t, joined(capalert.ReadOwn(file).Errors), c.fault)
	}
}

func TestWhatIsNeverGuessed(t *testing.T) {
	for _, c := range []struct{ old, replacement, want string }{
		{"<status>Actual</status>", "", "a.xml:2: <alert> has no <status>"},
		{"Actual", "Real", `a.xml:6: <status> is "Real"; it must be one of Actual,`},
		{"</status>", "</status><status>Test</status>", "both Actual and Test"},
		{"<msgType>Alert</msgType>", "", "no <msgType>"},
		{"Public", "Staff", `<scope> is "Staff"`},
		{"RIVERTON-2026-0041", " ", "no <identifier>"},
		{"alert", "feed", "its root is <feed>"},
		{"<alert ", "<!DOCTYPE alert><alert ", "a.xml:2: a DTD"},
		{"</code>", "</code><references>" + strings.Repeat("x ", 10_001) + "</references>", "more than 10000 references"},
	} {
		d := capalert.Read(chlorine(t, c.old, c.replacement))
		testrig.Fails(t, d.Err("a.xml"), c.want)
	}
}

func TestNoInstructionIsLost(t *testing.T) {
	d := capalert.Read(chlorine(t, "<instruction>", "<instruction>Do <b>not</b> drive.</instruction><instruction>"))
	testrig.Fails(t, joined(d.Warnings), "holds markup", "they were joined")
	testrig.Contains(t, d.Alert.Infos[0].Instruction, "not drive.\nGo indoors")
}

func TestALongListOfProblemsIsCut(t *testing.T) {
	warnings := capalert.Read(chlorine(t, "<code>", strings.Repeat("<x/>", 500)+"<code>")).Warnings
	testrig.Equal(t, "warnings", len(warnings), 201)
	testrig.Fails(t, warnings[200], "more problems than the 200 listed")
}

func TestReadsVersion10(t *testing.T) {
	a := alerttest.Read(t, `<alert xmlns="http://www.incident.com/cap/1.0">
		<identifier>2</identifier><sender>eoc</sender><sent>2004-01-02T03:04:05Z</sent>
		<status>Test</status><msgType>Update</msgType><password>secret</password><references>1/eoc</references>
		<info><event>Fog</event><certainty>Very Likely</certainty><parameter>sight=a = b</parameter></info></alert>`)
	testrig.Equal(t, "references", a.References, []capalert.Reference{{Sender: "eoc", Identifier: "1"}})
	testrig.Equal(t, "certainty", a.Infos[0].Certainty, capalert.Likely)
	testrig.Equal(t, "parameters", a.Infos[0].Parameters, capalert.Pairs{{Name: "sight", Value: "a = b"}})
	testrig.Equal(t, "scope", a.Scope, "")
}

func TestReadsTheVariant(t *testing.T) {
	d := capalert.ReadOwn([]byte(alerttest.Gas))
	testrig.Must(t, joined(d.Errors))
	testrig.Fails(t, joined(d.Warnings), "no <sender>", "no <sent>")
	testrig.Equal(t, "type", d.Alert.MsgType, capalert.MsgAlert)
	testrig.Equal(t, "390 m away", d.Alert.Infos[0].Contains(geo.Point{Lat: 40.4441, Lon: -79.9959}), true)
	testrig.Equal(t, "410 m away", d.Alert.Infos[0].Contains(geo.Point{Lat: 40.4443, Lon: -79.9959}), false)
	for _, c := range [][3]string{
		{"40.4406", "140", "not on the Earth"}, {"<lat>40.4406</lat>", "", "needs a <lat>"},
		{">400<", ">-4<", "radius"}, {">400<", ">1,000<", "not a number"}, {"Yes", "Maybe", "not Yes or No"},
	} {
		testrig.Fails(t, joined(capalert.ReadOwn([]byte(alerttest.Edit(t, alerttest.Gas, c[0], c[1]))).Errors), c[2])
	}
}

func TestReadsALargeAlert(t *testing.T) {
	const points = 50_000
	var coast strings.Builder
	for i := range points + 1 {
		sin, cos := math.Sincos(2 * math.Pi * float64(i%points) / points)
		fmt.Fprintf(&coast, "%.8f,%.8f\n", 38+sin, -77+cos)
	}
	file := chlorine(t, square, coast.String())
	d := capalert.ReadOwn(file)
	testrig.Must(t, joined(d.Errors))
	testrig.Equal(t, "over 2 MB", len(file) > 2<<20, true)
	testrig.Equal(t, "points", len(d.Alert.Infos[1].Areas[0].Polygons[0]), points+1)
}

func TestADamagedFileNeverKeepsABadShapeSilently(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		file := []byte(alerttest.Chlorine)
		for range rapid.IntRange(1, 3).Draw(t, "changes") {
			at := strings.Index(alerttest.Chlorine, square) + rapid.IntRange(-20, 120).Draw(t, "at")
			file[at] = rapid.SampledFrom([]byte("0189 ,.-e<\xff")).Draw(t, "byte")
		}
		if d := capalert.Read(file); len(d.Errors)+len(d.Warnings) == 0 {
			if err := d.Alert.Validate(); err != nil {
				t.Fatal(err)
			}
		}
	})
}
