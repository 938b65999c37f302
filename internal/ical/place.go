package ical

import (
	"regexp"
	"strconv"

	"github.com/tocsin/tocsin/internal/geo"
)

// places are the properties that say where an event is. One with a flaw is passed over, since no shift depends on it.
var places = []string{"GEO", "X-APPLE-STRUCTURED-LOCATION", "LOCATION"}

var coordinates = regexp.MustCompile(`^(?i:geo:)?\s*([-+]?\d+\.\d+)\s*[;,]\s*([-+]?\d+\.\d+)\s*(?:[;,?].*)?$`)

// pointOf finds an event's coordinates: where the standard has them, where Apple does, or typed as its location.
func pointOf(c *component) *geo.Point {
	for _, name := range places {
		if m := coordinates.FindStringSubmatch(c.get(name).text()); m != nil {
			lat, _ := strconv.ParseFloat(m[1], 64) // the pattern admits only numbers
			lon, _ := strconv.ParseFloat(m[2], 64)
			if p := (geo.Point{Lat: lat, Lon: lon}); p.Valid() && p != (geo.Point{}) { // some programs write zeros for none
				return &p
			}
		}
	}
	return nil
}
