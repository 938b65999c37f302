package cli

import (
	"context"
	"net/url"
	"time"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/roads"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *cli) advice() *cobra.Command {
	var r api.AdviceRequest
	var location, destination, person string
	var within time.Duration
	cmd := c.remote("advice --location LAT,LON", "Ask what somebody should do about the hazards", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		if (location == "") == (person == "") {
			return misuse("give --location, or else --person")
		}
		if person != "" {
			return c.printGuidance(client.Get[api.Guidance](ctx, c.server, "/people/"+url.PathEscape(person)+"/advice", nil))
		}
		at, err := parsePoint(location)
		if err != nil {
			return err
		}
		if r.Location = *at; destination != "" {
			to, err := roads.ParsePoint(destination)
			if r.Destination = &to; err != nil {
				return misuse("--to: %v", err)
			}
		}
		if within != 0 {
			r.ArriveBy = time.Now().Add(within)
		}
		return c.printGuidance(client.Post[api.Guidance](ctx, c.server, "/advice", r))
	})
	f := cmd.Flags()
	f.StringVar(&location, "location", "", "where they are, as `LAT,LON`")
	f.StringVar(&person, "person", "", "go by what is known of this `person`")
	f.BoolVar(&r.Moving, "moving", false, "they are on the move")
	f.BoolVar(&r.Walking, "walk", false, "they are on foot")
	f.StringVar(&destination, "to", "", "where they are going, as `LAT,LON`")
	f.DurationVar(&within, "within", 0, "they have an appointment there this long from now")
	f.BoolVar(&r.Drill, "drill", false, "count the hazards that are drills too")
	return cmd
}

func (c *cli) printGuidance(g api.Guidance, err error) error {
	if err != nil {
		return err
	}
	return c.result(g, func() {
		if len(g.Advice) == 0 {
			c.say("No known hazard concerns them.")
		}
		stay := false
		for _, a := range g.Advice {
			stay = stay || a.Stay
			c.say("%s (%s): %s", a.Title, a.ID, a.Text)
		}
		if g.Delay > 0 {
			c.field("Delay", words.Span(time.Duration(g.Delay)*time.Second))
		}
		c.field("No route", g.NoRoute)
		if g.Route != nil && !stay {
			c.say("")
			for _, step := range g.Route.Properties.Steps {
				c.say("%8s  %s", hazard.Length(step.Metres), step.Instruction)
			}
		}
	})
}
