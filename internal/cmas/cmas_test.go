package cmas_test

import (
	"errors"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/capalert/xmltree"
	"github.com/tocsin/tocsin/internal/cmas"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

func encode(t rapid.TB, a *capalert.Alert, scheme cmas.Scheme, page *cmas.Codepage) []byte {
	t.Helper()
	message, err := cmas.Encode(a, scheme, page)
	if err != nil {
		t.Fatalf("%s: %v", scheme, err)
	}
	return message
}

// carried returns the part of an alert that must survive, as XML.
func carried(a *capalert.Alert) string {
	var tidy func(e *xmltree.Element) *xmltree.Element
	tidy = func(e *xmltree.Element) *xmltree.Element {
		kept := &xmltree.Element{Name: e.Name, Text: xmltree.Fold(e.Text)}
		for _, child := range e.Children {
			if child.Name != "derefUri" {
				kept.Children = append(kept.Children, tidy(child))
			}
		}
		return kept
	}
	return string(tidy(a.Tree()).Document())
}

// roundTrip sends an alert through segments and back, and returns its message.
func roundTrip(t rapid.TB, a *capalert.Alert, scheme cmas.Scheme, page *cmas.Codepage) []byte {
	t.Helper()
	message := encode(t, a, scheme, page)
	segments, splitErr := cmas.Split(message)
	joined, joinErr := cmas.Join(segments)
	decoded, err := cmas.Decode(joined, page)
	if err = errors.Join(splitErr, joinErr, err); err != nil {
		t.Fatalf("%s: %v", scheme, err)
	}
	if got, want := carried(decoded), carried(a); got != want {
		t.Fatalf("%s gave\n%s\nwant\n%s", scheme, got, want)
	}
	return message
}

func TestSamplesComeBackAsTheyWereWritten(t *testing.T) {
	for _, file := range []string{alerttest.Gas, alerttest.Chlorine} {
		longer := len(file)
		for _, scheme := range cmas.Schemes() {
			message := encode(t, alerttest.Read(t, file), scheme, cmas.General())
			a, err := cmas.Decode(message)
			testrig.Must(t, err)
			testrig.Equal(t, "file", string(a.WriteAsIs()), file)
			if len(message) >= longer {
				t.Errorf("%s takes %d bytes, and the scheme before it %d", scheme, len(message), longer)
			}
			longer = len(message)
		}
	}
}

func TestAnyAlertSurvives(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := alerttest.Random(t)
		for i := range a.Infos {
			a.Infos[i].Location = &geo.Point{Lat: rapid.Float64Range(-90, 90).Draw(t, "lat"), Lon: -77.25}
			a.Infos[i].Spreadable = new(rapid.Bool().Draw(t, "spreadable"))
		}
		for _, scheme := range cmas.Schemes() {
			roundTrip(t, a, scheme, cmas.General())
		}
	})
}

func TestEncodeRefusals(t *testing.T) {
	a := alerttest.Read(t, alerttest.Gas)
	_, err := cmas.Encode(a, "prime", cmas.General())
	testrig.Fails(t, err, `no scheme "prime"`, "compact")
	for text, want := range map[string]string{
		"a\x00b":                    "<headline> holds a control character",
		"\xff":                      "not UTF-8",
		strings.Repeat("x", 70_000): "the limit is 65536",
	} {
		a.Infos[0].Headline = text
		_, err := cmas.Encode(a, cmas.Compact, cmas.General())
		testrig.Fails(t, err, want)
	}
}

func TestAMessageCutShortIsRefused(t *testing.T) {
	for _, scheme := range cmas.Schemes() {
		message := encode(t, alerttest.Read(t, alerttest.Gas), scheme, cmas.General())
		for n := range len(message) - 1 {
			_, err := cmas.Decode(message[:n])
			testrig.Fails(t, err, "not an encoded alert")
		}
	}
}

func TestAMessageThatNoEncoderWrites(t *testing.T) {
	message := string(encode(t, alerttest.Read(t, alerttest.Gas), cmas.WBXML, cmas.General()))
	for _, c := range [][3]string{{"GAS-7", " ", "no <identifier>"}, {"GAS-7", "\x1b[2J", "no meaning"}, {"Actual", "Real", "<status>"}} {
		_, err := cmas.Decode([]byte(alerttest.Edit(t, message, c[0], c[1])))
		testrig.Fails(t, err, c[2])
	}
}

// Whatever a decoder makes of hostile bytes is an error, or an alert that can be written and read.
func TestHostileMessages(t *testing.T) {
	var seeds [][]byte
	for _, scheme := range cmas.Schemes() {
		seeds = append(seeds, encode(t, alerttest.Read(t, alerttest.Chlorine), scheme, cmas.General()))
	}
	rapid.Check(t, func(t *rapid.T) {
		for _, seed := range seeds {
			at := rapid.IntRange(0, len(seed)-1).Draw(t, "at")
			noise := rapid.SliceOfN(rapid.Byte(), 1, 8).Draw(t, "noise")
			message := []byte(string(seed[:at]) + strings.Repeat(string(noise), rapid.SampledFrom([]int{1, 1, 1800}).Draw(t, "times")) + string(seed[at+1:]))
			if a, err := cmas.Decode(message); err == nil {
				if d := capalert.Read(a.WriteAsIs()); len(d.Errors) > 0 {
					t.Fatal(d.Errors)
				}
			}
		}
	})
}
