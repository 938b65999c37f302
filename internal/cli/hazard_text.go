package cli

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/internal/hazard"
)

func (c *cli) encodeHazard() *cobra.Command {
	var number int32
	var policy string
	cmd := c.command("encode FILE", "Write each report in a file as a compact text message, without a server", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		content, err := readInput(ctx, args[0])
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		reports, errs, err := hazard.ReadReports(content)
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		texts := make([]string, len(reports))
		for i, r := range reports {
			if errs[i] == nil {
				texts[i], errs[i] = encodeReport(*r, number+int32(i), policy)
			}
			if errs[i] != nil {
				return fmt.Errorf("%s, report %d: %w", args[0], i+1, errs[i])
			}
		}
		return c.result(texts, func() {
			for _, text := range texts {
				c.say("%s", text)
			}
		})
	})
	cmd.Flags().Int32Var(&number, "number", 1, "the ID of the first")
	cmd.Flags().StringVar(&policy, "policy", "", "the advice policy and its version, as `NAME@VERSION`")
	return cmd
}

// encodeReport takes no notice of the times, which a text message does not carry.
func encodeReport(r hazard.Report, number int32, policy string) (string, error) {
	now := time.Now()
	r.Observed, r.Expires = now, now.Add(time.Hour)
	h, err := hazard.Draft(r, now)
	if err != nil {
		return "", err
	}
	h.Number = number
	return h.Update(policy, now).Encode()
}

func (c *cli) decodeHazard() *cobra.Command {
	return c.command("decode TEXT", "Read a compact text message, without a server", cobra.ExactArgs(1), func(_ context.Context, args []string) error {
		u, err := hazard.Decode(args[0])
		if err != nil {
			return err
		}
		return c.result(u, func() {
			c.field("Hazard", fmt.Sprintf("%d, %s", u.Number, u.Type.Words()))
			c.field("Where", fmt.Sprintf("%.6f, %.6f", u.Location.Lat, u.Location.Lon))
			if u.Radius == 0 {
				c.field("State", "over")
			} else {
				c.field("Radius", fmt.Sprintf("%d m", u.Radius))
				c.field("Course", fmt.Sprintf("%.0f° at %g m/s", u.Heading, u.Speed))
			}
			c.field("Policy", u.Policy)
		})
	})
}
