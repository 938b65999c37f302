package console

import (
	"context"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/task"
)

type planPage struct {
	frame
	Spans []filter
	Ticks []tick
	// Present is where now is on the chart.
	Present string
	Lanes   []lane
	Map     *atlas
	Next    string
	// Person is set if the page is of one responder, whose stops are then listed.
	Person string
	Stops  []stopRow
}

// lane is one responder's time.
type lane struct {
	ID, Name string
	// Doing is what they are at, or will be next.
	Doing  *stopRow
	Blocks []leg
}

// leg is a task and the journey to it. Its positions are percentages of the chart's width.
type leg struct {
	stopRow
	Leaves, Starts, Width string
}

type stopRow struct {
	task.Stop
	seatRow
}

func viewStop(n service.Names, stop task.Stop) stopRow {
	return stopRow{stop, viewSeats(n, stop.Task)[stop.Number]}
}

func showPlan(ctx context.Context, v *visit) error {
	ahead := map[string]time.Duration{"day": 24 * time.Hour, "week": 7 * 24 * time.Hour}[v.param("span")]
	if ahead == 0 {
		ahead = 6 * time.Hour
	}
	return showLive(ctx, v, "plan", feed{polled: true, every: 2 * time.Second}, func(ctx context.Context) (*planPage, error) {
		list, err := v.service.Rounds(ctx, v.Token, &v.lookout, v.param("person"), v.paging())
		if err != nil {
			return nil, err
		}
		p := &planPage{frame: frame{Title: "Plan", Section: planPath}, Next: v.nextPage(list.Next), Person: v.param("person")}
		for _, span := range options("", "6 hours", "day", "A day", "week", "A week") {
			p.Spans = append(p.Spans, filter{span.Label, href(planPath, "span", span.Value, "person", p.Person), span.Value == v.param("span")})
		}
		if p.Person != "" {
			p.Title = v.names.Person(p.Person)
		}
		p.draw(v, list.Items, ahead)
		return p, nil
	})
}

// draw lays the rounds out against time and on the map.
func (p *planPage) draw(v *visit, rounds []service.Round, ahead time.Duration) {
	n := v.names
	now, step, layout := time.Now().In(n.Zone("")), ahead/6, "15:04"
	start := time.Date(now.Year(), now.Month(), now.Day(), now.Hour()-1, 0, 0, 0, now.Location())
	if ahead > 24*time.Hour {
		start, step, layout = time.Date(now.Year(), now.Month(), now.Day(), 0, 0, 0, 0, now.Location()), 24*time.Hour, "Mon"
	}
	shown := org.Period{Start: start, End: start.Add(ahead + step)}
	share := func(d time.Duration) string { return fmt.Sprintf("%.2f%%", 100*d.Seconds()/shown.Length().Seconds()) }
	for t := start; t.Before(shown.End); t = t.Add(step) {
		p.Ticks = append(p.Ticks, tick{share(t.Sub(start)), t.Round(time.Hour / 4).Format(layout)})
	}
	p.Present = share(now.Truncate(time.Minute).Sub(start))

	var spots []spot
	var routes [][]geo.Point
	for _, r := range rounds {
		l := lane{ID: r.Person, Name: n.Person(r.Person)}
		var route []geo.Point
		if r.At != nil {
			spots, route = append(spots, spot{*r.At, "responder"}), append(route, *r.At)
		}
		for _, stop := range r.Stops {
			row, work, open := viewStop(n, stop), stop.Work(stop.Seat), stop.Seat.Stage != task.Finished
			if open && l.Doing == nil {
				l.Doing = &row
			}
			if p.Person != "" {
				p.Stops = append(p.Stops, row)
			}
			if !work.Overlaps(shown) {
				continue
			}
			leaves := min(max(0, stop.Seat.Leave.Sub(start)), max(0, work.Start.Sub(start)))
			l.Blocks = append(l.Blocks, leg{row, share(leaves), share(max(0, work.Start.Sub(start))), share(max(work.Clip(shown).Length(), shown.Length()/300))})
			if open {
				spots, route = append(spots, spot{stop.Location, "site"}), append(route, stop.Location)
			}
		}
		p.Lanes, routes = append(p.Lanes, l), append(routes, route)
	}
	if len(spots) > 0 {
		p.Map = v.movable(v.drawMap("Each responder, and the way through their tasks", fit(nil, spots), nil, spots).with(routes))
	}
}
