package service

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/token"
)

// Alert returns one alert.
func (s *Service) Alert(ctx context.Context, caller token.Token, id string) (*alert.Alert, error) {
	a, _, err := s.openAlert(ctx, caller, policy.ReadAlert, id)
	return a, err
}

// ListAlerts lists, newest first, the alerts that the caller may read.
func (s *Service) ListAlerts(ctx context.Context, caller token.Token, states []alert.State, p Page) (list List[*alert.Alert], _ error) {
	if err := s.Authorise(ctx, caller, policy.ListAlerts); err != nil {
		return list, err
	}
	ids, err := s.Store.AlertIDs(ctx, states, p.After, maxScanned+1)
	if err != nil {
		return list, err
	}
	return sift(ids, p.Limit, func(id string) (*alert.Alert, bool, error) {
		a, err := s.Store.Alert(ctx, id)
		if err != nil {
			return nil, false, err
		}
		r, err := s.rule(ctx, caller, policy.ReadAlert, alertResource(a))
		return a, r.Allow, err
	})
}

// Recipients lists an alert's, by id. An empty status means any.
func (s *Service) Recipients(ctx context.Context, caller token.Token, id string, status alert.Status, p Page) (List[*alert.Recipient], error) {
	if _, err := s.Alert(ctx, caller, id); err != nil {
		return List[*alert.Recipient]{}, err
	}
	all, err := s.Store.Recipients(ctx, id, status, p.After, p.Limit+1)
	return paged(all, p.Limit, func(r *alert.Recipient) string { return r.Person }), err
}

// AlertTimeline is [Service.Timeline] for an alert.
func (s *Service) AlertTimeline(ctx context.Context, caller token.Token, id string, p Page, wait time.Duration) (Timeline, error) {
	return s.timeline(ctx, id, p, wait, func() (string, error) {
		a, err := s.Alert(ctx, caller, id)
		if err != nil {
			return "", err
		}
		return string(a.StateAt(time.Now())), nil
	})
}

// milestones leave out what is recorded of recipients, which would bury the rest.
var milestones = []string{
	"alert.received", "alert.held", "alert.approved", "alert.approval_refused", "alert.released", "alert.pushed", "alert.broadcast",
	"alert.superseded", "alert.cancelled", "alert.expired", "alarm",
}

// AlertMilestones is [Service.AlertTimeline] with only what happened to the alert as a whole. It never waits.
func (s *Service) AlertMilestones(ctx context.Context, caller token.Token, id string, p Page, _ time.Duration) (Timeline, error) {
	a, err := s.Alert(ctx, caller, id)
	if err != nil {
		return Timeline{}, err
	}
	records, err := s.Store.SearchAudit(ctx, audit.Filter{Subject: id, Kinds: milestones}, p.Limit+1)
	return Timeline{paged(records, p.Limit, seqOf), string(a.State)}, err
}

// RightsOverAlert returns the caller's, when they act for somebody else.
func (s *Service) RightsOverAlert(ctx context.Context, caller token.Token, n Names, a *alert.Alert, actions ...policy.Action) (Rights, error) {
	return s.rights(ctx, caller, n.dir, alertResource(a), actions...)
}

// ForecastAlert returns what an alert that is waiting would do if it were approved now.
func (s *Service) ForecastAlert(ctx context.Context, caller token.Token, id string) (p AlertPreview, err error) {
	if p.Alert, err = s.Alert(ctx, caller, id); err == nil {
		p.Forecast, err = s.Alerts.Forecast(ctx, p.Alert)
	}
	return p, err
}

// Pin is somebody on a map, without their name. Status is empty unless they are a recipient.
type Pin struct {
	geo.Point
	Status alert.Status
}

// Pins returns where people are known to be, and how far an alert has got with each unless id is empty.
// It returns none to a caller who may not read everybody's position.
func (s *Service) Pins(ctx context.Context, caller token.Token, id string) (pins []Pin, _ error) {
	r, err := s.rule(ctx, caller, policy.ReadPosition, policy.Resource{Departments: []string{""}})
	if err != nil || !r.Allow {
		return nil, err
	}
	now := time.Now()
	dir, errDir := s.Store.Directory(ctx)
	positions, errPositions := s.Store.Positions(ctx, now, time.Time{})
	listed, errListed := s.Store.Listed(ctx, id)
	if err := cmp.Or(errDir, errPositions, errListed); err != nil {
		return nil, err
	}
	for p := range dir.Everybody() {
		if at, known := positions.Of(p, now); known {
			pins = append(pins, Pin{at.Point, listed[p.ID].Status})
		}
	}
	return pins, nil
}

// FeedStanding is a feed, and what came of polling it.
type FeedStanding struct {
	org.AlertFeed
	alert.Poll
}

// AlertFeeds returns how each polled feed stands.
func (s *Service) AlertFeeds(ctx context.Context, caller token.Token, p Page) (list List[FeedStanding], _ error) {
	dir, err := s.Store.Directory(ctx)
	if err = cmp.Or(err, s.Authorise(ctx, caller, policy.ListAlerts)); err != nil {
		return list, err
	}
	var all []FeedStanding
	for _, feed := range dir.Feeds() {
		if feed.ID <= p.After {
			continue
		}
		poll, err := s.Store.Poll(ctx, feed.ID)
		if err != nil {
			return list, err
		}
		feed.URL = page.Redact(feed.URL)
		all = append(all, FeedStanding{feed, poll})
	}
	return paged(all, p.Limit, func(f FeedStanding) string { return f.ID }), nil
}
