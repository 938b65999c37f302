package cli

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/app"
	"github.com/tocsin/tocsin/internal/doctor"
)

func (c *cli) doctor() *cobra.Command {
	config := app.Defaults()
	cmd := c.command("doctor", "Check the database, Temporal, clock, disk, speech, trunks and rosters; exit 1 if a page could be lost", cobra.NoArgs,
		func(ctx context.Context, _ []string) error {
			if err := config.Check(); err != nil {
				return usageError{err}
			}
			found := doctor.Examine(ctx, config)
			err := c.result(api.List[doctor.Finding]{Items: found}, func() {
				for _, f := range found {
					if c.say("%-8s %-11s %s", f.Verdict, f.Check, strings.Join(strings.Fields(f.Text), " ")); f.Remedy != "" {
						c.say("%20s → %s", "", f.Remedy)
					}
				}
			})
			if err == nil && slices.ContainsFunc(found, func(f doctor.Finding) bool { return f.Verdict == doctor.Failed }) {
				err = errors.New("something needs mending")
			}
			return err
		})
	cmd.Long = cmd.Short + ".\n\nRun it on the server's machine, with the server up or down. It takes every setting that tocsin serve does."
	serveFlags(cmd.Flags(), &config, &serveOptions{})
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		f.Hidden = !slices.Contains([]string{"data", "database", "config", "key-file", "temporal", "speech-command", "policies"}, f.Name)
	})
	return cmd
}
