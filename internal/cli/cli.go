// Package cli is the tocsin command. Results go to standard output and
// everything else to standard error.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/internal/app"
	"github.com/tocsin/tocsin/internal/client"
)

// Exit statuses.
const (
	exitOK      = 0
	exitFailure = 1
	exitUsage   = 2
)

// Run runs the command line args and returns the exit status.
func Run(args []string, stdout, stderr io.Writer) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	c := &cli{stdout: stdout, stderr: stderr}
	root := c.root()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitOK
	}
	fmt.Fprintln(stderr, "tocsin:", printableLines(err.Error()))
	if _, misuse := errors.AsType[usageError](err); c.running && !misuse {
		return exitFailure
	}
	fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
	return exitUsage
}

type cli struct {
	stdout, stderr io.Writer
	json           bool
	server         client.Client
	keyFile        string
	// running is set once the command line has been understood.
	running bool
}

// usageError is a mistake in the command line that a command finds by itself.
type usageError struct{ error }

func misuse(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func (c *cli) root() *cobra.Command {
	root := group("tocsin", "Tocsin gets an emergency to a person who can act on it",
		c.demo(), c.serve(), c.apply(), c.importFiles(), c.export(), c.escalate(), c.escalations(), c.overtime(), c.oncall(), c.roster(),
		c.timeouts(), c.alerts(), c.hazards(), c.advice(), c.route(), c.tasks(), c.devices(), c.delegations(), c.storms(), c.contact(), c.health(), c.servers(), c.doctor(), c.backup(), c.restore(), c.temporalEnv(), c.man(),
		c.account(), c.token(), c.key(), c.policy(), c.xacml(), c.audit(), c.report(),
		c.directory(), c.drills(), c.subscribers(), c.edxl(), c.connections(), c.sources(), c.capAlerts(), c.cmas(), c.ern(), c.entries(), c.breadcrumb(), c.sim())
	root.Long = root.Short + ".\n\nEvery flag can be set as a variable: --sip-listen is TOCSIN_SIP_LISTEN.\nStart with: tocsin demo"
	root.SilenceErrors, root.SilenceUsage = true, true
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error { return fillFlags(cmd.Flags()) }
	root.PersistentFlags().BoolVar(&c.json, "json", false, "print results as JSON")
	root.Version = app.Version()
	return root
}

// group returns a command that only holds others.
func group(name, short string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short, Args: cobra.ArbitraryArgs, SuggestionsMinimumDistance: 2}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			fmt.Fprintln(cmd.ErrOrStderr(), cmd.UsageString())
			return errors.New("a command is needed")
		}
		if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
			return fmt.Errorf("unknown command %q; did you mean %s?", args[0], strings.Join(near, " or "))
		}
		return fmt.Errorf("unknown command %q", args[0])
	}
	cmd.AddCommand(commands...)
	return cmd
}

type action func(ctx context.Context, args []string) error

// command returns a command that does something.
func (c *cli) command(use, short string, args cobra.PositionalArgs, run action) *cobra.Command {
	return &cobra.Command{Use: use, Short: short, Args: args, RunE: func(cmd *cobra.Command, args []string) error {
		c.running = true
		return run(cmd.Context(), args)
	}}
}

// remote returns a command that calls a server.
func (c *cli) remote(use, short string, args cobra.PositionalArgs, run action) *cobra.Command {
	cmd := c.command(use, short, args, func(ctx context.Context, args []string) error {
		if err := c.checkServer(); err != nil {
			return err
		}
		return run(ctx, args)
	})
	c.serverFlags(cmd)
	return cmd
}

func (c *cli) serverFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&c.server.URL, "url", "http://127.0.0.1:8470", "the server's `URL`")
	cmd.Flags().StringVar(&c.server.Token, "token", "", "an API `token`; prefer TOCSIN_TOKEN, which other users cannot see")
}

func (c *cli) checkServer() error {
	if !strings.HasPrefix(c.server.URL, "http://") && !strings.HasPrefix(c.server.URL, "https://") {
		return misuse("the server's URL is %q; it must be like http://127.0.0.1:8470", c.server.URL)
	}
	if c.server.Token = strings.TrimSpace(c.server.Token); c.server.Token == "" {
		return errors.New("no token: set TOCSIN_TOKEN to one from 'tocsin token create --data DIR --role ROLE'")
	}
	return nil
}
