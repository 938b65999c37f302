package entry_test

import (
	"bytes"
	"image"
	"image/png"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/breadcrumb"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/testrig"
)

var noon = time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC)

func TestStillnessOutlastsTheMotesRestart(t *testing.T) {
	e, m := entry.Entry{EnteredAt: noon}, entry.Mote{}
	for _, step := range []struct {
		what            string
		at, still, want int // seconds
		starts          uint16
	}{
		{"lying on the bench before they went in", 4, 500, 4, 1},
		{"moving", 10, 0, 0, 1},
		{"still", 30, 20, 20, 1},
		{"restarted", 34, 2, 24, 2},
		{"still since", 40, 8, 30, 2},
		{"a reading that was held up", 50, 9, 40, 2},
		{"moved while out of contact", 120, 25, 25, 2},
		{"restarted, and moving", 180, 0, 0, 3},
	} {
		m.Hear(noon.Add(seconds(step.at)), breadcrumb.Vitals{Still: seconds(step.still), Moving: step.still < 2, Starts: step.starts})
		testrig.Equal(t, step.what, e.Stillness(m), seconds(step.want))
	}
}

func TestSilenceCountsFromGoingIn(t *testing.T) {
	e := entry.Entry{EnteredAt: noon}
	testrig.Equal(t, "never heard", e.Silence(entry.Mote{}, noon.Add(time.Minute)), time.Minute)
	testrig.Equal(t, "heard", e.Silence(entry.Mote{Latest: entry.Reading{At: noon.Add(50 * time.Second)}}, noon.Add(time.Minute)), 10*time.Second)
}

const drawing = `<?xml version="1.0" encoding="ISO-8859-1"?><!-- a plan --><svg xmlns="http://www.w3.org/2000/svg"><text>&ns;</text></svg>`

func plan(floor, picture, tags string) (entry.Plan, error) {
	return entry.NewPlan(entry.Upload{Building: "Old Mill", Floor: floor, Image: []byte(picture), Tags: []byte(tags)})
}

func TestTagsAreReadAsPeopleSaveThem(t *testing.T) {
	for _, table := range []string{
		"tag,name,x,y\nE00401000000002A,Küche,12.5,40\n",
		"\ufeffY (%);X (%);Name;Tag ID\r\n\r\n40;12,5;K\xc3\xbcche;e0:04:01:00:00:00:00:2a\r\n",
		"Old Mill\ntag\tname\tx\ty\tnote\n0xE00401000000002A\t K\xfcche \t12.5%\t40 %\tnew\n",
	} {
		p, err := plan("Floor 1", drawing, table)
		testrig.Must(t, err)
		testrig.Equal(t, table, p.Tags, []entry.Tag{{ID: "E00401000000002A", Name: "Küche", X: 12.5, Y: 40}})
	}
}

func TestBadPlansAreRefused(t *testing.T) {
	const header = "tag,name,x,y\n"
	for table, want := range map[string]string{
		"":                                 "columns tag, name, x and y",
		header:                             "from 1 to 2000 tags",
		header + "1.2E+15,Hall,1,1":        "line 2: the tag",
		header + "1,Hall,1,1\n01,Loft,2,2": "also on line 2",
		header + "1,Hall,640,1":            "percentages",
		header + "1,Hall,NaN,1":            "percentages",
		header + "1,,1,1":                  "the name",
		header + "1,Hall,12,5,40":          "more cells",
	} {
		_, err := plan("Floor 1", drawing, table)
		testrig.Fails(t, err, want)
	}
	for _, picture := range []string{"", "%PDF-1.7", "<html></html>", drawing[:len(drawing)-9]} {
		_, err := plan("Floor 1", picture, header+"1,Hall,1,1")
		testrig.Fails(t, err, "PNG, JPEG or SVG")
	}
}

func TestATagIsOnOneFloor(t *testing.T) {
	var picture bytes.Buffer
	testrig.Must(t, png.Encode(&picture, image.NewGray(image.Rect(0, 0, 4, 4))))
	floors := map[string]entry.Plan{}
	for _, name := range []string{"Floor 1", "floor  1", "Floor 2"} {
		p, err := plan(name, picture.String(), "tag,name,x,y\n7,Hall,1,1")
		testrig.Must(t, err)
		floors[name] = p
	}
	first := []entry.Plan{floors["Floor 1"]}
	testrig.Must(t, floors["floor  1"].CheckBeside(first))
	testrig.Fails(t, floors["Floor 2"].CheckBeside(first), "is on Floor 1 already")

	e := entry.Entry{Building: "Old Mill"}
	for tag, want := range map[string]string{
		"":                 "Old Mill, position unknown",
		"0000000000000007": "Old Mill, Floor 1, last at Hall",
		"0000000000000008": "Old Mill, last at tag 0000000000000008, which is not on its plans",
	} {
		testrig.Equal(t, "place", e.Locate(entry.Mote{Tag: tag}, first).Place, want)
	}
	e.EnteredAt = noon
	testrig.Equal(t, "a tag from the time before", e.Locate(entry.Mote{Tag: "0000000000000007", TaggedAt: noon.Add(-time.Hour)}, first).Place, "Old Mill, position unknown")
}

func seconds(n int) time.Duration { return time.Duration(n) * time.Second }
