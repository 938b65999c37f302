package ical

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/ident"
)

// vevent is one VEVENT, before it is put together with the others of its UID.
type vevent struct {
	*component
	source    *source
	uid       string
	sequence  int
	cancelled bool
	label     Label
	local     *time.Location

	span                 // zero if the event is cancelled
	length time.Duration // on the wall clock
}

func (s *source) event(c *component) (*vevent, error) {
	if err := c.single("UID", "SEQUENCE", "STATUS", "SUMMARY", "DTSTART", "DTEND", "DURATION", "RRULE", "RECURRENCE-ID"); err != nil {
		return nil, err
	}
	e := &vevent{component: c, source: s, uid: c.get("UID").text(), label: readLabel(c)}
	if e.uid == "" {
		if p := c.get("RECURRENCE-ID"); !p.missing() {
			return nil, problem(p.line, "without a UID, nothing says which event this one changes")
		}
		e.uid = e.digest()
	}
	if p := c.get("SEQUENCE"); !p.missing() {
		var err error
		if e.sequence, err = strconv.Atoi(p.value); err != nil {
			return nil, problem(p.line, "SEQUENCE: %.40q is not a number", p.value)
		}
	}
	status := c.get("STATUS")
	if e.cancelled = s.cancels || status.keyword() == "CANCELLED" || status.keyword() == "CANCELED"; e.cancelled {
		return e, nil
	}
	if status.keyword() == "TENTATIVE" {
		s.warn(status.line, "tentative events put people on call as confirmed ones do")
	}
	e.local = s.localTo(e.label)
	return e, e.readSpan()
}

// digest is the same for events that say the same, whenever they were exported.
func (e *vevent) digest() string {
	facts := []string{fmt.Sprintf("{%v %v %v}", e.label.Summary, e.label.Categories, e.label.Attendees)}
	for _, name := range []string{"STATUS", "DTSTART", "DTEND", "DURATION", "RRULE", "RDATE", "EXDATE"} {
		for _, p := range e.all(name) {
			facts = append(facts, name, p.flag("TZID"), p.keyword())
		}
	}
	return ident.Derive("content", facts...)
}

// clock returns the zone on whose wall clock the event repeats.
func (e *vevent) clock() *time.Location { return cmp.Or(e.start.zone, e.local) }

func (e *vevent) readSpan() (err error) {
	start := e.get("DTSTART")
	if start.missing() {
		return problem(e.line, "the event has no DTSTART")
	}
	if e.start, err = e.source.start(start, e.local); err != nil {
		return err
	}
	var d duration
	if p := e.get("DURATION"); !p.missing() {
		if d, err = parseDuration(p, p.value); err != nil {
			return err
		}
	}
	e.end, e.length = e.start.add(d), d.days+d.exact
	if err := e.readEnd(); err != nil {
		return err
	}
	if e.start.date && e.length == 0 && e.end.wall.Equal(e.start.wall) {
		e.end, e.length = e.start.add(duration{days: day}), day
	}
	if e.empty(e.local) {
		return problem(cmp.Or(e.get("DTEND").line, e.line), "the event does not end after it starts, so it puts nobody on call; give it a later end")
	}
	return nil
}

func (e *vevent) readEnd() error {
	p := e.get("DTEND")
	if p.missing() {
		return nil
	}
	end, err := e.source.moment(p, p.value)
	if err != nil {
		return err
	}
	end.zone = cmp.Or(end.zone, e.start.zone)
	if e.length > 0 && !end.instant(e.local).Equal(e.end.instant(e.local)) {
		return problem(p.line, "DTEND and DURATION disagree; keep only one")
	}
	e.end, e.length = end, max(0, end.on(e.clock()).Sub(e.start.wall))
	return nil
}

func (e *vevent) part(part string, s span) Event {
	return Event{Line: e.line, UID: e.uid, Part: part, Label: e.label, When: s.shift()}
}

// latest returns the version with the highest SEQUENCE. Time stamps do not
// settle a tie, which may as well be two events that were given one UID.
func latest(versions []*vevent) (*vevent, error) {
	newest := slices.MaxFunc(versions, func(a, b *vevent) int { return cmp.Compare(a.sequence, b.sequence) })
	if len(versions) == 1 {
		return newest, nil
	}
	digest := newest.digest()
	for _, e := range versions {
		if e.sequence == newest.sequence && (e.cancelled != newest.cancelled || e.digest() != digest) {
			return nil, problem(e.line, "this event differs from the one on line %d but has the same UID and SEQUENCE; remove one, or give each its own UID", newest.line)
		}
	}
	return newest, nil
}

func readLabel(c *component) Label {
	label := Label{Summary: c.get("SUMMARY").text(), Place: c.get("LOCATION").text(), Point: pointOf(c)}
	for _, p := range c.all("CATEGORIES") {
		label.Categories = append(label.Categories, p.list()...)
	}
	organiser := c.get("ORGANIZER").value
	var optional []Attendee
	for _, p := range c.all("ATTENDEE") {
		a := Attendee{Name: p.param("CN"), Email: cmp.Or(email(p.value), p.param("EMAIL")), Organiser: strings.EqualFold(p.value, organiser)}
		switch {
		case p.flag("PARTSTAT") == "DECLINED", p.flag("PARTSTAT") == "DELEGATED", p.flag("ROLE") == "NON-PARTICIPANT":
		case p.flag("CUTYPE") == "ROOM", p.flag("CUTYPE") == "RESOURCE":
		case p.flag("ROLE") == "OPT-PARTICIPANT":
			optional = append(optional, a)
		default:
			label.Attendees = append(label.Attendees, a)
		}
	}
	label.Attendees = append(label.Attendees, optional...)
	return label
}

// email returns "" for another kind of address. PagerDuty leaves out the mailto.
func email(address string) string {
	address = strings.TrimPrefix(strings.ToLower(address), "mailto:")
	if !strings.Contains(address, "@") || strings.Contains(address, ":") {
		return ""
	}
	return address
}
