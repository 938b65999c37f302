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

// Name returns what a source's report is filed under. A drill and a real hazard are never one, whatever they are called.
func Name(ref string, drill bool) string {
	if drill && ref != "" {
		return "drill/" + ref
	}
	return ref
}

// Succeeded reports whether a report under the name of a hazard that has been ended is of a new one: it says something else, and was seen since.
func (h *Hazard) Succeeded(r Report, now time.Time) bool {
	return h.State == Ended && !r.Ended && r.digest() != h.Digest && cmp.Or(r.Observed, now).After(h.EndedAt)
}

func (r Report) digest() string {
	body, _ := json.Marshal(r) //nolint:errchkjson // a checked one always encodes
	return ident.Derive("report", string(body))
}

// Apply takes in a checked report from the hazard's source. A hazard that only ran out of time is revived by a newer one.
// What the source has said before changes nothing, so it never undoes a dispatcher's correction.
func (c *Change) Apply(r Report) (Result, error) {
	digest := r.digest()
	if digest == c.Digest && !c.renewable(r) {
		return Repeated, nil
	}
	if digest == c.Digest {
		return c.take(Report{Expires: c.now.Add(legacyLifetime)}, false)
	}
	result, err := c.take(r, r.placed())
	if result == Created || result == Updated {
		c.Digest = digest
	}
	return result, err
}

// Amend takes in a checked report from anybody else. A new position may be a correction, so no course is read into it.
func (c *Change) Amend(r Report) (Result, error) {
	if r.Drill && !c.Drill {
		return Refused, fault.Field("drill", "a real hazard cannot become a drill")
	}
	return c.take(r, false)
}

// renewable reports whether a source that keeps saying the same thing, with no times, must now be taken to say it afresh.
func (c *Change) renewable(r Report) bool {
	return r.legacy() && r.Expires.IsZero() && r.Observed.IsZero() && c.State != Ended && c.Expires.Sub(c.now) < legacyLifetime/2
}

func (r Report) placed() bool { return r.Location != nil || len(r.Polygon) > 0 }

// take applies a report. tracked means that it is the source's own word on where the hazard is.
func (c *Change) take(r Report, tracked bool) (Result, error) {
	observed := cmp.Or(r.Observed, c.now).UTC()
	if observed.After(c.now) {
		observed = c.now
	}
	switch {
	case r.Ended && c.State == Ended:
		return Repeated, nil
	case observed.Before(c.Observed), c.State == Ended, r.Ended && c.Revision == 0:
		return Late, nil
	case r.Ended:
		c.End("It is reported to be over")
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
		result, c.Ref, c.Drill = Created, r.Ref, r.Drill
	}
	if c.Type, c.Name = cmp.Or(Type(r.Type), c.Type), cmp.Or(r.Name, c.Name); tracked {
		c.Quiet = r.Quiet
		c.inferCourse(&next, r)
	}
	c.see(next)
	return result, nil
}

// sighting returns the last one with what a report changes. Only news of its area or its course
// brings it forward in time, so that a new name or expiry never makes a true sighting late.
func (c *Change) sighting(r Report, observed time.Time) (Sighting, error) {
	next := c.Sighting
	if r.placed() || r.Radius != nil || r.Heading != nil || r.Speed != nil {
		next.Expires = observed.Add(time.Second) // so that it has a zone, however old
		zone := next.Zone(observed)
		next.Circles, next.Polygons, next.Observed = zone.Circles, zone.Polygons, observed
	}
	next.Expires = cmp.Or(r.Expires.UTC(), c.Expires)
	if r.legacy() && r.Expires.IsZero() {
		next.Expires = observed.Add(legacyLifetime)
	}
	var wrong fault.Problems
	wrong.Unless(r.Type != "" || c.Type != "", "type", "say what it is, such as tornado, gas_leak, flood, fire or road_block")
	wrong.Unless(!next.Expires.IsZero(), "expires", "say when it expires")
	next.place(r, &wrong)
	next.steer(r, &wrong)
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

func (s *Sighting) steer(r Report, wrong *fault.Problems) {
	if r.Speed != nil {
		wrong.Unless(*r.Speed == 0 || r.Heading != nil || s.Speed > 0 || s.Heading != 0, "heading_deg", "say which way it is going, as well as how fast")
		s.Speed, s.Stated = *r.Speed, true
	}
	if r.Heading != nil {
		s.Heading = *r.Heading
	}
}

// inferCourse works a tornado's out from its track. Other hazards stay where they are put, since a leak's new position is most likely a correction.
func (c *Change) inferCourse(next *Sighting, r Report) {
	from, here := c.Anchor, Fix{next.Center(), next.Observed}
	gap, moved := here.At.Sub(from.At), from.Distance(here.Point)
	switch {
	case c.Type != Tornado || next.Stated || gap < leastGap:
		return
	case gap <= mostGap && moved/gap.Seconds() <= fastestStorm:
		next.Course = geo.Course{Heading: *cmp.Or(r.Heading, new(from.Bearing(here.Point))), Speed: moved / gap.Seconds()}
	default:
		next.Speed = 0
	}
	c.Anchor = here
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

// Lapse does what time brings about: the onset of what an alert has foretold, and expiry.
func (c *Change) Lapse() {
	switch {
	case c.StateAt(c.now) != c.State:
		c.State, c.EndedAt, c.Revision = Expired, c.Expires, c.Revision+1
		c.log("hazard.expired", nil, "Expired.")
	case c.State == Active && !c.Onset.IsZero() && !c.now.Before(c.Onset):
		c.Onset, c.Revision = time.Time{}, c.Revision+1
		c.log("hazard.updated", nil, "It is expected to begin soon.")
	}
}

// Withdraw has the hazard expire now, which unlike its end says nothing of whether it is over.
func (c *Change) Withdraw() {
	c.Expires = c.now
	c.Lapse()
	c.Wake()
}
