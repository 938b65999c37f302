package roads

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/tocsin/tocsin/internal/geo"
)

const metresPerMile = 1609.344

var lengthUnits = map[string]float64{
	"": 1, "m": 1, "metre": 1, "metres": 1, "meter": 1, "meters": 1,
	"km": 1000, "kilometre": 1000, "kilometres": 1000, "kilometer": 1000, "kilometers": 1000,
	"mi": metresPerMile, "mile": metresPerMile, "miles": metresPerMile,
	"ft": 0.3048, "foot": 0.3048, "feet": 0.3048,
}

// ParsePoint reads "lat,lon" in decimal degrees.
func ParsePoint(s string) (geo.Point, error) {
	first, second, _ := strings.Cut(s, ",")
	lat, errLat := strconv.ParseFloat(strings.TrimSpace(first), 64)
	lon, errLon := strconv.ParseFloat(strings.TrimSpace(second), 64)
	if errLat != nil || errLon != nil {
		return geo.Point{}, fmt.Errorf("%q is not a point; it must be LAT,LON, like 43.7384,7.4246", s)
	}
	p := geo.Point{Lat: lat, Lon: lon}
	if err := p.Check(); err != nil {
		return geo.Point{}, fmt.Errorf("%q %w", s, err)
	}
	return p, nil
}

// ParseLength reads a length in m, km, mi or ft, and returns it in metres. A bare number is metres.
func ParseLength(s string) (float64, error) {
	figure, unit := cutUnit(strings.ToLower(s))
	n, err := strconv.ParseFloat(figure, 64)
	scale, known := lengthUnits[unit]
	switch {
	case err != nil || !known || math.IsInf(n*scale, 0) || math.IsNaN(n):
		return 0, fmt.Errorf("%q is not a length; it must be like 500m, 1.5km, 2mi or 300ft", s)
	case n < 0:
		return 0, fmt.Errorf("%q is negative; it must be 0 or more", s)
	}
	return n * scale, nil
}

// ParseBlock reads a blocked area as "lat,lon,radius", such as "43.7384,7.4246,500m".
func ParseBlock(s string) (geo.Circle, error) {
	if strings.Count(s, ",") != 2 {
		return geo.Circle{}, fmt.Errorf("%q is not an area; it must be LAT,LON,RADIUS, like 43.7384,7.4246,500m", s)
	}
	comma := strings.LastIndex(s, ",")
	center, err := ParsePoint(s[:comma])
	if err != nil {
		return geo.Circle{}, err
	}
	radius, err := ParseLength(strings.TrimSpace(s[comma+1:]))
	if err != nil {
		return geo.Circle{}, fmt.Errorf("the radius %w", err)
	}
	c := geo.Circle{Center: center, Radius: radius}
	if err := c.Check(); err != nil {
		return geo.Circle{}, fmt.Errorf("%q %w", s, err)
	}
	return c, nil
}

// ParseZone reads an area as ParseBlock does, or one that moves, with a heading in
// degrees and a speed after the radius, such as "43.7384,7.4246,500m,90,40km/h".
func ParseZone(s string) (geo.Zone, error) {
	parts := strings.Split(s, ",")
	var course geo.Course
	if len(parts) == 5 {
		figure, unit := cutUnit(strings.ToLower(parts[4]))
		heading, errHeading := strconv.ParseFloat(strings.TrimSpace(parts[3]), 64)
		speed, errSpeed := strconv.ParseFloat(figure, 64)
		scale, known := speedUnits[unit]
		if course = (geo.Course{Heading: heading, Speed: speed * scale}); errHeading != nil || errSpeed != nil || unit == "" || !known || !course.Possible() {
			return geo.Zone{}, fmt.Errorf("%q has no possible course; it must end with a heading from 0 to 360 and a speed like 40km/h, 25mph or 10m/s", s)
		}
		s = strings.Join(parts[:3], ",")
	}
	c, err := ParseBlock(s)
	if err != nil {
		return geo.Zone{}, err
	}
	return geo.Zone{Circles: []geo.Circle{c}, Course: course}, nil
}

// cutUnit splits a quantity such as "30 mph".
func cutUnit(s string) (figure, unit string) {
	s = strings.TrimSpace(s)
	figure = strings.TrimRightFunc(s, func(r rune) bool { return unicode.IsLetter(r) || r == '/' })
	return strings.TrimSpace(figure), s[len(figure):]
}

func pointText(p geo.Point) string { return fmt.Sprintf("%.5f,%.5f", p.Lat, p.Lon) }

func lengthText(metres float64) string {
	if metres < 1000 {
		return fmt.Sprintf("%.0f m", metres)
	}
	return fmt.Sprintf("%g km", math.Ceil(metres/100)/10)
}
