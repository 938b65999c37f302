package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/internal/demo"
	"github.com/tocsin/tocsin/internal/roads"
	"github.com/tocsin/tocsin/internal/simdrive"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *cli) simDrive() *cobra.Command {
	var s simdrive.Settings
	var file string
	cmd := c.command("drive", "Have drivers cross the map while a tornado moves, with advice and without", cobra.NoArgs, func(ctx context.Context, _ []string) (err error) {
		if s.Trips < 1 || s.Trips > 500 || !(s.Speedup >= 0) {
			return misuse("--trips runs from 1 to 500, and --speedup from 0")
		}
		if c.server.Token != "" && file == "" {
			if err := c.checkServer(); err != nil {
				return err
			}
			return c.playDrive(ctx, s)
		}
		stage, err := c.setStage(ctx, "127.0.0.1:0", file)
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, stage.Stop()) }()
		c.note("To watch, open %s and then Hazards.", stage.Console)
		return c.playDrive(ctx, s)
	})
	cmd.Long = cmd.Short + ".\n\nWith an admin's token and no --map it uses that server, to whose organisation it adds the drivers.\nOtherwise it starts a server of its own, on --map or on a generated town."
	c.serverFlags(cmd)
	f := cmd.Flags()
	f.StringVar(&file, "map", "", "an OpenStreetMap `file`, PBF or XML")
	f.IntVar(&s.Trips, "trips", 20, "each is made with advice and without")
	f.Uint64Var(&s.Seed, "seed", 1, "the same seed gives the same trips and the same tornado")
	f.Float64Var(&s.Speedup, "speedup", 15, "how much faster than real time it runs; 0 for as fast as it can")
	return cmd
}

// setStage starts the demo's server, on a map or else on a generated town, and has this command call it.
func (c *cli) setStage(ctx context.Context, listen, file string) (_ *demo.Stage, err error) {
	var m *roads.Map
	if file != "" {
		if m, err = openMap(file, c.stderr); err != nil {
			return nil, err
		}
	}
	stage, err := demo.Start(ctx, listen, m, c.logger(slog.LevelError))
	if err == nil {
		c.server = stage.Client
	}
	return stage, err
}

func (c *cli) playDrive(ctx context.Context, s simdrive.Settings) error {
	line := c.narrator()
	s.Began = func(id string) { c.note("The console shows it at %s/hazards/%s", c.server.URL, id) }
	s.Say = func(at time.Duration, text string) {
		line("%3d:%02d  %s", int(at.Minutes()), int(at.Seconds())%60, text)
	}
	r, err := simdrive.Run(ctx, c.server, s)
	if err != nil {
		return err
	}
	return c.result(r, func() {
		c.say("")
		for i, t := range []simdrive.Tally{r.Unadvised, r.Advised} {
			text := fmt.Sprintf("%d of %d entered the tornado, and %d arrived", t.Entered, r.Trips, t.Arrived)
			if t.Rerouted > 0 {
				text += fmt.Sprintf("; %d went another way, and the mean delay was %s", t.Rerouted, words.Span(time.Duration(t.Delay)*time.Second))
			}
			c.say("%-15s %s.", []string{"Without advice:", "With advice:"}[i], text)
		}
	})
}
