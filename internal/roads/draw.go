package roads

import "github.com/tocsin/tocsin/internal/geo"

// Line is a stretch of road to draw.
type Line struct {
	Points []geo.Point `json:"points"`
	Class  Class       `json:"class"`
	Name   string      `json:"name,omitempty"`
}

// Within returns the roads in a box, larger roads first, and no more than limit of them.
// A line runs on to its first node outside the box.
func (m *Map) Within(southWest, northEast geo.Point, limit int) []Line {
	view := box{coordOf(southWest), coordOf(northEast)}
	var lines []Line
	for i := range m.ways {
		w := &m.ways[i]
		if !w.meets(view) {
			continue
		}
		drawing := false
		for id := w.first; id < w.end; id++ {
			s := m.segments[id]
			if !m.boxOf(id).meets(view) {
				drawing = false
				continue
			}
			if !drawing || m.segments[id-1].to != s.from {
				if len(lines) >= limit {
					return lines
				}
				lines, drawing = append(lines, Line{[]geo.Point{m.nodes[s.from].point()}, w.class, w.name}), true
			}
			line := &lines[len(lines)-1]
			line.Points = append(line.Points, m.nodes[s.to].point())
		}
	}
	return lines
}
