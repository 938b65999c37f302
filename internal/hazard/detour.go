package hazard

import (
	"math"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
)

// InTheWay reports whether somebody who goes straight along a path, taking some time, needs another way (Ngo's Algorithm 9).
//
// The thesis compares bearings with the zone's tangents. Asking whether the path touches the zone gives the same answer,
// and the right one too when the tangents straddle north, the start is inside, or the path ends short of it.
// A zone that moves is in the way where it is now, and also where it will be.
func InTheWay(zone geo.Zone, path geo.Path, takes time.Duration) bool {
	return zone.Meets(path, 0, 0) || zone.Meets(path, 0, takes)
}

// Round returns the length in metres of the shorter way round some zones, as the crow flies and as they are now.
func Round(zones []geo.Zone, path geo.Path) float64 {
	var corners []geo.Point
	for _, zone := range zones {
		const step = 10 // degrees
		for _, c := range zone.Circles {
			for bearing := 0.0; bearing < 360; bearing += step {
				corners = append(corners, c.Center.Toward(bearing, c.Radius/math.Cos(step*math.Pi/360)))
			}
		}
		corners = append(corners, slices.Concat(zone.Polygons...)...)
	}
	return min(skirt(slices.Clone(corners), path, 1), skirt(corners, path, -1))
}

// skirt stretches a string from one end of a path to the other, past all the corners on one side: 1 for the right, -1 for the left.
// It uses the corners up.
func skirt(corners []geo.Point, path geo.Path, side float64) (metres float64) {
	for at := path.From; ; {
		ahead, next, widest := at.Bearing(path.To), -1, 0.0
		for i, corner := range corners {
			if turn := side * math.Remainder(at.Bearing(corner)-ahead, 360); turn > widest && corner != at {
				next, widest = i, turn
			}
		}
		if next < 0 {
			return metres + at.Distance(path.To)
		}
		metres, at = metres+at.Distance(corners[next]), corners[next]
		corners = slices.Delete(corners, next, next+1)
	}
}
