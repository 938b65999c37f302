package cellbroadcast_test

import (
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/cellbroadcast"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

func compose(t *testing.T, a *capalert.Alert, options cellbroadcast.Options) []cellbroadcast.Message {
	t.Helper()
	messages, err := cellbroadcast.Compose(a, options)
	testrig.Must(t, err)
	return messages
}

func chlorine(t *testing.T, oldNew ...string) []cellbroadcast.Message {
	t.Helper()
	return compose(t, alerttest.Read(t, alerttest.Chlorine, oldNew...), cellbroadcast.Options{})
}

func TestIdentifiers(t *testing.T) {
	const threat = "Imminent Threat"
	for _, c := range []struct {
		english, spanish cellbroadcast.Identifier
		edits            []string
	}{
		{4371, 4384, nil},
		{4372, 4385, []string{"Observed", "Likely"}},
		{4373, 4386, []string{"Immediate", "Expected"}},
		{4375, 4388, []string{"Extreme", "Severe"}},
		{4378, 4391, []string{"Extreme", "Severe", "Immediate", "Expected", "Observed", "Likely"}},
		{4371, 4384, []string{threat, "Earthquake"}},
		{4370, 4383, []string{threat, "Presidential"}},
		{4370, 4383, []string{threat, "", "HMW", "EAN"}},
		{4379, 4392, []string{threat, "Amber"}},
		{4379, 4392, []string{threat, "", "HMW", "CAE"}},
		{4396, 4397, []string{threat, "Public Safety"}},
		{4396, 4397, []string{threat, "", "Extreme", "Minor"}},
		{4380, 4393, []string{threat, "WEA Test", "HMW", "RMT"}},
		{4398, 4399, []string{threat, "WEA Test"}},
		{4398, 4399, []string{"HMW", "RWT"}},
		{4398, 4399, []string{"Actual", "Test", threat, "Presidential"}},
		{4381, 4394, []string{"Actual", "Exercise", threat, "Presidential"}},
	} {
		m := chlorine(t, c.edits...)
		testrig.Equal(t, fmt.Sprint(c.edits), []cellbroadcast.Identifier{m[0].Identifier, m[1].Identifier}, []cellbroadcast.Identifier{c.english, c.spanish})
	}
}

func TestLanguages(t *testing.T) {
	a := alerttest.Read(t, alerttest.Chlorine, "Imminent Threat", "Amber")
	a.Infos[0], a.Infos[1] = a.Infos[1], a.Infos[0]
	a.Infos[0].Parameters, a.Infos[0].EventCodes = nil, nil
	m := compose(t, a, cellbroadcast.Options{})
	testrig.Equal(t, "Spanish, first and with no class of its own", m[0].Identifier, 4392)
	testrig.Equal(t, "its text", m[0].Text, a.Infos[0].Event)
	testrig.Equal(t, "its coding", m[0].Coding, 0x04)
	testrig.Equal(t, "English, second", m[1].Identifier, 4379)
	a.Infos = a.Infos[:1]
	testrig.Equal(t, "Spanish alone", compose(t, a, cellbroadcast.Options{})[0].Identifier, 4371)
}

func TestSerials(t *testing.T) {
	first := chlorine(t)[0].Serial
	testrig.Equal(t, "scope and update number", first&0xc00f, 0x4000)
	testrig.Equal(t, "the same alert again", chlorine(t)[0].Serial, first)
	testrig.Equal(t, "other words have the same", chlorine(t, "6:30", "7:30")[0].Serial == first, false)
	testrig.Equal(t, "an Update has update number 0", chlorine(t, ">Alert<", ">Update<")[0].Serial&0xf == 0, false)
	m := compose(t, alerttest.Read(t, alerttest.Chlorine, "es-US", "en-US"), cellbroadcast.Options{Serial: new(cellbroadcast.NewSerial(1023, 2))})
	testrig.Equal(t, "two blocks of one class", []cellbroadcast.Serial{m[0].Serial, m[1].Serial}, []cellbroadcast.Serial{0x7ff2, 0x4002})
}

func TestTexts(t *testing.T) {
	const headline, action = "Chlorine leak at the Mill Street rail yard.", " Go indoors, close all windows & turn off ventilation."
	unworded := []string{"CMAMtext", "a", "CMAMlongtext", "b"}
	for _, c := range []struct {
		short        bool
		edits        []string
		begins, ends string
	}{
		{true, nil, "Chlorine leak near", "windows now."},
		{false, nil, "Riverton Emergency Management: chlorine", "6:30 PM."},
		{false, []string{"CMAMlongtext", "b"}, "Chlorine leak near", "windows now."},
		{true, []string{"CMAMtext", "a"}, "Riverton Emergency Management: chlorine", "rail yard. Go..."},
		{false, unworded, headline + " A tank car", action},
		{false, append(unworded, "A tank car", strings.Repeat("Details. ", 50)), headline + action + " Details.", " Details..."},
		{true, unworded, headline, "windows & turn off..."},
		{true, []string{"Actual", "Test"}, "TEST: Chlorine leak", "windows now."},
		{true, []string{"Actual", "Exercise", ">Chlorine leak near", ">EXERCISE: leak near"}, "EXERCISE: leak", "windows now."},
	} {
		m := compose(t, alerttest.Read(t, alerttest.Chlorine, c.edits...), cellbroadcast.Options{Short: c.short})[0]
		if n := utf8.RuneCountInString(m.Text); !strings.HasPrefix(m.Text, c.begins) || !strings.HasSuffix(m.Text, c.ends) || n > 360 || c.short && n > 90 {
			t.Errorf("got %q; want it to begin %q and end %q", m.Text, c.begins, c.ends)
		}
		testrig.Equal(t, "warned of a cut in "+m.Text, len(m.Warnings) > 0, strings.HasSuffix(m.Text, "..."))
	}
	testrig.Contains(t, chlorine(t, "Actual", "Exercise")[1].Text, "SIMULACRO: Fuga")
}

func TestCoordinatesAreWholeOrAbsent(t *testing.T) {
	testrig.Equal(t, "bytes for five points and a circle", len(chlorine(t)[0].Coordinates), 30+10)
	const circle = "<circle>38.87,-77.2 0.5</circle>"
	for _, c := range []struct{ old, replacement, why string }{
		{"</area>", "</area><area><areaDesc>The county</areaDesc></area>", `do not enclose the area "The county"`},
		{"-77.2 0.5", "-77.2 wide", "do not enclose"},
		{"-77.2 0.5", "-77.2 17000", "out of range"},
		{"38.88,-77.15", "39,-77.17", "crosses"},
		{circle, strings.Repeat(circle, 10), "11 shapes"},
	} {
		m := chlorine(t, c.old, c.replacement)[0]
		testrig.Equal(t, "coordinates", m.Coordinates, nil)
		testrig.Contains(t, fmt.Sprint(m.Warnings), "every phone in range", c.why)
	}
	point := compose(t, alerttest.Read(t, alerttest.Gas, ">400<", ">0<"), cellbroadcast.Options{})[0]
	testrig.Equal(t, "coordinates of a bare point", point.Coordinates, nil)
}

func TestComposeRefusals(t *testing.T) {
	for _, c := range []struct{ old, replacement, want string }{
		{">Public<", ">Private<", `its scope is "Private"`},
		{"Actual", "Draft", `its status is "Draft"`},
		{">Alert<", ">Cancel<", "it is a Cancel"},
		{"info>", "other>", "it has 0 info blocks"},
		{"Extreme", "Minor", "as its WEAHandling is Imminent Threat, it must be"},
		{"Imminent Threat", "Loud", `"Loud", which is not known`},
		{"6:30 PM.", strings.Repeat("x", 219), "info block 1 cannot be broadcast: its CMAMlongtext has 361 characters"},
		{"Fuga", strings.Repeat("🌪", 290), "info block 2 cannot be broadcast: its text needs 17 pages"},
	} {
		_, err := cellbroadcast.Compose(alerttest.Read(t, alerttest.Chlorine, c.old, c.replacement), cellbroadcast.Options{})
		testrig.Fails(t, err, c.want)
	}
}
