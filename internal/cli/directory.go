package cli

import (
	"context"
	"errors"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *cli) directory() *cobra.Command {
	var postalCode, sensitivity, at string
	cmd := c.remote("directory TASK", "Say who could do a task, best first, and why; exit 1 if nobody could", cobra.MinimumNArgs(1), func(ctx context.Context, args []string) error {
		query := url.Values{"task": {strings.Join(args, " ")}, "postal_code": {postalCode}, "sensitivity": {sensitivity}, "at": {at}}
		found, err := client.Get[api.Directory](ctx, c.server, "/directory", query)
		if err == nil {
			err = c.result(found, func() { c.showDirectory(found) })
		}
		if err == nil && len(found.Items) == 0 {
			err = errors.New("nobody is offered for that")
		}
		return err
	})
	cmd.Example = `  tocsin directory "gas valve technician in 22222"`
	f := cmd.Flags()
	f.StringVar(&postalCode, "postal-code", "", "the `code` of the place, if it is not among the words")
	f.StringVar(&sensitivity, "sensitivity", "", "public (default), confidential or secret")
	f.StringVar(&at, "at", "", "a `time` other than now")
	return cmd
}

func (c *cli) showDirectory(d api.Directory) {
	columns(c, d.Items, "ROLE\tNAME\tDELAY\tCONTACT\tWHY", func(l api.Listing) []string {
		return []string{l.ID, l.Name, l.Delay, firstOr(l.Contacts, ""), words.List(l.Reasons)}
	})
	if len(d.Items) > 0 && len(d.Excluded) > 0 {
		c.say("")
	}
	columns(c, d.Excluded, "NOT OFFERED\tNAME\tWHY", func(l api.Listing) []string { return []string{l.ID, l.Name, words.List(l.Reasons)} })
}
