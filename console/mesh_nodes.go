package console

import (
	"context"
	"time"

	"github.com/tocsin/tocsin/internal/mesh"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/service"
)

type nodesPage struct {
	frame
	Rows   []nodeRow
	Next   string
	Enrols bool
}

type nodeRow struct {
	mesh.Member
	Standing, Calls string
}

func listNodes(ctx context.Context, v *visit) error {
	list, err := v.service.MeshMembers(ctx, v.Token, v.paging())
	if err != nil {
		return err
	}
	p := &nodesPage{frame: frame{Title: "Mesh nodes", Section: nodesPath}, Next: v.nextPage(list.Next)}
	p.Rows = each(list.Items, func(m mesh.Member) nodeRow {
		row := nodeRow{m, m.State(time.Now()), "The fallback role"}
		if m.Role+m.Team != "" {
			row.Calls = v.targetName(m.Target)
		}
		return row
	})
	if p.Enrols, err = v.may(ctx, policy.EnrolNode); err != nil {
		return err
	}
	return v.show(ctx, "nodes", p)
}

func enrolNode(ctx context.Context, v *visit) error {
	if err := v.service.Authorise(ctx, v.Token, policy.EnrolNode); err != nil {
		return err
	}
	var r service.NodeRequest
	f := v.newForm("Enrol it",
		text("name", "Name", &r.Name).required().complete("off").example("elm-12").hint("A person is paged at it by the contact ern:NAME."),
		checks("roles", "Roles", &r.Roles, optionsOf([]string{"resident", "meter", "thermostat", "sensor", "fire", "police", "medical", "official", "operator"})),
		text("place", "Place", &r.Place).example("12 Elm Street").half(), point("Position", &r.Location))
	f.add(v.targetFields(&r.Target, "Its calls for help are for")...)
	f.add(check("replace", "Give a new key to the node of that name", &r.Replace))
	var identity string
	if f.Cancel = nodesPath; !v.submit(f, func() (err error) {
		_, identity, err = v.service.EnrolNode(ctx, v.Token, f.key(), r)
		return err
	}) {
		return v.showForm(ctx, frame{Title: "Enrol a node", Section: nodesPath}, "Its key is made for it, and shown once.", f)
	}
	if identity == "" {
		return v.done(nodesPath, "It is enrolled already.")
	}
	return v.show(ctx, "secret", &secretPage{frame{Title: "The identity of " + r.Name, Section: nodesPath},
		"Save it as a file on the node, and give that to tocsin ern node --identity. It cannot be shown again.", identity, nodesPath})
}
