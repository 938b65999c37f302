package cli

import (
	"context"
	"fmt"
	"net/url"
	"time"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/drill"
)

func drillPath(id string) string { return "/drills/" + url.PathEscape(id) }

func (c *cli) drills() *cobra.Command {
	show := c.remote("show ID", "Show what became of each contact", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		return c.printDrill(client.Get[drill.Drill](ctx, c.server, drillPath(args[0]), nil))
	})
	stop := c.remote("stop ID", "Try no more contacts", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		d, err := client.Post[drill.Drill](ctx, c.server, drillPath(args[0])+"/stop", struct{}{})
		if err != nil {
			return err
		}
		return c.result(d, func() { c.say("%s tries no more contacts.", d.ID) })
	})
	cmd := group("drill", "Try every contact on a ladder, and see which are dead", c.runDrill(), c.listDrills(), show, stop)
	cmd.Aliases = []string{"drills"}
	return cmd
}

func (c *cli) runDrill() *cobra.Command {
	var wait bool
	var key string
	cmd := c.remote("run ROLE", "Ring a role's whole ladder, marked as a drill", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		d, err := client.Create[drill.Drill](ctx, c.server, "/drills", api.DrillRequest{Role: args[0]}, key)
		if err != nil {
			return err
		}
		if !wait {
			return c.result(d, func() { c.say("%s", d.ID) })
		}
		c.note("Waiting for %s.", d.ID)
		for err == nil && d.Running() {
			time.Sleep(500 * time.Millisecond)
			d, err = client.Get[drill.Drill](ctx, c.server, drillPath(d.ID), nil)
		}
		if err = c.printDrill(d, err); err == nil && !d.Passed() {
			err = fmt.Errorf("the drill did not pass: %s", d.Summary)
		}
		return err
	})
	cmd.Flags().BoolVar(&wait, "wait", false, "print the report once it is over; exit 0 only if it passes")
	cmd.Flags().StringVar(&key, "idempotency-key", "", "running again with the same `key` rings nobody")
	return cmd
}

func (c *cli) listDrills() *cobra.Command {
	var limit int
	cmd := c.remote("list [ROLE]", "List drills, newest first", cobra.MaximumNArgs(1), func(ctx context.Context, args []string) error {
		all, err := client.All[drill.Drill](ctx, c.server, "/drills", url.Values{"role": args}, limit)
		if err != nil {
			return err
		}
		return table(c, all, "There have been no drills.", "ID\tROLE\tSTARTED\tSTATE\tFOUND", func(d drill.Drill) []string {
			return []string{d.ID, d.Role, stamp(d.StartedAt), d.State, d.Summary}
		})
	})
	cmd.Flags().IntVar(&limit, "limit", 50, "the most to list, or 0 for all")
	return cmd
}

func (c *cli) printDrill(d drill.Drill, err error) error {
	if err != nil {
		return err
	}
	return c.result(d, func() {
		c.field("Drill", d.ID)
		c.field("Role", d.Role)
		c.field("Due", minute(d.Due))
		c.field("Started", stamp(d.StartedAt))
		c.field("State", d.State)
		c.field("Found", d.Summary)
		for _, o := range d.PassedOver {
			c.field("Not rung", o.Person+" "+o.Reason)
		}
		for _, note := range d.Notes {
			c.field("Note", note)
		}
		c.say("")
		columns(c, d.Contacts, "WHO\tCONTACT\tVERDICT\tDETAIL", func(t drill.TriedContact) []string { return []string{t.Name, t.Contact, t.Verdict, t.Detail} })
	})
}
