package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/internal/ern/readiness"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *cli) ernPlanCommand() *cobra.Command {
	var redundant bool
	var svg string
	cmd := c.command("plan FILE", "Choose which links of an emergency network to build", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		if sameFile(args[0], svg) {
			return misuse("--svg would overwrite %s", args[0])
		}
		content, err := readInput(ctx, args[0])
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		problem, err := readiness.Read(args[0], content)
		if err != nil {
			return err
		}
		plan, err := problem.Solve(ctx, redundant)
		if err != nil {
			return err
		}
		err = c.result(plan, func() { c.printReadiness(plan) })
		if svg != "" {
			err = errors.Join(err, drawReadiness(plan, svg))
		}
		if len(plan.Unmet) > 0 {
			err = errors.Join(err, fmt.Errorf("the plan falls short of %s", words.Count(len(plan.Unmet), "demand")))
		}
		return err
	})
	cmd.Flags().BoolVar(&redundant, "redundant", false, "add a second network that shares no link with the first")
	cmd.Flags().StringVar(&svg, "svg", "", "draw the plan in this `file`")
	return cmd
}

func sameFile(a, b string) bool {
	x, errX := os.Stat(a)
	y, errY := os.Stat(b)
	return errX == nil && errY == nil && os.SameFile(x, y)
}

func drawReadiness(plan *readiness.Plan, path string) error {
	var drawing bytes.Buffer
	if err := plan.WriteSVG(&drawing); err != nil {
		return err
	}
	return os.WriteFile(path, drawing.Bytes(), 0o600)
}

func (c *cli) printReadiness(plan *readiness.Plan) {
	number := func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	c.say("%s.", plan.Summary())
	for _, unmet := range plan.Unmet {
		c.say("%s.", unmet)
	}
	columns(c, plan.Links, "\nLINK\tNETWORK\tFROM\tTO\tCOST\tKBIT/S", func(l readiness.Built) []string {
		return []string{l.ID, strconv.Itoa(l.Network), l.From, l.To, number(l.Cost), number(l.Load) + " of " + number(l.Capacity)}
	})
	columns(c, plan.Routes, "\nDEMAND\tNETWORK\tLATENCY\tRELIABILITY\tWORST HAZARD\tLINKS", func(r readiness.Route) []string {
		return []string{r.Demand, strconv.Itoa(r.Network), r.Latency, number(r.Reliability), r.WorstHazard, strings.Join(r.Links, ", ")}
	})
	columns(c, plan.SinglePoints, "\nSINGLE POINT OF FAILURE\tCUTS OFF", func(s readiness.SinglePoint) []string {
		return []string{s.Kind + " " + s.ID, strings.Join(s.Demands, ", ")}
	})
}
