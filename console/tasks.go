package console

import (
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/task"
	"github.com/tocsin/tocsin/internal/words"
)

const (
	tasksPath        = "/tasks"
	planPath         = "/plan"
	capabilitiesPath = "/capabilities"
)

func (c *console) taskRoutes() {
	c.get(tasksPath, listTasks)
	c.form(tasksPath+"/{id}", showTask)
	c.form("/new/task", orderTask)
	c.get(planPath, showPlan)
	c.get(capabilitiesPath, listCapabilities)
}

type tasksPage struct {
	frame
	Filters []filter
	Rows    []taskRow
	Next    string
	Submits bool
}

// taskRow is a task at a glance.
type taskRow struct {
	*task.Task
	// Standing is its state, as a [mark] names it.
	Standing          string
	Who, When, Window string
}

func viewTaskRow(n service.Names, t *task.Task) taskRow {
	r := taskRow{Task: t, Standing: string(t.State), Who: words.List(each(t.Holders(), n.Person)), Window: period(t.In(n.Zone("")))}
	if holders := t.Holders(); len(holders) > 0 {
		r.When = period(t.Work(t.Seats[t.SeatOf(holders[0])]).In(n.Zone("")))
	}
	if t.Risk != "" && !t.State.Closed() {
		r.Standing = "at_risk"
	}
	return r
}

func listTasks(ctx context.Context, v *visit) error {
	tabs, states := filters(v, task.Waiting, task.Offered, task.Assigned, task.InProgress, task.Done, task.Rejected, task.Cancelled)
	return showLive(ctx, v, "tasks", feed{polled: true, every: 2 * time.Second}, func(ctx context.Context) (*tasksPage, error) {
		list, err := v.service.Tasks(ctx, v.Token, states, "", v.paging())
		if err != nil {
			return nil, err
		}
		p := &tasksPage{frame: frame{Title: "Tasks", Section: tasksPath}, Filters: tabs, Next: v.nextPage(list.Next)}
		p.Rows = each(list.Items, func(t *task.Task) taskRow { return viewTaskRow(v.names, t) })
		p.Submits, err = v.may(ctx, policy.SubmitTask)
		return p, err
	})
}

type capabilitiesPage struct {
	frame
	Rows  []capabilityRow
	Edits bool
}

type capabilityRow struct {
	service.Capability
	Who string
}

func listCapabilities(ctx context.Context, v *visit) error {
	all, err := v.service.Capabilities(ctx, v.Token)
	if err != nil {
		return err
	}
	p := &capabilitiesPage{frame: frame{Title: "Capabilities", Section: capabilitiesPath}}
	p.Rows = each(all, func(c service.Capability) capabilityRow {
		return capabilityRow{c, some(each(c.Holders, v.names.Person), 8)}
	})
	if p.Edits, err = v.may(ctx, policy.ReadOrganisation); err != nil {
		return err
	}
	return v.show(ctx, "capabilities", p)
}
