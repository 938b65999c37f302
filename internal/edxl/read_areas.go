package edxl

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/tocsin/tocsin/internal/geo"
)

var (
	postalList = regexp.MustCompile(`(?i)postal|post.?code|(\b|_)zip`)
	// trailingZIP finds the code in "US-VA-22222" or "gas technician in 22222".
	trailingZIP = regexp.MustCompile(`(?i)(?:^|[ ,-]+)(?:(?:in|at|near) )?(?:(?:zip|postal)(?: code)? )?(\d{5})(?:-\d{4})?$`)
)

func (r *reader) areas(e *element) {
	for _, group := range children(e, "targetArea", "targetAreas") {
		if strings.EqualFold(text(group, "areaGrouping"), "Complement") {
			r.warn(group, "this area says where the message is not for, and was left out")
			continue
		}
		area := Area{Source: strings.EqualFold(first(allValues(children(group, "areaKind"))), "SourceTargetArea")}
		r.locate(&area, group)
		if len(area.Names)+len(area.PostalCodes)+len(area.Circles)+len(area.Polygons) > 0 {
			r.Areas = append(r.Areas, area)
		}
	}
}

func (r *reader) locate(area *Area, e *element) {
	for _, part := range e.Children {
		var err error
		switch {
		case is(part, "areaKind", "areaGrouping"):
		case is(part, "circle", "CircleByCenterPoint", "Point"):
			err = area.addCircle(part)
		case is(part, "polygon", "Envelope", "LineString"):
			err = area.addPolygon(part)
		case is(part, "postalCode", "postCode", "zipCode", "zip"):
			area.PostalCodes = append(area.PostalCodes, texts([]*element{part})...)
		case is(part, "geoCode") && postalList.MatchString(listName(part)):
			area.PostalCodes = append(area.PostalCodes, values(part)...)
		case is(part, "geoCode"), len(part.Children) == 0:
			for _, name := range values(part) {
				area.Names = append(area.Names, name)
				if m := trailingZIP.FindStringSubmatch(name); m != nil && is(part, "subdivision") {
					area.PostalCodes = append(area.PostalCodes, m[1])
				}
			}
		default:
			r.locate(area, part)
		}
		if err != nil {
			r.warn(part, "this <%s> was left out: %v", part.Name, err)
		}
	}
}

// coordinates reads a shape's numbers, as 1.0 or as GML writes them. Both put the latitude first.
func coordinates(shape *element) (numbers []float64, err error) {
	written := shape.Text
	if len(shape.Children) > 0 {
		if outer := first(children(shape, "exterior")); outer != nil {
			shape = outer
		}
		written = strings.Join(texts(find(shape, "pos", "posList", "coordinates", "lowerCorner", "upperCorner", "radius")), " ")
	}
	for field := range strings.FieldsFuncSeq(written, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		n, err := strconv.ParseFloat(field, 64)
		if err != nil || math.IsNaN(n) || math.IsInf(n, 0) {
			return nil, errors.New(strconv.Quote(clip(field, 30)) + " is not a number")
		}
		numbers = append(numbers, n)
	}
	return numbers, nil
}

var (
	errOffEarth = errors.New("a latitude must be within 90 degrees, and a longitude within 180")
	// metres has the units of a radius by the end of their names, or their EPSG codes.
	metres = map[string]float64{"": 1000, "km": 1000, "9036": 1000, "m": 1, "9001": 1, "mi": 1609.344, "[mi_i]": 1609.344, "ft": 0.3048, "[ft_i]": 0.3048}
)

func (a *Area) addCircle(shape *element) error {
	n, err := coordinates(shape)
	if err != nil {
		return err
	}
	if is(shape, "Point") && len(n) >= 2 {
		n = []float64{n[0], n[1], 0}
	}
	unit := ""
	if radius := first(children(shape, "radius")); radius != nil {
		unit = strings.ToLower(radius.Attr("uom"))
	}
	scale := metres[unit[strings.LastIndexAny(unit, ":/#")+1:]]
	if len(n) != 3 || n[2] < 0 || scale == 0 || math.IsInf(n[2]*scale, 0) {
		return errors.New("it must have a latitude, a longitude and a radius in kilometres")
	}
	circle := geo.Circle{Center: geo.Point{Lat: n[0], Lon: n[1]}, Radius: n[2] * scale}
	if !circle.Center.Valid() {
		return errOffEarth
	}
	a.Circles = append(a.Circles, circle)
	return nil
}

func (a *Area) addPolygon(shape *element) error {
	n, err := coordinates(shape)
	if err != nil {
		return err
	}
	if is(shape, "Envelope") && len(n) == 4 {
		n = []float64{n[0], n[1], n[0], n[3], n[2], n[3], n[2], n[1]}
	}
	if len(n)%2 != 0 {
		return errors.New("each point must have a latitude and a longitude")
	}
	var polygon geo.Polygon
	for pair := range slices.Chunk(n, 2) {
		p := geo.Point{Lat: pair[0], Lon: pair[1]}
		if !p.Valid() {
			return errOffEarth
		}
		polygon = append(polygon, p)
	}
	if len(polygon) > 0 && is(shape, "LineString") {
		a.Circles = append(a.Circles, geo.Circle{Center: polygon[len(polygon)/2]})
		return nil
	}
	if len(polygon) > 0 && polygon[0] != polygon[len(polygon)-1] {
		polygon = append(polygon, polygon[0])
	}
	if len(polygon) < 4 {
		return errors.New("it has fewer than three corners")
	}
	a.Polygons = append(a.Polygons, polygon)
	return nil
}

// Point returns the centre of the first circle, or else the mean of the first polygon's corners, or nil.
func (a Area) Point() *geo.Point {
	if len(a.Circles) > 0 {
		return new(a.Circles[0].Center)
	}
	ring := first(a.Polygons)
	if len(ring) < 2 {
		return nil
	}
	// Longitudes are measured from the first corner, in case the ring crosses the antimeridian.
	var lat, east float64
	for _, p := range ring[1:] {
		lat, east = lat+p.Lat, east+math.Remainder(p.Lon-ring[0].Lon, 360)
	}
	corners := float64(len(ring) - 1)
	return &geo.Point{Lat: lat / corners, Lon: math.Remainder(ring[0].Lon+east/corners, 360)}
}
