package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/internal/breadcrumb/crumbsim"
	"github.com/tocsin/tocsin/internal/simbreadcrumb"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *cli) simBreadcrumb() *cobra.Command {
	var s crumbsim.Settings
	var listen, plans string
	var cues []string
	var walks int
	var speedup float64
	cmd := c.command("breadcrumb", "Have responders walk into a building, dropping relays", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		if walks < 1 || walks > 10_000 || s.Responders < 1 || s.Responders > crumbsim.MaxResponders || !(speedup >= 0.5 && speedup <= 100) {
			return misuse("--walks runs from 1 to 10000, --responders from 1 to %d, and --speedup from 0.5 to 100", crumbsim.MaxResponders)
		}
		for _, line := range cues {
			cue, err := crumbsim.ParseCue(line)
			if err == nil {
				err = cue.Check(s.Responders)
			}
			if err != nil {
				return misuse("--cue: %w", err)
			}
			s.Script = append(s.Script, cue)
		}
		if plans != "" {
			return c.writePlans(plans)
		}
		if listen != "" {
			return c.serveWalk(ctx, listen, s, speedup)
		}
		if len(cues) > 0 {
			return misuse("--cue needs --listen")
		}
		figures, err := crumbsim.Measure(ctx, s, walks)
		if err != nil {
			return err
		}
		return c.result(figures, func() { c.describeWalks(figures) })
	})
	cmd.Long = cmd.Short + ".\n\nWith --listen it is a base station for a server to connect to, until it is interrupted.\nOtherwise it runs seeded walks on virtual time, and prints the figures."
	f := cmd.Flags()
	f.StringVar(&listen, "listen", "", "serve SerialForwarder at this `address`, like 127.0.0.1:9002")
	f.StringVar(&plans, "plans", "", "only write the building's floor plans and their tags to this `folder`")
	f.Float64Var(&speedup, "speedup", 1, "with --listen, how much faster than real time it runs")
	f.StringArrayVar(&cues, "cue", nil, "with --listen, `TIME:RESPONDER:ACT`, where ACT is stop, overheat, low-battery, lose-contact, recover, restart or say:TEXT")
	f.IntVar(&walks, "walks", 100, "without --listen, how many to measure")
	f.IntVar(&s.Responders, "responders", 1, "how many go in; they are numbered from 1")
	f.Uint64Var(&s.Seed, "seed", 1, "the same seed gives the same figures")
	f.BoolVar(&s.Options.Flood, "flood", false, "flood messages instead of routing them")
	f.BoolVar(&s.Options.FixedPower, "fixed-power", false, "turn power control off")
	f.BoolVar(&s.Options.TwoLinks, "two-links", false, "drop relays so as to keep two good links")
	return cmd
}

func (c *cli) writePlans(folder string) error {
	err := os.MkdirAll(folder, 0o750)
	var written []string
	for i, u := range simbreadcrumb.Plans("") {
		name := filepath.Join(folder, fmt.Sprintf("floor-%d", i+1))
		err = cmp.Or(err, os.WriteFile(name+".svg", u.Image, 0o600), os.WriteFile(name+".csv", u.Tags, 0o600))
		written = append(written, name+".svg", name+".csv")
	}
	if err != nil {
		return err
	}
	return c.result(written, func() { c.say("Wrote %s.", words.List(written)) })
}

func (c *cli) serveWalk(ctx context.Context, address string, s crumbsim.Settings, speedup float64) error {
	sim, err := simbreadcrumb.Listen(address, s, speedup)
	if err != nil {
		return err
	}
	c.note("Simulating %s at %s.", words.Count(s.Responders, "responder"), sim.Link())
	return sim.Run(ctx)
}

func (c *cli) describeWalks(f crumbsim.Figures) {
	spread := func(s crumbsim.Spread) string {
		return fmt.Sprintf("%d to %d dBm, deviation %.1f dB; %.1f%% of %s from -87 to -68", s.Weakest, s.Strongest, s.Deviation, 100*s.InRange, words.Number(s.Count))
	}
	c.field("Simulated", fmt.Sprintf("%s, with %.1f relays in each", words.Count(f.Walks, "walk"), f.Relays))
	c.field("Connected", fmt.Sprintf("%s throughout; the longest silence was %.1f s, and %.1f%% of vital signs were lost", words.Number(f.Connected), f.LongestSilence, 100*f.VitalsLost))
	c.field("Texts", fmt.Sprintf("%s of %s came back; %d acknowledged and lost, %d doubled", words.Number(f.Returned), words.Number(f.Texts), f.Lost, f.Doubled))
	c.field("Links", spread(f.Links))
	c.field("Unadapted", spread(f.FixedLinks))
	if f.TimedWalks > 0 {
		c.field("Three hops", fmt.Sprintf("a round trip every %.0f ms one at a time, and every %.0f ms four at a time (%.0f ms in the slowest of %s)",
			f.Latency, f.Interval, f.Slowest, words.Count(f.TimedWalks, "walk")))
	}
}
