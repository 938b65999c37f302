package roads

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/testrig"
)

func TestTownIsTheSameWrittenAndRead(t *testing.T) {
	var file bytes.Buffer
	testrig.Must(t, WriteTown(&file, riverton, 12, 7))
	read, err := Load(&file, 0, nil)
	testrig.Must(t, err)
	made := Town(riverton, 12, 7)
	testrig.Equal(t, "segments", made.Segments(), 2*12*13)
	testrig.Equal(t, "credit", made.Credit()+read.Credit(), "")

	from, hasFrom := made.Find("100 Oak St")
	to, hasTo := read.Find("High School")
	testrig.Equal(t, "addresses found", hasFrom && hasTo, true)
	r := Request{From: from, To: to, Avoid: []Avoid{{"the fire", geo.Zone{Circles: []geo.Circle{{Center: riverton, Radius: 400}}}}}}
	want, err := made.Route(r)
	testrig.Must(t, err)
	got, err := read.Route(r)
	testrig.Must(t, err)
	testrig.Equal(t, "the same route", reflect.DeepEqual(got, want), true)

	r.From = riverton
	out, err := made.Escape(r)
	testrig.Must(t, err)
	testrig.Equal(t, "the escape ends outside", out.Escapes && out.Line[len(out.Line)-1].Distance(riverton) > 400, true)
}
