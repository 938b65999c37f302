package console

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
)

// shapes are an area as it is typed or drawn. Its polygons may be open, or unfinished.
type shapes struct {
	circles  []geo.Circle
	polygons []geo.Polygon
}

func (s shapes) String() string {
	number := func(n float64) string { return strconv.FormatFloat(n, 'f', -1, 64) }
	point := func(p geo.Point) string { return number(p.Lat) + "," + number(p.Lon) }
	lines := each(s.circles, func(c geo.Circle) string { return point(c.Center) + " " + number(c.Radius) + "m" })
	for _, g := range s.polygons {
		lines = append(lines, strings.Join(each(g, point), " "))
	}
	return strings.Join(lines, "\n")
}

// whereabouts stands in for the words that a sender left out.
func (s shapes) whereabouts() string {
	switch {
	case len(s.circles) == 1 && len(s.polygons) == 0:
		return fmt.Sprintf("Within %.0f metres of %.4f, %.4f", s.circles[0].Radius, s.circles[0].Center.Lat, s.circles[0].Center.Lon)
	case len(s.circles) == 0 && len(s.polygons) == 1:
		return fmt.Sprintf("Near %.4f, %.4f", s.polygons[0][0].Lat, s.polygons[0][0].Lon)
	}
	return "Your area"
}

var (
	typedRadius = regexp.MustCompile(`(?i)\s(\d+(?:\.\d+)?)\s*(m|km|mi)$`)
	typedComma  = regexp.MustCompile(`\s*,\s*`)
	metresIn    = map[string]float64{"m": 1, "km": 1000, "mi": 1609.344}
)

func parseShapes(text string) (s shapes, _ error) {
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		radius := typedRadius.FindStringSubmatch(line)
		var points []geo.Point
		for typed := range strings.FieldsSeq(typedComma.ReplaceAllString(typedRadius.ReplaceAllString(line, ""), ",")) {
			p, ok := geo.ParsePoint(typed)
			if !ok {
				return shapes{}, fmt.Errorf("%.40q is neither a point like 38.88,-77.17 nor a radius like 500m", typed)
			}
			points = append(points, p)
		}
		switch {
		case radius != nil && len(points) == 1:
			length, _ := strconv.ParseFloat(radius[1], 64) // it is digits
			c := geo.Circle{Center: points[0], Radius: length * metresIn[strings.ToLower(radius[2])]}
			if err := c.Check(); err != nil {
				return shapes{}, fmt.Errorf("the circle %w", err)
			}
			s.circles = append(s.circles, c)
		case radius != nil:
			return shapes{}, fmt.Errorf("%.40q has a radius, so it needs just one point", line)
		case len(points) > 0:
			s.polygons = append(s.polygons, points)
		}
	}
	return s, nil
}

func parseLifetime(text string) (time.Duration, error) {
	d, err := time.ParseDuration(text)
	if err != nil || d < time.Minute || d > org.MaxDelay {
		return 0, fault.Field("lasts", "give a time from 1m to %.0fh, like 45m or 2h", org.MaxDelay.Hours())
	}
	return d, nil
}
