package org

import (
	"fmt"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
)

// Period is the time from Start up to, but not including, End.
type Period struct {
	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
}

// Instant returns the shortest period that holds t.
func Instant(t time.Time) Period { return Period{t, t.Add(time.Nanosecond)} }

// Contains reports whether t is in the period.
func (p Period) Contains(t time.Time) bool { return !t.Before(p.Start) && t.Before(p.End) }

// Standing returns "scheduled", "active" or "lapsed", as the period is at t.
func (p Period) Standing(t time.Time) string {
	switch {
	case !p.End.After(t):
		return "lapsed"
	case p.Contains(t):
		return "active"
	}
	return "scheduled"
}

// Overlaps reports whether the periods share any time.
func (p Period) Overlaps(o Period) bool { return p.Start.Before(o.End) && o.Start.Before(p.End) }

// Length returns how long the period lasts, or zero if it is empty.
func (p Period) Length() time.Duration { return max(0, p.End.Sub(p.Start)) }

// Clip returns the part of p that is also in o, which may be empty.
func (p Period) Clip(o Period) Period {
	if o.End.Before(p.End) {
		p.End = o.End
	}
	return p.From(o.Start)
}

// From returns the part of the period that is not before t.
func (p Period) From(t time.Time) Period {
	if t.After(p.Start) {
		p.Start = t
	}
	return p
}

// Widen returns the period with a margin at both ends.
func (p Period) Widen(margin time.Duration) Period {
	return Period{p.Start.Add(-margin), p.End.Add(margin)}
}

// In returns the same period on a zone's clock.
func (p Period) In(zone *time.Location) Period { return Period{p.Start.In(zone), p.End.In(zone)} }

// Words returns the period as it is said on a zone's clock, such as
// "Monday 5 January 08:00 to 16:00".
func (p Period) Words(zone *time.Location) string {
	const day, clock = "Monday 2 January ", "15:04"
	p = p.In(zone)
	end := day + clock
	if p.Start.Format(time.DateOnly) == p.End.Format(time.DateOnly) {
		end = clock
	}
	return p.Start.Format(day+clock) + " to " + p.End.Format(end)
}

type badField struct{ field, message string }

// parsePeriod also returns the period on zone's wall clock.
func parsePeriod(start, end string, zone *time.Location) (p, wall Period, bad *badField) {
	const example = "is not a time like 2026-01-05T08:00, with or without an offset"
	var ok bool
	if p.Start, wall.Start, ok = parseTime(start, zone); !ok {
		return p, wall, &badField{"start", fmt.Sprintf("%q %s", start, example)}
	}
	if p.End, wall.End, ok = parseTime(end, zone); !ok {
		return p, wall, &badField{"end", fmt.Sprintf("%q %s", end, example)}
	}
	if p.Length() == 0 {
		return p, wall, &badField{"end", fmt.Sprintf("%s is not after the start, %s; a night shift ends on the next date", end, start)}
	}
	return p, wall, nil
}

// ParsePeriod reads a start and an end as [ParseTime] does.
func ParsePeriod(start, end string, zone *time.Location) (Period, error) {
	p, _, bad := parsePeriod(start, end, zone)
	if bad != nil {
		return p, fault.Field(bad.field, "%s: %s", bad.field, bad.message)
	}
	return p, nil
}

// Subtract returns what some cuts leave of periods that are in order.
func Subtract(periods, cuts []Period) []Period {
	for _, cut := range cuts {
		left := []Period{}
		for _, p := range periods {
			for _, part := range []Period{p.Clip(Period{p.Start, cut.Start}), p.Clip(Period{cut.End, p.End})} {
				if part.Length() > 0 {
					left = append(left, part)
				}
			}
		}
		periods = left
	}
	return periods
}
