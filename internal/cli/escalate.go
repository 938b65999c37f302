package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/geo"
)

func (c *cli) escalate() *cobra.Command {
	var (
		r             api.Request
		roles         []string
		callOut       callOutFlags
		location, key string
		wait, dryRun  bool
	)
	cmd := c.command("escalate (--role ROLE | --task TEXT | --team TEAM) --summary TEXT", "Raise an escalation", cobra.NoArgs, func(ctx context.Context, _ []string) (err error) {
		if r.Seats, err = parseNeeds(roles); err != nil {
			return err
		}
		switch {
		case len(roles) == 0 && r.Task == "" && r.Team == "":
			return misuse("say who is needed, with --role, --task or --team")
		case r.Summary == "" && r.Team == "":
			return misuse(`required flag "summary" not set; only --team can do without it`)
		}
		if err := callOut.apply(&r); err != nil {
			return err
		}
		if r.Location, err = parsePoint(location); err != nil {
			return err
		}
		if err := c.checkServer(); err != nil {
			return err
		}
		if dryRun {
			return c.preview(ctx, r)
		}
		e, err := c.server.Raise(ctx, r, key)
		switch {
		case err != nil:
			return err
		case wait:
			c.note("Raised %s", e.ID)
			return c.follow(ctx, e)
		}
		return c.result(e, func() { c.say("%s", e.ID) })
	})
	c.serverFlags(cmd)
	f := cmd.Flags()
	f.StringSliceVar(&roles, "role", nil, "the `role` needed, or ROLE=COUNT; repeat it for several")
	f.StringVar(&r.Team, "team", "", "a `team` of the organisation file; it needs no --summary")
	f.StringVar(&r.Task, "task", "", "what is to be done, as `text`; it goes to whom the directory puts first")
	callOut.bind(f)
	f.StringVar(&r.Summary, "summary", "", "what has happened; it is read out")
	f.StringVar(&r.Place, "place", "", "where; it is read out")
	f.StringVar(&r.Details, "details", "", "more, for webhooks only")
	f.StringVar(&location, "location", "", "where, as `LAT,LON`")
	f.StringVar(&r.PostalCode, "postal-code", "", "the postal code of the place")
	f.StringVar(&r.Caller, "caller", "", "who reported it")
	f.StringVar(&r.Callback, "callback", "", "a number to call back")
	f.StringVar(&r.ExternalRef, "external-ref", "", "its reference in another system")
	f.StringToStringVar(&r.Labels, "label", nil, "a `NAME=VALUE` for policies; may be repeated")
	f.StringVar(&r.Sensitivity, "sensitivity", "", "public (default), confidential or secret")
	f.IntVar(&r.Priority, "priority", 0, "1 (highest) to 5 (lowest); 3 by default")
	f.BoolVar(&r.Drill, "drill", false, "mark every message as a drill")
	f.StringVar(&key, "idempotency-key", "", "running again with the same `key` raises nothing new")
	f.BoolVar(&wait, "wait", false, "print the timeline as it happens; exit 0 only if it is accepted")
	f.BoolVar(&dryRun, "dry-run", false, "show who would be rung, and ring nobody")
	return cmd
}

func require(cmd *cobra.Command, flags ...string) {
	for _, name := range flags {
		cobra.CheckErr(cmd.MarkFlagRequired(name))
	}
}

func parseNeeds(roles []string) (needs []api.Need, err error) {
	for _, text := range roles {
		role, count, counted := strings.Cut(text, "=")
		need := api.Need{Role: role}
		if need.Count, err = strconv.Atoi(count); counted && (err != nil || need.Count < 1) {
			return nil, misuse("--role %s: the count must be a whole number from 1, as in nurse=2", text)
		}
		needs = append(needs, need)
	}
	return needs, nil
}

func parsePoint(text string) (point *geo.Point, err error) {
	if text == "" {
		return point, nil
	}
	at, ok := geo.ParsePoint(text)
	if !ok {
		return nil, misuse("--location is %q; it must be LAT,LON, as in 38.88,-77.17", text)
	}
	return &at, nil
}

// watch prints the timeline of what is at path for as long as it is in a state,
// and returns it as it ended. With --json the timeline goes to standard error, and that is the result.
func watch[T any](ctx context.Context, c *cli, path string, began time.Time, while string) (ended T, err error) {
	line, id := c.say, filepath.Base(path)
	if c.json {
		line = c.note
	}
	if err := c.server.Timeline(ctx, path, while, eventPrinter(began, line)); err != nil {
		if ctx.Err() != nil {
			return ended, fmt.Errorf("stopped watching; %s goes on", id)
		}
		return ended, fmt.Errorf("cannot watch %s, which goes on: %w", id, err)
	}
	if ended, err = client.Get[T](ctx, c.server, path, nil); err != nil {
		return ended, err
	}
	return ended, c.result(ended, func() {})
}

func (c *cli) follow(ctx context.Context, e api.Escalation) error {
	e, err := watch[api.Escalation](ctx, c, client.EscalationPath(e.ID), e.RaisedAt, string(escalation.Calling))
	if err != nil || e.State == escalation.Accepted || e.State == escalation.Resolved && e.AcceptedBy != "" {
		return err
	}
	return fmt.Errorf("%s is %s, not accepted", e.ID, e.State)
}

func (c *cli) preview(ctx context.Context, r api.Request) error {
	p, err := client.Post[api.Preview](ctx, c.server, "/escalations/preview", r)
	if err != nil {
		return err
	}
	return c.result(p, func() {
		for _, seat := range p.Seats {
			c.say("%s: %d needed, rounds: %d", seat.Role, seat.Count, seat.Rounds)
			for i, step := range seat.Steps {
				c.say("  %d. %s", i+1, describeStep(step))
			}
			for _, left := range seat.PassedOver {
				c.say("  Passed over: %s %s", left.Person, left.Reason)
			}
			for _, note := range seat.Notes {
				c.say("  %s", note)
			}
			if seat.PolicyFailure != "" {
				c.note("warning: your policy failed, so the shipped one decided: %s", seat.PolicyFailure)
			}
		}
	})
}

func describeStep(s api.Step) string {
	who := s.People
	if s.RoleContacts {
		who = append(who, "the role's own contacts")
	}
	how := "wait " + s.Wait
	if s.NotifyOnly {
		how = "notify only"
	} else if len(who) == 0 {
		how = "no wait"
	}
	for _, c := range s.Commands {
		who = append(who, c.Command+" to "+c.Device)
	}
	return fmt.Sprintf("%s (%s)", strings.Join(who, " + "), strings.TrimPrefix(s.Reason+"; "+how, "; "))
}
