package cli

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/roads"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/alerttest"
)

func townXML(t *testing.T, blocks int) []byte {
	t.Helper()
	var town bytes.Buffer
	testrig.Must(t, roads.WriteTown(&town, geo.Point{Lat: 38.9, Lon: -77.2}, blocks, 1))
	return town.Bytes()
}

func TestRoute(t *testing.T) {
	town := alerttest.File(t, townXML(t, 10))
	route := func(flags ...string) roads.RouteProperties {
		out, problems := runWithInput(t, exitOK, "", append([]string{"route", "--json", "--map", town, "--from", "38.9,-77.21"}, flags...)...)
		var f roads.Feature
		testrig.Must(t, json.Unmarshal([]byte(out), &f))
		testrig.Equal(t, "types and problems", f.Type+f.Geometry.Type+problems, "FeatureLineString")
		testrig.Equal(t, "the start", f.Geometry.Coordinates[0], [2]float64{-77.21, 38.9})
		return f.Properties
	}
	const east, block = "--to=38.9,-77.19", "--avoid=38.9,-77.2,300m"
	direct := route(east)
	testrig.Equal(t, "a block makes it longer", route(east, block).Metres > direct.Metres+600, true)
	testrig.Equal(t, "one that moves off does not", route(east, block+",0,100km/h").Metres, direct.Metres)
	testrig.Equal(t, "walking is slower", route(east, "--walk").Seconds > 5*direct.Seconds, true)
	testrig.Equal(t, "an escape", route("--escape", "--avoid=38.9,-77.21,300m").Escapes, true)

	out, _ := runWithInput(t, exitOK, "", "route", "--map", town, "--from", "100 Main Ave", "--to", "High School")
	testrig.Contains(t, out, " km in ", "Head west on Main Avenue", "Turn right onto 1st Avenue", "Arrive at the destination")
}

func TestRouteRefusals(t *testing.T) {
	whole := townXML(t, 10)
	trip := []string{"route", "--map", alerttest.File(t, whole), "--from", "38.9,-77.21", "--to", "38.9,-77.19"}
	for _, c := range []struct {
		status     int
		flag, want string
	}{
		{exitUsage, "--avoid=38.9,-77.2,-500m", `--avoid: the radius "-500m" is negative`},
		{exitUsage, "--from=38.9", `--from: "38.9" is not a point`},
		{exitUsage, "--map=", "give --map"},
		{exitUsage, "--escape", "or else --escape"},
		{exitFailure, "--from=38.9,-77.3", "too far from any road: the start"},
		{exitFailure, "--to=9 Nowhere Lane", `--to: the map has no one place called "9 Nowhere Lane"`},
		{exitFailure, "--avoid=38.9,-77.19,100m", "no safe route: the destination is inside the area at 38.90000,-77.19000"},
		{exitFailure, "--map=missing.pbf", "missing.pbf: no such file"},
		{exitFailure, "--map=.", "is a folder"},
		{exitFailure, "--map=" + alerttest.File(t, whole[:len(whole)/2]), "the map is truncated"},
	} {
		out, problems := runWithInput(t, c.status, "", append(trip, c.flag)...)
		testrig.Equal(t, "output", out, "")
		testrig.Contains(t, problems, c.want)
	}
}

func TestOpenMapShowsProgressAndWarnings(t *testing.T) {
	var progress strings.Builder
	town := bytes.Replace(townXML(t, 250), []byte("generator"), []byte("source"), 1)
	_, err := openMap(alerttest.File(t, town), &progress)
	testrig.Must(t, err)
	testrig.Contains(t, progress.String(), ": 10%\n", ": 100%\nThe map has 125,500 road segments.\nWarning: ", "no turn restrictions")
	testrig.Equal(t, "lines", strings.Count(progress.String(), "\n"), 12)
}
