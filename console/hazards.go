package console

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
)

const hazardsPath = "/hazards"

func (c *console) hazardRoutes() {
	c.get(hazardsPath, listHazards)
	c.form(hazardsPath+"/{id}", showHazard)
	c.form("/new/hazard", reportHazard)
	c.get(routePath, findRoute)
}

type hazardsPage struct {
	frame
	Rows    []hazardRow
	Next    string
	Map     *atlas
	Reports bool
}

type hazardRow struct {
	*hazard.Hazard
	Standing, From, Seen, Until string
}

func viewHazard(n service.Names, h *hazard.Hazard) hazardRow {
	row := hazardRow{h, string(h.StateAt(time.Now())), n.Actor(h.Source), stamp(h.Observed.In(n.Zone(""))), stamp(h.Expires.In(n.Zone("")))}
	if row.Standing == string(hazard.Active) {
		row.Standing = "in_force"
	}
	if h.Warning != nil {
		row.From = "an alert"
	}
	return row
}

// Size says how far it reaches from its middle.
func (r hazardRow) Size() string { return hazard.Length(r.Extent()) }

// Gusts is its wind in km/h.
func (r hazardRow) Gusts() int { return int(r.Wind*3.6 + 0.5) }

func listHazards(ctx context.Context, v *visit) error {
	var sight service.Sight
	return showLive(ctx, v, "hazards", feed{polled: true, every: time.Second}, func(ctx context.Context) (*hazardsPage, error) {
		active, err := v.service.ActiveHazards(ctx, v.Token)
		if err != nil {
			return nil, err
		}
		over, errOver := v.service.Hazards(ctx, v.Token, []hazard.State{hazard.Ended, hazard.Expired}, service.Page{After: v.param("after"), Limit: 10})
		positions, errPositions := v.service.SharedPositions(ctx, v.Token, &sight)
		p, hazards := &hazardsPage{frame: frame{Title: "Hazards", Section: hazardsPath}, Next: v.nextPage(over.Next)}, hazardsOf(active)
		p.Rows = each(append(hazardsOf(active), over.Items...), func(h *hazard.Hazard) hazardRow { return viewHazard(v.names, h) })
		if len(hazards)+len(positions) > 0 || v.service.Roads() != nil {
			p.Map = v.movable(v.drawHazards("The hazards, and those who share their positions", hazards, exposure(positions, hazards), nil))
		}
		p.Reports, err = v.may(ctx, policy.ReportHazard)
		return p, cmp.Or(err, errOver, errPositions)
	})
}
