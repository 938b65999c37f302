package roads

import (
	"testing"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestFind(t *testing.T) {
	s := draw(t, `
		a-----------------------b
		c d e f g h i j k l m n o
		p-q-r`,
		"ab name=North~Main~Street", "pqr name=Mill~Lane",
		"c addr:housenumber=400 addr:street=North~Main~Street addr:city=Riverton addr:postcode=22030",
		"d addr:housenumber=12 addr:street=Rue~Saint-Étienne",
		"e addr:housenumber=12bis addr:street=Rue~Saint-Étienne",
		"f addr:housenumber=5;7 addr:street=Hauptstraße",
		"g addr:housenumber=1 addr:street=Church~Road addr:city=Riverton",
		"o addr:housenumber=1 addr:street=Church~Road addr:city=Oakham addr:postcode=22031",
		"h amenity=hospital name=St~Mary’s~Hospital addr:street=North~Main~Street", "i amenity=cafe name=The~Bean",
		"j amenity=pharmacy name=Chemist", "a amenity=pharmacy name=Chemist", "b amenity=pharmacy name=Chemist",
		"k railway=station name=Riverton", "l place=suburb name=Old~Town",
		"m addr:housenumber=1-3 addr:street=Mill~Lane")
	for address, want := range map[string]string{
		"400 North Main Street":                         "c",
		"400 N. Main St., Riverton, VA 22030-1234, USA": "c",
		"400 n main st riverton va":                     "c",
		"Dr Okafor\n400 N Main St Suite 5\nRiverton":    "c",
		"400 N Main St #12, Old Town":                   "c",
		"12, rue St Etienne":                            "d",
		"12 bis Rue Saint-Étienne, Riverton":            "e",
		"Hauptstr. 7":                                   "f",
		"1 Church Rd, Riverton":                         "g",
		"1 Church Rd, 22031":                            "o",
		"Saint Mary's Hospital (Room 4)":                "h",
		"St Marys Hospital, North Main Street":          "h",
		"Chemist, 3 Mill Lane":                          "a",
		"Bean":                                          "i",
		"1-3 Mill Lane":                                 "m",
		"Mill Lane":                                     "q",

		"402 N Main St":                  "",
		"400 S Main St":                  "",
		"400 Main St":                    "",
		"400 N Main St Extension":        "",
		"400 N Main St, Springfield, IL": "",
		"400 N Main St, Oakham":          "",
		"400 N Main St, 90210":           "",
		"12 rue St Etienne, 75001":       "",
		"13 Mill Lane":                   "",
		"1 Church Road":                  "",
		"North Main Street":              "",
		"Chemist":                        "",
		"The Bean, Mill Road":            "",
		"Somewhere else, Riverton":       "",
		"https://meet.example/12":        "",
		" ,; ":                           "",
	} {
		var got string
		if p, ok := s.Find(address); ok {
			got = s.letters(Route{Line: []geo.Point{p}}, nil)
		}
		testrig.Equal(t, address, got, want)
	}
}
