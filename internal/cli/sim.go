package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/schedule"
	"github.com/tocsin/tocsin/internal/simulation"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *cli) sim() *cobra.Command {
	return group("sim", "Run simulations", c.simTasks(), c.simDrive(), c.simBreadcrumb(), c.simERN())
}

func (c *cli) simTasks() *cobra.Command {
	var how simulation.Settings
	var trials simulation.Trials
	var algorithm, sweep, out string
	cmd := c.command("tasks [FILE]", "Run the task scheduler on a scenario, or sweep an experiment", cobra.MaximumNArgs(1), func(ctx context.Context, args []string) error {
		how.Algorithm, trials.First = schedule.Algorithm(algorithm), how.Seed
		switch {
		case (sweep == "") == (len(args) == 0):
			return misuse("give a scenario's FILE, or else --sweep")
		case !slices.Contains(schedule.Algorithms, how.Algorithm):
			return misuse("--algorithm is %q; it must be random, greedy, future or replan", algorithm)
		case how.WorthMoving < 0 || trials.Seeds < 2 || trials.Seeds > 10_000 || trials.Tasks < 1 || trials.Tasks > 50_000 || !(trials.Degrees > 0 && trials.Degrees <= 360):
			return misuse("--seeds runs from 2 to 10000, --tasks from 1 to 50000, --degrees up to 360, and --worth-moving from 0s")
		case sweep != "":
			return c.sweep(ctx, sweep, trials, out)
		}
		return c.simulate(ctx, args[0], how)
	})
	f := cmd.Flags()
	f.StringVar(&algorithm, "algorithm", string(schedule.Replan), "random, greedy, future or replan")
	f.Uint64Var(&how.Seed, "seed", 1, "the same seed gives the same result")
	f.DurationVar(&how.WorthMoving, "worth-moving", 0, "the travel that replan must save to move a task to another responder")
	f.StringVar(&sweep, "sweep", "", "run this `experiment` with every algorithm: capabilities, arrival, slack, responders, speed or all")
	f.IntVar(&trials.Seeds, "seeds", 20, "the scenarios that a sweep draws for each value")
	f.IntVar(&trials.Tasks, "tasks", 200, "the tasks in each of those")
	f.Float64Var(&trials.Degrees, "degrees", 360, "the width of their world")
	f.StringVar(&out, "out", ".", "the `folder` that a sweep draws its SVG charts in")
	return cmd
}

func (c *cli) simulate(ctx context.Context, file string, how simulation.Settings) error {
	data, err := readInput(ctx, file)
	var scenario simulation.Scenario
	if err == nil {
		scenario, err = simulation.Read(data)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	done := make(chan simulation.Result, 1)
	go func() { done <- scenario.Run(how) }()
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case r := <-done:
		return c.result(r, func() {
			c.field("Completed", fmt.Sprintf("%s of %s, or %.1f%%", words.Number(r.Completed), words.Count(r.Tasks, "task"), 100*r.AcceptanceRate))
			c.field("Travel", fmt.Sprintf("%.1f km for each", r.MeanDistance/1000))
			c.field("Moves", words.Number(r.Moves))
		})
	}
}

func (c *cli) sweep(ctx context.Context, name string, trials simulation.Trials, folder string) error {
	chosen := slices.DeleteFunc(slices.Clone(simulation.Experiments), func(e simulation.Experiment) bool { return name != "all" && name != e.Name })
	if len(chosen) == 0 {
		return misuse("--sweep is %q; it must be capabilities, arrival, slack, responders, speed or all", name)
	}
	if err := os.MkdirAll(folder, 0o750); err != nil {
		return err
	}
	var sweeps []simulation.Sweep
	for _, e := range chosen {
		s, err := e.Run(ctx, trials)
		chart := filepath.Join(folder, e.Name+".svg")
		if err == nil {
			err = os.WriteFile(chart, s.SVG(), 0o644) //nolint:gosec // a chart is no secret
		}
		if err != nil {
			return err
		}
		c.note("Drew %s.", chart)
		sweeps = append(sweeps, s)
	}
	return c.result(api.List[simulation.Sweep]{Items: sweeps}, func() {
		for _, s := range sweeps {
			columns(c, s.Measures, strings.ToUpper(s.Name)+"\tALGORITHM\tACCEPTED, %\tTRAVEL, KM", func(m simulation.Measure) []string {
				return []string{
					fmt.Sprint(m.Value), string(m.Algorithm),
					fmt.Sprintf("%.1f ± %.1f", 100*m.Acceptance.Mean, 100*m.Acceptance.Margin), fmt.Sprintf("%.0f ± %.0f", m.Distance.Mean/1000, m.Distance.Margin/1000),
				}
			})
		}
	})
}
