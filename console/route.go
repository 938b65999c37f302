package console

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/roads"
	"github.com/tocsin/tocsin/internal/words"
)

const routePath = "/route"

type routePage struct {
	frame
	From, To string
	Walking  bool
	// Map is nil if the server has none.
	Map     *atlas
	Way     *way
	Refusal string
}

// way is a route in words.
type way struct {
	Summary string
	Escapes bool
	Steps   []wayStep
}

type wayStep struct{ Instruction, Length string }

func viewWay(r *roads.Route) *way {
	w := &way{Summary: hazard.Length(r.Metres) + ", " + minutes(r.Duration), Escapes: r.Escapes}
	for _, s := range r.Steps {
		if w.Steps = append(w.Steps, wayStep{Instruction: s.Instruction}); s.Metres >= 5 {
			w.Steps[len(w.Steps)-1].Length = hazard.Length(math.Round(s.Metres/10) * 10)
		}
	}
	return w
}

func minutes(d time.Duration) string { return words.Span(max(d.Round(time.Minute), time.Minute)) }

func findRoute(ctx context.Context, v *visit) error {
	return showLive(ctx, v, "route", feed{polled: true}, func(ctx context.Context) (*routePage, error) {
		p := &routePage{frame: frame{Title: "Route", Section: routePath}, From: v.param("from"), To: v.param("to"), Walking: v.param("walking") != ""}
		active, err := v.service.ActiveHazards(ctx, v.Token)
		if err != nil || v.service.Roads() == nil {
			return p, err
		}
		var spots []spot
		for i, typed := range []string{p.From, p.To} {
			if at, found := v.locate(typed); found {
				spots = append(spots, spot{at, []string{"origin", "goal"}[i]})
			} else if p.From+p.To != "" && p.Refusal == "" {
				p.Refusal = fmt.Sprintf("“%.100s” is not an address on the map, or a position like 38.88, -77.17.", typed)
			}
		}
		var route roads.Route
		focus := each(spots, func(s spot) geo.Point { return s.Point })
		if len(spots) == 2 {
			route, err = v.service.Route(ctx, v.Token, roads.Request{From: focus[0], To: focus[1], Mode: map[bool]roads.Mode{true: roads.Walk}[p.Walking]}, false)
			switch kind := fault.KindOf(err); {
			case err == nil:
				p.Way = viewWay(&route)
			case kind == fault.Invalid || kind == fault.Conflict:
				p.Refusal = sentence(err.Error())
			default:
				return nil, err
			}
		}
		p.Map = v.movable(v.drawHazards("The route, and the hazards", hazardsOf(active), spots, append(focus, route.Line...))).lead(route.Line)
		return p, nil
	})
}

func (v *visit) locate(typed string) (geo.Point, bool) {
	if at, ok := geo.ParsePoint(typed); ok {
		return at, at.Valid()
	}
	return v.service.Roads().Find(typed)
}

// lead adds a route to follow.
func (m *atlas) lead(line []geo.Point) *atlas {
	if len(line) > 1 {
		m.Way = m.path(line)
	}
	return m
}
