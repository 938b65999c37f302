package console

import (
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/navigation"
	"github.com/tocsin/tocsin/internal/org"
)

// drawHazards shows where hazards are, have been and are heading. The view holds some points, or else the hazards, or else the roads.
func (v *visit) drawHazards(label string, hazards []*hazard.Hazard, spots []spot, focus []geo.Point) *atlas {
	now := time.Now()
	var areas, forecasts, tracks [][]geo.Point
	for _, h := range hazards {
		zone := zoneOf(h, now)
		areas = append(areas, outlines(zone.Circles, zone.Polygons)...)
		tracks = append(tracks, append(slices.Clip(h.Track), h.Center(), zone.Center()))
		for _, at := range h.Forecast(now) {
			if later := h.Zone(at); at.After(now) {
				forecasts = append(forecasts, append(outlines(later.Circles, later.Polygons), []geo.Point{zone.Center(), later.Center()})...)
			}
		}
	}
	if len(focus) == 0 {
		focus = slices.Concat(areas...)
		for _, h := range hazards { // and what is round them
			focus = append(focus, slices.Concat(outlines([]geo.Circle{{Center: zoneOf(h, now).Center(), Radius: h.Extent() + min(2*h.Extent(), 3000)}}, nil)...)...)
		}
	}
	if m := v.service.Roads(); len(focus) == 0 && m != nil {
		southWest, northEast := m.Bounds()
		focus = []geo.Point{southWest, northEast}
	} else if len(focus) == 0 {
		focus = each(spots, func(s spot) geo.Point { return s.Point })
	}
	m := v.drawMap(label, v.hold(focus), areas, spots)
	m.Forecasts, m.Tracks = m.rings(forecasts), each(tracks, m.path)
	return m
}

// zoneOf returns where a hazard is, or else where it was last seen.
func zoneOf(h *hazard.Hazard, now time.Time) geo.Zone {
	if h.StateAt(now) == hazard.Active {
		return h.Zone(now)
	}
	return geo.Zone{Circles: h.Circles, Polygons: h.Polygons}
}

func hazardsOf(dangers []navigation.Danger) []*hazard.Hazard {
	return each(dangers, func(d navigation.Danger) *hazard.Hazard { return d.Hazard })
}

// exposure marks those who are in any of some hazards.
func exposure(positions org.Positions, hazards []*hazard.Hazard) (spots []spot) {
	now := time.Now()
	var danger geo.Region
	for _, h := range hazards {
		zone := h.Zone(now)
		danger.Add(zone.Circles, zone.Polygons)
	}
	for _, p := range positions {
		spots = append(spots, spot{p.Point, map[bool]string{true: "exposed", false: "sharing"}[danger.Contains(p.Point)]})
	}
	return spots
}
