package hazard

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	// legacyLifetime is how long each report in the framework's fields, which have no expiry, keeps a hazard alive.
	legacyLifetime = time.Hour
	maxTrack       = 100
	// A speed is worked out only from sightings that are this far apart, and only if it is believable.
	leastGap, mostGap = 30 * time.Second, 30 * time.Minute
	fastestStorm      = 45  // metres a second
	topSpeed          = 150 // that a source may state
)

// Result is what became of a report.
type Result string

// The results.
const (
	Created  Result = "created"
	Updated  Result = "updated"
	Repeated Result = "repeated"
	// Late means that something newer is known, or that it was over before it came.
	Late    Result = "late"
	Refused Result = "refused"
)

// Change is one transaction's work on a hazard.
type Change struct {
	*Hazard
	actor   string
	now     time.Time
	effects matter.Effects
}

// New returns a hazard of which nothing is known yet.
func New(source string, now time.Time) *Hazard {
	return &Hazard{ID: ident.New("hzd"), State: Active, Source: source, ReportedAt: now}
}

// Draft returns the hazard that a report would make.
func Draft(r Report, now time.Time) (*Hazard, error) {
	r, err := r.Check(now)
	if err != nil {
		return nil, err
	}
	h := New("", now)
	if result, err := h.Begin("", now).Apply(r); result != Created {
		return nil, cmp.Or[error](err, ErrOver)
	}
	return h, nil
}

// ErrOver refuses the first report of a hazard that is over.
var ErrOver = fault.Field("expires", "it has expired or ended already")

// Begin starts a change that actor makes at now.
func (h *Hazard) Begin(actor string, now time.Time) *Change {
	return &Change{Hazard: h, actor: actor, now: now}
}

// Finish returns what must be stored with the hazard.
func (c *Change) Finish() matter.Effects { return c.effects }

func (c *Change) log(kind string, data any, format string, args ...any) {
	c.effects.Entries = append(c.effects.Entries, audit.Entry{Actor: c.actor, Kind: kind, Subject: c.ID, Text: fmt.Sprintf(format, args...), Data: data})
}

// Wake has the hazard's workflow look at it again, and starts one if need be.
func (c *Change) Wake() {
	c.Working, c.effects.Orders = true, []contract.Order{{Hazard: &contract.Hazard{Subject: c.ID, News: true}}}
}

// Succeeded reports whether a report under the name of a hazard that has been ended is of a new one: it says something else, and was seen since.
func (h *Hazard) Succeeded(r Report, now time.Time) bool {
	return h.State == Ended && !r.Ended && r.digest() != h.Digest && cmp.Or(r.Observed, now).After(h.EndedAt)
}

func (r Report) digest() string {
	body, _ := json.Marshal(r) //nolint:errchkjson // a checked one always encodes
	return ident.Derive("report", string(body))
}

// Apply takes in a report that has been checked. A hazard that only ran out of time is revived by a newer report.
func (c *Change) Apply(r Report) (Result, error) {
	digest, observed := r.digest(), cmp.Or(r.Observed, c.now).UTC()
	if observed.After(c.now) {
		observed = c.now
	}
	switch {
	case digest == c.Digest && !c.renewable(r), r.Ended && c.State == Ended:
		return Repeated, nil
	case observed.Before(c.Observed), c.State == Ended, r.Ended && c.Revision == 0:
		return Late, nil
	case r.Ended:
		c.End("Its source says that it is over")
		return Updated, nil
	}
	next, err := c.sighting(r, observed)
	if err != nil {
		return Refused, err
	}
	if !c.now.Before(next.Expires) && (c.Revision == 0 || c.State == Expired) {
		return Late, nil
	}
	result := Updated
	if c.Revision == 0 {
		result, c.Ref, c.Drill, c.Quiet = Created, r.Ref, r.Drill, r.Quiet
	}
	c.Type, c.Name, c.Digest = cmp.Or(Type(r.Type), c.Type), cmp.Or(r.Name, c.Name), digest
	c.see(next)
	return result, nil
}

// renewable reports whether a source that keeps saying the same thing, with no times, must now be taken to say it afresh.
func (c *Change) renewable(r Report) bool {
	return r.legacy() && r.Expires.IsZero() && r.Observed.IsZero() && c.State != Ended && c.Expires.Sub(c.now) < legacyLifetime/2
}

