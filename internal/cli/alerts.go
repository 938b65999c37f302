package cli

import (
	"context"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/alert"
	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *cli) alerts() *cobra.Command {
	cmd := group("alerts", "Send alerts, and see whom they have reached",
		c.sendAlert(), c.listAlerts(), c.showAlert(), c.listRecipients(), c.approveAlert(), c.cancelAlert(), c.acknowledgeAlert(), c.listAlertFeeds(), c.addCodepage())
	cmd.Aliases = []string{"alert"}
	return cmd
}

func (c *cli) sendAlert() *cobra.Command {
	var key string
	var relay, dryRun, wait bool
	cmd := c.remote("send FILE", "Send an alert from a file of CAP or JSON, or - for standard input", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		content, err := readInput(ctx, args[0])
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		query := "?relay=" + strconv.FormatBool(relay)
		if dryRun {
			p, err := client.Post[api.AlertPreview](ctx, c.server, "/alerts/preview"+query, client.File(content))
			if err != nil {
				return err
			}
			return c.result(p, func() { c.describePreview(p) })
		}
		a, err := client.Create[api.Alert](ctx, c.server, "/alerts"+query, client.File(content), key)
		if err != nil {
			return err
		}
		for _, warning := range a.Warnings {
			c.note("warning: %s", warning)
		}
		if a.State == alert.AwaitingApproval {
			c.note("It has not gone out. Somebody else must run: tocsin alerts approve %s", a.ID)
		} else if a.State != alert.Active && a.MsgType != capalert.MsgCancel {
			c.note("It is %s, and is not being sent.", a.State)
		}
		if wait {
			return c.awaitAlert(ctx, a)
		}
		return c.result(a, func() { c.say("%s", a.ID) })
	})
	f := cmd.Flags()
	f.BoolVar(&relay, "relay", false, "it is somebody else's alert: read it forgivingly, and never pass it to the public")
	f.BoolVar(&dryRun, "dry-run", false, "show whom it would reach and with what words, and send nothing")
	f.BoolVar(&wait, "wait", false, "wait until everybody has been tried; exit 0 only if all were reached")
	f.StringVar(&key, "idempotency-key", "", "running again with the same `key` sends nothing new")
	return cmd
}

func (c *cli) awaitAlert(ctx context.Context, a api.Alert) (err error) {
	for a.Sending || a.State == alert.AwaitingApproval {
		select {
		case <-ctx.Done():
			return fmt.Errorf("%s goes on without this command", a.ID)
		case <-time.After(250 * time.Millisecond):
		}
		if a, err = c.server.Alert(ctx, a.ID); err != nil {
			return err
		}
	}
	if err := c.result(a, func() { c.describeAlert(a) }); err != nil || a.Delivered == a.Targeted && a.Targeted > 0 {
		return err
	}
	return fmt.Errorf("%s has reached %d of %d", a.ID, a.Delivered, a.Targeted)
}

func (c *cli) describeTerms(t api.AlertTerms) {
	c.field("For", t.Audience)
	c.field("Channels", strings.Join(texts(t.Channels), ", "))
	if !t.Expires.IsZero() {
		c.field("Expires", stamp(t.Expires))
	}
	for _, warning := range t.Warnings {
		c.field("Warning", warning)
	}
}

func texts(channels []contract.Channel) (all []string) {
	for _, channel := range channels {
		all = append(all, string(channel))
	}
	return all
}

func (c *cli) describePreview(p api.AlertPreview) {
	c.field("People", fmt.Sprintf("%s would be told, of whom %s cannot be reached; %s in the area", words.Number(p.Targeted), words.Number(p.Unreachable), words.Number(p.Inside)))
	if c.describeTerms(p.AlertTerms); p.Approval {
		c.field("Approval", "a second person must give it")
	}
	for _, m := range p.Messages {
		c.field(m.Language, m.Text)
	}
	for _, m := range p.Broadcasts {
		c.field("Broadcast", m.Text)
	}
}

func (c *cli) describeAlert(a api.Alert) {
	c.field("Alert", a.ID)
	c.field("State", string(a.State))
	c.field("Headline", a.Headline)
	c.field("Message", fmt.Sprintf("%s, %s, %s, from %s as %s", a.MsgType, a.Status, a.Scope, a.Sender, a.Identifier))
	c.field("People", fmt.Sprintf("%s targeted, %s delivered, %s acknowledged, %s not reached",
		words.Number(a.Targeted), words.Number(a.Delivered), words.Number(a.Acknowledged), words.Number(a.Unreached)))
	c.describeTerms(a.AlertTerms)
	c.field("Sent by", a.SentBy)
	c.field("Approver", a.ApprovedBy)
	c.field("Replaces", strings.Join(a.Replaces, ", "))
	c.field("Successor", a.Successor)
	c.field("Broadcast", a.Broadcast)
}

