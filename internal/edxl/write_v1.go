package edxl

import (
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/internal/geo"
)

var markings1 = map[Level]string{Public: "UNCLASSIFIED AND NOT SENSITIVE", Confidential: "CONFIDENTIAL", Secret: "SECRET"}

func (w writer) treeV1() (*element, error) {
	root := &element{Space: space1, Name: "EDXLDistribution"}
	root.Put("distributionID", w.ID)
	root.Put("senderID", w.Sender)
	root.Put("dateTimeSent", formatTime(w.Sent))
	root.Put("distributionStatus", string(w.Status))
	root.Put("distributionType", string(w.Kind))
	root.Put("combinedConfidentiality", markings1[w.Confidentiality])
	w.roleNames(root)
	for _, role := range w.Recipients {
		if role.described() {
			root.Children = append(root.Children, role.element(space1))
		}
	}
	w.keywords(root)
	for _, a := range w.Areas {
		w.list(root, "keyword", listPostalCodes, a.PostalCodes...)
	}
	root.Put("distributionReference", w.references()...)
	w.addresses(root)
	for _, a := range w.Areas {
		if e := a.element(); len(e.Children) > 0 {
			root.Children = append(root.Children, e)
		}
	}
	return root, w.contents(root)
}

func (a Area) element() *element {
	e := &element{Name: "targetArea"}
	for _, c := range a.Circles {
		e.Put("circle", formatPoints(",", c.Center)+" "+formatNumber(c.Radius/1000))
	}
	for _, p := range a.Polygons {
		e.Put("polygon", formatPoints(",", p...))
	}
	e.Put("subdivision", a.Names...)
	return e
}

func formatNumber(n float64) string { return strconv.FormatFloat(n, 'f', -1, 64) }

func formatPoints(between string, points ...geo.Point) string {
	pairs := make([]string, len(points))
	for i, p := range points {
		pairs[i] = formatNumber(p.Lat) + between + formatNumber(p.Lon)
	}
	return strings.Join(pairs, " ")
}
