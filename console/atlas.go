package console

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/words"
)

// A map's size, in the units of its SVG.
const (
	mapWidth, mapHeight = 640, 400
	// cell is how close dots may be before they are drawn as one.
	cell = 12
)

// viewport is the part of the Earth that a map shows. Span is its width in metres.
type viewport struct {
	geo.Point
	Span float64
}

const leastSpan, mostSpan = 200, 30_000_000

func (p viewport) String() string { return fmt.Sprintf("%.6f %.6f %.0f", p.Lat, p.Lon, p.Span) }

func parseViewport(text string) (p viewport, ok bool) {
	_, err := fmt.Sscan(text, &p.Lat, &p.Lon, &p.Span)
	p.Span = min(max(p.Span, leastSpan), mostSpan)
	return p, err == nil && p.Valid() && p.Span > 0
}

// around returns the viewport that holds some points, with a margin.
func around(points []geo.Point) viewport {
	if len(points) == 0 {
		return viewport{Span: mostSpan}
	}
	first := points[0]
	south, north, west, east := first.Lat, first.Lat, 0.0, 0.0
	for _, p := range points {
		across := math.Remainder(p.Lon-first.Lon, 360)
		south, north, west, east = min(south, p.Lat), max(north, p.Lat), min(west, across), max(east, across)
	}
	centre := geo.Point{Lat: (south + north) / 2, Lon: math.Remainder(first.Lon+(west+east)/2, 360)}
	x, y := centre.Offset(geo.Point{Lat: north, Lon: first.Lon + east})
	return viewport{centre, min(max(2.8*max(x, y*mapWidth/mapHeight), 5*leastSpan), mostSpan)}
}

func (p viewport) project(q geo.Point) (x, y int) {
	across, down := p.place(q)
	return int(math.Round(across)), int(math.Round(down))
}

func (p viewport) place(q geo.Point) (x, y float64) {
	east, north := p.Offset(q)
	return mapWidth/2 + east*mapWidth/p.Span, mapHeight/2 - north*mapWidth/p.Span
}

// atlas is a map that needs no tiles: shapes and dots over the roads, or else over lines of latitude and longitude. The template "map" draws it.
type atlas struct {
	viewport
	// Label says in words what it shows.
	Label         string
	Areas, Routes []string // as SVG paths
	// Forecasts are where the areas will be, and Tracks where they have been. Way is a route to follow.
	Forecasts, Tracks []string
	Way               string
	streets
	// Tools pan and zoom it, on a page whose address says what it shows.
	Tools []tool
	Dots  []dot
	// Legend has each kind of dot that there is.
	Legend               []dot
	Parallels, Meridians []gridLine
	ScaleWidth           int
	Scale                string
}

// spot is something to put on a map. Kind is a state that has a [mark], or "corner".
type spot struct {
	geo.Point
	Kind string
}

// dot is the spots of one kind in one cell.
type dot struct {
	X, Y, Count int
	Kind        string
}

// Shape tells its kind without colour.
func (d dot) Shape() string {
	return map[string]string{"unreached": "triangle", "exposed": "triangle", "site": "square", "goal": "square"}[d.Kind]
}

// Radius grows a little with the count.
func (d dot) Radius() float64 { return min(4+math.Log2(float64(d.Count)), 9) }

type gridLine struct {
	At    int
	Label string
}

// outlines returns shapes as rings of points.
func outlines(circles []geo.Circle, polygons []geo.Polygon) (rings [][]geo.Point) {
	for _, c := range circles {
		var ring []geo.Point
		for bearing := 0.0; bearing < 360; bearing += 4 {
			ring = append(ring, c.Center.Toward(bearing, c.Radius))
		}
		rings = append(rings, ring)
	}
	for _, g := range polygons {
		rings = append(rings, g)
	}
	return rings
}

// fit returns the viewport round the rings or, if there are none, round the spots.
func fit(rings [][]geo.Point, spots []spot) viewport {
	if len(rings) > 0 {
		return around(slices.Concat(rings...))
	}
	return around(each(spots, func(s spot) geo.Point { return s.Point }))
}

