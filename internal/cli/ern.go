package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *cli) ern() *cobra.Command {
	return group("ern", "Work with the emergency-response mesh", c.ernStatus(), c.ernEnrol(), c.ernNodes(), c.ernRevoke(), c.ernWord(), c.ernText(), c.ernMessages(),
		c.ernNode(), c.ernAssess(), c.ernPlanCommand())
}

func (c *cli) ernAssess() *cobra.Command {
	return c.command("assess FILE", "Judge whether nodes' indications of one disaster make an emergency", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		data, err := readInput(ctx, args[0])
		var indications []detect.Indication
		if err == nil {
			indications, err = detect.Read(data)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		needed := detect.DefaultThresholds()
		a := needed.Assess(indications)
		return c.result(a, func() {
			services := "closed"
			if a.Active {
				services = "open"
			}
			c.field("Services", services)
			c.field("Counted", fmt.Sprintf("%s; at least %d are needed", words.Count(a.Indications, "indication"), needed.Indications))
			c.field("Confidence", fmt.Sprintf("%.3f; it must be above %g", a.Confidence, needed.Confidence))
			c.field("Entropy", fmt.Sprintf("%.3f; it must be below %g", a.Entropy, needed.Entropy))
		})
	})
}
