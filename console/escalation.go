package console

import (
	"context"
	"fmt"
	"html/template"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/importer"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *console) escalationRoutes() {
	c.get("/escalations", listEscalations)
	c.form("/escalations/{id}", showEscalation)
}

type escalationPage struct {
	frame
	Card    card
	Ladders []ladder
	Coming  []comers
	Lists   []keptList
	Charts  []chart
	Story   story
	Reach   []reach
	// Needs and Held say which of the actions make sense now.
	Needs, Held bool
	Actions     []action
	Audits      bool
}

// reach is how to get hold of somebody without Tocsin.
type reach struct {
	Name    string
	Numbers []number
	// Position is where a holder says they are.
	Position string
}

// number is a contact as a link that a phone can dial.
type number struct {
	Text string
	URL  template.URL
}

func viewNumber(contact string) number {
	n := number{Text: importer.PhoneText(contact)}
	if slices.Contains([]string{"tel", "sip", "sms"}, page.Scheme(contact)) {
		n.URL = template.URL(contact) //nolint:gosec // none of these schemes runs anything
	}
	return n
}

func showEscalation(ctx context.Context, v *visit) error {
	e, err := v.service.Escalation(ctx, v.Token, v.id())
	if err != nil {
		return err
	}
	var actions []action
	if !v.streaming() {
		if actions, err = v.offer(ctx, e); err != nil {
			return err
		}
		if said, done := v.act(actions); done {
			return v.done(v.r.URL.Path, said)
		}
	}
	return showLive(ctx, v, "escalation", feed{subject: e.ID, every: time.Second}, func(ctx context.Context) (*escalationPage, error) {
		p, err := v.loadEscalation(ctx, e.ID)
		if err == nil && !v.streaming() {
			p.Actions = v.present(&p.frame, actions)
			p.Audits, err = v.may(ctx, policy.ReadAudit)
		}
		return p, err
	})
}

func (v *visit) loadEscalation(ctx context.Context, id string) (*escalationPage, error) {
	e, err := v.service.Escalation(ctx, v.Token, id)
	if err != nil {
		return nil, err
	}
	p := &escalationPage{frame: frame{Title: words.Clip(e.Summary, 80), Section: "/escalations"}, Charts: viewCharts(v.names, e.Attempts, time.Now())}
	_, p.Card = viewCard(v.names, e)
	p.Coming, p.Lists = viewComers(v.names, e), viewLists(v.names, e)
	for i := range e.Seats {
		l := viewLadder(v.names, e, i)
		p.Ladders, p.Needs, p.Held = append(p.Ladders, l), p.Needs || l.Open, p.Held || len(l.Holders) > 0 && !e.State.Closed()
	}
	if p.Story, err = v.story(ctx, v.service.Timeline, id); err != nil {
		return nil, err
	}
	whereabouts, err := v.service.Whereabouts(ctx, v.Token, e)
	for _, l := range p.Ladders {
		for _, r := range slices.Concat(l.Holders, l.Rungs) {
			if w := whereabouts[r.Person]; len(w.Numbers) > 0 || w.Position != nil {
				p.Reach = append(p.Reach, reach{r.Name, each(w.Numbers, viewNumber), describePosition(v.names, w.Position, e.Location)})
				delete(whereabouts, r.Person)
			}
		}
	}
	return p, err
}

func describePosition(n service.Names, p *geo.Position, scene *geo.Point) string {
	if p == nil {
		return ""
	}
	where := fmt.Sprintf("%.5f, %.5f", p.Lat, p.Lon)
	if scene != nil {
		where = fmt.Sprintf("%.1f km away, at %s", p.Distance(*scene)/1000, where)
	}
	return where + ", as of " + stamp(p.At.In(n.Zone("")))
}
