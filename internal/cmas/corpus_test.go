package cmas_test

import (
	"bytes"
	"compress/flate"
	"maps"
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/capalert/xmltree"
	"github.com/tocsin/tocsin/internal/cmas"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

const oneSegment = 62 // bytes

func TestTheTornadoAlertIsNoLongerThanPublished(t *testing.T) {
	a := alerttest.Read(t, alerttest.Tornado(t))
	for scheme, limit := range map[cmas.Scheme]int{cmas.WBXML: 267, cmas.MXML: 118, cmas.Predefined: 98, cmas.Compact: oneSegment} {
		message := roundTrip(t, a, scheme, cmas.General())
		segments, err := cmas.Split(message)
		testrig.Must(t, err)
		t.Logf("%s: %d bytes in %d segments", scheme, len(message), len(segments))
		if len(message) > limit || limit == oneSegment && len(segments) != 1 {
			t.Errorf("%s takes %d bytes in %d segments; the limit is %d bytes", scheme, len(message), len(segments), limit)
		}
	}
	t.Logf("DEFLATE of the WBXML: %d bytes", deflated(t, encode(t, a, cmas.WBXML, cmas.General())))
}

func deflated(t *testing.T, data []byte) int {
	t.Helper()
	var out bytes.Buffer
	w, err := flate.NewWriter(&out, flate.BestCompression)
	testrig.Must(t, err)
	_, err = w.Write(data)
	testrig.Must(t, err)
	testrig.Must(t, w.Close())
	return out.Len()
}

func TestCorpusAlertsSurviveOrAreTooLong(t *testing.T) {
	var tooLong []string
	for _, row := range alerttest.Table(t, "cap/index.tsv") {
		a := alerttest.Read(t, alerttest.CorpusFile(t, "cap/"+row["file"]))
		for _, scheme := range cmas.Schemes() {
			message, err := cmas.Encode(a, scheme, cmas.General())
			if err == nil {
				_, err = cmas.Split(message)
			}
			if err == nil {
				roundTrip(t, a, scheme, cmas.General())
				continue
			}
			testrig.Fails(t, err, "too long to broadcast")
			tooLong = append(tooLong, row["file"]+" "+string(scheme))
		}
	}
	const large = "us-nws-special-statement-2025.xml " // 140 kB of polygons
	testrig.Equal(t, "too long", tooLong, []string{
		"tg-meteo-rain-signed-2024.xml wbxml", large + "wbxml", large + "mxml", large + "predefined", large + "compact",
	})
}

// heldOut returns the corpus's real alerts, none of which the text model has seen.
func heldOut(t *testing.T) map[string][]*capalert.Alert {
	t.Helper()
	groups := map[string][]*capalert.Alert{}
	for _, row := range alerttest.Table(t, "cap/index.tsv") {
		if row["kind"] != "real" {
			continue
		}
		a, group := alerttest.Read(t, alerttest.CorpusFile(t, "cap/"+row["file"])), "others in English"
		if strings.HasPrefix(row["file"], "us-nws-") {
			group = "US weather service"
		} else if slices.ContainsFunc(a.Infos, func(in capalert.Info) bool { return in.PrimaryLanguage() != "en" }) {
			group = "with another language"
		}
		groups[group] = append(groups[group], a)
	}
	return groups
}

// The baseline is DEFLATE at its best, on whichever other scheme's message it does best on.
func TestCompactBeatsDeflateOnHeldOutAlerts(t *testing.T) {
	for group, alerts := range heldOut(t) {
		total, wins := map[cmas.Scheme]int{}, 0
		for _, a := range alerts {
			baseline := math.MaxInt
			for _, scheme := range cmas.Schemes() {
				message := encode(t, a, scheme, cmas.General())
				total[scheme] += len(message)
				if scheme != cmas.Compact {
					baseline = min(baseline, deflated(t, message))
				} else if len(message) < baseline {
					wins++
				}
			}
			total["DEFLATE"] += baseline
		}
		t.Logf("%s: %d alerts, compact the shortest on %d; bytes in all: %v", group, len(alerts), wins, total)
		if total[cmas.Compact] >= total["DEFLATE"] {
			t.Errorf("%s: compact is no shorter than DEFLATE: %v", group, total)
		}
	}
}

// Each headline stands in turn as the description of a short alert.
func TestMostHeldOutHeadlinesFitOneSegment(t *testing.T) {
	short := alerttest.Read(t, alerttest.Gas)
	fits := map[string]bool{}
	for _, a := range slices.Concat(slices.Collect(maps.Values(heldOut(t)))...) {
		for _, in := range a.Infos {
			if headline := xmltree.Fold(in.Headline); in.PrimaryLanguage() == "en" && headline != "" && len(headline) <= capalert.MaxShortText {
				short.Infos[0].Description = headline
				fits[headline] = len(encode(t, short, cmas.Compact, cmas.General())) <= oneSegment
			}
		}
	}
	all := len(fits)
	maps.DeleteFunc(fits, func(_ string, fit bool) bool { return !fit })
	t.Logf("%d of %d headlines fit", len(fits), all)
	testrig.Equal(t, "most fit", 2*len(fits) > all, true)
}

func TestTheOASISSchemaMakesACodepage(t *testing.T) {
	page, err := cmas.NewCodepage([]byte(alerttest.CorpusFile(t, "xsd/CAP-v1.2.xsd")))
	testrig.Must(t, err)
	for _, scheme := range cmas.Schemes() {
		roundTrip(t, alerttest.Read(t, alerttest.Chlorine), scheme, page)
	}
}

func TestWbxml2xmlSeesTheSameStructureAndValues(t *testing.T) {
	var anonymise func(e *xmltree.Element) *xmltree.Element
	anonymise = func(e *xmltree.Element) *xmltree.Element {
		e.Space, e.Name = "", "unknown"
		for _, child := range e.Children {
			anonymise(child)
		}
		return e
	}
	for _, file := range []string{alerttest.Gas, alerttest.Chlorine} {
		a := alerttest.Read(t, file)
		path := alerttest.File(t, encode(t, a, cmas.WBXML, cmas.General()))
		out, err := exec.Command(testrig.Program(t, "wbxml2xml"), "-l", "WML13", "-o", "-", path).Output()
		testrig.Must(t, err)
		_, body, _ := strings.Cut(string(out), ".dtd\">")
		seen, _, err := xmltree.Parse([]byte(body))
		testrig.Must(t, err)
		testrig.Equal(t, "document", string(seen.Document()), string(anonymise(a.Tree()).Document()))
	}
}
