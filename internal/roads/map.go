// Package roads finds the quickest safe way across an OpenStreetMap extract.
//
// A route keeps to the rules of the road, and is never in an avoided zone at
// the time when the traveller would be there, except to lead out somebody who
// starts inside. Where there is no such route there is an error, never a lesser route.
package roads

import (
	"math"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
)

// Map is a road network. It never changes, and is safe for concurrent use.
type Map struct {
	nodes    []coord
	ways     []way // larger roads first
	segments []segment
	// The arcs that leave node n are arcs[firstArc[n]:firstArc[n+1]].
	arcs     []arc
	firstArc []arcID

	networks [modes]*network
	bounds   box
	grid     grid
	places   gazetteer
	credit   string
	warning  string
	// spare holds the memory of the searches that are not running, and so limits how many are.
	spare chan *workspace
}

type (
	nodeID    uint32
	segmentID uint32
	arcID     uint32
)

// way is a road as it was mapped. Its segments are in order, with gaps where the extract cuts it.
type way struct {
	road
	box
	first, end segmentID
}

// segment is the straight stretch between two nodes of a way.
// A barrier is a segment of no length, which has less access than its way.
type segment struct {
	from, to nodeID
	way      uint32
	forward  arcID
	access   [modes]access
}

// arc is a segment in one direction, whether or not anybody may take it that way.
type arc struct {
	head    nodeID
	back    arcID
	segment segmentID
}

func (m *Map) tail(a arcID) nodeID { return m.arcs[m.arcs[a].back].head }

func (m *Map) wayOf(a arcID) *way { return &m.ways[m.segments[m.arcs[a].segment].way] }

func (m *Map) path(a arcID) geo.Path {
	return geo.Path{From: m.nodes[m.tail(a)].point(), To: m.nodes[m.arcs[a].head].point()}
}

// Bounds returns the corners of the box round the roads.
func (m *Map) Bounds() (southWest, northEast geo.Point) {
	return m.bounds.southWest.point(), m.bounds.northEast.point()
}

// Segments returns how many straight stretches of road the map has.
func (m *Map) Segments() int { return len(m.segments) }

// Credit returns the words that must be shown with the map. A generated town needs none.
func (m *Map) Credit() string { return m.credit }

// Warning says what is suspect about the map's file, if anything is.
func (m *Map) Warning() string { return m.warning }

// coord is a position as OpenStreetMap keeps it, in ten-millionths of a degree.
type coord struct{ lat, lon int32 }

const (
	perDegree       = 1e7
	radian          = math.Pi / 180
	metresPerDegree = 111_195.08 // of latitude
)

// coordOf returns the position on the Earth that is nearest to p.
func coordOf(p geo.Point) coord {
	return coord{int32(math.Round(min(max(p.Lat, -90), 90) * perDegree)), int32(math.Round(min(max(p.Lon, -180), 180) * perDegree))}
}

func (c coord) point() geo.Point {
	return geo.Point{Lat: float64(c.lat) / perDegree, Lon: float64(c.lon) / perDegree}
}

type box struct{ southWest, northEast coord }

func boxOf(a, b coord) box {
	return box{coord{min(a.lat, b.lat), min(a.lon, b.lon)}, coord{max(a.lat, b.lat), max(a.lon, b.lon)}}
}

func (b box) with(c box) box {
	return box{boxOf(b.southWest, c.southWest).southWest, boxOf(b.northEast, c.northEast).northEast}
}

func (b box) meets(c box) bool {
	return b.southWest.lat <= c.northEast.lat && c.southWest.lat <= b.northEast.lat &&
		b.southWest.lon <= c.northEast.lon && c.southWest.lon <= b.northEast.lon
}

// millis is a time from departure, or a cost. Whole numbers add up to the same in any order.
type millis uint32

// never is the cost of what cannot be done. It is 12 days, so that a few times can be added without overflow.
const never millis = 1 << 30

func travelTime(metres, metresPerSecond float64) millis {
	return millis(min(math.Round(1000*metres/metresPerSecond), float64(never)))
}

func (t millis) duration() time.Duration { return time.Duration(t) * time.Millisecond }

func (t millis) times(share float64) millis { return millis(math.Round(float64(t) * share)) }
