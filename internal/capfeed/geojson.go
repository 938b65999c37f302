package capfeed

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/capalert/xmltree"
	"github.com/tocsin/tocsin/internal/textfile"
)

// feature is an alert as api.weather.gov gives it: CAP's fields, flattened.
type feature struct {
	Geometry   *geometry
	Properties struct {
		ID, Sender, Sent, Status, MessageType, Scope, Note                string
		Language, Category, Event, Response, Urgency, Severity, Certainty string
		Effective, Onset, Expires                                         string
		SenderName, Headline, Description, Instruction, Web, AreaDesc     string
		References                                                        []struct{ Sender, Identifier, Sent string }
		EventCode, Parameters, Geocode                                    map[string][]json.RawMessage
	}
}

type geometry struct {
	Type        string
	Coordinates json.RawMessage
	Geometries  []geometry
}

func readGeoJSON(data []byte) (entries []Entry, _ error) {
	if len(data) > MaxSize {
		return nil, fmt.Errorf("the file is larger than %d MiB", MaxSize>>20)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	var collection struct {
		Type     string
		Features []json.RawMessage
	}
	if err := json.Unmarshal([]byte(text), &collection); err != nil {
		return nil, fmt.Errorf("this is not GeoJSON: %w", err)
	}
	switch collection.Type {
	case "Feature":
		collection.Features = []json.RawMessage{json.RawMessage(text)}
	case "FeatureCollection":
	default:
		return nil, errors.New("this is not a GeoJSON FeatureCollection")
	}
	for _, raw := range collection.Features[:min(len(collection.Features), maxEntries+1)] {
		var f feature
		odd := json.Unmarshal(raw, &f) // which reads all the other fields, even so
		d := capalert.ReadTree(f.tree())
		if odd != nil {
			d.Warnings = append(d.Warnings, capalert.Problem{Message: fmt.Sprintf("a field was left out: %.200s", odd)})
		}
		entries = append(entries, entryOf(d))
	}
	return entries, nil
}

func (f *feature) tree() *xmltree.Element {
	p := &f.Properties
	put := func(e *xmltree.Element, pairs ...string) {
		for pair := range slices.Chunk(pairs, 2) {
			e.PutIf(pair[0], strings.TrimSpace(pair[1]))
		}
	}
	var references []string
	for _, r := range p.References {
		references = append(references, r.Sender+","+r.Identifier+","+strings.Join(strings.Fields(r.Sent), "T"))
	}
	root := &xmltree.Element{Space: capalert.Namespace, Name: "alert"}
	put(root, "identifier", p.ID, "sender", p.Sender, "sent", p.Sent, "status", p.Status, "msgType", p.MessageType,
		"scope", cmp.Or(p.Scope, string(capalert.Public)), "note", p.Note, "references", strings.Join(references, " "))
	info := root.Add("info")
	put(info, "language", p.Language, "category", p.Category, "event", p.Event, "responseType", p.Response,
		"urgency", p.Urgency, "severity", p.Severity, "certainty", p.Certainty)
	pairsOf(p.EventCode).AddTo(info, "eventCode")
	put(info, "effective", p.Effective, "onset", p.Onset, "expires", p.Expires, "senderName", p.SenderName,
		"headline", p.Headline, "description", p.Description, "instruction", p.Instruction, "web", p.Web)
	pairsOf(p.Parameters).AddTo(info, "parameter")
	area := info.Add("area")
	put(area, "areaDesc", p.AreaDesc)
	if f.Geometry != nil {
		area.Put("polygon", f.Geometry.polygons()...)
	}
	pairsOf(p.Geocode).AddTo(area, "geocode")
	return root
}

func pairsOf(lists map[string][]json.RawMessage) (pairs capalert.Pairs) {
	for _, name := range slices.Sorted(maps.Keys(lists)) {
		for _, raw := range lists[name] {
			var value string
			if json.Unmarshal(raw, &value) != nil {
				value = string(raw)
			}
			pairs = append(pairs, capalert.Pair{Name: name, Value: value})
		}
	}
	return pairs
}

// polygons returns outer rings in CAP's notation, which has no holes. What is no
// polygon comes back as its type, for the reader to warn of and to mark the area as partial.
func (g *geometry) polygons() (rings []string) {
	var all [][][][]float64
	var err error
	switch g.Type {
	case "GeometryCollection":
		for _, part := range g.Geometries {
			rings = append(rings, part.polygons()...)
		}
		return rings
	case "Polygon":
		all = make([][][][]float64, 1)
		err = json.Unmarshal(g.Coordinates, &all[0])
	case "MultiPolygon":
		err = json.Unmarshal(g.Coordinates, &all)
	}
	if err != nil || len(all) == 0 {
		return []string{cmp.Or(g.Type, "untyped")}
	}
	for _, polygon := range all {
		var points []string
		for _, position := range slices.Concat(polygon[:min(len(polygon), 1)]...) {
			if len(position) < 2 {
				return []string{g.Type}
			}
			points = append(points, strconv.FormatFloat(position[1], 'f', -1, 64)+","+strconv.FormatFloat(position[0], 'f', -1, 64))
		}
		rings = append(rings, strings.Join(points, " "))
	}
	return rings
}
