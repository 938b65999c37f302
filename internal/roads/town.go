package roads

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/tocsin/tocsin/internal/geo"
)

const (
	// townGenerator marks the file of a generated town, which owes OpenStreetMap no credit.
	townGenerator = "tocsin town"
	blockMetres   = 200
	avenueEvery   = 5
	mostBlocks    = 2000
)

var (
	streetNames = []string{
		"Main", "Oak", "Maple", "Cedar", "Elm", "Pine", "Walnut", "Willow", "Birch", "Chestnut",
		"Market", "Mill", "Church", "School", "Bridge", "Station", "Orchard", "Meadow", "Spring", "Harbor",
	}
	townBuildings = []string{"Town Hall", "General Hospital", "Central Library", "Fire Station", "High School"}
)

// Town generates a town of blocks by blocks, each about 200 m wide. Named streets run east and numbered ones north.
// Every fifth is a faster avenue, and some of the others are one-way. The same seed gives the same town.
func Town(center geo.Point, blocks int, seed uint64) *Map {
	e := newExtract()
	e.generated = true
	_ = layOutTown(e, center, blocks, seed) // a town is on the Earth, and within the limits of an extract
	return e.build()
}

// WriteTown writes the same town as OpenStreetMap XML.
func WriteTown(w io.Writer, center geo.Point, blocks int, seed uint64) error {
	out := townWriter{bufio.NewWriter(w)}
	fmt.Fprintf(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<osm version=\"0.6\" generator=%q>\n", townGenerator)
	if err := layOutTown(out, center, blocks, seed); err != nil {
		return err
	}
	fmt.Fprintln(out, "</osm>")
	return out.Flush()
}

// surveyor takes down a town.
type surveyor interface {
	addNode(id int64, at geo.Point, ts tags) error
	addWay(id int64, nodes []int64, ts tags) error
}

type town struct {
	surveyor
	center geo.Point
	side   int // in corners
	random *rand.Rand
}

func layOutTown(to surveyor, center geo.Point, blocks int, seed uint64) error {
	t := town{to, center, min(max(blocks, 1), mostBlocks) + 1, rand.New(rand.NewPCG(seed, 0))} //nolint:gosec // it must be repeatable
	for corner := range t.side * t.side {
		// Corners stray a little, so that few routes tie.
		at := t.point(float64(corner/t.side)+(t.random.Float64()-0.5)/8, float64(corner%t.side)+(t.random.Float64()-0.5)/8)
		if err := t.addNode(int64(corner+1), at, nil); err != nil {
			return err
		}
	}
	if err := t.addHouses(); err != nil {
		return err
	}
	for i := range t.side {
		if err := t.addStreet(int64(2*i+1), i, t.rowName(i), i*t.side, 1); err != nil {
			return err
		}
		if err := t.addStreet(int64(2*i+2), i, ordinal(i+1)+" "+t.kind(i), i, t.side); err != nil {
			return err
		}
	}
	return nil
}

func (t town) point(row, column float64) geo.Point {
	degrees := func(n float64) float64 { return (n - float64(t.side-1)/2) * blockMetres / metresPerDegree }
	return coordOf(geo.Point{Lat: t.center.Lat + degrees(row), Lon: t.center.Lon + degrees(column)/math.Cos(t.center.Lat*radian)}).point()
}

// isAvenue is true of the edges too, so that no one-way street traps anybody.
func (t town) isAvenue(i int) bool { return i%avenueEvery == 0 || i == t.side-1 }

func (t town) kind(i int) string {
	if t.isAvenue(i) {
		return "Avenue"
	}
	return "Street"
}

func (t town) rowName(i int) string {
	name := streetNames[i%len(streetNames)] + " " + t.kind(i)
	if round := i / len(streetNames); round > 0 {
		return ordinal(round+1) + " " + name
	}
	return name
}

func (t town) addStreet(id int64, i int, name string, firstCorner, stride int) error {
	nodes := make([]int64, t.side)
	for j := range nodes {
		nodes[j] = int64(firstCorner + j*stride + 1)
	}
	ts := tags{{"name", name}, {"highway", "residential"}, {"maxspeed", "30"}}
	if t.isAvenue(i) {
		ts = tags{{"name", name}, {"highway", "secondary"}, {"maxspeed", strconv.Itoa(50 + 10*t.random.IntN(2))}}
	} else if t.random.IntN(3) == 0 {
		ts = append(ts, tag{"oneway", [...]string{"yes", "-1"}[i%2]})
	}
	return t.addWay(id, nodes, ts)
}

// addHouses puts a house on each block of the named streets in the south-west, numbered 100, 200 and so on from the west.
func (t town) addHouses() error {
	const mostRows = 50
	rows := min(t.side-1, mostRows)
	for i := range rows * rows {
		row, column := i/rows, i%rows
		ts := tags{{"addr:housenumber", strconv.Itoa(100 * (column + 1))}, {"addr:street", t.rowName(row)}}
		if every := max(rows*rows/len(townBuildings), 1); i%every == every/2 && i/every < len(townBuildings) {
			ts = append(ts, tag{"building", "yes"}, tag{"name", townBuildings[i/every]})
		}
		if err := t.addNode(int64(t.side*t.side+i+1), t.point(float64(row)+0.1, float64(column)+0.5), ts); err != nil {
			return err
		}
	}
	return nil
}

// townWriter writes XML. A town's tags hold nothing that needs escaping.
type townWriter struct{ *bufio.Writer }

func (w townWriter) addNode(id int64, at geo.Point, ts tags) error {
	fmt.Fprintf(w, `<node id="%d" lat="%.7f" lon="%.7f">`, id, at.Lat, at.Lon)
	return w.end("node", ts)
}

func (w townWriter) addWay(id int64, nodes []int64, ts tags) error {
	fmt.Fprintf(w, `<way id="%d">`, id)
	for _, node := range nodes {
		fmt.Fprintf(w, `<nd ref="%d"/>`, node)
	}
	return w.end("way", ts)
}

func (w townWriter) end(element string, ts tags) error {
	for _, t := range ts {
		fmt.Fprintf(w, `<tag k=%q v=%q/>`, t.key, t.value)
	}
	_, err := fmt.Fprintf(w, "</%s>\n", element)
	return err
}
