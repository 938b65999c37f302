package readiness

import (
	_ "embed"
	"html/template"
	"io"
	"math"
	"math/cmplx"
	"strings"
	"unicode"
)

//go:embed plan.svg.tmpl
var svgText string

var svgTemplate = template.Must(template.New("plan").Funcs(template.FuncMap{
	"x":    func(at point) int { return int(real(at)) },
	"y":    func(at point) int { return int(imag(at)) },
	"text": legible,
}).Parse(svgText))

// Sizes, in pixels.
const (
	margin     = 110 + 120i
	leastBox   = 880 + 560i // holds up to roomySites
	roomySites = 16
	bow        = 64 // between the middles of links that join the same sites
	lineHeight = 20
)

const noteWidth = 140 // characters

type drawing struct {
	Size    point
	Heading string
	Links   []drawnLink
	Sites   []drawnSite
	Notes   []drawnNote
}

type drawnLink struct {
	ID, Load                  string
	Network                   int // zero if it is not built
	Single                    bool
	From, Control, To, Middle point
}

type drawnSite struct {
	Name             string
	At               point
	Terminal, Single bool
}

type drawnNote struct {
	Text string
	At   point
}

// WriteSVG draws the plan among the links that it was chosen from.
func (plan *Plan) WriteSVG(w io.Writer) error {
	p := plan.problem
	box := leastBox * complex(max(1, math.Sqrt(float64(len(p.sites))/roomySites)), 0)
	d := drawing{Size: box + 2*margin - 50i, Heading: plan.Summary()}
	single := map[[2]string]bool{}
	for _, s := range plan.SinglePoints {
		single[[2]string{s.Kind, s.ID}] = true
	}
	for i, at := range p.layout(box) {
		d.Sites = append(d.Sites, drawnSite{Name: p.sites[i].name, At: at + margin, Single: single[[2]string{kindSite, p.sites[i].id}]})
	}
	for _, demand := range p.demands {
		d.Sites[demand.from].Terminal, d.Sites[demand.to].Terminal = true, true
	}
	d.Links = plan.drawLinks(d.Sites)
	for i, l := range d.Links {
		d.Links[i].Single = single[[2]string{kindLink, l.ID}]
	}
	for _, u := range plan.Unmet {
		for _, line := range wrap(u.String()) {
			d.Notes = append(d.Notes, drawnNote{line, complex(24, imag(d.Size))})
			d.Size += lineHeight * 1i
		}
	}
	return svgTemplate.Execute(w, d)
}

// drawLinks bows apart the links that join the same two sites.
func (plan *Plan) drawLinks(sites []drawnSite) (drawn []drawnLink) {
	built := map[string]Built{}
	for _, b := range plan.Links {
		built[b.ID] = b
	}
	pairOf := func(l link) [2]int { return [2]int{min(l.from, l.to), max(l.from, l.to)} }
	parallel, done := map[[2]int]float64{}, map[[2]int]float64{}
	for _, l := range plan.problem.links {
		parallel[pairOf(l)]++
	}
	for _, l := range plan.problem.links {
		pair, b := pairOf(l), built[l.id]
		from, to := sites[pair[0]].At, sites[pair[1]].At
		aside := cmplx.Rect(bow*(done[pair]-(parallel[pair]-1)/2), cmplx.Phase(to-from)+math.Pi/2)
		done[pair]++
		drawn = append(drawn, drawnLink{
			ID: l.id, Load: decimal(b.Load) + " of " + l.capacity.String(), Network: b.Network,
			From: from, To: to, Middle: (from+to)/2 + aside, Control: (from+to)/2 + 2*aside,
		})
	}
	return drawn
}

func wrap(text string) []string {
	lines := []string{""}
	for word := range strings.FieldsSeq(text) {
		if len(lines[len(lines)-1])+len(word) > noteWidth {
			lines = append(lines, "")
		}
		lines[len(lines)-1] += word + " "
	}
	return lines
}

// legible replaces the characters that XML cannot hold, even escaped.
func legible(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
