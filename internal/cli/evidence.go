package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/internal/app"
	"github.com/tocsin/tocsin/internal/atomicfile"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/custody"
	"github.com/tocsin/tocsin/internal/evidence"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/textfile"
	"github.com/tocsin/tocsin/internal/words"
	"github.com/tocsin/tocsin/worker"
)

func (c *cli) pack() *cobra.Command {
	var output string
	cmd := c.remote("pack ID", "Save the signed evidence pack of an escalation, a timeout or an alert", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		var pack bytes.Buffer
		if err := c.server.Download(ctx, "/audit/packs/"+url.PathEscape(args[0]), nil, &pack); err != nil {
			return err
		}
		output = cmp.Or(output, args[0]+".zip")
		if err := atomicfile.Write(output, pack.Bytes()); err != nil {
			return err
		}
		opened, _, err := evidence.Open(pack.Bytes(), "")
		if err != nil {
			return fmt.Errorf("%s: %w", output, err)
		}
		c.warnAll(opened.Gaps)
		return c.result(written{output}, func() { c.say("%s", output) })
	})
	cmd.Flags().StringVarP(&output, "output", "o", "", "the `file` to write (default ID.zip)")
	return cmd
}

func (c *cli) checkpoint() *cobra.Command {
	var all bool
	cmd := c.remote("checkpoint", "Sign the end of the log, and print a line to keep elsewhere", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		latest, err := client.Post[audit.Checkpoint](ctx, c.server, "/audit/checkpoints", struct{}{})
		checkpoints := []audit.Checkpoint{latest}
		if all && err == nil {
			checkpoints, err = client.All[audit.Checkpoint](ctx, c.server, "/audit/checkpoints", url.Values{"limit": {"1000"}}, 0)
		}
		for _, checkpoint := range checkpoints {
			if err == nil {
				_, err = c.stdout.Write(checkpoint.Line())
			}
		}
		return err
	})
	cmd.Flags().BoolVar(&all, "all", false, "print every checkpoint so far")
	return cmd
}

func (c *cli) verifyAudit() *cobra.Command {
	var storage app.Storage
	var typed string
	var files []string
	cmd := c.command("verify [PACK]", "Check an evidence pack, or else a data folder's whole log; exit 1 if it was altered", cobra.MaximumNArgs(1),
		func(ctx context.Context, args []string) error {
			signer, err := audit.ParseSigner(typed)
			if err != nil {
				return misuse("--signer: %v", err)
			}
			var kept []custody.Checkpoints
			for _, name := range files {
				f, err := os.Open(name)
				if err != nil {
					return err
				}
				defer f.Close() //nolint:errcheck // only read
				first, err := firstCheckpoint(name, f)
				if err != nil {
					return err
				}
				kept, signer = append(kept, audit.ReadCheckpoints(name, f)), cmp.Or(signer, first.Signer)
			}
			if len(args) == 1 {
				return c.verifyPack(ctx, args[0], signer)
			}
			return c.withStore(ctx, storage, mustExist, func(s *store.Store) error {
				file, err := storage.CheckpointFile(ctx, s)
				if err != nil {
					return err
				}
				if _, err := os.Stat(file); err != nil && len(kept) == 0 {
					c.note("warning: there is no checkpoint file %s, so a log that was rebuilt or cut short would pass; give --checkpoints.", file)
				}
				custodian := &custody.Custodian{Store: s, CheckpointFile: file}
				return c.showVerification(custodian.Verify(ctx, cmp.Or(signer, custodian.Signer()), kept...))
			})
		})
	f := cmd.Flags()
	c.storageFlags(f, &storage, app.Defaults().Data, "the data `folder`; its server may be up or down")
	f.StringArrayVar(&files, "checkpoints", nil, "a `file` of checkpoints that were kept elsewhere; may be repeated")
	f.StringVar(&typed, "signer", "", "the installation's public `key` (default that of --checkpoints, or of the folder's key file)")
	return cmd
}

// firstCheckpoint leaves the file to be read again.
func firstCheckpoint(name string, f *os.File) (first audit.Checkpoint, err error) {
	err = fmt.Errorf("%s holds no checkpoints", name)
	for first, err = range audit.ReadCheckpoints(name, f) {
		break
	}
	_, errSeek := f.Seek(0, io.SeekStart)
	return first, cmp.Or(err, errSeek)
}

func (c *cli) showVerification(v custody.Verification, err error) error {
	if err != nil {
		return err
	}
	err = c.result(v, func() {
		if !v.Intact {
			c.say("First bad record: %d (%s).", v.FirstBad.Seq, v.FirstBad.Reason)
			return
		}
		c.say("The audit log is intact: %d records, ending in %s.", v.Seq, v.Hash)
		if v.Checkpoints == 0 {
			c.say("No checkpoint covers it yet.")
		} else {
			c.say("It agrees with %s, up to record %d, signed by %s.", words.Count(v.Checkpoints, "checkpoint"), v.Signed, cmp.Or(v.Signer, "a key that is not confirmed; give --signer"))
		}
	})
	if !v.Intact {
		return v.FirstBad
	}
	return err
}

func (c *cli) verifyPack(ctx context.Context, path string, expected audit.Signer) error {
	content, err := textfile.ReadBytes(path, evidence.MaxSize)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	pack, signer, err := evidence.Open(content, expected)
	f := evidence.Finding{Gaps: []string{}}
	if err != nil {
		f.Problems = []string{words.Capital(words.Sentence(err.Error()))}
	} else {
		f = pack.Verify(ctx, signer, worker.Replay)
	}
	err = c.result(f, func() {
		for _, line := range slices.Concat(f.Problems, f.Gaps) {
			c.say("%s", line)
		}
		if f.Intact {
			c.say("The pack for %s is intact: %s checked, %s evaluated again, %s replayed.", f.Subject,
				words.Count(f.Records, "record"), words.Count(f.Decisions, "decision"), words.Count(f.Workflows, "workflow"))
			c.say("It was signed on %s by %s.", stamp(f.MadeAt), f.Signer)
		}
	})
	if !f.Intact {
		return errors.New("the pack does not verify")
	}
	if expected == "" {
		c.note("warning: anybody can sign a pack. Give --signer or --checkpoints to be sure that the installation did.")
	}
	return err
}
