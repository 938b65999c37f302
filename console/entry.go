package console

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/internal/commandpost"
	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/org"
)

// vitalsSpan is the furthest back that the charts of somebody inside go.
const vitalsSpan = 5 * time.Minute

// responderCard is one responder, as incident command sees them.
type responderCard struct {
	commandpost.Status
	// Standing is as a [mark] names it.
	Standing string
	// The clocks. Silent and Still are empty while there is nothing to remark on.
	Inside, Allowed, Silent, Still, Tagged string
	Signs                                  []vitalSign
	Hops                                   []hop
	// Partial means that the chain stops short of the base, because a relay has not reported lately.
	Partial  bool
	Commands bool
}

type vitalSign struct {
	Name, Value string
	Trace       *trace
}

type hop struct {
	Name string
	RSSI int
	Weak bool
}

func standingOf(e *entry.Entry) string {
	switch {
	case len(e.Breaches) > 0:
		return "breached"
	case e.State == entry.Inside && e.Evacuation != nil:
		return "evacuating"
	}
	return string(e.State)
}

func (v *visit) viewResponder(ctx context.Context, s commandpost.Status) (responderCard, error) {
	const remarkable, weak = 6 * time.Second, -86
	now := cmp.Or(s.LeftAt, time.Now())
	c := responderCard{Status: s, Standing: standingOf(s.Entry), Inside: lapse(now.Sub(s.EnteredAt))}
	span := org.Period{Start: s.EnteredAt, End: now.Add(time.Second)}
	if s.State == entry.Inside {
		span.Start = now.Add(-min(max(now.Sub(s.EnteredAt), time.Minute), vitalsSpan))
		if silent := s.Silence(s.Radio, now); silent >= remarkable {
			c.Silent = lapse(silent)
		}
		if still := s.Stillness(s.Radio); still >= remarkable {
			c.Still = lapse(still)
		}
	}
	if s.Limits.InsideS > 0 {
		c.Allowed = lapse(time.Duration(s.Limits.InsideS) * time.Second)
	}
	if !s.Position.At.IsZero() {
		c.Tagged = lapse(now.Sub(s.Position.At))
	}
	if s.Heard(s.Radio) {
		for _, n := range s.Radio.Chain {
			c.Hops, c.Partial = append(c.Hops, hop{entry.NodeName(n.Node), n.RSSI, n.RSSI < weak}), n.Node != 0
		}
	}
	readings, err := v.service.Vitals(ctx, v.Token, s.ID, span.Start, 10_000)
	span = span.In(v.names.Zone(""))
	c.Signs = []vitalSign{
		chartSign("Heart rate", "a minute", readings, org.Trigger{}, span, func(r entry.Reading) (float64, bool) { return float64(r.HeartRate), r.HeartRate > 0 }),
		chartSign("Temperature", "°C", readings, org.Trigger{Above: s.Limits.Celsius}, span, func(r entry.Reading) (float64, bool) { return r.Celsius, true }),
		chartSign("Battery", "%", readings, org.Trigger{Below: s.Limits.Battery}, span, func(r entry.Reading) (float64, bool) { return float64(r.Battery), true }),
		chartSign("Signal", "dBm", readings, org.Trigger{}, span, func(r entry.Reading) (float64, bool) { return float64(r.RSSI), true }),
	}
	return c, err
}

func chartSign(name, unit string, readings []entry.Reading, limits org.Trigger, span org.Period, read func(entry.Reading) (float64, bool)) vitalSign {
	var ranges []device.Range
	for _, r := range readings {
		if value, ok := read(r); ok {
			ranges = append(ranges, device.Range{At: r.At, Least: value, Mean: value, Most: value})
		}
	}
	if len(ranges) == 0 {
		return vitalSign{Name: name, Value: "No reading"}
	}
	t := drawTrace(ranges, limits, span, "15:04:05")
	t.Label, t.Ticks = name+": "+t.Label, []tick{t.Ticks[0]}
	return vitalSign{name, fmt.Sprintf("%.0f %s", ranges[len(ranges)-1].Mean, unit), t}
}

type entryPage struct {
	frame
	Responder responderCard
	Story     story
}

func showEntry(ctx context.Context, v *visit) error {
	return showLive(ctx, v, "entry", feed{polled: true, every: 2 * time.Second}, func(ctx context.Context) (*entryPage, error) {
		s, err := v.service.Entry(ctx, v.Token, v.id())
		if err != nil {
			return nil, err
		}
		card, errCard := v.viewResponder(ctx, s)
		story, err := v.story(ctx, v.service.EntryTimeline, s.ID)
		return &entryPage{frame{Title: s.Name + " in " + s.Building, Section: entriesPath}, card, story}, cmp.Or(errCard, err)
	})
}

type entriesPage struct {
	frame
	Rows []responderCard
	Next string
}

func listEntries(ctx context.Context, v *visit) error {
	list, err := v.service.Entries(ctx, v.Token, nil, v.paging())
	if err != nil {
		return err
	}
	return v.show(ctx, "entries", &entriesPage{frame{Title: "Entries", Section: entriesPath}, each(list.Items, func(s commandpost.Status) responderCard {
		return responderCard{Status: s, Standing: standingOf(s.Entry), Inside: lapse(cmp.Or(s.LeftAt, time.Now()).Sub(s.EnteredAt))}
	}), v.nextPage(list.Next)})
}
