package cli

import (
	"cmp"
	"context"
	"net/url"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/policy"
)

func (c *cli) audit() *cobra.Command {
	return group("audit", "Search, export and verify the audit log", c.listAudit(), c.exportAudit(), c.story(), c.onCallThen(),
		c.pack(), c.checkpoint(), c.verifyAudit(), c.holds(), c.erase())
}

// searchFlags adds the flags of a search, and returns what makes a query of them.
func searchFlags(cmd *cobra.Command) func(url.Values) url.Values {
	values := map[string]*string{}
	for name, usage := range map[string]string{
		"subject": "only records about this `id`, such as an escalation's or person/amara",
		"from":    "only from this `date` or time, on the organisation's clock unless it has an offset",
		"to":      "only up to this time, or through this `date`",
		"person":  "only what concerns this person's `id`",
		"role":    "only what concerns this role's `id`",
		"kind":    "only these `kinds`, such as attempt or escalation.accepted",
		"outcome": "only this `outcome`, such as no_answer, accepted or exhausted",
	} {
		values[name] = cmd.Flags().String(name, "", usage)
	}
	return func(query url.Values) url.Values {
		for name, value := range values {
			query.Set(name, *value)
		}
		return query
	}
}

func (c *cli) listAudit() *cobra.Command {
	var after string
	var limit int
	var search func(url.Values) url.Values
	cmd := c.remote("list", "List audit records, oldest first", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		records, err := client.All[api.Record](ctx, c.server, "/audit", search(url.Values{"after": {after}, "limit": {"1000"}}), limit)
		if err != nil {
			return err
		}
		return table(c, records, "There are no such records. A --kind or --outcome must be spelt as the log has it.", "SEQ\tTIME\tACTOR\tKIND\tTEXT", func(r api.Record) []string {
			return []string{strconv.FormatInt(r.Seq, 10), stamp(r.Time), r.Actor, r.Kind, r.Text}
		})
	})
	search = searchFlags(cmd)
	cmd.Flags().StringVar(&after, "after", "", "only records after this `seq`")
	cmd.Flags().IntVar(&limit, "limit", 0, "at most this many (default all)")
	return cmd
}

func (c *cli) exportAudit() *cobra.Command {
	var search func(url.Values) url.Values
	cmd := c.remote("export", "Print audit records as CSV, or with --json as JSON", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		return c.server.Download(ctx, "/audit/export", search(url.Values{"format": {map[bool]string{true: "json", false: "csv"}[c.json]}}), c.stdout)
	})
	search = searchFlags(cmd)
	return cmd
}

func (c *cli) story() *cobra.Command {
	return c.remote("story ID", "Tell an escalation, a timeout or an alert, with each policy decision and workflow step", cobra.ExactArgs(1),
		func(ctx context.Context, args []string) error {
			s, err := client.Get[api.Story](ctx, c.server, "/audit/stories/"+url.PathEscape(args[0]), nil)
			if err != nil {
				return err
			}
			return c.result(s, func() { c.tell(s) })
		})
}

func (c *cli) tell(s api.Story) {
	for _, on := range s.OnCall {
		c.say("On call for %s, as known then: %s", on.Role, cmp.Or(strings.Join(on.Ladder, ", "), "nobody"))
	}
	for _, m := range s.Items {
		source := "workflow"
		if m.Record != nil {
			source = "#" + strconv.FormatInt(m.Record.Seq, 10)
		}
		c.say("%s  %-8s  %s", stamp(m.Time), source, m.Text)
		for _, d := range m.Decisions {
			c.say("%*s%s: %s", len(stamp(m.Time))+14, "", policy.Attribute(d), policy.Describe(d.Policy, d.Result))
		}
	}
	for _, gap := range s.Gaps {
		c.note("%s", gap)
	}
}

func (c *cli) onCallThen() *cobra.Command {
	var at, role string
	cmd := c.remote("oncall --at TIME", "Show who was on call at a moment, as it was known then", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		list, err := client.Get[api.List[api.PastOnCall]](ctx, c.server, "/audit/on-call", url.Values{"at": {at}, "role": {role}})
		if err != nil {
			return err
		}
		return table(c, list.Items, "No role was known then.", "ROLE\tLADDER\tCOMPLAINT\tEDITED SINCE TO", func(p api.PastOnCall) []string {
			row := []string{p.Role, strings.Join(p.Ladder, ","), strings.Join(p.Complaint, ","), ""}
			if p.Edited {
				row[3] = cmp.Or(strings.Join(p.LadderNow, ","), "nobody")
			}
			return row
		})
	})
	cmd.Flags().StringVar(&at, "at", "", "the `time`")
	cmd.Flags().StringVar(&role, "role", "", "only this role's `id`")
	require(cmd, "at")
	return cmd
}
