package cli

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/entry"
	"github.com/tocsin/tocsin/internal/textfile"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *cli) entries() *cobra.Command {
	cmd := group("entries", "Keep in touch with responders inside a building",
		c.logIn(), c.logOut(), c.listEntries(), c.showEntry(), c.textResponder(), c.evacuate(), c.uploadFloorPlan())
	cmd.Aliases = []string{"entry"}
	return cmd
}

// entryPath takes an entry's id, or the number of a mote that somebody is inside with.
func (c *cli) entryPath(ctx context.Context, which string) (string, error) {
	mote, notNumber := strconv.Atoi(which)
	if notNumber != nil {
		return client.EntryPath(which), nil //nolint:nilerr // so it is an id
	}
	in, err := client.Get[api.Incident](ctx, c.server, "/incident-command", nil)
	if i := slices.IndexFunc(in.Inside, func(e api.Responder) bool { return int(e.Mote) == mote }); i >= 0 {
		return client.EntryPath(in.Inside[i].ID), nil
	}
	return "", cmp.Or(err, fmt.Errorf("nobody is inside with mote %d", mote))
}

func (c *cli) logIn() *cobra.Command {
	var r entry.Request
	cmd := c.remote("in MOTE --person ID --building NAME", "Log a responder in, and start the watch over them", cobra.ExactArgs(1), func(ctx context.Context, args []string) (err error) {
		if r.Mote, err = strconv.Atoi(args[0]); err != nil {
			return misuse("MOTE is the number of their mote, from 1 to 254")
		}
		e, err := client.Create[api.Responder](ctx, c.server, "/entries", r, "")
		if err != nil {
			return err
		}
		return c.result(e, func() { c.say("%s is inside %s, as %s.", e.Name, e.Building, e.ID) })
	})
	f := cmd.Flags()
	f.StringVar(&r.Person, "person", "", "who is going in")
	f.StringVar(&r.Name, "name", "", "or their name, if they are not in the organisation")
	f.StringVar(&r.Building, "building", "", "where, as its floor plans name it")
	f.StringVar(&r.Rescue.Role, "calls", "", "the `role` that a breach calls (default the fallback role)")
	f.StringVar(&r.Rescue.Team, "calls-team", "", "or the `team`")
	f.StringVar(&r.Allowed, "allowed", "", "how long they may stay, like 20m (default the policy's)")
	f.BoolVar(&r.Drill, "drill", false, "mark whatever it raises as a drill")
	return cmd
}

func (c *cli) logOut() *cobra.Command {
	return c.remote("out MOTE|ID", "Log a responder out", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		path, err := c.entryPath(ctx, args[0])
		if err != nil {
			return err
		}
		e, err := client.Post[api.Responder](ctx, c.server, path+"/leave", struct{}{})
		if err != nil {
			return err
		}
		return c.result(e, func() { c.say("%s is out, after %s.", e.Name, words.Span(e.LeftAt.Sub(e.EnteredAt))) })
	})
}

func standing(e api.Responder) string {
	var all []string
	for _, b := range e.Breaches {
		all = append(all, b.Summary)
	}
	if e.State == entry.Inside && e.Evacuation != nil {
		all = append(all, "order to evacuate "+string(e.Evacuation.State))
	}
	return cmp.Or(strings.Join(all, "; "), string(e.State))
}

func (c *cli) listEntries() *cobra.Command {
	var all bool
	cmd := c.remote("list", "List who is inside", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		query := url.Values{"state": {string(entry.Inside)}}
		if all {
			query = url.Values{}
		}
		entries, err := client.All[api.Responder](ctx, c.server, "/entries", query, 0)
		if err != nil {
			return err
		}
		return table(c, entries, "Nobody is inside.", "ID\tMOTE\tNAME\tWENT IN\tPLACE\tSTATE", func(e api.Responder) []string {
			return []string{e.ID, fmt.Sprint(e.Mote), e.Name, stamp(e.EnteredAt), cmp.Or(e.Position, &entry.Position{Place: e.Building}).Place, standing(e)}
		})
	})
	cmd.Flags().BoolVar(&all, "all", false, "also those who have come out")
	return cmd
}

