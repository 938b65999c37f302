package console

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
)

type hazardPage struct {
	frame
	hazardRow
	Map      *atlas
	Tally    []hazard.Count
	Advisees []adviseeRow
	// More means that there are people beyond those listed.
	More    bool
	Story   *story
	Actions []action
}

type adviseeRow struct {
	*hazard.Advisee
	Name, When string
}

func showHazard(ctx context.Context, v *visit) error {
	h, _, err := v.service.Hazard(ctx, v.Token, v.id())
	if err != nil {
		return err
	}
	actions, err := v.offerForHazard(ctx, h)
	if err != nil {
		return err
	}
	if said, done := v.act(actions); done {
		return v.done(v.r.URL.Path, said)
	}
	told, err := v.service.MayFollowHazard(ctx, v.Token, h.ID)
	if err != nil {
		return err
	}
	var sight service.Sight
	return showLive(ctx, v, "hazard", feed{polled: true, every: time.Second}, func(ctx context.Context) (*hazardPage, error) {
		p, err := v.loadHazard(ctx, &sight)
		if err != nil {
			return nil, err
		}
		if p.Actions = v.present(&p.frame, actions); told {
			p.Story = new(story)
			*p.Story, err = v.story(ctx, v.service.HazardMilestones, h.ID)
		}
		return p, err
	})
}

func (v *visit) loadHazard(ctx context.Context, sight *service.Sight) (*hazardPage, error) {
	h, tally, err := v.service.Hazard(ctx, v.Token, v.id())
	if err != nil {
		return nil, err
	}
	p := &hazardPage{frame: frame{Title: h.Title(), Section: hazardsPath}, hazardRow: viewHazard(v.names, h), Tally: tally}
	people, err := v.service.PressingAdvisees(ctx, v.Token, sight, h.ID, pageSize)
	p.More, p.Advisees = people.Next != "", each(people.Items, func(a *hazard.Advisee) adviseeRow {
		row := adviseeRow{Advisee: a, Name: v.names.Person(a.Person)}
		if a.Status == hazard.Delivered {
			row.When = stamp(a.ToldAt.In(v.names.Zone("")))
		}
		return row
	})
	var spots []spot
	if h.StateAt(time.Now()) == hazard.Active { // where people are now says nothing of one that is over
		positions, errPositions := v.service.SharedPositions(ctx, v.Token, sight)
		spots, err = exposure(positions, []*hazard.Hazard{h}), cmp.Or(err, errPositions)
	}
	p.Map = v.movable(v.drawHazards("The hazard, where it is heading, and those who share their positions", []*hazard.Hazard{h}, spots, nil))
	return p, err
}

func (v *visit) offerForHazard(ctx context.Context, h *hazard.Hazard) ([]action, error) {
	var reason string
	var seen sighting
	update := v.newAction("update", "Update it", "open", "Updated. Whoever’s advice has changed is being told.",
		func() error {
			return failure(v.service.UpdateHazard(ctx, v.Token, h.ID, seen.report(v.names.Zone(""))))
		}, seen.fields(v.names.Zone(""))...)
	for _, f := range update.Fields {
		f.Half, f.Placeholder = false, "As it is"
	}
	end := v.newAction("end", "End it", "open", "Ended. Whoever had advice is being told.",
		func() error { return failure(v.service.EndHazard(ctx, v.Token, h.ID, reason)) }, text("reason", "Why", &reason))
	may, err := v.may(ctx, policy.ReportHazard)
	end.Danger, update.allowed, end.allowed = true, may, may
	return []action{update, end}, err
}
