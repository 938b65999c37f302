package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/internal/app"
	"github.com/tocsin/tocsin/internal/atomicfile"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/backup"
	"github.com/tocsin/tocsin/internal/cluster"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *cli) backup() *cobra.Command {
	var storage app.Storage
	cmd := c.command("backup FILE", "Copy everything into one file, with the server up or down; - is standard output", cobra.ExactArgs(1),
		func(ctx context.Context, args []string) (err error) {
			var m backup.Manifest
			write := func(w io.Writer) (err error) {
				m, err = backup.Write(ctx, storage, c.keyFile, w)
				return err
			}
			if args[0] == "-" {
				err = write(c.stdout)
			} else if err = refuseToReplace(args[0]); err == nil {
				err = atomicfile.Stream(args[0], write)
			}
			if err != nil {
				return err
			}
			if err := c.recordBackup(ctx, storage, m); err != nil {
				c.note("warning: the backup is whole, but is not on record: %v", err)
			}
			if c.note("It holds the keys and all personal data: keep it as safe as the server."); args[0] == "-" {
				return nil
			}
			return c.result(m, func() { c.say("%s holds %s.", args[0], contents(m)) })
		})
	c.storageFlags(cmd.Flags(), &storage, app.Defaults().Data, "the server's data `folder`")
	return cmd
}

// refuseToReplace lets a backup take the place of nothing but an older one.
func refuseToReplace(path string) error {
	if info, err := os.Stat(path); err != nil || info.Mode().IsRegular() && (info.Size() == 0 || backup.IsOne(path)) {
		return nil //nolint:nilerr // writing it will say what is wrong
	}
	return fmt.Errorf("%s exists and is not a backup, so it is not replaced", path)
}

func contents(m backup.Manifest) string {
	held := words.Count(int(m.Records), "audit record")
	if m.Workflows {
		return "the store with " + held + ", the keys, and the workflows in flight"
	}
	return "the store with " + held + ", and the keys. It has no workflows: those that are open are started again from the store"
}

// recordBackup leaves alone the store of an older release, which opening would upgrade under its running server.
func (c *cli) recordBackup(ctx context.Context, storage app.Storage, m backup.Manifest) error {
	if m.Schema != store.Version() {
		return errors.New("the store is of another release")
	}
	return c.withStore(ctx, storage, mustExist, func(s *store.Store) error {
		return s.Write(ctx, func(tx *store.Tx) error {
			tx.Audit(audit.Entry{Actor: localActor(), Kind: "server.backed_up", Subject: cluster.Subject, Text: fmt.Sprintf("A backup was made, which ends at record %d.", m.Records)})
			return tx.Set(ctx, store.BackedUp, m.MadeAt.Format(time.RFC3339))
		})
	})
}

func (c *cli) restore() *cobra.Command {
	var storage app.Storage
	var dryRun bool
	cmd := c.command("restore FILE", "Make an installation from a backup, in a new folder or database", cobra.ExactArgs(1),
		func(ctx context.Context, args []string) error {
			archive, err := openBackup(ctx, args[0])
			if err != nil {
				return err
			}
			defer archive.Close() //nolint:errcheck // only read
			done := "is whole"
			if !dryRun {
				if err := archive.Restore(ctx, storage, localActor()); err != nil {
					return err
				}
				done = "is restored"
				c.note("Make sure that the old server is stopped before you start this one, or both will page.")
			}
			return c.result(archive.Manifest, func() { c.say("The backup of %s %s: %s.", stamp(archive.MadeAt), done, contents(archive.Manifest)) })
		})
	cmd.Flags().StringVar((*string)(&storage.Folder), "data", app.Defaults().Data, "the new data `folder`, which gets the keys")
	cmd.Flags().StringVar(&storage.Database, "database", "", databaseUsage)
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "only check that the file is whole")
	return cmd
}

func openBackup(ctx context.Context, name string) (*backup.Archive, error) {
	if name != "-" {
		return backup.Open(name)
	}
	return unlessInterrupted(ctx, func() (*backup.Archive, error) { return backup.Receive("standard input", os.Stdin) })
}
