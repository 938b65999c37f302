package capfeed_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/capfeed"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

func read(t *testing.T, text string) []capfeed.Entry {
	t.Helper()
	entries, err := capfeed.Read([]byte(text))
	testrig.Must(t, err)
	return entries
}

func TestRealFeeds(t *testing.T) {
	for _, row := range alerttest.Table(t, "cap-feeds/index.tsv") {
		t.Run(row["file"], func(t *testing.T) {
			entries := read(t, alerttest.CorpusFile(t, "cap-feeds/"+row["file"]))
			if strings.HasPrefix(row["root"], "NOT WELL-FORMED") { // it is Latin-1, and says that it is UTF-8
				testrig.Contains(t, entries[0].Title, "météorologique")
				return
			}
			listed, _ := strconv.Atoi(row["entries"])
			embedded, _ := strconv.Atoi(row["embedded_alerts"])
			undrawn, _ := strconv.Atoi(row["null_geometries"])
			if row["root"] == "geojson" {
				embedded = listed
			}
			testrig.Equal(t, "entries", len(entries), max(listed, embedded))
			for _, e := range entries {
				if e.Alert == nil {
					testrig.Contains(t, e.Link, "http")
					continue
				}
				testrig.Equal(t, "errors in "+e.Title, fmt.Sprint(e.Alert.Errors), "[]")
				if embedded--; row["root"] == "geojson" && !e.Alert.Alert.Infos[0].Areas[0].Drawn() {
					undrawn--
				}
			}
			testrig.Equal(t, "alerts, and alerts without a shape, that are missing", []int{embedded, undrawn}, []int{0, 0})
		})
	}
}

func TestTheLinkToCAPIsPreferred(t *testing.T) {
	for entry, want := range map[string]string{
		`<link href="page" type="text/html"/><link href="cap" rel="related" type="application/cap+xml"/>`: "cap",
		`<link href="self" rel="self"/><link href="cap"/>`:                                                "cap",
		`<link> page </link><enclosure url="cap" type="application/common-alerting-protocol+xml"/>`:       "cap",
		`<link> only </link><enclosure url="map" type="image/png"/>`:                                      "only",
		`<title>Nothing</title>`: "",
	} {
		testrig.Equal(t, entry, read(t, "<rss><channel><item>"+entry+"</item></channel></rss>")[0].Link, want)
	}
}

func TestOurOwnFeedReadsBack(t *testing.T) {
	item := capfeed.Item{URL: "https://example.org/a.xml?x=1&y=2", Title: "<b>Gas</b> & fire", Updated: time.Now()}
	entry := func() capfeed.Entry {
		return read(t, string(capfeed.Atom("https://example.org/", "desk", []capfeed.Item{item})))[0]
	}
	first := entry()
	testrig.Equal(t, "the entry", []string{first.Title, first.Link, first.Key}, []string{item.Title, item.URL, entry().Key})
	if item.Updated = item.Updated.Add(time.Minute); entry().Key == first.Key {
		t.Error("an entry that has changed would be taken for a repeat")
	}
	testrig.Equal(t, "an empty one", len(read(t, string(capfeed.Atom("https://example.org/", "desk", nil)))), 0)
}

func TestGeoJSONShapes(t *testing.T) {
	const ring = "[[-77,38],[-77,39,120],[-76,39],[-77,38]]"
	for geometry, want := range map[string]string{
		`{"type": "Polygon", "coordinates": [` + ring + `,` + ring + `]}`:                                    "1 true",
		`{"type": "MultiPolygon", "coordinates": [[` + ring + `],[` + ring + `]]}`:                           "2 true",
		`{"type": "GeometryCollection", "geometries": [{"type": "Polygon", "coordinates": [` + ring + `]}]}`: "1 true",
		`{"type": "Point", "coordinates": [-77,38]}`:                                                         "0 false",
		`null`: "0 false",
	} {
		d := read(t, `{"type": "Feature", "geometry": `+geometry+`, "properties": {"id": "a", "sender": "s", "sent": "2026-03-01T10:00:00-05:00", "status": "Actual",
			"messageType": "Alert", "category": "Met", "event": "Gale", "urgency": "Future", "severity": "Minor", "certainty": "Likely", "areaDesc": "Here"}}`)[0].Alert
		area := d.Alert.Infos[0].Areas[0]
		testrig.Equal(t, geometry, fmt.Sprint(len(area.Polygons), area.Drawn()), want)
		testrig.Equal(t, "warned of", len(d.Warnings) > 0, strings.Contains(geometry, "Point"))
		if area.Drawn() {
			testrig.Equal(t, "the second corner", fmt.Sprint(area.Polygons[0][1].Lat, area.Polygons[0][1].Lon), "39 -77")
		}
	}
}

// An error page must never pass for a feed with nothing to warn of.
func TestWhatIsNoFeedIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"<html><body>Sign in</body></html>":        "starts with <html>",
		`{"title": "Service unavailable"}`:         "not a GeoJSON FeatureCollection",
		`{"type": "FeatureCollection", "features`:  "not GeoJSON",
		`<!DOCTYPE feed [<!ENTITY a "b">]><feed/>`: "DTD",
		"<feed><entry>": "line 1",
		"":              "empty",
		"<feed>" + strings.Repeat("<entry/>", 5001) + "</feed>": "more than 5000",
	} {
		_, err := capfeed.Read([]byte(text))
		testrig.Fails(t, err, want)
	}
}
