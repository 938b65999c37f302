package cli

import (
	"context"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *cli) escalations() *cobra.Command {
	return group("escalations", "List, show, accept, correct and close escalations",
		c.listEscalations(), c.showEscalation(), c.acceptEscalation(), c.declineEscalation(), c.checkIn(), c.handBack(),
		c.handOver(), c.arrival(), c.logCall(), c.noteEscalation(), c.correctEscalation(),
		c.closeEscalation("resolve", "Close an escalation that has been dealt with"),
		c.closeEscalation("cancel", "Call an escalation off, and stand down everybody who was told"))
}

func (c *cli) listEscalations() *cobra.Command {
	var states []string
	var limit int
	cmd := c.remote("list", "List escalations, newest first", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		list, err := client.All[api.Escalation](ctx, c.server, "/escalations", url.Values{"state": {strings.Join(states, ",")}}, limit)
		if err != nil {
			return err
		}
		return table(c, list, "There are no escalations to show.", "ID\tRAISED\tSTATE\tROLE\tACCEPTED BY\tSUMMARY", func(e api.Escalation) []string {
			return []string{e.ID, stamp(e.RaisedAt), string(e.State), e.Role, e.AcceptedBy, headline(e)}
		})
	})
	cmd.Flags().StringSliceVar(&states, "state", nil, "only these `states`: calling, accepted, exhausted, resolved, cancelled")
	cmd.Flags().IntVar(&limit, "limit", 50, "at most this many; 0 for all")
	return cmd
}

func headline(e api.Escalation) string {
	text := words.Clip(e.Summary, 60)
	switch {
	case e.Drill:
		return "DRILL: " + text
	case e.Alarm != "":
		return "ALARM: " + text
	}
	return text
}

func (c *cli) showEscalation() *cobra.Command {
	return c.remote("show ID", "Show an escalation and its timeline", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		e, err := client.Get[api.Escalation](ctx, c.server, client.EscalationPath(args[0]), nil)
		if err != nil {
			return err
		}
		if err := c.result(e, func() { c.describe(e) }); err != nil || c.json {
			return err
		}
		c.say("")
		return c.server.Timeline(ctx, client.EscalationPath(e.ID), "", eventPrinter(e.RaisedAt, c.say))
	})
}

func (c *cli) describe(e api.Escalation) {
	c.field("ID", e.ID)
	c.field("State", string(e.State))
	if e.Drill {
		c.field("Drill", "yes")
	}
	c.field("Summary", e.Summary)
	c.field("Place", e.Place)
	c.field("Details", e.Details)
	c.field("Caller", strings.TrimSpace(e.Caller+" "+e.Callback))
	c.field("Reference", e.ExternalRef)
	c.field("Priority", fmt.Sprintf("%d, %s", e.Priority, e.Sensitivity))
	c.field("Raised", stamp(e.RaisedAt)+" by "+e.RaisedBy)
	for _, seat := range e.Seats {
		parts := []string{fmt.Sprintf("%s: %d of %d accepted", seat.Role, len(seat.Accepted), seat.Count)}
		for _, h := range seat.Accepted {
			parts = append(parts, describeHolder(h))
		}
		c.field("Seat", strings.Join(parts, ", "))
		for _, capability := range slices.Sorted(maps.Keys(seat.Lacking)) {
			c.field("Lacking", fmt.Sprintf("%d with %s", seat.Lacking[capability], capability))
		}
	}
}

// act posts to one of an escalation's actions and prints the state that it is left in.
func act[T any](ctx context.Context, c *cli, id, action string, body T) error {
	e, err := client.Post[api.Escalation](ctx, c.server, client.EscalationPath(id)+"/"+action, body)
	if err != nil {
		return err
	}
	return c.result(e, func() { c.say("%s is %s.", e.ID, e.State) })
}

func (c *cli) acceptEscalation() *cobra.Command {
	var a api.Acceptance
	cmd := c.remote("accept ID", "Record that a person accepts", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		return act(ctx, c, args[0], "accept", a)
	})
	cmd.Flags().StringVar(&a.Person, "person", "", "who accepts (default the token's owner)")
	cmd.Flags().StringVar(&a.Role, "seat", "", "the `role` they accept for, if there are several")
	return cmd
}

const holderUsage = "the holder (default the token's owner, or else the only one)"

func (c *cli) checkIn() *cobra.Command {
	var check api.CheckIn
	cmd := c.remote("check-in ID", "Record that a holder still has the emergency", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		return act(ctx, c, args[0], "check-in", check)
	})
	cmd.Flags().StringVar(&check.Person, "person", "", holderUsage)
	return cmd
}

func (c *cli) handBack() *cobra.Command {
	var back api.HandBack
	cmd := c.remote("hand-back ID", "Release a holder, and resume the ladder", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		return act(ctx, c, args[0], "hand-back", back)
	})
	cmd.Flags().StringVar(&back.Person, "person", "", holderUsage)
	cmd.Flags().StringVar(&back.Reason, "reason", "", "why")
	return cmd
}

func (c *cli) closeEscalation(action, short string) *cobra.Command {
	var closure api.Closure
	cmd := c.remote(action+" ID", short, cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		return act(ctx, c, args[0], action, closure)
	})
	cmd.Flags().StringVar(&closure.Reason, "reason", "", "why")
	return cmd
}

func (c *cli) correctEscalation() *cobra.Command {
	var fix api.Correction
	var location string
	cmd := c.remote("correct ID", "Correct an open escalation, and tell those who are acting on it", cobra.ExactArgs(1),
		func(ctx context.Context, args []string) (err error) {
			if fix.Location, err = parsePoint(location); err != nil {
				return err
			}
			if fix == (api.Correction{}) {
				return misuse("say what to correct, as with --summary or --place")
			}
			return act(ctx, c, args[0], "correct", fix)
		})
	f := cmd.Flags()
	for name, field := range map[string]**string{
		"summary": &fix.Summary, "place": &fix.Place, "details": &fix.Details, "postal-code": &fix.PostalCode,
		"caller": &fix.Caller, "callback": &fix.Callback, "external-ref": &fix.ExternalRef,
	} {
		f.Func(name, "the new "+name+", as `text`", func(value string) error {
			*field = &value
			return nil
		})
	}
	f.Func("priority", "the new priority, from 1 to `5`", func(value string) error {
		fix.Priority = new(int)
		_, err := fmt.Sscan(value, fix.Priority)
		return err
	})
	f.StringVar(&location, "location", "", "the new location, as `LAT,LON`")
	return cmd
}