// drawMap shows what the visitor has panned or zoomed to, if they have, and else the given view.
func (v *visit) drawMap(label string, view viewport, rings [][]geo.Point, spots []spot) *atlas {
	if chosen, ok := parseViewport(v.param("view")); ok {
		view = chosen
	}
	m := &atlas{viewport: view, Label: label, Areas: view.rings(rings), streets: v.drawStreets(view)}
	m.plot(spots)
	m.rule()
	return m
}

// with adds lines that go from point to point.
func (m *atlas) with(routes [][]geo.Point) *atlas {
	for _, route := range routes {
		if len(route) > 1 {
			m.Routes = append(m.Routes, m.path(route))
		}
	}
	return m
}

func (p viewport) rings(all [][]geo.Point) []string {
	return each(all, func(ring []geo.Point) string { return p.path(ring) + "Z" })
}

func (p viewport) path(points []geo.Point) string {
	return "M" + strings.Join(slices.Compact(each(points, func(q geo.Point) string { x, y := p.place(q); return fmt.Sprintf("%.1f %.1f", x, y) })), "L")
}

// layers is the order in which dots are drawn, so that what needs attention is on top.
var layers = []string{"bystander", "acknowledged", "delivered", "waiting", "unreached", "sharing", "exposed", "site", "goal", "responder", "origin", "me", "corner"}

// plot gives the same dots in the same order for the same spots in any order, so that a live page does not flicker.
func (m *atlas) plot(spots []spot) {
	sums := map[dot]dot{}
	for _, s := range spots {
		if x, y := m.project(s.Point); x >= 0 && x <= mapWidth && y >= 0 && y <= mapHeight {
			at := dot{X: x / cell, Y: y / cell, Kind: s.Kind}
			sums[at] = dot{sums[at].X + x, sums[at].Y + y, sums[at].Count + 1, s.Kind}
		}
	}
	for sum := range maps.Values(sums) {
		m.Dots = append(m.Dots, dot{sum.X / sum.Count, sum.Y / sum.Count, sum.Count, sum.Kind})
	}
	slices.SortFunc(m.Dots, func(a, b dot) int {
		return cmp.Or(slices.Index(layers, a.Kind)-slices.Index(layers, b.Kind), a.Y-b.Y, a.X-b.X)
	})
	m.Legend = slices.DeleteFunc(slices.Compact(each(m.Dots, func(d dot) dot { return dot{Count: 2, Kind: d.Kind} })), func(d dot) bool { return d.Kind == "corner" })
}

// rule adds the grid and the scale.
func (m *atlas) rule() {
	east, _ := m.Offset(geo.Point{Lat: m.Lat, Lon: m.Lon + 1})
	_, north := m.Offset(geo.Point{Lat: m.Lat + 1, Lon: m.Lon})
	lines := func(centre, reach, limit float64, at func(float64) int) (all []gridLine) {
		step := roundFigure(reach / 1.2)
		for n := math.Ceil((centre - reach) / step); n*step < centre+reach; n++ {
			if degrees := math.Remainder(n*step, 360); math.Abs(degrees) <= limit {
				all = append(all, gridLine{at(n * step), fmt.Sprintf("%.*f°", max(0, int(-math.Floor(math.Log10(step)))), degrees+0)})
			}
		}
		return all
	}
	m.Meridians = lines(m.Lon, min(m.Span/2/east, 179), 180, func(lon float64) int { x, _ := m.project(geo.Point{Lat: m.Lat, Lon: lon}); return x })
	m.Parallels = lines(m.Lat, m.Span*mapHeight/mapWidth/2/north, 90, func(lat float64) int { _, y := m.project(geo.Point{Lat: lat, Lon: m.Lon}); return y })
	length := roundFigure(m.Span / 4)
	if m.ScaleWidth, m.Scale = int(length*mapWidth/m.Span), fmt.Sprintf("%.0f m", length); length >= 1000 {
		m.Scale = words.Number(int(length/1000)) + " km"
	}
}

// roundFigure returns the greatest number of the form 1, 2 or 5 with zeros that is at most n.
func roundFigure(n float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(n)))
	for _, digit := range []float64{5, 2} {
		if digit*unit <= n {
			return digit * unit
		}
	}
	return unit
}
