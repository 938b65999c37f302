package cli

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *cli) tasks() *cobra.Command {
	cmd := group("tasks", "Submit field tasks, and follow them", c.submitTask(), c.listTasks(), c.showTask(), c.listRounds(), c.listCapabilities(),
		c.workTask("accept", "Record that a responder accepts an offer"), c.workTask("decline", "Record that a responder declines, or drops out"),
		c.workTask("depart", "Record that a responder is on the way"), c.workTask("start", "Record that a responder has started"),
		c.workTask("done", "Record that a responder has finished"), c.workTask("assign", "Give a task to somebody who has agreed to it"),
		c.delayTask(), c.retryTask(), c.cancelTask())
	cmd.Aliases = []string{"task"}
	return cmd
}

func (c *cli) submitTask() *cobra.Command {
	var r api.TaskRequest
	var location, team, key string
	var priority int
	var dryRun bool
	const short = "Ask whether a task can be done, by whom and when; exit 1 if it is rejected"
	cmd := c.remote("submit --summary TEXT --location LAT,LON --duration TIME", short, cobra.NoArgs, func(ctx context.Context, _ []string) (err error) {
		if r.Summary == "" || location == "" || r.Duration == "" || (r.End == "") == (r.Within == "") {
			return misuse("give --summary, --location, --duration, and either --end or --within")
		}
		if r.Location, err = parsePoint(location); err != nil {
			return err
		}
		r.Priority = &priority
		var ok bool
		if r.Team, ok = task.ParseTeam(team); !ok {
			return misuse("--team is %q; it must be like medic,rope=2, or rope+medic for one person with both, or a number", team)
		}
		if dryRun {
			return c.previewTask(ctx, r)
		}
		t, err := client.Create[api.Task](ctx, c.server, "/tasks", r, key)
		if err = c.printTask(t, err); err == nil && t.State == task.Rejected {
			return fmt.Errorf("it is rejected: %s", t.Reason)
		}
		return err
	})
	f := cmd.Flags()
	f.StringVar(&r.Summary, "summary", "", "what is to be done")
	f.StringVar(&location, "location", "", "where, as `LAT,LON`")
	f.StringVar(&r.Duration, "duration", "", "how long it takes, like 45m")
	f.StringVar(&r.Start, "start", "", "the earliest `time` that it may start (default now)")
	f.StringVar(&r.End, "end", "", "the `time` by which it must be done")
	f.StringVar(&r.Within, "within", "", "it must be done this long from now, like 4h")
	f.StringSliceVar(&r.Requires, "requires", nil, "the `capabilities` that everybody on it must have")
	f.StringVar(&team, "team", "", "who must be there together, like medic,rope=2, or just a number")
	f.IntVar(&priority, "priority", 3, "from 1, the most urgent, to 5")
	f.StringVar(&r.Place, "place", "", "where, in words")
	f.StringVar(&r.Details, "details", "", "more that the responder should know")
	f.StringVar(&r.Sensitivity, "sensitivity", "", "public, confidential or secret")
	f.StringVar(&r.Department, "department", "", "ask only this department's people")
	f.StringVar(&r.Requester, "requester", "", "the `person` who is told if it is displaced or at risk")
	f.BoolVar(&r.Wait, "queue", false, "if there is no room, keep it waiting instead of rejecting it")
	f.BoolVar(&r.Drill, "drill", false, "it is a drill")
	f.BoolVar(&dryRun, "dry-run", false, "answer, and promise nothing")
	f.StringVar(&key, "idempotency-key", "", "running again with the same `key` submits nothing new")
	return cmd
}

func (c *cli) previewTask(ctx context.Context, r api.TaskRequest) error {
	p, err := client.Post[api.TaskPreview](ctx, c.server, "/tasks/preview", r)
	if err != nil {
		return err
	}
	return c.result(p, func() {
		c.field("Would be", string(p.State))
		if c.describeVerdict(p.TaskVerdict); p.Moved+p.Displaced > 0 {
			c.field("Others", fmt.Sprintf("%s would go to somebody else, and %d be left waiting", words.Count(p.Moved, "task"), p.Displaced))
		}
	})
}

func (c *cli) describeVerdict(v api.TaskVerdict) {
	c.field("Reason", v.Reason)
	for _, s := range v.Seats {
		if s.Person != "" {
			c.field("Responder", fmt.Sprintf("%s, %s, from %s, %.1f km away", s.Person, strings.ReplaceAll(string(s.Stage), "_", " "), stamp(s.Start), float64(s.Distance)/1000))
		}
	}
}

