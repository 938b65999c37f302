package console

import (
	"context"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/drill"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/policy"
)

const drillsPath = "/drills"

func (c *console) drillRoutes() {
	c.form(drillsPath, listDrills)
	c.get(drillsPath+"/{id}", showDrill)
	c.post(drillsPath+"/{id}/stop", func(ctx context.Context, v *visit) error {
		return v.settle(drillsPath+"/"+v.id(), "No more contacts will be tried.", failure(v.service.StopDrill(ctx, v.Token, v.id())))
	})
}

type drillsPage struct {
	frame
	Rows []drill.Drill
	Next string
	// Form is nil for somebody who may not run one.
	Form *form
}

func listDrills(ctx context.Context, v *visit) error {
	roles, err := v.permitted(ctx, org.KindRole, policy.RunDrill)
	if err != nil {
		return err
	}
	var role string
	var begun drill.Drill
	f := v.newForm("Ring the ladder now", choice("role", "Role", &role, roles).required().hint("Every contact of everybody on its ladder is tried, marked as a drill."))
	if v.submit(f, func() (err error) { begun, _, err = v.service.RunDrill(ctx, v.Token, f.key(), role); return err }) {
		return v.redirect(drillsPath + "/" + begun.ID)
	}
	list, err := v.service.Drills(ctx, v.Token, "", v.paging())
	if err != nil {
		return err
	}
	p := &drillsPage{frame: frame{Title: "Drills", Section: drillsPath, status: f.status}, Rows: list.Items, Next: v.nextPage(list.Next)}
	if len(roles) > 1 || f.Refused() {
		p.Form = f
	}
	return v.show(ctx, "drills", p)
}

type drillPage struct {
	frame
	drill.Drill
	Stops bool
}

func showDrill(ctx context.Context, v *visit) error {
	roles, err := v.permitted(ctx, org.KindRole, policy.RunDrill)
	if err != nil {
		return err
	}
	return showLive(ctx, v, "drill", feed{polled: true, every: time.Second}, func(ctx context.Context) (*drillPage, error) {
		d, err := v.service.Drill(ctx, v.Token, v.id())
		stops := d.Running() && slices.ContainsFunc(roles, func(o option) bool { return o.Value == d.Role })
		return &drillPage{frame{Title: "Drill for " + v.names.Role(d.Role), Section: drillsPath}, d, stops}, err
	})
}
