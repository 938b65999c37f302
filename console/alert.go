package console

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
)

type alertPage struct {
	frame
	alertRow
	Offers   string
	Channels []string
	// Forecast is set while it waits for approval, and Own if that cannot be the visitor's.
	Forecast *forecast
	Own      bool
	Map      *atlas
	Filters  []filter
	Rows     []recipientRow
	Next     string
	Story    story
	Actions  []action
	Sends    bool
}

type recipientRow struct {
	*alert.Recipient
	Name, Channel, When string
}

func showAlert(ctx context.Context, v *visit) error {
	a, err := v.service.Alert(ctx, v.Token, v.id())
	if err != nil {
		return err
	}
	actions, may, err := v.offerForAlert(ctx, a)
	if err != nil {
		return err
	}
	if said, done := v.act(actions); done {
		return v.done(v.r.URL.Path, said)
	}
	view := alertView{visit: v}
	return showLive(ctx, v, "alert", feed{polled: true, every: time.Second}, func(ctx context.Context) (*alertPage, error) {
		p, err := view.load(ctx)
		if err == nil {
			p.Actions, p.Sends = v.present(&p.frame, actions), may[policy.SendAlert]
		}
		return p, err
	})
}

// alertView is one open page of an alert.
type alertView struct {
	*visit
	// What takes a look at everybody is kept until due.
	atlas    *atlas
	forecast *forecast
	due      time.Time
}

func (v *alertView) load(ctx context.Context) (*alertPage, error) {
	a, err := v.service.Alert(ctx, v.Token, v.id())
	if err != nil {
		return nil, err
	}
	p := &alertPage{frame: frame{Title: a.Title(), Section: alertsPath}, Own: a.SentBy.ID == v.Actor()}
	_, p.alertRow = viewAlertRow(v.names, a)
	state := a.StateAt(time.Now())
	p.Offers = map[alert.State]string{alert.AwaitingApproval: "open held", alert.Active: "open needs"}[state]
	p.Channels = each(a.Terms.Channels, func(c contract.Channel) string { return channelNames[c] })
	if err := v.survey(ctx, a); err != nil {
		return nil, err
	}
	if p.Map = v.atlas; state == alert.AwaitingApproval {
		p.Forecast = v.forecast
	}
	var status []alert.Status
	p.Filters, status = filters(v.visit, alert.Unreached, alert.Waiting, alert.Delivered, alert.Acknowledged)
	list, err := v.service.Recipients(ctx, v.Token, a.ID, append(status, "")[0], v.paging())
	p.Next, p.Rows = v.nextPage(list.Next), each(list.Items, func(r *alert.Recipient) recipientRow {
		row := recipientRow{Recipient: r, Name: v.names.Person(r.Person), Channel: channelNames[r.Via]}
		if at := cmp.Or(r.AcknowledgedAt, r.DeliveredAt); !at.IsZero() {
			row.When = stamp(at.In(v.names.Zone("")))
		}
		return row
	})
	if err == nil {
		p.Story, err = v.story(ctx, v.service.AlertMilestones, a.ID)
	}
	return p, err
}

// survey spends at most a twentieth of the time on the map, however large the organisation.
func (v *alertView) survey(ctx context.Context, a *alert.Alert) error {
	began := time.Now()
	if began.Before(v.due) {
		return nil
	}
	defer func() { v.due = time.Now().Add(20 * time.Since(began)) }()
	if a.State == alert.AwaitingApproval {
		p, err := v.service.ForecastAlert(ctx, v.Token, a.ID)
		if err != nil {
			return err
		}
		v.forecast = viewForecast(p)
	}
	if !a.Drawn() {
		return nil
	}
	var spots []spot
	if a.State.Open() { // where people are now says nothing of an alert that is over
		pins, err := v.service.Pins(ctx, v.Token, a.ID)
		if err != nil {
			return err
		}
		spots = spotsOf(pins)
	}
	rings := outlines(shapesOf(a.CAP.Infos))
	v.atlas = v.movable(v.drawMap("The alert’s area, and the people in and near it", fit(rings, nil), rings, spots))
	return nil
}

func spotsOf(pins []service.Pin) []spot {
	return each(pins, func(p service.Pin) spot { return spot{p.Point, cmp.Or(string(p.Status), "bystander")} })
}

// shapesOf returns each shape once, although every language repeats it.
func shapesOf(infos []capalert.Info) (circles []geo.Circle, polygons []geo.Polygon) {
	for i := range infos {
		for _, area := range infos[i].AllAreas() {
			for _, c := range area.Circles {
				if !slices.Contains(circles, c) {
					circles = append(circles, c)
				}
			}
			for _, g := range area.Polygons {
				if !slices.ContainsFunc(polygons, func(known geo.Polygon) bool { return slices.Equal(known, g) }) {
					polygons = append(polygons, g)
				}
			}
		}
	}
	return circles, polygons
}

func (v *visit) offerForAlert(ctx context.Context, a *alert.Alert) ([]action, service.Rights, error) {
	var person, reason string
	s, caller, id := v.service, v.Token, a.ID
	may, err := s.RightsOverAlert(ctx, caller, v.names, a, policy.ApproveAlert, policy.AcknowledgeAlert, policy.CancelAlert, policy.SendAlert)
	approve := v.newAction("approve", "Approve and send", "held", "Approved.", func() error { return failure(s.ApproveAlert(ctx, caller, id)) })
	seen := v.newAction("acknowledge", "Record that somebody has seen it", "needs", "Recorded. They get no more reminders.",
		func() error { return failure(s.AcknowledgeAlert(ctx, caller, id, person)) }, v.person("person", "Who", &person).required())
	cancel := v.newAction("cancel", "Cancel the alert", "open", "Cancelled. Whoever was sent it is being told.",
		func() error { return failure(s.CancelAlert(ctx, caller, id, reason)) }, text("reason", "Why", &reason).hint("The recipients are told this."))
	cancel.Danger = true
	approve.allowed, seen.allowed, cancel.allowed = may[policy.ApproveAlert] && a.SentBy.ID != v.Actor(), may[policy.AcknowledgeAlert], may[policy.CancelAlert]
	return []action{approve, seen, cancel}, may, err
}