func (c *cli) showEntry() *cobra.Command {
	return c.remote("show MOTE|ID", "Show a responder's vital signs, position, relays and texts", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		path, err := c.entryPath(ctx, args[0])
		if err != nil {
			return err
		}
		e, errEntry := client.Get[api.Responder](ctx, c.server, path, nil)
		texts, err := client.Get[api.List[entry.Text]](ctx, c.server, path+"/texts", nil)
		if err = cmp.Or(errEntry, err); err != nil {
			return err
		}
		return c.result(struct {
			api.Responder
			Texts []entry.Text `json:"texts"`
		}{e, texts.Items}, func() { c.describeEntry(e, texts.Items) })
	})
}

func (c *cli) describeEntry(e api.Responder, texts []entry.Text) {
	c.field("Responder", fmt.Sprintf("%s, mote %d", e.Name, e.Mote))
	c.field("State", standing(e))
	c.field("Went in", stamp(e.EnteredAt))
	c.field("Place", cmp.Or(e.Position, &entry.Position{Place: e.Building}).Place)
	if r := e.Latest; r != nil {
		c.field("Heard", fmt.Sprintf("%s: %.0f °C, heart rate %d, battery %d%%", stamp(r.At), r.Celsius, r.HeartRate, r.Battery))
	}
	for _, hop := range e.Chain {
		c.field("Through", fmt.Sprintf("%s at %d dBm", entry.NodeName(hop.Node), hop.RSSI))
	}
	if e.Call != nil {
		c.field("Rescue", e.Call.Escalation)
	}
	for _, t := range slices.Backward(texts) {
		c.field(words.Capital(string(t.State)), t.Text)
	}
}

func (c *cli) textResponder() *cobra.Command {
	return c.remote("text MOTE|ID TEXT", "Send a responder a text", cobra.MinimumNArgs(2), func(ctx context.Context, args []string) error {
		path, err := c.entryPath(ctx, args[0])
		if err != nil {
			return err
		}
		t, err := client.Create[entry.Text](ctx, c.server, path+"/texts", api.ResponderText{Text: strings.Join(args[1:], " ")}, "")
		if err != nil {
			return err
		}
		return c.result(t, func() { c.say("It is repeated until it reaches them.") })
	})
}

func (c *cli) evacuate() *cobra.Command {
	var order api.Evacuation
	cmd := c.remote("evacuate", "Order out everybody who is inside, until each confirms", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		ordered, err := client.Post[api.List[api.Responder]](ctx, c.server, "/evacuations", order)
		if err != nil {
			return err
		}
		return c.result(ordered.Items, func() {
			for _, e := range ordered.Items {
				c.say("%s is ordered out of %s.", e.Name, e.Building)
			}
		})
	})
	cmd.Flags().StringVar(&order.Building, "building", "", "only those in this one")
	return cmd
}

func (c *cli) uploadFloorPlan() *cobra.Command {
	var u entry.Upload
	cmd := c.remote("plan IMAGE TAGS --building NAME --floor NAME", "Upload a floor's plan, and the table of its RFID tags", cobra.ExactArgs(2), func(ctx context.Context, args []string) (err error) {
		if u.Image, err = textfile.ReadBytes(args[0], entry.MaxImage); err != nil {
			return err
		}
		if u.Tags, err = textfile.ReadBytes(args[1], 1<<20); err != nil {
			return err
		}
		p, err := client.Post[entry.Plan](ctx, c.server, "/floor-plans", u)
		if err != nil {
			return err
		}
		return c.result(p, func() { c.say("%s, %s has a plan with %s.", p.Building, p.Floor, words.Count(len(p.Tags), "tag")) })
	})
	cmd.Flags().StringVar(&u.Building, "building", "", "the building")
	cmd.Flags().StringVar(&u.Floor, "floor", "", "the floor, as rescuers are to be told it")
	return cmd
}
