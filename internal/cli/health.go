package cli

import (
	"context"
	"errors"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/alarm"
	"github.com/tocsin/tocsin/internal/client"
)

func (c *cli) health() *cobra.Command {
	cmd := c.remote("health", "Show alarms and warnings about Tocsin itself; exit 1 if an alarm stands", cobra.NoArgs,
		func(ctx context.Context, _ []string) error {
			h, err := client.Get[api.Health](ctx, c.server, "/health", nil)
			if err != nil {
				return err
			}
			if err := c.result(h, func() { c.showHealth(h) }); err != nil || len(h.Alarms) == 0 {
				return err
			}
			return errors.New("an alarm stands; once it is dealt with, run tocsin health dismiss ID")
		})
	cmd.AddCommand(c.remote("dismiss ID", "Clear an alarm that has been dealt with", cobra.ExactArgs(1),
		func(ctx context.Context, args []string) error {
			a, err := client.Post[alarm.Alarm](ctx, c.server, "/alarms/"+url.PathEscape(args[0])+"/dismiss", struct{}{})
			if err != nil {
				return err
			}
			return c.result(a, func() { c.say("%s is cleared.", a.ID) })
		}))
	return cmd
}

func (c *cli) showHealth(h api.Health) {
	for _, a := range h.Alarms {
		c.say("ALARM    %s  since %s  %s", a.ID, stamp(a.FirstAt), a.Summary)
		for line := range strings.Lines(a.Detail) {
			c.say("         %s", strings.TrimSuffix(line, "\n"))
		}
	}
	for _, w := range h.Warnings {
		c.say("Warning  %s", w.Text)
	}
	if h.Status == "ok" {
		c.say("No alarms and no warnings.")
	}
}