func (c *cli) printAlert(a api.Alert, err error) error {
	if err != nil {
		return err
	}
	return c.result(a, func() { c.describeAlert(a) })
}

func (c *cli) listAlerts() *cobra.Command {
	var states []string
	var limit int
	cmd := c.remote("list", "List alerts, newest first", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		list, err := client.All[api.Alert](ctx, c.server, "/alerts", url.Values{"state": {strings.Join(states, ",")}}, limit)
		if err != nil {
			return err
		}
		return table(c, list, "There are no alerts to show.", "ID\tSTATE\tRECEIVED\tSTATUS\tREACHED\tHEADLINE", func(a api.Alert) []string {
			return []string{a.ID, string(a.State), stamp(a.ReceivedAt), string(a.Status), fmt.Sprintf("%d of %d", a.Delivered, a.Targeted), a.Headline}
		})
	})
	cmd.Flags().StringSliceVar(&states, "state", nil, "only these `states`: awaiting_approval, active, superseded, cancelled, expired")
	cmd.Flags().IntVar(&limit, "limit", 50, "at most this many; 0 for all")
	return cmd
}

func (c *cli) showAlert() *cobra.Command {
	var asCAP bool
	cmd := c.remote("show ID", "Show an alert", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		if asCAP {
			return c.server.Download(ctx, client.AlertPath(args[0])+"/cap", nil, c.stdout)
		}
		return c.printAlert(client.Get[api.Alert](ctx, c.server, client.AlertPath(args[0]), nil))
	})
	cmd.Flags().BoolVar(&asCAP, "cap", false, "print its message as XML")
	return cmd
}

func (c *cli) listRecipients() *cobra.Command {
	var status string
	cmd := c.remote("recipients ID", "List who was reached and who was not", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		list, err := client.All[api.AlertRecipient](ctx, c.server, client.AlertPath(args[0])+"/recipients", url.Values{"status": {status}, "limit": {"1000"}}, 0)
		if err != nil {
			return err
		}
		return table(c, list, "There is nobody to show.", "PERSON\tSTATUS\tWHY\tCHANNEL\tDETAIL", func(r api.AlertRecipient) []string {
			return []string{r.Person, string(r.Status), r.Reason.Words(), string(r.Channel), r.Detail}
		})
	})
	cmd.Flags().StringVar(&status, "status", "", "only this `status`: waiting, unreached, delivered or acknowledged")
	return cmd
}

func (c *cli) approveAlert() *cobra.Command {
	return c.remote("approve ID", "Let an alert go out that somebody else has sent", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		return c.printAlert(client.Post[api.Alert](ctx, c.server, client.AlertPath(args[0])+"/approve", struct{}{}))
	})
}

func (c *cli) cancelAlert() *cobra.Command {
	var closure api.Closure
	cmd := c.remote("cancel ID", "End an alert, and tell everybody who was sent it", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		return c.printAlert(client.Post[api.Alert](ctx, c.server, client.AlertPath(args[0])+"/cancel", closure))
	})
	cmd.Flags().StringVar(&closure.Reason, "reason", "", "why; the recipients are told")
	return cmd
}

func (c *cli) acknowledgeAlert() *cobra.Command {
	var seen api.Seen
	cmd := c.remote("acknowledge ID", "Record that a recipient has seen an alert", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		receipt, err := client.Post[api.Receipt](ctx, c.server, client.AlertPath(args[0])+"/acknowledge", seen)
		if err != nil {
			return err
		}
		return c.result(receipt, func() { c.say("Acknowledged %s.", receipt.ID) })
	})
	cmd.Flags().StringVar(&seen.Person, "person", "", "who has seen it (default the token's owner)")
	return cmd
}

func (c *cli) listAlertFeeds() *cobra.Command {
	return c.remote("feeds", "Show how the polled feeds stand", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		feeds, err := client.All[api.FeedStanding](ctx, c.server, "/alert-feeds", url.Values{}, 0)
		if err != nil {
			return err
		}
		return table(c, feeds, "No feed is polled. Add one under feeds in the organisation file.", "ID\tLAST READ\tENTRIES\tFAILURE", func(f api.FeedStanding) []string {
			read := "never"
			if !f.GoodAt.IsZero() {
				read = stamp(f.GoodAt)
			}
			return []string{f.ID, read, strconv.Itoa(f.Entries), f.Failure}
		})
	})
}

func (c *cli) addCodepage() *cobra.Command {
	return c.remote("add-codepage SCHEMA", "Give the server a regional codepage, and print its id", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		schema, err := readInput(ctx, args[0])
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		page, err := client.Post[api.CodepageRef](ctx, c.server, "/codepages", client.File(schema))
		if err != nil {
			return err
		}
		return c.result(page, func() { c.say("%d", page.ID) })
	})
}
