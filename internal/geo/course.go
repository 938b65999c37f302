package geo

import (
	"math"
	"time"
)

const (
	radian = math.Pi / 180
	// metresPerDegree is of latitude, or of longitude at the equator.
	metresPerDegree = earthRadius * radian

	// A course is worked out from two positions that are no further apart in time than this, and holds for as long.
	courseLifetime = 5 * time.Minute
	// leastMove is more than a phone at rest wanders, in metres.
	leastMove = 15
	// topSpeed keeps one wild fix from sweeping a whole country, in metres a second.
	topSpeed = 70
)

// Course is which way somebody is moving. The zero Course is rest.
type Course struct {
	Heading float64 `json:"heading_deg,omitempty" minimum:"0" maximum:"360" doc:"Clockwise from north."`
	Speed   float64 `json:"speed_mps,omitempty" minimum:"0" maximum:"400"`
}

// Possible reports whether somebody could hold the course.
func (c Course) Possible() bool {
	return c.Heading >= 0 && c.Heading <= 360 && c.Speed >= 0 && c.Speed <= 400
}

// Bearing returns the direction in which q lies, in degrees clockwise from north.
func (p Point) Bearing(q Point) float64 {
	from, to, across := p.Lat*radian, q.Lat*radian, (q.Lon-p.Lon)*radian
	east, north := math.Sin(across)*math.Cos(to), math.Cos(from)*math.Sin(to)-math.Sin(from)*math.Cos(to)*math.Cos(across)
	return math.Mod(math.Atan2(east, north)/radian+360, 360)
}

// Toward returns the point that lies some metres away on a bearing.
func (p Point) Toward(bearing, metres float64) Point {
	from, arc, way := p.Lat*radian, metres/earthRadius, bearing*radian
	to := math.Asin(math.Sin(from)*math.Cos(arc) + math.Cos(from)*math.Sin(arc)*math.Cos(way))
	across := math.Atan2(math.Sin(way)*math.Sin(arc)*math.Cos(from), math.Cos(arc)-math.Sin(from)*math.Sin(to))
	return Point{to / radian, math.Remainder(p.Lon+across/radian, 360)}
}

// CourseFrom returns the course that led from an earlier position to p, or rest if the two cannot tell.
func (p Position) CourseFrom(earlier Position) Course {
	moved, took := earlier.Distance(p.Point), p.At.Sub(earlier.At)
	if took <= 0 || took > courseLifetime || moved < max(leastMove, p.Accuracy, earlier.Accuracy) {
		return Course{}
	}
	return Course{earlier.Bearing(p.Point), min(moved/took.Seconds(), topSpeed)}
}

// Path is a straight line, short enough for the Earth to be flat along it.
type Path struct{ From, To Point }

// Ahead returns the path that somebody will take within a time from now if they hold their course. It has no length if they are at rest.
func (p Position) Ahead(now time.Time, within time.Duration) Path {
	age := now.Sub(p.At)
	if p.Speed == 0 || within == 0 || age > courseLifetime {
		return Path{p.Point, p.Point}
	}
	return Path{p.Point, p.Toward(p.Heading, p.Speed*(age+within).Seconds())}
}

// Offset returns how many metres east and north of p another point lies, on a plane that touches the Earth at p.
func (p Point) Offset(q Point) (east, north float64) {
	return math.Remainder(q.Lon-p.Lon, 360) * metresPerDegree * math.Cos(p.Lat*radian), (q.Lat - p.Lat) * metresPerDegree
}

// Meets reports whether any of a path is in the circle.
func (c Circle) Meets(path Path) bool { return c.Contains(path.Nearest(c.Center)) }

// Meets reports whether any of a path is in the polygon.
func (g Polygon) Meets(path Path) bool {
	ring, ok := g.flat()
	if !ok {
		return false
	}
	for _, shift := range []float64{0, -360, 360} {
		from := Point{path.From.Lat, path.From.Lon + shift}
		to := Point{path.To.Lat, from.Lon + math.Remainder(path.To.Lon-path.From.Lon, 360)}
		if winds(ring, from) {
			return true
		}
		for i := 1; i < len(ring) && from != to; i++ {
			if a, b := ring[i-1], ring[i]; boxOf(a, b).meets(boxOf(from, to)) && side(a, b, from)*side(a, b, to) <= 0 && side(from, to, a)*side(from, to, b) <= 0 {
				return true
			}
		}
	}
	return false
}