func (c *cli) describeTask(t api.Task) {
	c.field("Task", t.ID)
	c.field("Summary", t.Summary)
	c.field("Window", fmt.Sprintf("%s between %s and %s", t.Duration, stamp(t.Start), stamp(t.End)))
	c.field("State", string(t.State))
	c.field("At risk", t.AtRisk)
	c.describeVerdict(t.TaskVerdict)
}

func (c *cli) printTask(t api.Task, err error) error {
	if err != nil {
		return err
	}
	return c.result(t, func() { c.describeTask(t) })
}

func (c *cli) listTasks() *cobra.Command {
	var states []string
	var person string
	var limit int
	cmd := c.remote("list", "List tasks, newest first", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		list, err := client.All[api.Task](ctx, c.server, "/tasks", url.Values{"state": {strings.Join(states, ",")}, "person": {person}}, limit)
		if err != nil {
			return err
		}
		return table(c, list, "There are no tasks to show.", "ID\tSTATE\tDUE BY\tRESPONDER\tSUMMARY", func(t api.Task) []string {
			return []string{t.ID, string(t.State), stamp(t.End), cmp.Or(t.Responder, "-"), t.Summary}
		})
	})
	cmd.Flags().StringSliceVar(&states, "state", nil, "only these `states`: offered, assigned, in_progress, done, waiting, rejected, cancelled")
	cmd.Flags().StringVar(&person, "person", "", "only this responder's")
	cmd.Flags().IntVar(&limit, "limit", 50, "at most this many; 0 for all")
	return cmd
}

func (c *cli) showTask() *cobra.Command {
	return c.remote("show ID", "Show a task and its timeline", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		t, err := client.Get[api.Task](ctx, c.server, client.TaskPath(args[0]), nil)
		if err = c.printTask(t, err); err != nil || c.json {
			return err
		}
		c.say("")
		return c.server.Timeline(ctx, client.TaskPath(t.ID), "", eventPrinter(t.SubmittedAt, c.say))
	})
}

func (c *cli) listRounds() *cobra.Command {
	var person string
	cmd := c.remote("plan", "Show each responder's tasks, in order", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		rounds, err := client.All[api.Round](ctx, c.server, "/rounds", url.Values{"person": {person}}, 0)
		if err != nil {
			return err
		}
		var stops []api.Stop
		for _, r := range rounds {
			stops = append(stops, r.Stops...)
		}
		return table(c, stops, "Nobody has a task.", "RESPONDER\tLEAVES\tSTARTS\tSTAGE\tTASK\tSUMMARY", func(s api.Stop) []string {
			return []string{s.Person, stamp(s.Leave), stamp(s.Start), string(s.Stage), s.Task, s.Summary}
		})
	})
	cmd.Flags().StringVar(&person, "person", "", "only this responder's")
	return cmd
}

func (c *cli) listCapabilities() *cobra.Command {
	return c.remote("capabilities", "List what people can do, and who can", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		all, err := client.All[api.Capability](ctx, c.server, "/capabilities", url.Values{}, 0)
		if err != nil {
			return err
		}
		return table(c, all, "Nobody has a capability. Give people some in the organisation file.", "CAPABILITY\tOPEN TASKS\tWHO HAS IT", func(one api.Capability) []string {
			return []string{one.Name, strconv.Itoa(one.Open), strings.Join(one.Holders, ", ")}
		})
	})
}

// taskAction returns a command that posts a body to one of a task's routes.
func taskAction[T any](c *cli, action, short string, body *T) *cobra.Command {
	return c.remote(action+" ID", short, cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		return c.printTask(client.Post[api.Task](ctx, c.server, client.TaskPath(args[0])+"/"+action, body))
	})
}

const whoseStep = "the responder (default the token's owner, or else the only one)"

func (c *cli) workTask(step, short string) *cobra.Command {
	var w api.Worker
	cmd := taskAction(c, step, short, &w)
	cmd.Flags().StringVar(&w.Person, "person", "", whoseStep)
	return cmd
}

func (c *cli) delayTask() *cobra.Command {
	var d api.Delay
	cmd := taskAction(c, "delay", "Record that a responder needs longer", &d)
	cmd.Flags().StringVar(&d.Person, "person", "", whoseStep)
	cmd.Flags().StringVar(&d.By, "by", "", "how much longer, like 20m")
	return cmd
}

func (c *cli) retryTask() *cobra.Command {
	return taskAction(c, "retry", "Ask again, for a waiting task, those who have said no or nothing", &struct{}{})
}

func (c *cli) cancelTask() *cobra.Command {
	var closure api.Closure
	cmd := taskAction(c, "cancel", "Call a task off, and tell whoever had accepted it", &closure)
	cmd.Flags().StringVar(&closure.Reason, "reason", "", "why; they are told")
	return cmd
}
