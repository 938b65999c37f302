package cli

import (
	"context"
	"errors"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/app"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/store"
)

func (c *cli) servers() *cobra.Command {
	return c.remote("servers", "List the installation's servers", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		list, err := client.Get[api.List[api.Server]](ctx, c.server, "/servers", nil)
		if err != nil {
			return err
		}
		return table(c, list.Items, "There are no servers.", "NODE\tSTATE\tVERSION\tLAST SEEN\tTROUBLE", func(n api.Server) []string {
			if n.Leads {
				n.State += ", leading"
			}
			return []string{n.Name, string(n.State), n.Version, stamp(n.Seen), strings.Join(n.Troubles, "; ")}
		})
	})
}

type temporalAccess struct {
	Address    string `json:"address"`
	Namespace  string `json:"namespace"`
	Credential string `json:"credential"`
}

func (c *cli) temporalEnv() *cobra.Command {
	var storage app.Storage
	cmd := c.command("temporal-env", "Print the variables that let the temporal command and web UI into the embedded Temporal", cobra.NoArgs,
		func(ctx context.Context, _ []string) error {
			return c.withStore(ctx, storage, mustExist, func(s *store.Store) error {
				all, errNodes := s.Nodes(ctx)
				credential, err := filepath.Abs(string(storage.Credential()))
				if err = errors.Join(errNodes, err); err != nil {
					return err
				}
				if len(all) != 1 || !all[0].Embedded || all[0].State != node.Up {
					return errors.New("no server with an embedded Temporal is running on this data")
				}
				access := temporalAccess{all[0].Temporal, app.Namespace.Name, credential}
				return c.result(access, func() { c.showTemporalEnv(access) })
			})
		})
	c.storageFlags(cmd.Flags(), &storage, app.Defaults().Data, "the server's data `folder`")
	return cmd
}

func (c *cli) showTemporalEnv(a temporalAccess) {
	export := func(name, value string) {
		c.say("export TEMPORAL_%s='%s'", name, strings.ReplaceAll(value, "'", `'\''`))
	}
	export("ADDRESS", a.Address)
	export("NAMESPACE", a.Namespace)
	for _, name := range []string{"TLS_CA", "TLS_CERT", "TLS_KEY"} {
		export(name, a.Credential)
	}
}
