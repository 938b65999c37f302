package hazard

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/textfile"
)

const (
	maxRadius   = 500_000 // metres
	maxCorners  = 2000
	maxLifetime = 366 * 24 * time.Hour
	// clockSlack is how far a source's clock may be ahead. A report from further ahead would make every true one late.
	clockSlack = 2 * time.Minute
	// MaxSize is the most bytes of a source's list of reports.
	MaxSize = 4 << 20
)

// Report is what a source says of a hazard. An update leaves out what has not changed.
type Report struct {
	Ref      string      `json:"external_ref,omitempty" maxLength:"200" doc:"Your name for it. A later report with the same one updates it."`
	Type     string      `json:"type,omitempty" maxLength:"60" example:"tornado" doc:"tornado, gas_leak, flood, fire, road_block, or a word of your own."`
	Name     string      `json:"name,omitempty"`
	Location *geo.Point  `json:"location,omitempty"`
	Radius   *float64    `json:"radius_m,omitempty"`
	Polygon  []geo.Point `json:"polygon,omitempty" doc:"In place of location and radius_m."`
	Heading  *float64    `json:"heading_deg,omitempty" doc:"Where it is going, clockwise from north."`
	Speed    *float64    `json:"speed_mps,omitempty" doc:"How fast it travels. If no report says, it is worked out from its track."`
	Wind     *float64    `json:"wind_mps,omitempty" doc:"How strong it is."`
	Observed time.Time   `json:"observed_at,omitzero" required:"false" doc:"Now by default. A report that is older than the last is refused."`
	Expires  time.Time   `json:"expires,omitzero" required:"false"`
	Ended    bool        `json:"ended,omitempty"`
	Drill    bool        `json:"drill,omitempty"`
	Quiet    bool        `json:"quiet,omitempty" doc:"Send its advice to nobody. People can still ask for it."`
	Legacy
}

// ReadReports reads one report, a list of them, or an object with the list as its items or hazards.
// An entry that cannot be read is nil, with its error in the same place, and holds up no other.
func ReadReports(content []byte) (reports []*Report, errs []error, _ error) {
	text, err := textfile.Decode(content)
	if err != nil {
		return nil, nil, fault.New(fault.Invalid, "the hazards are not text: %v", err)
	}
	entries, err := splitReports([]byte(strings.TrimSpace(text)))
	if err != nil {
		return nil, nil, fault.New(fault.Invalid, "the hazards are not JSON of one report or a list: %v", err)
	}
	reports, errs = make([]*Report, len(entries)), make([]error, len(entries))
	for i, entry := range entries {
		decoder := json.NewDecoder(bytes.NewReader(entry))
		decoder.DisallowUnknownFields() // radius in place of radius_m must not go unnoticed
		if err := decoder.Decode(&reports[i]); err != nil || reports[i] == nil {
			reports[i], errs[i] = nil, fault.New(fault.Invalid, "%s", misread(err))
		} else if !whole(entry) {
			reports[i], errs[i] = nil, fault.New(fault.Invalid, "a point lacks its lat or its lon")
		}
	}
	return reports, errs, nil
}

// whole reports whether every point has both its coordinates. One that is left out would read as 0, and move the hazard.
func whole(entry json.RawMessage) bool {
	type point struct{ Lat, Lon *float64 }
	var given struct {
		Location *point
		Polygon  []point
	}
	if json.Unmarshal(entry, &given) == nil && given.Location != nil {
		given.Polygon = append(given.Polygon, *given.Location)
	}
	return !slices.ContainsFunc(given.Polygon, func(p point) bool { return p.Lat == nil || p.Lon == nil })
}

// Identify gives a report that has no name of its own the one that can be told from it, if any can: the framework's fields have no place for one.
// A source has one such tornado, and a road block at each place.
func (r *Report) Identify() {
	switch {
	case r.Ref != "":
	case r.Type == string(Tornado):
		r.Ref = r.Type
	case r.Type == string(RoadBlock) && r.Location != nil:
		r.Ref = fmt.Sprintf("%s at %.5f,%.5f", r.Type, r.Location.Lat, r.Location.Lon)
	}
}

func splitReports(text []byte) (entries []json.RawMessage, err error) {
	if bytes.HasPrefix(text, []byte("[")) {
		err = json.Unmarshal(text, &entries)
		return entries, err
	}
	var wrapper struct{ Items, Hazards []json.RawMessage }
	if err := json.Unmarshal(text, &wrapper); err != nil || wrapper.Items != nil || wrapper.Hazards != nil {
		return append(wrapper.Items, wrapper.Hazards...), err
	}
	return []json.RawMessage{text}, nil
}

func misread(err error) string {
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Sprintf("%s cannot be a JSON %s", cmp.Or(wrong.Field, "a report"), wrong.Value)
	}
	if wrong, ok := errors.AsType[*time.ParseError](err); ok {
		return fmt.Sprintf("%.50q is not a time like 2026-03-02T15:04:05Z", wrong.Value)
	}
	if err == nil {
		return "a report cannot be null"
	}
	return strings.TrimPrefix(err.Error(), "json: ")
}

// Check returns the report in our own fields, or says what is wrong with each.
func (r Report) Check(now time.Time) (Report, error) {
	var wrong fault.Problems
	r.adoptLegacy(&wrong)
	if r.Type != "" {
		t, err := parseType(r.Type)
		r.Type = string(t)
		wrong.Unless(err == nil, "type", "%v", err)
	}
	r.Name = strings.Join(strings.Fields(r.Name), " ")
	wrong.Length("name", r.Name, 200)
	wrong.Length("external_ref", r.Ref, 200)
	r.checkArea(&wrong)
	within := func(field string, n *float64, most float64) {
		if n != nil {
			wrong.Unless(*n >= 0 && *n <= most, field, "is %g; it must be from 0 to %g", *n, most)
		}
	}
	within("heading_deg", r.Heading, 360)
	within("speed_mps", r.Speed, topSpeed)
	within("wind_mps", r.Wind, 200)
	wrong.Unless(r.Observed.Before(now.Add(clockSlack)), "observed_at", "is in the future; check the source's clock and time zone")
	wrong.Unless(r.Expires.Before(now.Add(maxLifetime)), "expires", "is more than a year away")
	return r, wrong.Err()
}

func (r *Report) checkArea(wrong *fault.Problems) {
	if r.Location != nil {
		err := r.Location.Check()
		wrong.Unless(err == nil, "location", "%v", err)
	}
	if r.Radius != nil {
		wrong.Unless(*r.Radius >= 0, "radius_m", "is %g, and a radius cannot be negative", *r.Radius)
		wrong.Unless(*r.Radius != 0 && *r.Radius <= maxRadius, "radius_m", "is %g; a radius must be above 0 and at most %d metres", *r.Radius, maxRadius)
	}
	if len(r.Polygon) == 0 {
		return
	}
	if r.Polygon[0] != r.Polygon[len(r.Polygon)-1] {
		r.Polygon = append(slices.Clip(r.Polygon), r.Polygon[0])
	}
	err := geo.Polygon(r.Polygon).Check()
	wrong.Unless(err == nil, "polygon", "%v", err)
	wrong.Unless(len(r.Polygon) <= maxCorners, "polygon", "has more than %d points", maxCorners)
	wrong.Unless(r.Radius == nil, "polygon", "give a polygon or a radius, and not both")
}
