package simulation

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/textfile"
)

const (
	lastSecond = 2e9
	maxCount   = 100
)

// Read reads a scenario in JSON. Keys that it does not know are passed over, but each that is missing, misspelt or wrong is named.
func Read(data []byte) (s Scenario, _ error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return s, err
	}
	var file struct{ Responders, Tasks []json.RawMessage }
	if err := json.Unmarshal([]byte(text), &file); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return s, fmt.Errorf("line %d: this is not JSON: %w", 1+strings.Count(text[:syntax.Offset], "\n"), err)
		}
		return s, errors.New("a scenario is an object with the lists responders and tasks")
	}
	var wrong fault.Problems
	wrong.Unless(file.Responders != nil, "responders", "is missing")
	wrong.Unless(file.Tasks != nil, "tasks", "is missing")
	missing := math.NaN()
	nowhere := geo.Point{Lat: missing, Lon: missing}
	s.Responders = readAll(file.Responders, "responders", Responder{Point: nowhere}, &wrong)
	s.Tasks = readAll(file.Tasks, "tasks", Task{Point: nowhere, Arrival: missing, Start: missing, End: missing, Duration: missing}, &wrong)
	return s, wrong.Err()
}

// need notes a problem with one field of an item, unless all is well.
type need func(ok bool, field, format string, args ...any)

type item interface {
	check(need) (id string, at geo.Point)
}

func readAll[T item](raw []json.RawMessage, list string, blank T, wrong *fault.Problems) (all []T) {
	seen := map[string]bool{}
	for i, text := range raw {
		unless := func(ok bool, field, format string, args ...any) {
			wrong.Unless(ok, strings.TrimSuffix(fmt.Sprintf("%s[%d].%s", list, i, field), "."), format, args...)
		}
		thing := blank
		if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](json.Unmarshal(text, &thing)); ok {
			unless(false, strings.TrimPrefix(mistyped.Field, "Point."), "cannot be a JSON %s", mistyped.Value)
			continue
		}
		var keys map[string]json.RawMessage
		_ = json.Unmarshal(text, &keys) // it has been read as an object already
		for _, key := range slices.Sorted(maps.Keys(keys)) {
			meant := fault.Suggest(key, []string{"requires", "capabilities"})
			unless(meant == "" || keys["requires"] != nil || keys["capabilities"] != nil, key, "is not a key%s", meant)
		}
		id, at := thing.check(unless)
		unless(id != "" && !seen[id], "id", "is missing, or has been used already")
		unless(math.Abs(at.Lat) <= 90, "lat", "must be from -90 to 90")
		unless(math.Abs(at.Lon) <= 180, "lon", "must be from -180 to 180")
		all, seen[id] = append(all, thing), true
	}
	return all
}

func (r Responder) check(unless need) (string, geo.Point) {
	unless(r.Speed > 0, "speed_mps", "must be above 0")
	return r.ID, r.Point
}

func (t Task) check(unless need) (string, geo.Point) {
	for i, value := range []float64{t.Arrival, t.Start, t.End, t.Duration} {
		unless(value >= 0 && value <= lastSecond, []string{"arrival", "start", "end", "duration"}[i], "must be a number of seconds, from 0 to %.0f", lastSecond)
	}
	const rounding = 1e-6
	if t.End < t.Arrival {
		unless(false, "end", "is before the task arrives")
	} else if t.Duration > t.End-t.Start+rounding {
		unless(false, "duration", "is longer than the window from start to end")
	}
	unless(t.Count >= 0 && t.Count <= maxCount, "count", "must be from 1 to %d", maxCount)
	return t.ID, t.Point
}
