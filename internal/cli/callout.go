package cli

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/org"
)

// callOutFlags say how one role, or the role for a task, is called.
type callOutFlags struct {
	need      api.Need
	all, list bool
}

func (o *callOutFlags) bind(f *pflag.FlagSet) {
	f.BoolVar(&o.all, "all", false, "ring the whole role at once, and stand the rest down when enough have said yes")
	f.BoolVar(&o.list, "list", false, "offer it in list order, lowest overtime first")
	f.IntVar(&o.need.Count, "count", 0, "how many people are needed; 1 by default")
	f.StringToIntVar(&o.need.OfWhom, "of-whom", nil, "how many of them must have a capability, as `NAME=COUNT`; may be repeated")
	f.StringSliceVar(&o.need.Wider, "wider", nil, "a `role` that is rung if too few answer; may be repeated")
	f.Float64Var(&o.need.Overtime, "overtime", 0, "the `hours` that it counts for in the overtime ledger")
}

func (o *callOutFlags) apply(r *api.Request) error {
	switch {
	case o.all && o.list:
		return misuse("give --all or --list, not both")
	case o.all:
		o.need.Manner = org.AllAtOnce
	case o.list:
		o.need.Manner = org.InListOrder
	}
	switch {
	case reflect.ValueOf(o.need).IsZero():
	case len(r.Seats) == 0 && r.Task != "":
		r.Count, r.Calling = o.need.Count, o.need.Calling
	case len(r.Seats) != 1 || r.Task != "":
		return misuse("--all, --list, --count, --of-whom, --wider and --overtime go with one --role or one --task; for more, define a team")
	case r.Seats[0].Count != 0 && o.need.Count != 0:
		return misuse("give the count in --role or in --count, not both")
	default:
		r.Seats[0].Count, r.Seats[0].Calling = cmp.Or(o.need.Count, r.Seats[0].Count), o.need.Calling
	}
	return nil
}

func (c *cli) arrival() *cobra.Command {
	var a api.Arrival
	cmd := c.remote("arrival ID --in DURATION", "Record how soon a holder will be there", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		return act(ctx, c, args[0], "arrival", a)
	})
	cmd.Flags().StringVar(&a.In, "in", "", "how soon, as a `duration` like 10m")
	cmd.Flags().StringVar(&a.Person, "person", "", holderUsage)
	require(cmd, "in")
	return cmd
}

func describeHolder(h api.Holder) string {
	about := slices.Clone(h.Capabilities)
	if at := h.Arrives.Local().Format("15:04 MST"); h.Estimated {
		about = append(about, "there at about "+at)
	} else if !h.Arrives.IsZero() {
		about = append(about, "there at "+at)
	}
	if len(about) == 0 {
		return h.Person
	}
	return fmt.Sprintf("%s (%s)", h.Person, strings.Join(about, "; "))
}
