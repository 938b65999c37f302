package alerttest

import (
	"strings"
	"time"

	"pgregory.net/rapid"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/capalert/xmltree"
	"github.com/tocsin/tocsin/internal/geo"
)

// Text draws any text that XML can hold, not empty and with its white space folded.
var Text = rapid.Map(rapid.SliceOfN(rapid.OneOf(
	rapid.String(),
	rapid.StringMatching(`[A-Za-zñÑáÁİıſ\x{212a}0-9 .<&"\]>]{1,12}`),
	rapid.SampledFrom([]string{"Flood warning ", "FLOOD WARNING", "evacuación", "Take shelter now. ", "避難", "🌪️"}),
), 1, 6), func(parts []string) string {
	return xmltree.Fold(strings.Join(parts, ""))
}).Filter(func(text string) bool { return text != "" && xmltree.ValidText(text) })

// Random draws a valid alert that uses none of the variant's elements.
func Random(t *rapid.T) *capalert.Alert {
	zone := time.FixedZone("", 60*rapid.SampledFrom([]int{0, -300, 345, 840, -720, 7}).Draw(t, "offset"))
	sent := time.Unix(rapid.Int64Range(-1e9, 9e9).Draw(t, "sent"), 0).In(zone)
	name := rapid.StringMatching(`[A-Za-z0-9:.@é-]{1,20}`)
	a := &capalert.Alert{
		Identifier: name.Draw(t, "identifier"), Sender: name.Draw(t, "sender"), Sent: sent,
		Status:  rapid.SampledFrom([]capalert.Status{capalert.Actual, capalert.Test, capalert.Draft}).Draw(t, "status"),
		MsgType: capalert.MsgUpdate, Scope: capalert.Restricted, Restriction: Text.Draw(t, "restriction"),
		References: []capalert.Reference{{Sender: name.Draw(t, "earlier sender"), Identifier: name.Draw(t, "earlier"), Sent: sent}},
	}
	for range rapid.IntRange(0, 2).Draw(t, "infos") {
		a.Infos = append(a.Infos, capalert.Info{
			Categories: []capalert.Category{"Fire", "Other"}, Event: Text.Draw(t, "event"),
			Urgency: "Past", Severity: capalert.Severe, Certainty: "Unknown",
			Expires:     sent.Add(time.Duration(rapid.IntRange(1, 1e6).Draw(t, "lasts")) * time.Second),
			Description: Text.Draw(t, "description"),
			Parameters:  capalert.Pairs{{Name: Text.Draw(t, "name"), Value: Text.Draw(t, "value")}, {Name: "empty"}},
			Resources:   []capalert.Resource{{Description: "map", MIMEType: "image/png", Size: rapid.Int64Min(0).Draw(t, "size")}},
			Areas:       []capalert.Area{randomArea(t)},
		})
	}
	return a
}

func randomArea(t *rapid.T) capalert.Area {
	perDegree := rapid.SampledFrom([]int64{1, 100, 1e6, 1e7, 1e8, 1e13}).Draw(t, "precision")
	degrees := func(from, to int64) float64 {
		return float64(rapid.Int64Range(from*perDegree, to*perDegree).Draw(t, "degrees")) / float64(perDegree)
	}
	first := geo.Point{Lat: degrees(-89, -1), Lon: degrees(-80, -1)}
	second := geo.Point{Lat: degrees(1, 89), Lon: first.Lon}
	third := geo.Point{Lat: degrees(-89, 89), Lon: degrees(1, 80)}
	return capalert.Area{
		Description: Text.Draw(t, "area"),
		Polygons:    []geo.Polygon{{first, second, third, first}},
		Circles:     []geo.Circle{{Center: third, Radius: float64(rapid.IntRange(0, 1e9).Draw(t, "radius")) / 1000}},
		Altitude:    new(degrees(-90, 90)),
	}
}
