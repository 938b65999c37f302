package cli

import (
	"context"
	"errors"
	"fmt"
	"os/user"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tocsin/tocsin/internal/app"
	"github.com/tocsin/tocsin/internal/store"
)

// folderUse says whether a command may start a new data folder.
type folderUse int

const (
	mustExist folderUse = iota
	mayCreate
)

// withStore works on a data folder directly, whether or not its server is up.
// Whoever can open the folder has every right, so no policy is asked.
func (c *cli) withStore(ctx context.Context, storage app.Storage, use folderUse, work func(*store.Store) error) error {
	if err := storage.Check(); err != nil {
		return usageError{err}
	}
	if !storage.Exists() {
		if use == mustExist {
			return fmt.Errorf("%s is not a Tocsin data folder; give the server's --data", storage.Folder)
		}
		c.note("Starting a new data folder in %s.", storage.Folder)
	}
	s, err := storage.OpenStore(ctx)
	if err != nil {
		return err
	}
	if err = storage.FindKeys(ctx, s, c.keyFile); err == nil {
		err = work(s)
	}
	return errors.Join(err, s.Close())
}

const databaseUsage = "the `URL` of a PostgreSQL database to use in place of SQLite; prefer TOCSIN_DATABASE, which other users cannot see"

func (c *cli) storageFlags(f *pflag.FlagSet, s *app.Storage, folder, usage string) {
	f.StringVar((*string)(&s.Folder), "data", folder, usage)
	f.StringVar(&s.Database, "database", "", databaseUsage)
	f.StringVar(&c.keyFile, "key-file", "", "the `file` of keys (default where a server last found it)")
}

// localActor names, for the audit log, somebody who works on the data folder directly.
func localActor() string {
	if u, err := user.Current(); err == nil {
		return "local:" + u.Username
	}
	return "local"
}

// localOrRemote returns a command that works on the data folder if it is given one, and otherwise through the API.
func (c *cli) localOrRemote(use, short string, args cobra.PositionalArgs, folder folderUse, local func(context.Context, *store.Store, []string) error, remote action) *cobra.Command {
	var storage app.Storage
	cmd := c.command(use, short, args, func(ctx context.Context, args []string) error {
		if storage != (app.Storage{}) {
			return c.withStore(ctx, storage, folder, func(s *store.Store) error { return local(ctx, s, args) })
		}
		if c.server.Token == "" {
			return misuse("give the server's --data folder, or an admin's token in TOCSIN_TOKEN")
		}
		if err := c.checkServer(); err != nil {
			return err
		}
		return remote(ctx, args)
	})
	c.storageFlags(cmd.Flags(), &storage, "", "work on this data `folder`, with its server up or down, instead of through the API")
	c.serverFlags(cmd)
	return cmd
}
