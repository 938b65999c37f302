package cli

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/internal/ern/ernsim"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *cli) simERN() *cobra.Command {
	var s ernsim.Scenario
	var cmd *cobra.Command
	cmd = c.command("ern", "Run a town's emergency-response mesh on virtual time", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		if !cmd.Flags().Changed("calls") {
			s.Calls = max(0, min(s.Calls, s.Nodes-1-s.Liars))
		}
		town, err := s.Town()
		if err != nil {
			return usageError{err}
		}
		r, err := s.Play(ctx, town)
		if err != nil {
			return err
		}
		return c.result(r, func() { c.describeMeshRun(r) })
	})
	f := cmd.Flags()
	f.Uint64Var(&s.Seed, "seed", 1, "the same seed gives the same result")
	f.IntVar(&s.Nodes, "nodes", 50, "the radios in the town, one of them the gateway")
	f.Float64Var(&s.Neighbours, "neighbours", 10, "about how many others each radio hears")
	f.Float64Var(&s.Loss, "loss", 0.1, "the `share` of frames that each link loses, from 0 to 1")
	f.IntVar(&s.Rate, "rate", ernsim.ZigBee(0).Rate, "the `bits` a second that neighbours share")
	f.IntVar(&s.Calls, "calls", 10, "the homes that press the panic button, within a minute")
	f.IntVar(&s.Witnesses, "witnesses", 0, "the homes that sense a flood")
	f.IntVar(&s.Liars, "liars", 0, "the homes that claim a flood falsely")
	f.BoolVar(&s.Censor, "censor", false, "have the liars refuse to relay dissent")
	f.DurationVar(&s.Partition, "partition", 0, "how long the town is cut in two")
	f.DurationVar(&s.Duration, "duration", 5*time.Minute, "the virtual time to run for")
	return cmd
}

func (c *cli) describeMeshRun(r ernsim.Result) {
	c.field("Simulated", fmt.Sprintf("%s for %s; no radio was used", words.Count(r.Scenario.Nodes, "node"), words.Duration(r.Scenario.Duration)))
	if r.Scenario.Calls > 0 {
		c.field("Calls", fmt.Sprintf("%d of %d reached the gateway; %d confirmed, %d answered", r.Reached, r.Scenario.Calls, r.Confirmed, r.Answered))
	}
	if r.Reached > 0 {
		c.field("Delay", fmt.Sprintf("%.1f s at the median, %.1f s at most", r.Median, r.Slowest))
	}
	c.field("Opened", fmt.Sprintf("%d of %s", r.Opened, words.Count(r.Honest, "honest node")))
	c.field("Sent", fmt.Sprintf("%s, %s", words.Count(r.Frames, "frame"), words.Count(r.Bytes, "byte")))
	var drops []string
	for _, reason := range slices.Sorted(maps.Keys(r.Drops)) {
		drops = append(drops, words.Number(r.Drops[reason])+" "+string(reason))
	}
	c.field("Dropped", strings.Join(drops, "; "))
}
