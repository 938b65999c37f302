package hazard

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
)

// Legacy holds the fields of the Navigation Assistance Framework (Ngo's thesis, Table 5.3), as it spells them.
// Each is a number or a string.
type Legacy struct {
	TornadoLat       json.RawMessage `json:"TND_Latitute,omitempty" doc:"Degrees, or millionths of one."`
	TornadoLatitude  json.RawMessage `json:"TND_Latitude,omitempty"`
	TornadoLon       json.RawMessage `json:"TND_Longitude,omitempty"`
	TornadoDirection json.RawMessage `json:"TND_Direction,omitempty" doc:"Where it is going, such as North-East."`
	TornadoWind      json.RawMessage `json:"TND_Wind_Speed,omitempty" doc:"How strong it is, in miles an hour. Not how fast it travels."`
	TornadoRadius    json.RawMessage `json:"TND_Radius,omitempty" doc:"Such as 2mi, 3.2km or 3200m."`
	BlockLat         json.RawMessage `json:"RB_Latitute,omitempty"`
	BlockLatitude    json.RawMessage `json:"RB_Latitude,omitempty"`
	BlockLon         json.RawMessage `json:"RB_Longitude,omitempty"`
	BlockRadius      json.RawMessage `json:"RB_Radius,omitempty"`
}

const mile = 1609.344 // metres

var (
	lengthUnits = map[string]float64{
		"m": 1, "meter": 1, "meters": 1, "metre": 1, "metres": 1, "mi": mile, "mile": mile, "miles": mile,
		"km": 1000, "kilometer": 1000, "kilometers": 1000, "kilometre": 1000, "kilometres": 1000,
	}
	windUnits = map[string]float64{"": mile / 3600, "mph": mile / 3600}
	quantity  = regexp.MustCompile(`^([-+]?[0-9]*\.?[0-9]+(?:e[-+]?[0-9]+)?)\s*([a-z]*)$`)
	points    = strings.Fields("n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw")
)

// legacy reports whether any of those fields is given.
func (l Legacy) legacy() bool { return l.tornado() || l.block() }

func (l Legacy) tornado() bool {
	return figure(l.TornadoLat, l.TornadoLatitude, l.TornadoLon, l.TornadoDirection, l.TornadoWind, l.TornadoRadius) != ""
}

func (l Legacy) block() bool {
	return figure(l.BlockLat, l.BlockLatitude, l.BlockLon, l.BlockRadius) != ""
}

// figure returns the first value that is given, as text in lower case.
func figure(values ...json.RawMessage) string {
	for _, value := range values {
		text := string(value)
		_ = json.Unmarshal(value, &text) // a number stays as it is written
		if text = strings.ToLower(strings.TrimSpace(text)); text != "" && text != "null" {
			return text
		}
	}
	return ""
}

// adoptLegacy fills in our own fields from the framework's.
func (r *Report) adoptLegacy(wrong *fault.Problems) {
	if !r.legacy() {
		return
	}
	wrong.Unless(!r.tornado() || !r.block(), "type", "one report cannot have both TND_ and RB_ fields")
	prefix, kind := "TND_", Tornado
	if r.block() {
		prefix, kind = "RB_", RoadBlock
	}
	r.Type = cmp.Or(r.Type, string(kind))
	read := func(field, text string, into **float64, parse func(string) (float64, error)) {
		if text != "" {
			n, err := parse(text)
			wrong.Unless(err == nil, prefix+field, "%v", err)
			if err == nil {
				*into = &n
			}
		}
	}
	var lat, lon *float64
	read("Latitute", figure(r.TornadoLat, r.TornadoLatitude, r.BlockLat, r.BlockLatitude), &lat, measure(map[string]float64{"": 1}, "a number of degrees"))
	read("Longitude", figure(r.TornadoLon, r.BlockLon), &lon, measure(map[string]float64{"": 1}, "a number of degrees"))
	read("Radius", figure(r.TornadoRadius, r.BlockRadius), &r.Radius, measure(lengthUnits, "a length with its unit, such as 2mi, 3.2km or 3200m"))
	read("Wind_Speed", figure(r.TornadoWind), &r.Wind, measure(windUnits, "a number of miles an hour"))
	read("Direction", figure(r.TornadoDirection), &r.Heading, ParseDirection)
	wrong.Unless((lat == nil) == (lon == nil), prefix+"Latitute", "and %sLongitude go together", prefix)
	if lat != nil && lon != nil {
		r.Location = new(pointOf(*lat, *lon))
	}
}

// pointOf takes whole numbers that are far too large for degrees as millionths.
func pointOf(lat, lon float64) geo.Point {
	if max(math.Abs(lat), math.Abs(lon)) > 100_000 && lat == math.Trunc(lat) && lon == math.Trunc(lon) {
		return geo.Point{Lat: lat / 1e6, Lon: lon / 1e6}
	}
	return geo.Point{Lat: lat, Lon: lon}
}

func measure(units map[string]float64, wanted string) func(string) (float64, error) {
	return func(text string) (float64, error) {
		if m := quantity.FindStringSubmatch(text); m != nil && units[m[2]] != 0 {
			if n, err := strconv.ParseFloat(m[1], 64); err == nil {
				return n * units[m[2]], nil
			}
		}
		return 0, fmt.Errorf("%.50q is not %s", text, wanted)
	}
}

// ParseDirection reads compass words, their initials or degrees.
func ParseDirection(text string) (float64, error) {
	text = strings.ToLower(text)
	short := strings.NewReplacer("north", "n", "south", "s", "east", "e", "west", "w", "-", "", "_", "", " ", "").Replace(text)
	if i := slices.Index(points, short); i >= 0 {
		return float64(i) * 22.5, nil
	}
	return measure(map[string]float64{"": 1}, "a direction such as North-East, NE or 45")(text)
}
