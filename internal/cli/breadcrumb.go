package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/internal/breadcrumb"
)

func (c *cli) breadcrumb() *cobra.Command {
	return group("breadcrumb", "Work with the relays that responders drop in a building", c.breadcrumbDrops())
}

type dropList struct {
	DropAt []int `json:"drop_at"`
}

func (c *cli) breadcrumbDrops() *cobra.Command {
	cmd := c.command("drops FILE", "Find the probes at which a responder is told to drop a relay", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		var drops []int
		table, err := readInput(ctx, args[0])
		if err == nil {
			drops, err = breadcrumb.Drops(table)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		return c.result(dropList{drops}, func() {
			if len(drops) == 0 {
				c.note("The signal never turns on.")
			}
			for _, probe := range drops {
				c.say("Drop a relay at probe %d.", probe)
			}
		})
	})
	cmd.Long = cmd.Short + ".\n\nFILE is a table with the columns probe, relay and rssi, and a row for each reply heard.\nProbes are 100 ms apart, and one with no row for a relay is a missed reply."
	return cmd
}