// sighting returns the last one, brought forward to a time and with what a report changes.
func (c *Change) sighting(r Report, observed time.Time) (Sighting, error) {
	next := c.Sighting
	next.Expires = observed.Add(time.Second) // so that it has a zone, however old
	zone := next.Zone(observed)
	next.Circles, next.Polygons, next.Observed, next.Expires = zone.Circles, zone.Polygons, observed, cmp.Or(r.Expires.UTC(), c.Expires)
	if r.legacy() && r.Expires.IsZero() {
		next.Expires = observed.Add(legacyLifetime)
	}
	var wrong fault.Problems
	wrong.Unless(r.Type != "" || c.Type != "", "type", "say what it is, such as tornado, gas_leak, flood, fire or road_block")
	wrong.Unless(!next.Expires.IsZero(), "expires", "say when it expires")
	wrong.Unless(c.Revision == 0 || c.Drill || !r.Drill, "drill", "a real hazard cannot become a drill")
	next.place(r, &wrong)
	c.steer(&next, r, &wrong)
	if r.Wind != nil {
		next.Wind = *r.Wind
	}
	return next, wrong.Err()
}

func (s *Sighting) place(r Report, wrong *fault.Problems) {
	round := len(s.Circles) == 1 && len(s.Polygons) == 0
	switch {
	case len(r.Polygon) > 0:
		s.Circles, s.Polygons = nil, []geo.Polygon{r.Polygon}
	case r.Location != nil && r.Radius != nil, round:
		var circle geo.Circle
		if round {
			circle = s.Circles[0]
		}
		s.Circles, s.Polygons = []geo.Circle{{Center: *cmp.Or(r.Location, &circle.Center), Radius: *cmp.Or(r.Radius, &circle.Radius)}}, nil
	case r.Location != nil:
		wrong.Unless(false, "radius_m", "give a radius with the location, or else a polygon")
	default:
		wrong.Unless(r.Radius == nil && len(s.Circles)+len(s.Polygons) > 0, "location", "give a location and a radius, or else a polygon")
	}
}

func (c *Change) steer(next *Sighting, r Report, wrong *fault.Problems) {
	gap, moved := next.Observed.Sub(c.Observed), c.Center().Distance(next.Center())
	switch placed := r.Location != nil; {
	case r.Speed != nil:
		wrong.Unless(*r.Speed == 0 || r.Heading != nil || c.Speed > 0 || c.Heading != 0, "heading_deg", "say which way it is going, as well as how fast")
		next.Speed, next.Stated = *r.Speed, true
	case c.Stated, !placed, c.Type == RoadBlock, gap < leastGap:
	case gap <= mostGap && moved/gap.Seconds() <= fastestStorm:
		next.Course = geo.Course{Heading: c.Center().Bearing(next.Center()), Speed: moved / gap.Seconds()}
	default:
		next.Speed = 0
	}
	if r.Heading != nil {
		next.Heading = *r.Heading
	}
}

// see makes a sighting the latest.
func (c *Change) see(next Sighting) {
	kind, how := "hazard.reported", "is"
	if c.Revision > 0 {
		kind, how = "hazard.updated", "is now"
		c.Track = slices.Compact(append(c.Track[max(0, len(c.Track)+1-maxTrack):], c.Center()))
	}
	c.Sighting, c.State, c.EndedAt, c.Revision = next, Active, time.Time{}, c.Revision+1
	c.log(kind, c.Sighting, "%s %s %s.", c.Title(), how, c.Describe())
	c.Wake()
}

// End says that the hazard is over. To repeat that changes nothing.
func (c *Change) End(reason string) {
	if c.State == Ended {
		return
	}
	c.State, c.EndedAt, c.Revision = Ended, c.now, c.Revision+1
	c.log("hazard.ended", nil, "%s", words.Sentences("Ended", reason))
	c.Wake()
}

// Lapse does what expiry brings about.
func (c *Change) Lapse() {
	if c.StateAt(c.now) != c.State {
		c.State, c.EndedAt, c.Revision = Expired, c.Expires, c.Revision+1
		c.log("hazard.expired", nil, "Expired.")
	}
}
