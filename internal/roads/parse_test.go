package roads

import (
	"testing"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestParseBlock(t *testing.T) {
	for radius, want := range map[string]float64{"500m": 500, " 500 ": 500, "1.5 KM": 1500, "2mi": 3218.688, "1000ft": 304.8, "1 mile": 1609.344, "0m": 0} {
		got, err := ParseBlock("38.9, -77.2," + radius)
		testrig.Must(t, err)
		testrig.Equal(t, radius, got, geo.Circle{Center: riverton, Radius: want})
	}
	for text, want := range map[string]string{
		"38.9,-77.2,-500m":     `the radius "-500m" is negative`,
		"38.9,-77.2,5 leagues": `the radius "5 leagues" is not a length`,
		"38.9,-77.2,NaN":       "is not a length",
		"38.9,-77.2,":          "is not a length",
		"38.9,-77.2,99999km":   "it must be from 0 to 20015",
		"38.9,-77.2":           "it must be LAT,LON,RADIUS",
		"38,9,-77,2,500m":      "it must be LAT,LON,RADIUS",
		"north,-77.2,500m":     "is not a point",
		"NaN,-77.2,500m":       "not on the Earth",
		"-122.4,37.8,500m":     "latitude must come before longitude",
	} {
		_, err := ParseBlock(text)
		testrig.Fails(t, err, want)
	}
}

func TestParseZone(t *testing.T) {
	for course, want := range map[string]geo.Course{"": {}, ",90,36km/h": {Heading: 90, Speed: 10}, ", 0, 5 m/s": {Speed: 5}} {
		got, err := ParseZone("38.9,-77.2,1km" + course)
		testrig.Must(t, err)
		testrig.Equal(t, course, got, geo.Zone{Circles: []geo.Circle{{Center: riverton, Radius: 1000}}, Course: want})
	}
	for _, course := range []string{",90,40", ",400,5mph", ",90,-5mph", ",east,5mph", ",90,5furlongs"} {
		_, err := ParseZone("38.9,-77.2,1km" + course)
		testrig.Fails(t, err, "no possible course")
	}
}
