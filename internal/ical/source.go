package ical

import (
	"time"

	"github.com/tocsin/tocsin/internal/clock"
)

// source is one VCALENDAR: what its events have in common.
type source struct {
	*reader
	cancels bool
	home    property             // X-WR-TIMEZONE
	defined map[string]vtimezone // by zoneKey
}

func (r *reader) newSource(c *component) (*source, error) {
	if version := c.get("VERSION"); version.value == "1.0" {
		return nil, problem(version.line, "this is a vCalendar 1.0 file; save it as iCalendar (.ics)")
	}
	s := &source{reader: r, home: c.get("X-WR-TIMEZONE"), defined: map[string]vtimezone{}}
	switch method := c.get("METHOD"); method.keyword() {
	case "CANCEL":
		s.cancels = true
	case "REPLY", "COUNTER", "DECLINECOUNTER", "REFRESH":
		return nil, problem(method.line, "METHOD:%s is an answer to an invitation, not a calendar", method.value)
	}
	for _, zone := range c.named("VTIMEZONE") {
		s.defined[zoneKey(zone.get("TZID").text())] = newVtimezone(zone)
	}
	return s, nil
}

// moment reads one of a property's values, in the zone that the property names.
func (s *source) moment(p property, text string) (moment, error) {
	m, err := parseMoment(p, text)
	tzid := p.param("TZID")
	if err != nil || m.date || m.zone != nil || tzid == "" {
		return m, err
	}
	found := s.zone(tzid)
	if found.err != nil {
		return m, problem(p.line, "%v", found.err)
	}
	m.zone = found.zone
	if found.overruled != nil && clock.Offset(m.instant(nil), found.overruled) != clock.Offset(m.instant(nil), m.zone) {
		s.warn(p.line, "the file's rules for the time zone %.100q differ from those of %s, which are used", tzid, m.zone)
	}
	return m, nil
}

// homeZone returns the zone that the calendar is kept in, or nil if it names none that is known.
func (s *source) homeZone() *time.Location {
	if s.home.missing() {
		return nil
	}
	return s.zone(s.home.text()).zone
}

// start reads a DTSTART. A date is local, whatever zone the calendar is kept in.
func (s *source) start(p property, local *time.Location) (moment, error) {
	m, err := s.moment(p, p.value)
	if err != nil || m.zone != nil || s.home.missing() {
		return m, err
	}
	home := s.zone(s.home.text())
	switch {
	case home.zone == nil && !m.date:
		return m, problem(p.line, "this time is in the calendar's zone (line %d), but %v", s.home.line, home.err)
	case home.zone == nil, m.instant(home.zone).Equal(m.instant(local)):
	case m.date:
		s.warn(p.line, "all-day events hand over at midnight in %s, although the calendar is kept in %.100s", local, s.home.text())
	default:
		s.warn(p.line, "times without a zone are read in the calendar's, %.100s, and not in %s", s.home.text(), local)
	}
	return m.or(home.zone), nil
}
