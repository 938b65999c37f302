package console

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/navigation"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	appMapPath   = "/app/map"
	journeysPath = "/app/journeys"
)

type ownMapPage struct {
	frame
	service.OwnGuidance
	Cards []concern
	Map   *atlas
	// Way is nil if there is none, or if they should stay where they are.
	Way *way
	// Going says how their journey stands, if they have one.
	Going string
}

// concern is somebody's advice about one hazard.
type concern struct {
	navigation.Concern
	Whereabouts string
}

// Signal changes when there is news worth a sound.
func (c concern) Signal() string { return strings.ReplaceAll(c.Counsel.Sent().Key(), ",", "") }

func viewConcern(c navigation.Concern) concern {
	s := c.Situation
	where := hazard.Length(float64(s.Gap)) + " away, " + c.Movement()
	switch {
	case s.Inside:
		where = "You are inside its area"
	case s.ArrivesIn != nil:
		where += ". It may reach you in " + minutes(time.Duration(*s.ArrivesIn)*time.Second)
	}
	return concern{c, where + "."}
}

// ownConcerns spares the agenda, which every change in the organisation wakes, from working the advice out each time.
type ownConcerns struct {
	cards []concern
	at    time.Time
}

// read keeps what it has if that fails, because what is being asked must show whatever else does.
func (o *ownConcerns) read(ctx context.Context, v *visit) []concern {
	if time.Now().Before(o.at) {
		return o.cards
	}
	began := time.Now()
	all, err := v.service.OwnConcerns(ctx, v.Token)
	if err != nil {
		v.service.Log.Error("cannot work out somebody's advice", "error", err)
		return o.cards
	}
	o.cards, o.at = each(all, viewConcern), time.Now().Add(min(100*time.Since(began), heartbeat/2))
	return o.cards
}

func showOwnMap(ctx context.Context, v *visit) error {
	return showLive(ctx, v, "own-map", feed{polled: true, every: 2 * time.Second}, func(ctx context.Context) (*ownMapPage, error) {
		g, err := v.service.GuidanceFor(ctx, v.Token, v.Person)
		if err != nil {
			return nil, err
		}
		active, err := v.service.ActiveHazards(ctx, v.Token)
		p := &ownMapPage{frame: appFrame("Map", appMapPath), OwnGuidance: g, Cards: each(g.Concerns, viewConcern), Going: going(g.Journey)}
		var spots []spot
		var focus, line []geo.Point
		if e := g.Enquiry; e != nil {
			if spots = []spot{{e.At, "me"}}; e.Destination != nil {
				spots = append(spots, spot{*e.Destination, "goal"})
			}
			focus = each(spots, func(s spot) geo.Point { return s.Point })
		}
		for _, c := range g.Concerns {
			zone := c.Zone(time.Now())
			focus = append(focus, slices.Concat(outlines(zone.Circles, zone.Polygons)...)...)
		}
		if route := g.Route(); route != nil && !g.Stay() {
			p.Way, line = viewWay(route), route.Line
		}
		if len(focus)+len(active) > 0 {
			p.Map = v.movable(v.drawHazards("You, the hazards and your route", hazardsOf(active), spots, append(focus, line...))).lead(line)
		}
		return p, err
	})
}

func going(j *navigation.Journey) string {
	switch {
	case j == nil:
		return ""
	case j.Blocked:
		return "There is no safe way there now."
	case len(j.Obstacles) > 0:
		return "Your usual way is not safe. Allow " + minutes(j.Takes-j.Usual) + " more."
	}
	return "No known hazard is in your way."
}

func chooseJourneys(ctx context.Context, v *visit) error {
	j, err := v.service.Journeys(ctx, v.Token, v.Person)
	if err != nil {
		return err
	}
	var address string
	var forget bool
	calendar := text("calendar", "The secret address of my calendar", &address).complete("off").example("https://calendar.example.org/private/basic.ics").
		hint("Your calendar program calls it an iCal or ICS link. Tocsin keeps the next day and a half of events that have a place, and shows them only to you.")
	form := v.newForm("Save", calendar)
	intro := "No calendar is shared."
	if j.CalendarHost != "" {
		intro = words.Sentences("Your calendar at "+j.CalendarHost+" was read at "+stamp(j.ReadAt.In(v.names.Zone("")))+", and has "+words.Count(j.Appointments, "coming appointment"),
			map[bool]string{true: "The place of " + words.Number(j.Unplaced) + " could not be found"}[j.Unplaced > 0], map[bool]string{true: "Since then it has failed: " + j.Failure}[j.Failure != ""])
		calendar.Placeholder = "Leave this empty to keep it"
		form.add(check("forget", "Stop sharing it, and delete what was read", &forget))
	}
	form.add(check("text_updates", "Send hazards to my phone as compact text messages, for an app that decodes them", &j.Texts))
	if v.submit(form, func() error {
		choices := service.JourneyChoices{Texts: &j.Texts}
		if address != "" || forget {
			choices.Calendar = new(map[bool]string{false: address}[forget])
		}
		return failure(v.service.ShareJourneys(ctx, v.Token, v.Person, choices))
	}) {
		return v.done(journeysPath, "Saved.")
	}
	return v.showForm(ctx, appFrame("My journeys", "/app/me"), intro, form)
}
