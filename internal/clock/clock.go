// Package clock compares times, and turns them into what a zone's clock shows and back. It never reads the time.
package clock

import (
	"slices"
	"time"
)

// Earliest returns the first of one time or more.
func Earliest(times ...time.Time) time.Time { return slices.MinFunc(times, time.Time.Compare) }

// Latest returns the last of one time or more.
func Latest(times ...time.Time) time.Time { return slices.MaxFunc(times, time.Time.Compare) }

// Offset returns how far a zone is ahead of UTC at t.
func Offset(t time.Time, zone *time.Location) time.Duration {
	_, seconds := t.In(zone).Zone()
	return time.Duration(seconds) * time.Second
}

// Wall returns what a clock in zone shows at t, as a time in UTC.
func Wall(t time.Time, zone *time.Location) time.Time { return t.UTC().Add(Offset(t, zone)) }

// Instant reverses [Wall] as RFC 5545 does: a time that occurs twice means
// the first, and one that is skipped is read with the offset before the change.
func Instant(wall time.Time, zone *time.Location) time.Time {
	withOffsetOf := func(other time.Time) time.Time { return wall.Add(-Offset(other, zone)).In(zone) }
	before, after := withOffsetOf(wall.AddDate(0, 0, -1)), withOffsetOf(wall.AddDate(0, 0, 1))
	if !Wall(before, zone).Equal(wall) && Wall(after, zone).Equal(wall) {
		return after
	}
	return before
}
