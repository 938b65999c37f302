package console

import (
	"cmp"
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/channels"
	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
)

const connectionsPath = "/connections"

func (c *console) connectionRoutes() { c.form(connectionsPath, showConnections) }

type connectionsPage struct {
	frame
	Connectors []channels.Status
	Nodes      []node.Node
	Sources    []sourceRow
	Actions    []action
}

type sourceRow struct {
	service.Source
	Condition string
}

func showConnections(ctx context.Context, v *visit) error {
	actions, err := v.offerForSources(ctx)
	if err != nil {
		return err
	}
	if said, done := v.act(actions); done {
		return v.done(connectionsPath, said)
	}
	return showLive(ctx, v, "connections", feed{polled: true, every: 2 * time.Second}, func(ctx context.Context) (*connectionsPage, error) {
		connectors, errConnectors := v.service.Connectors(ctx, v.Token)
		nodes, errNodes := v.service.Nodes(ctx, v.Token)
		sources, err := v.service.Sources(ctx, v.Token)
		p := &connectionsPage{frame: frame{Title: "Channels", Section: connectionsPath}, Connectors: connectors, Nodes: nodes}
		p.Sources = each(sources, func(s service.Source) sourceRow { return sourceRow{s, s.State(time.Now())} })
		p.Actions = v.present(&p.frame, actions)
		return p, cmp.Or(errConnectors, errNodes, err)
	})
}

func (v *visit) offerForSources(ctx context.Context) ([]action, error) {
	sources, err := v.service.Sources(ctx, v.Token)
	if err != nil || len(sources) == 0 {
		return nil, err
	}
	var id string
	var work service.Maintenance
	choices := each(sources, func(s service.Source) option { return option{Value: s.ID, Label: s.Title()} })
	maintain := v.newAction("maintain", "Put a source under maintenance", "open", "While that lasts, its events are only recorded.",
		func() error { return failure(v.service.MaintainSource(ctx, v.Token, id, work)) },
		append([]*field{choice("source", "Source", &id, choices)}, v.maintenanceFields(&work)...)...)
	resume := v.newAction("resume", "End a source's maintenance", "open", "Its events are acted on again.",
		func() error { return failure(v.service.ResumeSource(ctx, v.Token, id)) }, choice("source", "Source", &id, choices))
	may, err := v.service.Rights(ctx, v.Token, v.names, policy.MaintainSource)
	maintain.allowed, resume.allowed = may[policy.MaintainSource], may[policy.MaintainSource]
	return []action{maintain, resume}, err
}

func (v *visit) maintenanceFields(work *service.Maintenance) []*field {
	return []*field{
		text("reason", "What the work is", &work.Reason).required(), duration("for", "For", &work.For).example("2h").required(),
		moment("start", "From", &work.Start, v.names.Zone("")).hint("Now, if left empty."),
	}
}
