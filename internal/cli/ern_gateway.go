package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/mesh"
	"github.com/tocsin/tocsin/internal/service"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *cli) ernStatus() *cobra.Command {
	return c.remote("status", "Show the gateway's links, agreement, open calls and routes", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		m, err := client.Get[api.Mesh](ctx, c.server, "/mesh", nil)
		if err != nil {
			return err
		}
		return c.result(m, func() {
			for _, link := range m.Links {
				c.field("Link", fmt.Sprintf("%s: %s", link.Name, cmp.Or(link.Trouble, "working")))
			}
			for _, call := range m.Calls {
				c.field("Call", strings.TrimSpace(fmt.Sprintf("%s, %s as %s. %s", call.Node, call.State, call.Escalation, call.Text)))
			}
			c.describeMesh(m.Open, m.Agreements, m.Routes)
		})
	})
}

func (c *cli) describeMesh(open bool, agreements []ern.Agreement, routes []ern.Route) {
	c.field("Services", map[bool]string{true: "open", false: "closed"}[open])
	for _, a := range agreements {
		if a.Indications > 0 || a.Word != ern.Released {
			c.field(words.Capital(a.Disaster.String()), mesh.Standing(a))
		}
	}
	if len(routes) > 0 {
		columns(c, routes, "NODE\tROLES\tHOPS\tVIA", func(r ern.Route) []string { return []string{r.Name, r.Roles.String(), strconv.Itoa(r.Hops), r.Via} })
	}
}

func (c *cli) ernEnrol() *cobra.Command {
	var r service.NodeRequest
	var location, out string
	cmd := c.remote("enrol NAME --roles ROLE --out FILE", "Let a node into the mesh, and write its identity", cobra.ExactArgs(1), func(ctx context.Context, args []string) (err error) {
		if r.Name = args[0]; len(r.Roles) == 0 || out == "" {
			return misuse("give --roles and --out")
		}
		if r.Location, err = parsePoint(location); err != nil {
			return err
		}
		file, err := os.OpenFile(out, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600) // first, because the key cannot be had again
		if err != nil {
			return err
		}
		node, err := client.Post[api.MeshNode](ctx, c.server, "/mesh/nodes", r)
		if err != nil {
			return errors.Join(err, file.Close(), os.Remove(out))
		}
		_, err = file.WriteString(node.Identity)
		node.Identity = ""
		return cmp.Or(errors.Join(err, file.Close()), c.result(node, func() {
			c.say("%s holds the key of %s. Start the node with it before %s.", out, node.ID, stamp(node.Expires))
		}))
	})
	f := cmd.Flags()
	f.StringSliceVar(&r.Roles, "roles", nil, "any of operator, fire, police, medical, official, sensor, meter, thermostat and resident")
	f.StringVar(&out, "out", "", "the new `file` for its identity")
	f.StringVar(&r.Role, "calls", "", "the `role` that its calls for help are for (default the fallback role)")
	f.StringVar(&r.Team, "calls-team", "", "or the `team`")
	f.StringVar(&r.Place, "place", "", "where it is, in words")
	f.StringVar(&location, "location", "", "where it is, as `LAT,LON`")
	f.BoolVar(&r.Replace, "replace", false, "give a new key to the node of that name")
	return cmd
}

func (c *cli) ernNodes() *cobra.Command {
	return c.remote("nodes", "List the nodes that have been enrolled", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		nodes, err := client.All[api.MeshNode](ctx, c.server, "/mesh/nodes", url.Values{}, 0)
		if err != nil {
			return err
		}
		return table(c, nodes, "No node has been enrolled.", "NODE\tSTATE\tEXPIRES\tROLES\tPLACE", func(n api.MeshNode) []string {
			return []string{n.ID, n.State, stamp(n.Expires), strings.Join(n.Roles, ","), n.Place}
		})
	})
}

func (c *cli) ernRevoke() *cobra.Command {
	return c.remote("revoke NAME", "Stop renewing a node's certificate, and dealing with it", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		node, err := client.Post[api.MeshNode](ctx, c.server, "/mesh/nodes/"+url.PathEscape(args[0])+"/revoke", struct{}{})
		if err != nil {
			return err
		}
		return c.result(node, func() { c.say("%s is revoked. Other nodes believe it until %s.", node.ID, stamp(node.Expires)) })
	})
}

func (c *cli) ernWord() *cobra.Command {
	var order api.MeshOrder
	cmd := c.remote("word open|close|release DISASTER", "Open or close the mesh whatever its nodes judge, or leave that to them again", cobra.ExactArgs(2), func(ctx context.Context, args []string) error {
		order.Word, order.Disaster = args[0], args[1]
		if _, err := client.Post[api.MeshOrder](ctx, c.server, "/mesh/word", order); err != nil {
			return err
		}
		return c.result(order, func() { c.say("Your word is being spread.") })
	})
	cmd.Flags().StringVar(&order.For, "for", "", "how long it stands (default 6h)")
	return cmd
}

func (c *cli) ernText() *cobra.Command {
	var text api.MeshText
	cmd := c.remote("text NODE TEXT", "Send a node a text", cobra.MinimumNArgs(2), func(ctx context.Context, args []string) error {
		text.Node, text.Text = args[0], strings.Join(args[1:], " ")
		m, err := client.Create[mesh.Message](ctx, c.server, "/mesh/messages", text, "")
		if err != nil {
			return err
		}
		return c.result(m, func() { c.say("It waits until %s, for the node and for the mesh to carry texts.", stamp(m.Expires)) })
	})
	cmd.Flags().StringVar(&text.For, "for", "", "how long it may wait (default 6h)")
	return cmd
}

func (c *cli) ernMessages() *cobra.Command {
	var limit int
	cmd := c.remote("messages", "List what has been sent each way, newest first", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		all, err := client.All[mesh.Message](ctx, c.server, "/mesh/messages", url.Values{}, limit)
		if err != nil {
			return err
		}
		return table(c, all, "Nothing has been sent.", "TIME\tNODE\tSTATE\tFILE\tTEXT", func(m mesh.Message) []string {
			return []string{stamp(m.At), m.Node, string(m.State), cmp.Or(m.Type, "-"), m.Text}
		})
	})
	cmd.Flags().IntVar(&limit, "limit", 50, "at most this many; 0 for all")
	return cmd
}
