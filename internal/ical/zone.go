package ical

import (
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/org"
)

// zoneSpec is a TZID and the digest of its definition, which each calendar of a file may repeat or vary.
type zoneSpec struct{ tzid, digest string }

// foundZone is what a TZID means.
type foundZone struct {
	zone *time.Location
	// overruled is the file's own definition of a zone that is known by its name.
	overruled *time.Location
	err       error
}

// hasName is false for a zone that only its file defines.
func hasName(zone *time.Location) bool { return zone.String() != "" }

func zoneKey(tzid string) string { return strings.ToLower(strings.Trim(unescapes.Replace(tzid), `" `)) }

func (s *source) zone(tzid string) foundZone {
	definition := s.defined[zoneKey(tzid)]
	spec := zoneSpec{tzid, definition.digest}
	if _, ok := s.zones[spec]; !ok {
		if len(s.zones) == maxZones {
			return foundZone{err: fmt.Errorf("the file uses more than %d time zones", maxZones)}
		}
		s.zones[spec] = s.findZone(tzid, definition.component)
	}
	return s.zones[spec]
}

// findZone trusts a full name over a definition, which is often abridged or out
// of date. It trusts a definition over anything shorter: EST may well mean New York.
func (r *reader) findZone(tzid string, definition *component) foundZone {
	var defined foundZone
	if definition != nil {
		defined.zone, defined.err = r.define(definition)
	}
	if zone := byFullName(tzid); zone != nil {
		return foundZone{zone: zone, overruled: defined.zone}
	}
	if defined != (foundZone{}) {
		return defined
	}
	if zone := byDescription(zoneKey(tzid)); zone != nil {
		return foundZone{zone: zone}
	}
	return foundZone{err: fmt.Errorf("the time zone %.100q is neither known nor defined in the file; use a name like America/New_York", tzid)}
}

// load returns nil for what is not an IANA zone.
func load(name string) *time.Location {
	if name == "Etc/UTC" {
		return time.UTC
	}
	zone, _ := org.LoadZone(name)
	return zone
}

// majorZones have between them the rules of nearly every place.
var majorZones = slices.Compact(slices.Sorted(maps.Values(windowsZones)))

var regionPattern = regexp.MustCompile(`^[A-Z][A-Za-z]+(/[\w+-]+){1,2}$`)

// byFullName knows Windows and IANA names, also behind a prefix like /mozilla.org/20070129_1/.
func byFullName(tzid string) *time.Location {
	parts := strings.Split(tzid, "/")
	for i := max(0, len(parts)-3); i < len(parts); i++ {
		name := strings.Join(parts[i:], "/")
		if iana, ok := windowsZones[strings.ToLower(name)]; ok {
			return load(iana)
		}
		if major := slices.IndexFunc(majorZones, func(z string) bool { return strings.EqualFold(z, name) }); major >= 0 {
			return load(majorZones[major])
		}
		if regionPattern.MatchString(name) && load(name) != nil {
			return load(name)
		}
	}
	return nil
}

var displayPattern = regexp.MustCompile(`^\((?:utc|gmt)([+-]\d\d:\d\d)?\) *(.+)$`)

// byDescription knows the short names that have one meaning, and those that Windows
// displays, like (UTC+01:00) Amsterdam, Berlin, if a place in them has that offset.
func byDescription(key string) *time.Location {
	switch key {
	case "gmt", "z":
		return time.UTC
	case "cet", "eet", "wet", "est5edt", "cst6cdt", "mst7mdt", "pst8pdt":
		return load(strings.ToUpper(key))
	}
	match := displayPattern.FindStringSubmatch(key)
	if match == nil {
		return nil
	}
	stated, _ := parseOffset(match[1]) // none is zero
	for place := range strings.SplitSeq(match[2], ",") {
		if zone := byPlace(strings.TrimSpace(place)); zone != nil && standardOffset(zone) == stated {
			return zone
		}
	}
	return nil
}

func byPlace(place string) *time.Location {
	region, _, _ := strings.Cut(place, " time (")
	if iana, ok := windowsZones[region+" standard time"]; ok {
		return load(iana)
	}
	for _, name := range majorZones {
		if strings.EqualFold(strings.ReplaceAll(path.Base(name), "_", " "), place) {
			return load(name)
		}
	}
	return nil
}

// standardOffset is the lesser of a zone's winter and summer offsets, under its latest rules.
func standardOffset(zone *time.Location) time.Duration {
	return min(clock.Offset(horizon, zone), clock.Offset(horizon.AddDate(0, 6, 0), zone))
}

// namedLike returns an IANA zone that keeps the same time as a nameless one
// throughout a period, or nil. Of several, it takes the likeliest to go on doing so.
func namedLike(nameless *time.Location, during org.Period, likely ...*time.Location) *time.Location {
	for _, zone := range likely {
		if zone != nil && hasName(zone) && agree(nameless, zone, during) {
			return zone
		}
	}
	populous := []string{
		fmt.Sprintf("Etc/GMT%+d", -clock.Offset(during.Start, nameless)/time.Hour),
		"America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles",
		"Europe/London", "Europe/Berlin", "Europe/Athens", "Australia/Sydney",
	}
	for _, name := range append(populous, majorZones...) {
		if zone := load(name); zone != nil && agree(nameless, zone, during) {
			return zone
		}
	}
	return nil
}

// agree compares offsets on both sides of each of the nameless zone's changes, and every month between.
func agree(nameless, zone *time.Location, during org.Period) bool {
	const leeway = 2 * time.Hour // definitions often give the hour of a change on the wrong clock
	same := func(t time.Time) bool { return clock.Offset(t, nameless) == clock.Offset(t, zone) }
	for t := during.Start; t.Before(during.End); {
		next := t.AddDate(0, 1, 0)
		if _, change := t.In(nameless).ZoneBounds(); !change.IsZero() && change.Before(during.End) && !change.After(next.Add(leeway)) {
			if !same(change.Add(-leeway)) {
				return false
			}
			next = change.Add(leeway)
		}
		if !same(t) {
			return false
		}
		t = next
	}
	return same(during.End)
}
