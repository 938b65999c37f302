package console

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/service"
)

const traceSteps = 180

// trace draws a measurement over time, in a box that is 100 each way.
type trace struct {
	Label string
	// Line goes through the means, and Spread from the least to the most of each step, so that no spike is lost.
	Line, Spread string
	Levels       []level
	Ticks        []tick

	drawn time.Time
}

// level is a line across a trace: a round value, or a limit.
type level struct {
	Y, Label string
	Limit    bool
}

// traceSpan is how far back a trace goes.
type traceSpan struct {
	name, layout string
	length       time.Duration
}

var traceSpans = []traceSpan{{"Hour", "15:04", time.Hour}, {"Day", "15:04", 24 * time.Hour}, {"Week", "Mon 15:04", 7 * 24 * time.Hour}, {"Month", "2 Jan", 30 * 24 * time.Hour}}

// tracer draws the traces of one page, and keeps each while the page is live until a step has passed.
type tracer struct {
	*visit
	drawn map[string]*trace
}

func (t *tracer) span() traceSpan {
	return traceSpans[max(0, slices.IndexFunc(traceSpans, func(s traceSpan) bool { return strings.EqualFold(s.name, t.param("span")) }))]
}

func (t *tracer) spans() []filter {
	return each(traceSpans, func(s traceSpan) filter {
		return filter{s.name, href(t.r.URL.Path, "span", strings.ToLower(s.name)), s == t.span()}
	})
}

// trace returns nil if there are no readings.
func (t *tracer) trace(ctx context.Context, d service.Device, point string) (*trace, error) {
	span, now := t.span(), time.Now()
	if kept := t.drawn[point]; kept != nil && now.Sub(kept.drawn) < span.length/traceSteps {
		return kept, nil
	}
	p := org.Period{Start: now.Add(-span.length), End: now}
	ranges, err := t.service.Ranges(ctx, t.Token, d.ID, point, p, traceSteps)
	if err != nil || len(ranges) == 0 {
		return nil, err
	}
	if t.drawn == nil {
		t.drawn = map[string]*trace{}
	}
	t.drawn[point] = drawTrace(ranges, d.Measurements[point], p.In(t.names.Zone("")), span.layout)
	return t.drawn[point], nil
}

func drawTrace(ranges []device.Range, entry org.Trigger, p org.Period, layout string) *trace {
	least, most := math.Inf(1), math.Inf(-1)
	var gaps []time.Duration
	for i, r := range ranges {
		least, most, gaps = min(least, r.Least), max(most, r.Most), append(gaps, r.At.Sub(ranges[max(0, i-1)].At))
	}
	t := &trace{drawn: p.End, Label: fmt.Sprintf("Readings from %s to %s", device.Figure(least), device.Figure(most))}
	limits := slices.DeleteFunc([]*float64{entry.Above, entry.Below}, func(limit *float64) bool { return limit == nil })
	for _, limit := range limits {
		least, most = min(least, *limit), max(most, *limit)
	}
	step := roundStep(cmp.Or(most-least, math.Abs(most), 1) / 3)
	bottom, top := math.Ceil(least/step-1.01), math.Floor(most/step+1.01)
	y := func(value float64) float64 { return 100 * (top - value/step) / (top - bottom) }
	for n := range int(min(top-bottom, 8)) + 1 {
		value := (bottom + float64(n)) * step
		t.Levels = append(t.Levels, level{Y: fmt.Sprintf("%.2f%%", y(value)), Label: device.Figure(value)})
	}
	for _, limit := range limits {
		t.Levels = append(t.Levels, level{fmt.Sprintf("%.2f%%", y(*limit)), device.Figure(*limit), true})
	}
	for quarter := range 4 {
		t.Ticks = append(t.Ticks, tick{fmt.Sprintf("%d%%", quarter*25), p.Start.Add(time.Duration(quarter) * p.Length() / 4).Format(layout)})
	}
	// The line is broken where readings that were usual have stayed away.
	usual := max(slices.Sorted(slices.Values(gaps))[len(gaps)/2], p.Length()/traceSteps)
	for i, r := range ranges {
		x, pen := 100*r.At.Sub(p.Start).Seconds()/p.Length().Seconds(), "L"
		if i == 0 || gaps[i] > 4*usual {
			pen = "M"
		}
		t.Line += fmt.Sprintf("%s%.2f %.2fh0", pen, x, y(r.Mean))
		t.Spread += fmt.Sprintf("M%.2f %.2fV%.2f", x, y(r.Least), y(r.Most))
	}
	return t
}

// roundStep returns 1, 2 or 5 times a power of ten, at or above a figure.
func roundStep(least float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(max(least, 1e-9))))
	for _, n := range []float64{1, 2, 5} {
		if n*power >= least {
			return n * power
		}
	}
	return 10 * power
}
