package ical

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/org"
)

const (
	day = 24 * time.Hour

	dateLayout = "20060102"
	timeLayout = "20060102T150405"
)

// moment is a date or a time as a calendar writes it.
type moment struct {
	wall time.Time      // what the clock shows, as a time in UTC
	zone *time.Location // nil for a date, and for a time that names none
	date bool
}

// parseMoment leaves a TZID to its caller.
func parseMoment(p property, text string) (moment, error) {
	plain, utc := strings.CutSuffix(strings.ToUpper(strings.TrimSpace(text)), "Z")
	for _, layout := range []string{timeLayout, dateLayout, "20060102T1504", "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		wall, err := time.Parse(layout, plain)
		if err != nil {
			continue
		}
		m := moment{wall: wall.Truncate(time.Second), date: !strings.Contains(layout, "T")}
		if utc && !m.date {
			m.zone = time.UTC
		}
		return m, nil
	}
	return moment{}, problem(p.line, "%s: %.40q is not a date like 20260105 or a time like 20260105T080000", p.name, text)
}

// or gives a zone to a time that has none.
func (m moment) or(zone *time.Location) moment {
	if m.zone == nil && !m.date {
		m.zone = zone
	}
	return m
}

// instant takes local for the zone of a moment that has none.
func (m moment) instant(local *time.Location) time.Time {
	if m.zone != nil {
		local = m.zone
	}
	t, _ := org.ParseTime(wallText(m.wall), local)
	return t
}

// on returns what a zone's clock shows at the moment.
func (m moment) on(zone *time.Location) time.Time {
	if m.zone == nil || m.zone == zone {
		return m.wall
	}
	return clock.Wall(m.instant(zone), zone)
}

// text returns the moment as a shift in zone has it: local if that says enough, or else with an offset.
func (m moment) text(zone *time.Location) string {
	if m.zone == nil || m.zone == zone {
		return wallText(m.wall)
	}
	t := m.instant(nil)
	return wallText(t) + t.Format("Z07:00")
}

func wallText(t time.Time) string { return strings.TrimSuffix(t.Format("2006-01-02T15:04:05"), ":00") }

// duration keeps apart days, which follow the clock, and time that really passes.
type duration struct{ days, exact time.Duration }

// The bounds on digits keep a sum from overflowing.
var durationPattern = regexp.MustCompile(`^\+?P(?:(\d{1,3})W)?(?:(\d{1,4})D)?(?:T(?:(\d{1,5})H)?(?:(\d{1,7})M)?(?:(\d{1,9})S)?)?$`)

func parseDuration(p property, text string) (duration, error) {
	match := durationPattern.FindStringSubmatch(strings.ToUpper(text))
	if match == nil {
		return duration{}, problem(p.line, "%s: %.40q is not a length like PT8H or P7D", p.name, text)
	}
	part := func(i int, unit time.Duration) time.Duration {
		n, _ := strconv.Atoi(match[i]) // digits, or nothing
		return time.Duration(n) * unit
	}
	return duration{part(1, 7*day) + part(2, day), part(3, time.Hour) + part(4, time.Minute) + part(5, time.Second)}, nil
}

func (m moment) add(d duration) moment {
	m.wall = m.wall.Add(d.days)
	if m.zone == nil || d.exact == 0 {
		return moment{wall: m.wall.Add(d.exact), zone: m.zone}
	}
	t := m.instant(nil).Add(d.exact)
	if later := (moment{wall: clock.Wall(t, m.zone), zone: m.zone}); later.instant(nil).Equal(t) {
		return later
	}
	return moment{wall: t.UTC(), zone: time.UTC} // in the hour that the clock shows twice
}

// span is the time that one occurrence takes.
type span struct{ start, end moment }

// shift returns the span as a shift that does not repeat.
func (s span) shift() org.Shift {
	if zone := s.start.zone; zone != nil && zone != time.UTC && hasName(zone) {
		return org.Shift{Start: s.start.text(zone), End: s.end.text(zone), Timezone: zone.String()}
	}
	return org.Shift{Start: s.start.text(nil), End: s.end.text(nil)}
}

func (s span) empty(local *time.Location) bool {
	return !s.end.instant(local).After(s.start.instant(local))
}
