package ernsim

import (
	"errors"
	"fmt"
	"math"

	"github.com/tocsin/tocsin/internal/ern/cert"
)

// Town is a mesh of radios scattered at random over a square, all connected.
type Town struct {
	*World
	// Gateway is as likely to be at the edge as any other node.
	Gateway *Station
	// Homes are the other nodes, in no order of place. All are trusted equally.
	Homes []*Station
	// bridges are the pairs in range of each other across the middle of the square.
	bridges [][2]*Station
}

type spot struct{ x, y float64 }

// NewTown lays out so many nodes, each away from the edge having about so many neighbours.
func NewTown(seed uint64, nodes int, neighbours float64, m Medium) (*Town, error) {
	t := &Town{World: NewWorld(seed)}
	spots, links, err := t.scatter(nodes, math.Sqrt(neighbours/(math.Pi*float64(nodes))))
	if err != nil {
		return nil, err
	}
	stations := make([]*Station, nodes)
	for i := range stations {
		name, role := fmt.Sprintf("home-%d", i), cert.Thermostat
		if i == 0 {
			name, role = "gateway", cert.Gateway
		}
		if stations[i], err = t.Add(name, role, m); err != nil {
			return nil, err
		}
	}
	for i, near := range links {
		for _, j := range near {
			Join(stations[i], stations[j])
			if spots[i].x < 0.5 && spots[j].x >= 0.5 {
				t.bridges = append(t.bridges, [2]*Station{stations[i], stations[j]})
			}
		}
	}
	t.Gateway, t.Homes = stations[0], stations[1:]
	return t, nil
}

// scatter draws places until every node has some way to every other.
func (t *Town) scatter(nodes int, reach float64) ([]spot, [][]int, error) {
	for range 200 {
		spots, links := make([]spot, nodes), make([][]int, nodes)
		for i := range spots {
			spots[i] = spot{t.random.Float64(), t.random.Float64()}
			for j, other := range spots[:i] {
				if math.Hypot(spots[i].x-other.x, spots[i].y-other.y) <= reach {
					links[i], links[j] = append(links[i], j), append(links[j], i)
				}
			}
		}
		if connected(links) {
			return spots, links, nil
		}
	}
	return nil, nil, errors.New("with so few neighbours the nodes do not form one mesh; give each more")
}

func connected(links [][]int) bool {
	reached, found := []int{0}, map[int]bool{0: true}
	for i := 0; i < len(reached); i++ {
		for _, j := range links[reached[i]] {
			if !found[j] {
				found[j], reached = true, append(reached, j)
			}
		}
	}
	return len(reached) == len(links)
}

// Split cuts the town in two down the middle.
func (t *Town) Split() {
	for _, b := range t.bridges {
		Part(b[0], b[1])
	}
}

// Heal undoes Split.
func (t *Town) Heal() {
	for _, b := range t.bridges {
		Join(b[0], b[1])
	}
}
