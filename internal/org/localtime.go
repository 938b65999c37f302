package org

import (
	"fmt"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // a server needs nothing installed, not even time zones

	"github.com/tocsin/tocsin/internal/clock"
)

// ParseTime reads an RFC 3339 time. Seconds may be left out, and without an
// offset the time is local to zone.
func ParseTime(text string, zone *time.Location) (time.Time, bool) {
	t, _, ok := parseTime(text, zone)
	return t, ok
}

// parseTime also returns the time on zone's wall clock.
func parseTime(text string, zone *time.Location) (t, wall time.Time, ok bool) {
	text = strings.Replace(strings.ToUpper(text), " ", "T", 1)
	for _, layout := range []string{"2006-01-02T15:04:05", "2006-01-02T15:04"} {
		if !hasOffset(text) {
			if wall, err := time.Parse(layout, text); err == nil {
				return clock.Instant(wall, zone), wall, true
			}
		} else if t, err := time.Parse(layout+"Z07:00", text); err == nil {
			return t.In(zone), clock.Wall(t, zone), true
		}
	}
	return time.Time{}, time.Time{}, false
}

// zones spares reading the zone database again for every shift.
var zones sync.Map

// LoadZone returns an IANA time zone, or UTC for "". It refuses "Local", which
// would mean something else on each machine.
func LoadZone(name string) (*time.Location, error) {
	if zone, ok := zones.Load(name); ok {
		return zone.(*time.Location), nil
	}
	zone, err := time.LoadLocation(name)
	if err != nil || name == "Local" {
		return nil, fmt.Errorf("%q is not a time zone; use an IANA name such as America/New_York", name)
	}
	zones.Store(name, zone)
	return zone, nil
}

func hasOffset(text string) bool {
	return strings.ContainsAny(text[min(len(text), len(time.DateOnly)):], "Zz+-")
}
