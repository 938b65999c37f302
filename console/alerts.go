package console

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	alertsPath = "/alerts"
	feedsPath  = "/alert-feeds"
)

func (c *console) alertRoutes() {
	c.get(alertsPath, listAlerts)
	c.form(alertsPath+"/{id}", showAlert)
	c.form("/new/alert", compose)
	c.get(feedsPath, listFeeds)
	feedEditor.routes(c, feedsPath)
}

type alertsPage struct {
	frame
	Filters []filter
	Rows    []alertRow
	Next    string
	Sends   bool
}

// alertRow is an alert at a glance.
type alertRow struct {
	*alert.Alert
	// Standing is its state, as a [mark] names it.
	Standing       string
	From, Received string
	// Progress says in a few words how far it has got.
	Progress string
}

func viewAlertRow(n service.Names, a *alert.Alert) (string, alertRow) {
	now := time.Now()
	r := alertRow{Alert: a, Standing: string(a.StateAt(now)), From: n.Actor(a.SentBy.ID), Received: stamp(a.ReceivedAt.In(n.Zone("")))}
	switch t := a.Tally; {
	case a.StateAt(now) == alert.AwaitingApproval:
		r.Progress = "Not sent yet"
	case t.Targeted > 0:
		if r.Progress = fmt.Sprintf("%s of %s reached", words.Number(t.Delivered), words.Number(t.Targeted)); a.Terms.Acknowledge {
			r.Progress += ", " + words.Number(t.Acknowledged) + " acknowledged"
		}
	case a.Underway(now):
		r.Progress = "Finding whom it is for"
	default:
		r.Progress = "Sent to nobody"
	}
	if r.Standing == string(alert.Active) {
		r.Standing = "in_force"
	}
	return a.ID, r
}

func listAlerts(ctx context.Context, v *visit) error {
	tabs, states := filters(v, alert.AwaitingApproval, alert.Active, alert.Superseded, alert.Cancelled, alert.Expired)
	return showLive(ctx, v, "alerts", feed{polled: true, every: 2 * time.Second}, func(ctx context.Context) (*alertsPage, error) {
		list, err := v.service.ListAlerts(ctx, v.Token, states, v.paging())
		if err != nil {
			return nil, err
		}
		p := &alertsPage{frame: frame{Title: "Alerts", Section: alertsPath}, Filters: tabs, Next: v.nextPage(list.Next)}
		p.Rows = each(list.Items, func(a *alert.Alert) alertRow { _, row := viewAlertRow(v.names, a); return row })
		p.Sends, err = v.may(ctx, policy.SendAlert)
		return p, err
	})
}

type feedsPage struct {
	frame
	Rows      []service.FeedStanding
	Next      string
	Edits     bool
	PublicURL string
}

func listFeeds(ctx context.Context, v *visit) error {
	return showLive(ctx, v, "feeds", feed{polled: true, every: 2 * time.Second}, func(ctx context.Context) (*feedsPage, error) {
		list, err := v.service.AlertFeeds(ctx, v.Token, v.paging())
		if err != nil {
			return nil, err
		}
		p := &feedsPage{frame: frame{Title: "Feeds", Section: feedsPath}, Rows: list.Items, Next: v.nextPage(list.Next), PublicURL: v.service.Links.At(service.PublicFeedPath)}
		p.Edits, err = v.service.MayEdit(ctx, v.Token, v.names, org.KindFeed)
		return p, err
	})
}

var feedEditor = editor[org.AlertFeed]{
	kind: org.KindFeed, section: feedsPath,
	id:    func(f *org.AlertFeed) *string { return &f.ID },
	title: func(_ *visit, f org.AlertFeed) string { return cmp.Or(f.Name, f.ID, page.Redact(f.URL)) },
	fields: func(v *visit, f *org.AlertFeed) []*field {
		return []*field{
			name(&f.Name, f.ID).half(), duration("every", "Poll every", &f.Every).example("1m"),
			text("url", "Address", &f.URL).required().complete("off").example("https://").hint("An Atom or RSS feed of CAP alerts, or the US weather service’s GeoJSON."),
			checks("addresses", "Send each of its alerts to", &f.Addresses, v.addresses()).
				hint("Whoever is in an alert’s area gets it anyway. Many alerts name only counties or zones, which are matched with people’s geocodes."),
			rows("hosts", "Other hosts that its entries link to", (*[]string)(&f.Hosts)).complete("off").example("cap.example.org"),
		}
	},
}

// addresses returns the parts of the organisation that an alert can name.
func (v *visit) addresses() []option {
	all := options(org.Everyone, "Everyone")
	for _, kind := range []org.Kind{org.KindDepartment, org.KindRole, org.KindGroup} {
		for _, n := range v.names.All(kind) {
			all = append(all, option{Value: string(kind) + ":" + n.ID, Label: n.Name + " (" + string(kind) + ")"})
		}
	}
	return all
}
