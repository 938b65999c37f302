package org

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/clock"
)

// Occurrence is one turn of a shift, as scheduled.
type Occurrence struct {
	Shift string
	Kind  string
	Period
	Ladder []string
}

// Occurrences returns those that overlap a period, for a shift whose role is in zone.
func (s Shift) Occurrences(zone *time.Location, within Period) ([]Occurrence, error) {
	schedule := newSchedule(s, zone)
	if bad := schedule.bad; bad != nil {
		return nil, fmt.Errorf("%s: %s", bad.field, bad.message)
	}
	return schedule.appendOccurrences(nil, within), nil
}

// schedule is when a shift occurs. It repeats on the wall clock, so a hand-over
// stays at 08:00 when daylight saving changes.
type schedule struct {
	shift Shift
	// roleZone is what the schedule was read with, and zone what it is in.
	roleZone, zone *time.Location
	// bad is what is wrong with the shift. Such a shift never occurs, and is never stored.
	bad *badField

	first  Period
	length time.Duration // on the wall clock
	rule   *recurrence   // nil if the shift does not repeat
	except []Period      // of starts, on the wall clock
}

func newSchedule(s Shift, roleZone *time.Location) *schedule {
	sch := &schedule{shift: s, roleZone: roleZone, zone: zoneOr(s.Timezone, roleZone)}
	sch.bad = sch.parse()
	return sch
}

// zoneOr passes over a name that is no zone, which the checker refuses.
func zoneOr(name string, otherwise *time.Location) *time.Location {
	if zone, err := LoadZone(name); name != "" && err == nil {
		return zone
	}
	return otherwise
}

func (s *schedule) parse() *badField {
	first, wall, bad := parsePeriod(s.shift.Start, s.shift.End, s.zone)
	s.first, s.length = first, wall.Length()
	if bad != nil || s.shift.Repeat == "" {
		return bad
	}
	var err error
	if s.rule, err = parseRecurrence(s.shift.Repeat, wall.Start, s.zone); err != nil {
		return &badField{"repeat", fmt.Sprintf("%q is not a rule like FREQ=WEEKLY;BYDAY=MO,TU: %v", s.shift.Repeat, err)}
	}
	for i, text := range s.shift.Except {
		if day, err := time.Parse(time.DateOnly, text); err == nil {
			s.except = append(s.except, Period{day, day.AddDate(0, 0, 1)})
		} else if _, wall, ok := parseTime(text, s.zone); ok {
			s.except = append(s.except, Period{wall, wall.Add(time.Second)})
		} else {
			return &badField{fmt.Sprintf("except/%d", i), fmt.Sprintf("%q is not a date like 2026-12-25 or a start like 2026-12-25T08:00", text)}
		}
	}
	return nil
}

func (s *schedule) everOccurs() bool { return s.rule == nil || len(s.rule.through(time.Time{})) > 0 }

// over reports whether the shift's last occurrence has ended by now.
func (s *schedule) over(now time.Time) bool {
	if s.rule == nil {
		return !s.first.End.After(now)
	}
	wall := clock.Wall(now, s.zone)
	starts := s.rule.through(wall)
	return len(starts) > 0 && !time.Unix(starts[len(starts)-1], 0).Add(s.length).After(wall)
}

// idleExceptions returns the index of each exception that matches no occurrence.
func (s *schedule) idleExceptions() (idle []int) {
	for i, p := range s.except {
		if starts, _ := s.rule.between(p.Start, p.End); len(starts) == 0 {
			idle = append(idle, i)
		}
	}
	return idle
}

func (s *schedule) appendOccurrences(to []Occurrence, within Period) []Occurrence {
	switch {
	case s.bad != nil:
		return to
	case s.rule == nil && s.first.Overlaps(within):
		return append(to, s.occurrence(0, s.first))
	case s.rule == nil:
		return to
	}
	const slack = 24 * time.Hour // more than any change of offset
	starts, earlier := s.rule.between(clock.Wall(within.Start, s.zone).Add(-s.length).Add(-slack), clock.Wall(within.End, s.zone).Add(slack))
	for i, seconds := range starts {
		start := time.Unix(seconds, 0).UTC()
		p := Period{clock.Instant(start, s.zone), clock.Instant(start.Add(s.length), s.zone)}
		excepted := func(e Period) bool { return e.Contains(start) }
		if p.Overlaps(within) && p.Length() > 0 && !slices.ContainsFunc(s.except, excepted) {
			to = append(to, s.occurrence(earlier+i, p))
		}
	}
	return to
}

// occurrence returns the nth, from 0. Excepted ones count, so that leaving out
// one day does not move everybody's turns for the rest of the year.
func (s *schedule) occurrence(n int, p Period) Occurrence {
	o := Occurrence{s.shift.ID, cmp.Or(s.shift.Kind, Working), p, s.shift.Ladder}
	rotation := s.shift.Rotation
	if len(rotation) == 0 {
		return o
	}
	turn := n / max(s.shift.RotateEvery, 1) % len(rotation)
	backups := s.shift.Ladder
	if len(backups) == 0 {
		backups = slices.Concat(rotation[turn:], rotation[:turn])
	}
	o.Ladder = AppendNew([]string{rotation[turn]}, backups...)
	return o
}

// AppendNew appends the people who are not on the list yet.
func AppendNew(list []string, people ...string) []string {
	for _, p := range people {
		if p != "" && !slices.Contains(list, p) {
			list = append(list, p)
		}
	}
	return list
}
