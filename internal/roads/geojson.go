package roads

import (
	"math"
	"slices"
	"time"
)

// Feature is a route as GeoJSON (RFC 7946).
type Feature struct {
	Type       string          `json:"type" enum:"Feature"`
	Geometry   LineString      `json:"geometry"`
	Properties RouteProperties `json:"properties"`
}

// LineString is the geometry of a Feature.
type LineString struct {
	Type        string       `json:"type" enum:"LineString"`
	Coordinates [][2]float64 `json:"coordinates" doc:"Longitude, then latitude."`
}

// RouteProperties are the properties of a Feature.
type RouteProperties struct {
	Metres  float64   `json:"distance_m"`
	Seconds float64   `json:"duration_s"`
	Escapes bool      `json:"escapes" doc:"The route starts inside an avoided area, and leads out first."`
	Steps   []Step    `json:"steps"`
	Times   []float64 `json:"times_s" doc:"When each point of the line is reached."`
	Credit  string    `json:"credit,omitempty" doc:"Show this with the route."`
}

// Feature returns the route as GeoJSON. Its points are not rounded, which could move one into a zone.
func (r Route) Feature() Feature {
	tenths := func(x float64) float64 { return math.Round(x*10) / 10 }
	seconds := func(d time.Duration) float64 { return float64(d.Milliseconds()) / 1000 }
	f := Feature{Type: "Feature", Geometry: LineString{Type: "LineString"}, Properties: RouteProperties{
		Metres: tenths(r.Metres), Seconds: seconds(r.Duration), Escapes: r.Escapes, Steps: slices.Clone(r.Steps), Credit: r.credit,
	}}
	for _, p := range r.Line {
		f.Geometry.Coordinates = append(f.Geometry.Coordinates, [2]float64{p.Lon, p.Lat})
	}
	for _, t := range r.Times {
		f.Properties.Times = append(f.Properties.Times, seconds(t))
	}
	for i, s := range r.Steps {
		f.Properties.Steps[i].Metres, f.Properties.Steps[i].Seconds = tenths(s.Metres), tenths(s.Seconds)
	}
	return f
}
