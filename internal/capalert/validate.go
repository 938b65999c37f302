package capalert

import (
	"fmt"
	"math"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/tocsin/tocsin/internal/capalert/xmltree"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
)

var (
	languageTag = regexp.MustCompile(`^[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*$`)
	// uriForm holds what XML Schema asks of a URI beyond what url.Parse does.
	uriForm = regexp.MustCompile(`^(\w+://\[[0-9a-fA-F:]+\])?([^%#\[\]]|%[0-9a-fA-F]{2})*(#([^%#\[\]]|%[0-9a-fA-F]{2})*)?$`)
)

// Validate refuses an alert that we must not send: one that is not valid CAP 1.2,
// expires before it is sent, or has a shape that cannot be right. The refusal
// lists each field by its name in JSON.
func (a *Alert) Validate() error { return a.validate().err("the alert is not valid CAP 1.2") }

// checks gathers the problems of one part of an alert.
type checks struct {
	problems *fault.Problems
	path     string // ends in a dot, unless it is the alert itself
}

func (c checks) at(field string, i int) checks {
	return checks{c.problems, fmt.Sprintf("%s%s[%d].", c.path, field, i)}
}

func (c checks) unless(ok bool, field, format string, args ...any) {
	c.problems.Unless(ok, strings.TrimSuffix(c.path+field, "."), format, args...)
}

func (c checks) needs(field, text string) { c.unless(xmltree.Fold(text) != "", field, "is required") }

func (c checks) passes(field string, err error) { c.unless(err == nil, field, "%v", err) }

func (c checks) err(message string) error {
	if len(*c.problems) == 0 {
		return nil
	}
	return fault.Listing(fault.Invalid, message, *c.problems)
}

func among[T ~string](c checks, field string, allowed []T, values ...T) {
	for _, v := range values {
		c.unless(slices.Contains(allowed, v), field, "is %.40q; it must be %s", v, oneOf(allowed))
	}
}

func (a *Alert) validate() checks {
	c := checks{problems: new(fault.Problems)}
	c.identity(Reference{a.Sender, a.Identifier, a.Sent})
	among(c, "status", statuses, a.Status)
	among(c, "msg_type", msgTypes, a.MsgType)
	among(c, "scope", scopes, a.Scope)
	c.unless(a.Scope != Restricted || a.Restriction != "", "restriction", "is required when the scope is Restricted")
	c.unless(a.Scope != Private || a.Addresses != "", "addresses", "is required when the scope is Private")
	c.unless(len(a.References) > 0 || a.MsgType == MsgAlert || !slices.Contains(msgTypes, a.MsgType),
		"references", "must name the alerts that this %s is about", a.MsgType)
	for i, r := range a.References {
		c.at("references", i).identity(r)
	}
	for i := range a.Infos {
		c.at("infos", i).info(a, &a.Infos[i])
	}
	c.characters(a.Tree())
	return c
}

func (c checks) identity(r Reference) {
	for _, field := range []Pair{{"identifier", r.Identifier}, {"sender", r.Sender}} {
		c.unless(field.Value != "", field.Name, "is required")
		c.unless(!strings.ContainsAny(field.Value, ",<&") && !strings.ContainsFunc(field.Value, unicode.IsSpace),
			field.Name, "must not hold a space, a comma, < or &")
	}
	c.unless(!r.Sent.IsZero(), "sent", "is required")
	c.time("sent", r.Sent)
}

func (c checks) time(field string, t time.Time) {
	c.unless(t.IsZero() || t.Year() >= 1000 && t.Year() < 9999, field, "is in the year %d", t.Year())
}

func (c checks) uri(field, text string) {
	u, err := url.Parse(text)
	ok := err == nil && uriForm.MatchString(text) && !strings.HasSuffix(u.Host, ":")
	c.unless(ok, field, "is %.100q, which is not a URI", text)
}

// Backdated reports whether any block expires before the alert is sent.
func (a *Alert) Backdated() bool {
	return slices.ContainsFunc(a.Infos, func(in Info) bool { return a.expiresTooSoon(&in) })
}

// expiresTooSoon compares whole seconds, as they are written. A Cancel may well say that the danger has ended.
func (a *Alert) expiresTooSoon(in *Info) bool {
	return !in.Expires.IsZero() && !a.Sent.IsZero() && in.Expires.Unix() <= a.Sent.Unix() && a.MsgType != MsgCancel
}

func (c checks) info(a *Alert, in *Info) {
	c.unless(in.Language == "" || languageTag.MatchString(in.Language), "language", "is %.40q; it must be a tag like en-US", in.Language)
	c.unless(len(in.Categories) > 0, "categories", "needs at least %s", oneOf(categories))
	among(c, "categories", categories, in.Categories...)
	c.needs("event", in.Event)
	among(c, "response_types", responseTypes, in.ResponseTypes...)
	among(c, "urgency", urgencies, in.Urgency)
	among(c, "severity", severities, in.Severity)
	among(c, "certainty", certainties, in.Certainty)
	c.time("effective", in.Effective)
	c.time("onset", in.Onset)
	c.time("expires", in.Expires)
	c.unless(!a.expiresTooSoon(in), "expires", "is %s; it must be after the alert is sent, at %s", FormatTime(in.Expires), FormatTime(a.Sent))
	c.uri("web", in.Web)
	for i, r := range in.Resources {
		c := c.at("resources", i)
		c.needs("description", r.Description)
		c.unless(r.Size >= 0, "size", "must not be negative")
		c.uri("uri", r.URI)
	}
	for i := range in.Areas {
		c.at("areas", i).area(&in.Areas[i])
	}
	if in.Location != nil {
		c.passes("location", in.Location.Check())
	}
	if in.AffectedArea != nil {
		c.unless(in.Location != nil, "affected_area_m", "needs a location")
		c.passes("affected_area_m", geo.Circle{Radius: *in.AffectedArea}.Check())
	}
}

func (c checks) area(a *Area) {
	c.needs("description", a.Description)
	for i, g := range a.Polygons {
		c.at("polygons", i).passes("", g.Check())
	}
	for i, circle := range a.Circles {
		c.at("circles", i).passes("", circle.Check())
	}
	const highest = 1e9 // feet
	c.unless(a.Altitude == nil || math.Abs(*a.Altitude) < highest, "altitude_ft", "is not a height")
	c.unless(a.Ceiling == nil || math.Abs(*a.Ceiling) < highest, "ceiling_ft", "is not a height")
	c.unless(a.Ceiling == nil || a.Altitude != nil, "ceiling_ft", "needs an altitude")
}

func (c checks) characters(e *xmltree.Element) {
	c.unless(xmltree.ValidText(e.Text), e.Name, "holds a control character or bytes that are not UTF-8")
	for _, child := range e.Children {
		c.characters(child)
	}
}
