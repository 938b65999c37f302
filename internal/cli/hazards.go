package cli

import (
	"context"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/hazard"
	"github.com/tocsin/tocsin/internal/roads"
)

func (c *cli) hazards() *cobra.Command {
	cmd := group("hazards", "Report hazards, and see whom they concern", c.reportHazard(), c.updateHazard(), c.endHazard(), c.listHazards(), c.showHazard(),
		c.listAdvisees(), c.encodeHazard(), c.decodeHazard())
	cmd.Aliases = []string{"hazard"}
	return cmd
}

func hazardPath(id string) string { return "/hazards/" + url.PathEscape(id) }

// sightingFlags are those of a report, as they are typed.
type sightingFlags struct {
	hazard.Report
	location, radius, heading, polygon string
	speed                              float64
	lasts                              time.Duration
	flags                              *pflag.FlagSet
}

func (s *sightingFlags) add(f *pflag.FlagSet) {
	s.flags = f
	f.StringVar(&s.Type, "type", "", "tornado, gas_leak, flood, fire, road_block, or a `word` of your own")
	f.StringVar(&s.Name, "name", "", "what people are told that it is")
	f.StringVar(&s.location, "location", "", "its middle, as `LAT,LON`")
	f.StringVar(&s.radius, "radius", "", "a `length` like 500m, 2km or 2mi")
	f.StringVar(&s.polygon, "polygon", "", "its corners, as `'LAT,LON LAT,LON ...'`, in place of those two")
	f.StringVar(&s.heading, "heading", "", "the `direction` that it is going in, like north-east or 45")
	f.Float64Var(&s.speed, "speed", 0, "how fast it travels, in `metres` a second")
	f.DurationVar(&s.lasts, "for", 0, "how long from now it lasts, like 2h")
}

func (s *sightingFlags) report() (r hazard.Report, err error) {
	r = s.Report
	if r.Location, err = parsePoint(s.location); err != nil {
		return r, err
	}
	for _, figure := range []struct {
		flag, typed string
		parse       func(string) (float64, error)
		into        **float64
	}{{"radius", s.radius, roads.ParseLength, &r.Radius}, {"heading", s.heading, hazard.ParseDirection, &r.Heading}} {
		if figure.typed == "" {
			continue
		}
		n, err := figure.parse(figure.typed)
		if *figure.into = &n; err != nil {
			return r, misuse("--%s: %v", figure.flag, err)
		}
	}
	for corner := range strings.FieldsSeq(strings.ReplaceAll(s.polygon, ", ", ",")) {
		p, err := roads.ParsePoint(corner)
		if r.Polygon = append(r.Polygon, p); err != nil {
			return r, misuse("--polygon: %v", err)
		}
	}
	if s.flags.Changed("speed") || s.speed != 0 {
		r.Speed = &s.speed
	}
	if s.lasts != 0 {
		r.Expires = time.Now().Add(s.lasts)
	}
	return r, nil
}

func (c *cli) reportHazard() *cobra.Command {
	var s sightingFlags
	cmd := c.remote("report --type TYPE --location LAT,LON --radius LENGTH --for TIME", "Report a hazard, and have those near it told what to do", cobra.NoArgs,
		func(ctx context.Context, _ []string) error {
			if s.Type == "" || s.lasts == 0 || s.polygon == "" && (s.location == "" || s.radius == "") {
				return misuse("give --type, --for, and either --location with --radius or --polygon")
			}
			r, err := s.report()
			if err != nil {
				return err
			}
			return c.printHazard(client.Create[api.Hazard](ctx, c.server, "/hazards", r, ""))
		})
	f := cmd.Flags()
	s.add(f)
	f.StringVar(&s.Ref, "ref", "", "your `name` for it; a later report with the same one updates it")
	f.BoolVar(&s.Drill, "drill", false, "it is a drill")
	f.BoolVar(&s.Quiet, "quiet", false, "send its advice to nobody")
	return cmd
}

func (c *cli) updateHazard() *cobra.Command {
	var s sightingFlags
	cmd := c.remote("update ID", "Say what has changed about a hazard", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		r, err := s.report()
		if err != nil {
			return err
		}
		return c.printHazard(client.Patch[api.Hazard](ctx, c.server, hazardPath(args[0]), r))
	})
	s.add(cmd.Flags())
	return cmd
}

func (c *cli) endHazard() *cobra.Command {
	var closure api.Closure
	cmd := c.remote("end ID", "Say that a hazard is over, and tell those who had advice", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		return c.printHazard(client.Post[api.Hazard](ctx, c.server, hazardPath(args[0])+"/end", closure))
	})
	cmd.Flags().StringVar(&closure.Reason, "reason", "", "why, for the record")
	return cmd
}

func whereabouts(h api.Hazard) string {
	return hazard.Sighting{Circles: h.Circles, Polygons: h.Polygons, Course: geo.Course{Heading: h.Heading, Speed: h.Speed}}.Describe()
}

func (c *cli) printHazard(h api.Hazard, err error) error {
	if err != nil {
		return err
	}
	return c.result(h, func() {
		c.field("Hazard", h.ID)
		c.field("What", strings.TrimSpace(string(h.Type)+" "+h.Name))
		c.field("State", string(h.State))
		c.field("Where", whereabouts(h))
		c.field("Seen", stamp(h.Observed))
		c.field("Expires", stamp(h.Expires))
		for _, n := range h.Advice {
			c.field("Advice", fmt.Sprintf("%s: %d, of whom %d told and %d not reached", n.Advice, n.People, n.Delivered, n.Unreached))
		}
	})
}

func (c *cli) listHazards() *cobra.Command {
	var states []string
	var limit int
	cmd := c.remote("list", "List hazards, newest first", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		list, err := client.All[api.Hazard](ctx, c.server, "/hazards", url.Values{"state": {strings.Join(states, ",")}}, limit)
		if err != nil {
			return err
		}
		return table(c, list, "There are no hazards to show.", "ID\tSTATE\tEXPIRES\tTYPE\tWHERE", func(h api.Hazard) []string {
			return []string{h.ID, string(h.State), stamp(h.Expires), string(h.Type), whereabouts(h)}
		})
	})
	cmd.Flags().StringSliceVar(&states, "state", nil, "only these `states`: active, ended, expired")
	cmd.Flags().IntVar(&limit, "limit", 50, "at most this many; 0 for all")
	return cmd
}

func (c *cli) showHazard() *cobra.Command {
	return c.remote("show ID", "Show a hazard, and how many have each advice", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		return c.printHazard(client.Get[api.Hazard](ctx, c.server, hazardPath(args[0]), nil))
	})
}

func (c *cli) listAdvisees() *cobra.Command {
	return c.remote("people ID", "List whom a hazard concerns, and whether they have been told", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		list, err := client.All[api.Advisee](ctx, c.server, hazardPath(args[0])+"/people", url.Values{}, 0)
		if err != nil {
			return err
		}
		return table(c, list, "It concerns nobody whose position you may read.", "PERSON\tSTATE\tADVICE", func(a api.Advisee) []string {
			return []string{a.Person, string(a.Status), a.Advice.Key()}
		})
	})
}
