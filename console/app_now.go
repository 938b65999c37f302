package console

import (
	"context"
	"fmt"
	"html/template"
	"slices"
	"strconv"
	"time"

	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/timeout"
)

type agendaPage struct {
	frame
	Asks       []ask
	Holds      []hold
	Searches   []timeoutRow
	Tasks      []stopRow
	Alerts     []service.OwnAlert
	Broadcasts broadcasts
	Concerns   []concern
	footing
}

// ask is a question with its two buttons.
type ask struct {
	page.Message
	// Key stays the same while the question does, however many calls put it.
	Key, Heading, When, Yes, No, Action string
	Emergency                           bool
	Since                               time.Time
}

type hold struct {
	*escalation.Escalation
	Since time.Time
	// Arrival is when the desk expects them, if it does.
	Arrival string
}

// Minutes are the arrival times that have a button.
func (hold) Minutes() []int { return []int{5, 10, 20, 30, 60} }

func viewAsk(n service.Names, a service.Ask) ask {
	m, attempt := a.Message, a.Attempt
	view := ask{Message: m, Heading: "Emergency for " + n.Role(m.Role), Yes: "Accept", No: "Decline", Emergency: true, Since: attempt.StartedAt}
	view.Key = fmt.Sprintf("ask-%s-%d-%d%s", m.Subject, attempt.Seat, attempt.Pass, attempt.Topic)
	view.Action = href("/app/answer/"+m.Subject, "attempt", attempt.ID(), "heard", strconv.Itoa(m.Revision))
	switch {
	case m.Kind == page.Replacement:
		view.Heading, view.Yes, view.No, view.Emergency = "Can you stand in?", "Yes, I can", "No, I can’t", false
		view.When = period(org.Period{Start: m.Start, End: m.End}.In(n.Zone(m.Role)))
		view.Action = href("/app/answer/"+m.Subject, "search", strconv.Itoa(attempt.Seat))
	case m.Topic == page.CheckIn:
		view.Heading, view.Yes, view.No = "Do you still have this?", "Check in", "Hand back"
	}
	return view
}

// viewAsks returns every question, emergencies first, and the tasks that have been accepted.
func viewAsks(agenda service.Agenda) ([]ask, []stopRow) {
	offers, accepted := ownTasks(agenda)
	return append(each(agenda.Asks, func(a service.Ask) ask { return viewAsk(agenda.Names, a) }), offers...), accepted
}

// summons is what the app's other pages must show of the agenda.
type summons struct {
	Asks       []ask
	Alerts     []service.OwnAlert // that are still to be acknowledged
	Broadcasts broadcasts
}

func (v *visit) summons(ctx context.Context) (summons, error) {
	const most = 3
	agenda, err := v.service.Agenda(ctx, v.Token, &v.lookout)
	alerts := slices.DeleteFunc(agenda.Alerts, func(a service.OwnAlert) bool { return a.Acknowledged })
	asks, _ := viewAsks(agenda)
	return summons{asks[:min(len(asks), most)], alerts[:min(len(alerts), most)], viewBroadcasts(agenda)}, err
}

func (v *visit) renderSummons(ctx context.Context) (template.HTML, error) {
	all, err := v.summons(ctx)
	if err != nil {
		return "", err
	}
	return execute(v.console, "agenda", "summons", all)
}

// streamSummons keeps the app's other pages listening.
func streamSummons(_ context.Context, v *visit) error {
	if !v.streaming() {
		return v.redirect(appPath)
	}
	return v.stream(feed{next: v.renderSummons})
}

// footing is the part of the agenda that takes longer to work out, and seldom changes.
type footing struct {
	// Duty is the visitor's present or next place on a ladder, if they have one within a week.
	Duty *stint
	Push bool

	names service.Names
	read  time.Time
}

func (f *footing) refresh(ctx context.Context, v *visit, n service.Names) error {
	if f.names == n && time.Since(f.read) < 3*heartbeat {
		return nil
	}
	v.names, *f = n, footing{names: n, read: time.Now()}
	may, err := v.may(ctx, policy.ReadRoster)
	if may {
		if stints, err := v.stints(ctx, 7); err == nil && len(stints) > 0 { // what is being asked must show whatever else fails
			f.Duty = &stints[0]
		}
	}
	if err == nil {
		f.Push, err = v.service.Subscribed(ctx, v.Visitor, n)
	}
	return err
}

func showAgenda(ctx context.Context, v *visit) error {
	var known footing
	var concerns ownConcerns
	return showLive(ctx, v, "agenda", feed{}, func(ctx context.Context) (*agendaPage, error) {
		agenda, err := v.service.Agenda(ctx, v.Token, &v.lookout)
		if err != nil {
			return nil, err
		}
		p := &agendaPage{frame: appFrame("Now", appPath), Alerts: agenda.Alerts, Broadcasts: viewBroadcasts(agenda)}
		p.Asks, p.Tasks = viewAsks(agenda)
		p.Searches = each(agenda.Searches, func(t *timeout.Timeout) timeoutRow { return viewTimeoutRow(agenda.Names, t) })
		for _, e := range agenda.Holds {
			holders := e.Holders()
			own := holders[slices.IndexFunc(holders, func(h escalation.Holder) bool { return h.Party.Person() == v.Person })]
			p.Holds = append(p.Holds, hold{e, own.At, arrival(agenda.Names, own)})
		}
		err = known.refresh(ctx, v, agenda.Names)
		p.footing, p.Concerns = known, concerns.read(ctx, v)
		return p, err
	})
}

// answer counts even if the phone does not wait to hear so.
func answer(ctx context.Context, v *visit) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), requestTimeout)
	defer cancel()
	accept := v.param("answer") == "yes"
	if !accept && v.param("answer") != "no" {
		return fault.New(fault.Invalid, "the answer is missing; press one of the two buttons")
	}
	search, err := strconv.Atoi(v.param("search"))
	switch {
	case err != nil:
		heard, _ := strconv.Atoi(v.param("heard")) // without it, they are sent the latest again
		reply, err := v.service.Reply(ctx, v.Token, v.id(), v.param("attempt"), heard, accept)
		return v.settle(appPath, reply.Text, err)
	case accept:
		return v.settle(appPath, "You are booked. Thank you.", failure(v.service.StandIn(ctx, v.Token, v.id(), service.Response{Search: &search})))
	}
	return v.settle(appPath, "You have declined.", failure(v.service.Decline(ctx, v.Token, v.id(), service.Response{Search: &search})))
}

func actOnHeld(ctx context.Context, v *visit) error {
	switch v.param("action") {
	case "check-in":
		return v.settle(appPath, "You have checked in.", failure(v.service.CheckIn(ctx, v.Token, v.id(), v.Person)))
	case "arrive":
		return v.settle(appPath, "Dispatch can see when you will be there.", failure(v.service.Arrive(ctx, v.Token, v.id(), v.Person, v.param("in"))))
	case "hand-back":
		return v.settle(appPath, "You have handed it back. Somebody else is being called.", failure(v.service.HandBack(ctx, v.Token, v.id(), v.Person, "")))
	case "resolve":
		return v.settle(appPath, "Resolved. Thank you.", failure(v.service.Resolve(ctx, v.Token, v.id(), "")))
	}
	return fault.New(fault.Invalid, "say what to do; press one of the buttons")
}
