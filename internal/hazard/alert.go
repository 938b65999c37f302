package hazard

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
)

// AlertSource is the source of every hazard that comes from an alert.
const AlertSource = "alert"

// Warning is what an alert says of its hazard, in CAP's terms.
type Warning struct {
	Event     string `json:"event"`
	Urgency   string `json:"urgency"`
	Severity  string `json:"severity"`
	Certainty string `json:"certainty"`
	// Responses are what it asks people to do, such as Shelter.
	Responses []capalert.ResponseType `json:"responses,omitempty"`
}

// events tells a type from an alert's event, or else from its SAME code. Fire weather is no fire.
var events = []struct {
	Type
	named *regexp.Regexp
	codes string
}{
	{Other, regexp.MustCompile(`fire (weather|danger|ban)|red flag`), ""},
	{Tornado, regexp.MustCompile(`tornad`), "TOR TOA"},
	{Flood, regexp.MustCompile(`flood|inundaci|inondation`), "FFW FFA FFS FLW FLA FLS CFW CFA"},
	{GasLeak, regexp.MustCompile(`\bgas\b`), ""},
	{Fire, regexp.MustCompile(`\b(wild|bush|grass)?fires?\b|incendi`), "FRW"},
	{RoadBlock, regexp.MustCompile(`road ?(block|clos)`), ""},
}

func typeOf(in *capalert.Info) Type {
	event, code := strings.ToLower(in.Event), strings.ToUpper(in.EventCodes.Get("SAME"))
	for _, e := range events {
		if e.named.MatchString(event) || slices.Contains(strings.Fields(e.codes), code) {
			return e.Type
		}
	}
	return Other
}

// Shareable reports whether an alert may be a hazard, which everybody in the organisation can see.
func Shareable(a *alert.Alert) bool {
	return !a.Drill() && a.CAP.Scope != capalert.Private && org.Clears(org.Public, a.Terms.Audience.Clearance)
}

// Follow makes the hazard what an alert says: the area of its gravest block that has one, and of those
// like it. An Update with no area keeps the one that it had.
//
// It does not move, because an issuer draws the whole of where it will go.
func (c *Change) Follow(a *alert.Alert) {
	next := Sighting{Observed: c.now, Expires: a.Expires}
	var gravest *capalert.Info
	for i := range a.CAP.Infos {
		in := &a.CAP.Infos[i]
		if circles, polygons := shapesOf(in); len(circles)+len(polygons) > 0 && standing(*in) && (gravest == nil || in.Severity.Gravity() > gravest.Severity.Gravity()) {
			gravest = in
		}
	}
	switch {
	case len(a.CAP.Infos) > 0 && !slices.ContainsFunc(a.CAP.Infos, standing):
		if c.Revision > 0 {
			c.End("Its alert has given the all-clear")
		}
		return
	case gravest != nil:
		if c.Onset = gravest.Onset.Add(-forewarning); !c.Onset.After(c.now) {
			c.Onset = time.Time{}
		}
		next.Circles, next.Polygons = shapesLike(gravest, a.CAP.Infos)
		c.Type, c.Name = typeOf(gravest), gravest.Event
		c.Warning = &Warning{gravest.Event, string(gravest.Urgency), string(gravest.Severity), string(gravest.Certainty), gravest.ResponseTypes}
	case c.Revision == 0:
		return
	default:
		next.Circles, next.Polygons = c.Circles, c.Polygons
	}
	c.Ref = a.ID
	c.see(next)
}

// forewarning is how long before its onset an alert's danger counts as present.
const forewarning = time.Hour

func standing(in capalert.Info) bool { return !slices.Contains(in.ResponseTypes, "AllClear") }

// shapesLike leaves out the blocks that only translate another.
func shapesLike(model *capalert.Info, infos []capalert.Info) (circles []geo.Circle, polygons []geo.Polygon) {
	for i := range infos {
		if in := &infos[i]; in.Language == model.Language && in.Severity == model.Severity && typeOf(in) == typeOf(model) {
			round, drawn := shapesOf(in)
			circles, polygons = append(circles, round...), append(polygons, drawn...)
		}
	}
	return circles, polygons
}

func shapesOf(in *capalert.Info) (circles []geo.Circle, polygons []geo.Polygon) {
	for _, area := range in.AllAreas() {
		circles, polygons = append(circles, area.Circles...), append(polygons, area.Polygons...)
	}
	return slices.DeleteFunc(circles, func(c geo.Circle) bool { return c.Radius == 0 }), polygons
}
