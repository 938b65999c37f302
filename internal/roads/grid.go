package roads

import (
	"iter"
	"math"
	"slices"

	"github.com/tocsin/tocsin/internal/geo"
)

// Cells are 0.004 degrees on a side, or 445 m from south to north, so that 32 bits can number them all.
const (
	cellSize    = 40_000
	cellsPerRow = 360*perDegree/cellSize + 1
)

// grid finds the segments near a place. Each entry is a cell's number above that of a segment in it, and they are sorted.
type grid []uint64

func cellOf(c coord) (row, column uint64) {
	return uint64(int64(c.lat)+90*perDegree) / cellSize, uint64(int64(c.lon)+180*perDegree) / cellSize
}

// rows yields the least entry of each row of cells that a box touches, and the least that is beyond it.
func (b box) rows() iter.Seq2[uint64, uint64] {
	return func(yield func(first, end uint64) bool) {
		south, west := cellOf(b.southWest)
		north, east := cellOf(b.northEast)
		for row := south; row <= north; row++ {
			if !yield((row*cellsPerRow+west)<<32, (row*cellsPerRow+east+1)<<32) {
				return
			}
		}
	}
}

func newGrid(m *Map) grid {
	g := make(grid, 0, len(m.segments)*3/2)
	for i, s := range m.segments {
		// Taken in pieces, a long diagonal is entered only in the cells along it.
		extent, path, from := m.boxOf(segmentID(i)), m.path(s.forward), m.nodes[s.from]
		pieces := 1 + max(extent.northEast.lat-extent.southWest.lat, extent.northEast.lon-extent.southWest.lon)/cellSize
		for piece := range pieces {
			to := coordOf(path.Along(float64(piece+1) / float64(pieces)))
			for first, end := range boxOf(from, to).rows() {
				for cell := first; cell < end; cell += 1 << 32 {
					g = append(g, cell|uint64(i))
				}
			}
			from = to
		}
	}
	slices.Sort(g)
	return slices.Compact(g)
}

// around yields every segment within some metres of a point, and some others, perhaps more than once.
func (g grid) around(p geo.Point, metres float64) iter.Seq[segmentID] {
	up := metres / metresPerDegree
	across := up / max(math.Cos(p.Lat*radian), 0.01)
	area := box{coordOf(geo.Point{Lat: p.Lat - up, Lon: p.Lon - across}), coordOf(geo.Point{Lat: p.Lat + up, Lon: p.Lon + across})}
	return func(yield func(segmentID) bool) {
		for first, end := range area.rows() {
			for i, _ := slices.BinarySearch(g, first); i < len(g) && g[i] < end; i++ {
				if !yield(segmentID(g[i])) {
					return
				}
			}
		}
	}
}
