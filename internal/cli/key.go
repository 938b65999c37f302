package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/internal/app"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/keyring"
	"github.com/tocsin/tocsin/internal/store"
)

type keyList struct {
	Current string        `json:"current"`
	Items   []keyring.Key `json:"items"`
	Signer  audit.Signer  `json:"signer"`
}

func (c *cli) key() *cobra.Command {
	var force bool
	retire := c.keyCommand("retire ID", "Remove an old key; links that it sealed stop working", cobra.ExactArgs(1),
		func(ctx context.Context, s *store.Store, args []string) error {
			return app.RetireKey(ctx, s, args[0], localActor(), force)
		})
	retire.Flags().BoolVar(&force, "force", false, "even if workflows that it sealed may still be running, or not yet archived")
	return group("key", "Rotate the keys that seal secrets, links and workflow data", retire, c.createKeys(),
		c.keyCommand("list", "List the keys, and the public key that signs the audit log", cobra.NoArgs,
			func(context.Context, *store.Store, []string) error { return nil }),
		c.keyCommand("rotate", "Seal with a new key from now on, and seal the stored secrets again", cobra.NoArgs,
			func(ctx context.Context, s *store.Store, _ []string) error {
				err := app.RotateKey(ctx, s, localActor())
				if err == nil {
					c.note("Back the key file up again after each rotation.")
				}
				return err
			}))
}

func (c *cli) createKeys() *cobra.Command {
	return c.command("create FILE", "Make a key file for a new installation, to give to each of its nodes", cobra.ExactArgs(1), func(_ context.Context, args []string) error {
		if _, err := os.Lstat(args[0]); err == nil {
			return fmt.Errorf("%s exists, and is not replaced", args[0])
		}
		if _, err := keyring.Create(args[0]); err != nil {
			return err
		}
		return c.result(written{args[0]}, func() { c.say("%s", args[0]) })
	})
}

// keyCommand returns a command that lists the keys once its work is done.
func (c *cli) keyCommand(use, short string, args cobra.PositionalArgs, work func(context.Context, *store.Store, []string) error) *cobra.Command {
	var storage app.Storage
	cmd := c.command(use, short, args, func(ctx context.Context, args []string) error {
		return c.withStore(ctx, storage, mustExist, func(s *store.Store) error {
			keys := s.Keys()
			if keys == nil {
				return errors.New("the key file cannot be read, or the server has never run")
			}
			if err := work(ctx, s, args); err != nil {
				return err
			}
			list := keyList{keys.CurrentID(), keys.Keys(), audit.Key(keys.Signer()).Signer()}
			return c.result(list, func() {
				columns(c, list.Items, "KEY\tSTATE", func(k keyring.Key) []string {
					if k.ID == list.Current {
						return []string{k.ID, "current"}
					}
					if k.ReplacedAt.IsZero() {
						return []string{k.ID, "next"}
					}
					return []string{k.ID, "replaced " + stamp(k.ReplacedAt)}
				})
				c.say("The audit log is signed by %s.", list.Signer)
			})
		})
	})
	c.storageFlags(cmd.Flags(), &storage, app.Defaults().Data, "the data `folder`; its server may be up or down")
	return cmd
}
