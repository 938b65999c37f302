// Package geo measures distances on the Earth, and says what is inside a shape.
package geo

import (
	"math"
	"strconv"
	"strings"
	"time"
)

const earthRadius = 6_371_008.8 // mean, in metres

// Point is a WGS 84 position in degrees.
type Point struct {
	Lat float64 `json:"lat" minimum:"-90" maximum:"90"`
	Lon float64 `json:"lon" minimum:"-180" maximum:"180"`
}

// Distance returns the great-circle distance to q in metres.
func (p Point) Distance(q Point) float64 {
	haversine := func(degrees float64) float64 { return math.Pow(math.Sin(degrees*radian/2), 2) }
	h := haversine(q.Lat-p.Lat) + math.Cos(p.Lat*radian)*math.Cos(q.Lat*radian)*haversine(q.Lon-p.Lon)
	return 2 * earthRadius * math.Asin(math.Sqrt(min(h, 1)))
}

// Position is where somebody was seen, which they share until a time of their choosing.
type Position struct {
	Point
	Course
	Accuracy float64   `json:"accuracy_m,omitempty" minimum:"0"`
	At       time.Time `json:"at"`
	Until    time.Time `json:"until"`
}

// Fresh reports whether the position is recent enough to stand in for somebody's usual one.
func (p Position) Fresh(now time.Time) bool { return now.Sub(p.At) < time.Hour }

// ParsePoint reads LAT,LON in degrees.
func ParsePoint(typed string) (p Point, ok bool) {
	lat, lon, _ := strings.Cut(typed, ",")
	var latErr, lonErr error
	p.Lat, latErr = strconv.ParseFloat(strings.TrimSpace(lat), 64)
	p.Lon, lonErr = strconv.ParseFloat(strings.TrimSpace(lon), 64)
	return p, latErr == nil && lonErr == nil && p.Valid()
}

// Valid reports whether the point is on the Earth.
func (p Point) Valid() bool { return math.Abs(p.Lat) <= 90 && math.Abs(p.Lon) <= 180 }
