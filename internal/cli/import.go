package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/importer"
	"github.com/tocsin/tocsin/internal/org"
)

func (c *cli) importFiles() *cobra.Command {
	var people, shifts api.Import
	shiftsCmd := importCommand[org.Shift](c, "shifts", "CSV, TSV, XLSX or iCalendar", &shifts)
	f := shiftsCmd.Flags()
	f.StringVar(&shifts.Role, "role", "", "the `role` of every shift that names none")
	f.Func("dates", "the `order` of a date like 03/04/2026: day-first or month-first", func(value string) error {
		if shifts.Dates = importer.DateOrder(value); shifts.Dates != importer.DayFirst && shifts.Dates != importer.MonthFirst {
			return errors.New("it must be day-first or month-first")
		}
		return nil
	})
	f.BoolVar(&shifts.Replace, "replace", false, "deactivate the roles' other shifts that start within the period the file spans")
	return group("import", "Create or update people or shifts from a spreadsheet or calendar",
		importCommand[org.Person](c, "people", "CSV, TSV or XLSX", &people), shiftsCmd)
}

func importCommand[T any](c *cli, what, formats string, in *api.Import) *cobra.Command {
	cmd := c.remote(what+" FILE", "Import "+what+" from "+formats+", all or nothing", cobra.ExactArgs(1), func(ctx context.Context, args []string) (err error) {
		in.Name = args[0]
		if in.Content, err = readAtMost(ctx, in.Name, importer.MaxSize); err != nil {
			return fmt.Errorf("%s: %w", in.Name, err)
		}
		imported, err := client.Post[api.Imported[T]](ctx, c.server, "/import/"+what, in)
		if err != nil {
			return err
		}
		return c.showApplied(imported.Applied, imported)
	})
	cmd.Flags().StringVar(&in.Sheet, "sheet", "", "the `name` of the workbook's sheet, if more than one could be meant")
	mannerFlags(cmd, &in.Manner)
	return cmd
}
