package simulation

import (
	"bytes"
	"fmt"
	"math"

	"github.com/tocsin/tocsin/internal/schedule"
)

// A panel's plot, in the units of the SVG.
const (
	panelWidth, plotWidth, plotHeight = 440, 360, 220
	plotLeft, plotTop                 = 60, 60
)

// pens differ in their dashes too, for readers who cannot tell the colours apart.
var pens = map[schedule.Algorithm]string{
	schedule.Random: `stroke="#767676" stroke-dasharray="2 3"`, schedule.Greedy: `stroke="#b35900" stroke-dasharray="7 3"`,
	schedule.Future: `stroke="#7a3fa0" stroke-dasharray="9 3 2 3"`, schedule.Replan: `stroke="#0b6471"`,
}

// SVG draws the acceptance rate beside the travel, each with its confidence intervals.
func (s Sweep) SVG() []byte {
	var svg bytes.Buffer
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d 350" font-family="sans-serif" font-size="12" fill="#222" role="img">`+"\n", 2*panelWidth)
	fmt.Fprintf(&svg, `<title>Tasks accepted, and travel for each, by: %s</title><rect width="100%%" height="100%%" fill="#fff"/>`+"\n", s.Axis)
	for i, a := range schedule.Algorithms {
		fmt.Fprintf(&svg, `<path d="M%d 16h32" stroke-width="2" %s/><text x="%d" y="20">%s</text>`+"\n", plotLeft+110*i, pens[a], plotLeft+110*i+38, a)
	}
	fmt.Fprintf(&svg, `<text x="%d" y="340" fill="#555">%d seeds of %d tasks, in a world %v° wide. Bars are 95%% confidence intervals.</text>`+"\n", plotLeft, s.Seeds, s.Tasks, s.Degrees)
	s.panel(&svg, 0, "Tasks accepted, %", 100, func(m Measure) Estimate { return m.Acceptance })
	s.panel(&svg, panelWidth, "Travel for each, km", 0.001, func(m Measure) Estimate { return m.Distance })
	svg.WriteString("</svg>\n")
	return svg.Bytes()
}

func (s Sweep) panel(svg *bytes.Buffer, offset int, title string, unit float64, of func(Measure) Estimate) {
	top := 1e-3
	for _, m := range s.Measures {
		top = max(top, (of(m).Mean+of(m).Margin)*unit)
	}
	step := math.Pow(10, math.Floor(math.Log10(top/5)))
	for _, factor := range []float64{2, 2.5, 2} {
		if top/step > 6 {
			step *= factor
		}
	}
	steps, first, last := math.Ceil(top/step), s.values[0], s.values[len(s.values)-1]
	x := func(value float64) float64 { return 15 + (value-first)/(last-first)*(plotWidth-30) }
	y := func(value float64) float64 { return plotHeight * (1 - max(0, value)/(steps*step)) }

	fmt.Fprintf(svg, `<g transform="translate(%d %d)"><text y="-12" font-weight="bold">%s</text>`+"\n", offset+plotLeft, plotTop, title)
	for i := 0.0; i <= steps; i++ {
		fmt.Fprintf(svg, `<path d="M0 %.1fh%d" stroke="#ddd"/><text x="-6" y="%.1[1]f" dy="4" text-anchor="end">%.6[3]g</text>`, y(i*step), plotWidth, i*step)
	}
	for _, value := range s.values {
		fmt.Fprintf(svg, `<text x="%.1f" y="%d" text-anchor="middle">%v</text>`, x(value), plotHeight+16, value)
	}
	fmt.Fprintf(svg, `<text x="%d" y="%d" text-anchor="middle">%s</text>`+"\n", plotWidth/2, plotHeight+36, s.Axis)
	for i, a := range schedule.Algorithms {
		var line, bars bytes.Buffer
		for _, m := range s.of(a) {
			e, at := of(m), x(m.Value)+3*float64(i)-4.5 // side by side, so that no bar hides another
			fmt.Fprintf(&line, "%.1f,%.1f ", at, y(e.Mean*unit))
			fmt.Fprintf(&bars, "M%.1f %.1fV%.1f", at, y((e.Mean-e.Margin)*unit), y((e.Mean+e.Margin)*unit))
		}
		fmt.Fprintf(svg, `<g %s fill="none"><polyline points="%s" stroke-width="2"/><path d="%s" stroke-dasharray="none" opacity="0.6"/></g>`+"\n", pens[a], &line, &bars)
	}
	svg.WriteString("</g>\n")
}
