package cli

import (
	"cmp"
	"context"
	"net/url"
	"time"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
)

func (c *cli) connections() *cobra.Command {
	return c.remote("connectors", "Show how each way out is doing", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		list, err := client.Get[api.List[api.Connector]](ctx, c.server, "/connectors", nil)
		if err != nil {
			return err
		}
		return table(c, list.Items, "There are no connectors.", "CONNECTOR\tSTATE\tLAST WORKED\tTROUBLE", func(k api.Connector) []string {
			if f := k.Failure; f != nil && f.At.After(k.Worked) {
				k.Trouble = cmp.Or(k.Trouble, f.Detail+map[bool]string{true: " (temporary)", false: " (permanent)"}[f.Temporary])
			}
			worked := "" // what sends no message itself, like the disk, has none
			if !k.Worked.IsZero() {
				worked = stamp(k.Worked)
			}
			return []string{k.Name, k.State, worked, k.Trouble}
		})
	})
}

func stampOrNever(t time.Time) string {
	if t.IsZero() {
		return "never"
	}
	return stamp(t)
}

func (c *cli) sources() *cobra.Command {
	post := func(ctx context.Context, id, what string, body *api.MaintenanceRequest) error {
		s, err := client.Post[api.SourceStanding](ctx, c.server, "/sources/"+url.PathEscape(id)+what, body)
		if err != nil {
			return err
		}
		return c.result(s, func() {
			c.field("State", s.State)
			for _, w := range s.Maintenance {
				c.field("Maintenance", minute(w.Start)+" to "+minute(w.End)+": "+w.Reason)
			}
		})
	}
	return group("source", "See and silence the systems that send events",
		c.remote("list", "Show when each was last heard", cobra.NoArgs, func(ctx context.Context, _ []string) error {
			list, err := client.Get[api.List[api.SourceStanding]](ctx, c.server, "/sources", nil)
			if err != nil {
				return err
			}
			return table(c, list.Items, "The organisation has no sources.", "SOURCE\tSTATE\tLAST HEARD\tLAST REFUSAL", func(s api.SourceStanding) []string {
				return []string{s.ID, s.State, stampOrNever(s.Heard), s.Refusal}
			})
		}),
		c.maintain("source", func(ctx context.Context, id string, r api.MaintenanceRequest) error {
			return post(ctx, id, "/maintenance", &r)
		}),
		c.remote("resume ID", "End a source's maintenance, or else call off what is planned", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
			return post(ctx, args[0], "/resume", nil)
		}))
}

// maintain returns the command that plans a window for a kind of thing.
func (c *cli) maintain(kind string, plan func(ctx context.Context, id string, r api.MaintenanceRequest) error) *cobra.Command {
	var r api.MaintenanceRequest
	cmd := c.remote("maintain ID --for TIME --reason TEXT", "Only record a "+kind+"'s events for a while", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		if r.Reason == "" || (r.For == "") == (r.End == "") {
			return misuse("give --reason, and either --for or --end")
		}
		return plan(ctx, args[0], r)
	})
	cmd.Flags().StringVar(&r.Start, "start", "", "the `time` that it starts (default now)")
	cmd.Flags().StringVar(&r.End, "end", "", "the `time` that it ends")
	cmd.Flags().StringVar(&r.For, "for", "", "how long it lasts, like 2h")
	cmd.Flags().StringVar(&r.Reason, "reason", "", "what the work is")
	return cmd
}
