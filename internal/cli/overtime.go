package cli

import (
	"context"
	"fmt"
	"net/url"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/importer"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *cli) overtime() *cobra.Command {
	return group("overtime", "Read, correct and import the ledger of hours offered, refused and worked",
		c.listOvertime(), c.showOvertime(), c.correctOvertime(), c.importOvertime())
}

func (c *cli) listOvertime() *cobra.Command {
	var role string
	cmd := c.remote("list", "List people's sums", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		list, err := client.All[api.OvertimeStanding](ctx, c.server, "/overtime", url.Values{"role": {role}}, 0)
		if err != nil {
			return err
		}
		return table(c, list, "There are no hours to show.", "PERSON\tOFFERED\tREFUSED\tWORKED", func(s api.OvertimeStanding) []string {
			return []string{s.Person, fmt.Sprint(s.Offered), fmt.Sprint(s.Refused), fmt.Sprint(s.Worked)}
		})
	})
	cmd.Flags().StringVar(&role, "role", "", "the members of this `role`, in place of everybody who has any hours")
	return cmd
}

func (c *cli) showOvertime() *cobra.Command {
	var limit int
	cmd := c.remote("show PERSON", "List a person's lines, newest first", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		list, err := client.All[api.OvertimeEntry](ctx, c.server, "/people/"+url.PathEscape(args[0])+"/overtime", nil, limit)
		if err != nil {
			return err
		}
		return table(c, list, "They have no lines in the ledger.", "AT\tKIND\tHOURS\tESCALATION\tBY\tREASON", func(e api.OvertimeEntry) []string {
			return []string{stamp(e.At), string(e.Kind), fmt.Sprintf("%+g", e.Hours), e.Escalation, e.By, e.Reason}
		})
	})
	cmd.Flags().IntVar(&limit, "limit", 50, "at most this many; 0 for all")
	return cmd
}

func (c *cli) correctOvertime() *cobra.Command {
	var fix api.OvertimeCorrection
	cmd := c.remote("correct PERSON --kind KIND --hours HOURS --reason TEXT", "Add hours, or take them off", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		fix.Person = args[0]
		receipt, err := client.Create[api.OvertimeReceipt](ctx, c.server, "/overtime/corrections", fix, "")
		if err != nil {
			return err
		}
		return c.result(receipt, func() { c.say("%s", receipt.ID) })
	})
	cmd.Flags().StringVar((*string)(&fix.Kind), "kind", "", "offered, refused or worked")
	cmd.Flags().Float64Var(&fix.Hours, "hours", 0, "the `hours` to add, or with a minus sign to take off")
	cmd.Flags().StringVar(&fix.Reason, "reason", "", "why")
	require(cmd, "kind", "hours", "reason")
	return cmd
}

func (c *cli) importOvertime() *cobra.Command {
	var in api.OvertimeImport
	cmd := c.remote("import FILE", "Bring the ledger to the sums in CSV, TSV or XLSX, all or nothing", cobra.ExactArgs(1), func(ctx context.Context, args []string) (err error) {
		in.Name = args[0]
		if in.Content, err = readAtMost(ctx, in.Name, importer.MaxSize); err != nil {
			return fmt.Errorf("%s: %w", in.Name, err)
		}
		imported, err := client.Post[api.OvertimeImported](ctx, c.server, "/import/overtime", in)
		if err != nil {
			return err
		}
		return c.result(imported, func() {
			columns(c, imported.Items, "PERSON\tKIND\tHOURS", func(e api.OvertimeCorrection) []string {
				return []string{e.Person, string(e.Kind), fmt.Sprintf("%+g", e.Hours)}
			})
			if n := words.Count(len(imported.Items), "correction"); in.DryRun {
				c.note("This would enter %s. Nothing was changed.", n)
			} else {
				c.note("Entered %s.", n)
			}
		})
	})
	cmd.Flags().BoolVar(&in.DryRun, "dry-run", false, "show the corrections, and enter none")
	return cmd
}
