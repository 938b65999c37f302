package console

import (
	"math"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/roads"
)

const (
	maxStreets = 4000
	maxSigns   = 12
	// Beyond these widths in metres, a map has no paths and service roads, and no roads at all.
	lanesWithin, roadsWithin = 5000, 400_000
)

// streets is the roads of a map.
type streets struct {
	Streets []street
	Signs   []sign
	Credit  string
	// Mapped means that there are some. Drawn means that the open page has them already, so they are not sent again.
	Mapped, Drawn bool
}

// street is all the roads of one class, as an SVG path.
type street struct {
	Class roads.Class
	Path  string
}

// sign is a road's name, laid along it.
type sign struct {
	X, Y, Angle int
	Name        string
}

// lens is what an open page's map has shown.
type lens struct {
	// held is the view that it keeps while that shows everything.
	held viewport
	// drawn is the view whose roads it has, and streets what was made of those.
	drawn   viewport
	streets streets
}

func (v *visit) drawStreets(view viewport) streets {
	m := v.service.Roads()
	if m == nil || view.Span > roadsWithin {
		v.lens.drawn = viewport{}
		return streets{}
	}
	if v.lens.drawn == view {
		return streets{Credit: v.lens.streets.Credit, Mapped: v.lens.streets.Mapped, Drawn: true}
	}
	var s streets
	paths := map[roads.Class][]string{}
	for _, line := range m.Within(view.beyond(-0.5, -0.5), view.beyond(0.5, 0.5), maxStreets) {
		if lane := line.Class == roads.Path || line.Class == roads.Service; !lane || view.Span <= lanesWithin {
			paths[line.Class] = append(paths[line.Class], view.path(line.Points))
			s.addSign(view, line)
		}
	}
	for _, class := range []roads.Class{roads.Path, roads.Service, roads.Street, roads.Main, roads.Motorway} {
		if len(paths[class]) > 0 {
			s.Streets = append(s.Streets, street{class, strings.Join(paths[class], "")})
			s.Mapped, s.Credit = true, m.Credit()
		}
	}
	v.lens.drawn, v.lens.streets = view, s
	return s
}

// addSign names a road once, where it runs straight for long enough and no other name is near.
func (s *streets) addSign(view viewport, line roads.Line) {
	const letter, room = 5.5, 70 // in the units of the SVG
	if line.Name == "" || len(s.Signs) == maxSigns || slices.ContainsFunc(s.Signs, func(other sign) bool { return other.Name == line.Name }) {
		return
	}
	for from, to := 0, 1; to < len(line.Points); to++ {
		x0, y0 := view.project(line.Points[from])
		x1, y1 := view.project(line.Points[to])
		if math.Hypot(float64(x1-x0), float64(y1-y0)) < letter*float64(len(line.Name)) {
			continue
		}
		at := sign{(x0 + x1) / 2, (y0 + y1) / 2, int(math.Atan(float64(y1-y0)/(float64(x1-x0)+1e-9)) * 180 / math.Pi), line.Name}
		x, y := view.project(line.Points[(from+to)/2])
		straight := math.Abs(float64((x-x0)*(y1-y0)-(y-y0)*(x1-x0))) < 4*math.Hypot(float64(x1-x0), float64(y1-y0))
		crowded := slices.ContainsFunc(s.Signs, func(other sign) bool { return math.Hypot(float64(other.X-at.X), float64(other.Y-at.Y)) < room })
		if from = to; straight && !crowded && at.X > room/2 && at.X < mapWidth-room/2 && at.Y > room/2 && at.Y < mapHeight-room/2 {
			s.Signs = append(s.Signs, at)
			return
		}
	}
}

// beyond returns the point that lies some widths east and heights north of the middle.
func (p viewport) beyond(widths, heights float64) geo.Point {
	north := p.Toward(0, heights*p.Span*mapHeight/mapWidth)
	return geo.Point{Lat: north.Lat, Lon: p.Toward(90, widths*p.Span).Lon}
}

// hold returns a view of some points that stays still for as long as it shows them all.
func (v *visit) hold(points []geo.Point) viewport {
	held := v.lens.held
	outside := func(p geo.Point) bool {
		x, y := held.project(p)
		return x < 0 || x > mapWidth || y < 0 || y > mapHeight
	}
	if wanted := around(points); held.Span == 0 || held.Span > 4*wanted.Span || slices.ContainsFunc(points, outside) {
		v.lens.held = wanted
	}
	return v.lens.held
}

// tool is a link that moves a map.
type tool struct{ Symbol, Label, Path string }

// movable gives the map of a live page its tools.
func (v *visit) movable(m *atlas) *atlas {
	add := func(symbol, label string, to *viewport) {
		address := *v.r.URL
		query := address.Query()
		if query.Del("view"); to != nil {
			query.Set("view", to.String())
		}
		address.RawQuery = query.Encode()
		m.Tools = append(m.Tools, tool{symbol, label, address.RequestURI()})
	}
	const step = 0.4
	add("+", "Zoom in", &viewport{m.Point, m.Span / 2})
	add("−", "Zoom out", &viewport{m.Point, m.Span * 2})
	add("←", "West", &viewport{m.beyond(-step, 0), m.Span})
	add("↑", "North", &viewport{m.beyond(0, step), m.Span})
	add("↓", "South", &viewport{m.beyond(0, -step), m.Span})
	add("→", "East", &viewport{m.beyond(step, 0), m.Span})
	add("Fit", "Fit", nil)
	return m
}
