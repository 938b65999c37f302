package console

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/commandpost"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
)

const (
	commandPath = "/command"
	entriesPath = "/entries"
	textsShown  = 12
)

func (c *console) commandRoutes() {
	c.form(commandPath, showCommand)
	c.post(commandPath+"/evacuate", func(ctx context.Context, v *visit) error {
		return v.settle(commandPath, "The order is repeated until each has confirmed it.", failure(v.service.Evacuate(ctx, v.Token, v.param("building"))))
	})
	c.get(entriesPath, listEntries)
	c.get(entriesPath+"/{id}", showEntry)
	c.post(entriesPath+"/{id}/leave", func(ctx context.Context, v *visit) error {
		return v.settle(commandPath, "Logged out.", failure(v.service.LogOut(ctx, v.Token, v.id())))
	})
	c.floorPlanRoutes()
}

type commandPage struct {
	frame
	Incident   service.Incident
	Responders []responderCard
	Floors     []floorView
	Texts      []textRow
	// Buildings are those that somebody is inside.
	Buildings []string
	// Lost are the base stations that somebody inside depends on, and that are not heard.
	Lost     []entry.Station
	Commands bool
	Actions  []action
}

// Up reports whether a base station is being heard.
func (*commandPage) Up(s entry.Station) bool { return s.Up(time.Now()) }

type textRow struct {
	entry.Text
	Name string
}

func showCommand(ctx context.Context, v *visit) error {
	actions, err := v.offerForCommand(ctx)
	if err != nil {
		return err
	}
	if said, done := v.act(actions); done {
		return v.done(commandPath, said)
	}
	return showLive(ctx, v, "command", feed{polled: true, every: time.Second}, func(ctx context.Context) (*commandPage, error) {
		in, err := v.service.Incident(ctx, v.Token)
		if err != nil {
			return nil, err
		}
		p := &commandPage{frame: frame{Title: "Incident command", Section: commandPath}, Incident: in, Commands: actions[0].allowed}
		p.Actions = v.present(&p.frame, actions)
		p.Texts = each(in.StrayTexts, func(t entry.Text) textRow { return textRow{t, fmt.Sprintf("mote %d", t.Mote)} })
		for _, s := range in.Inside {
			if err := p.add(ctx, v, s); err != nil {
				return nil, err
			}
		}
		slices.SortStableFunc(p.Texts, func(a, b textRow) int { return b.At.Compare(a.At) })
		p.Texts = p.Texts[:min(len(p.Texts), textsShown)]
		p.Floors, err = v.occupiedFloors(ctx, p.Buildings, in.Inside)
		return p, err
	})
}

func (p *commandPage) add(ctx context.Context, v *visit, s commandpost.Status) error {
	card, errCard := v.viewResponder(ctx, s)
	texts, err := v.service.EntryTexts(ctx, v.Token, s.ID, textsShown)
	card.Commands = p.Commands
	p.Responders, p.Texts = append(p.Responders, card), append(p.Texts, each(texts, func(t entry.Text) textRow { return textRow{t, s.Name} })...)
	if !slices.ContainsFunc(p.Buildings, func(b string) bool { return entry.BuildingKey(b) == entry.BuildingKey(s.Building) }) {
		p.Buildings = append(p.Buildings, s.Building)
	}
	if !p.Up(s.Station) && !slices.Contains(p.Lost, s.Station) {
		p.Lost = append(p.Lost, s.Station)
	}
	return cmp.Or(errCard, err)
}

func (v *visit) offerForCommand(ctx context.Context) ([]action, error) {
	in, err := v.service.Incident(ctx, v.Token)
	if err != nil {
		return nil, err
	}
	plans, errPlans := v.service.FloorPlans(ctx, v.Token, "")
	may, err := v.may(ctx, policy.CommandEntry)

	var r entry.Request
	var inside []option
	for _, s := range in.Inside {
		if !s.Drill { // a crew goes in together
			r.Building, r.Rescue = s.Building, org.Target{Role: s.Rescue.Role, Team: s.Rescue.Team}
		}
		inside = append(inside, option{Value: fmt.Sprint(s.Mote), Label: s.Name})
	}
	building := text("building", "Building", &r.Building).required().complete("off")
	building.Options = optionsOf(slices.Compact(each(plans, func(p entry.Plan) string { return p.Building })))
	var logIn, write action
	logIn = v.newAction("in", "Log a responder in", "open", "The watch over them has begun.", func() error {
		_, _, err := v.service.LogIn(ctx, v.Token, logIn.key(), r)
		return err
	}, whole("mote", "Their mote’s number", &r.Mote).required(), choice("person", "Who", &r.Person, v.named(org.KindPerson, "Somebody else")),
		text("name", "Or their name", &r.Name).complete("off"), building, duration("allowed", "They may stay for", &r.Allowed).example("30m"))
	logIn.add(append(v.targetFields(&r.Rescue, "A breach calls")[:2], check("drill", "It is a drill", &r.Drill))...)

	// It is addressed by number, because the form is not live and others may have gone in since.
	var to, written string
	mote := text("to", "To mote", &to).required().complete("off")
	mote.Options = inside
	write = v.newAction("text", "Send a text", "held", "It is repeated until it reaches them.", func() error {
		i := slices.IndexFunc(in.Inside, func(s commandpost.Status) bool { return fmt.Sprint(s.Mote) == to })
		if i < 0 {
			return fault.Field("to", "nobody is inside with that mote")
		}
		_, _, err := v.service.TextResponder(ctx, v.Token, write.key(), in.Inside[i].ID, written)
		return err
	}, mote, text("text", "Text", &written).required().complete("off"))
	logIn.allowed, write.allowed = may, may
	return []action{logIn, write}, cmp.Or(errPlans, err)
}
