package cli

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const manEnding = `.SH EXIT STATUS
0 on success, 1 on a refusal or failure, and 2 on wrong usage.
.SH FILES
.TP
.I /etc/tocsin/tocsin.yaml
The settings of the packaged service, by flag name.
.TP
.I /etc/tocsin/environment
Its secret settings, as variables.
.TP
.I /var/lib/tocsin
Its data folder.
.TP
.I /usr/share/doc/tocsin
The manual.
`

var roff = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "\n\n", "\n.PP\n")

func (c *cli) man() *cobra.Command {
	var cmd *cobra.Command
	cmd = c.command("man", "Print the manual page, for man -l -", cobra.NoArgs, func(context.Context, []string) error {
		root := cmd.Root()
		fmt.Fprintf(c.stdout, ".TH TOCSIN 1 \"\" \"Tocsin %s\"\n.ad l\n.SH NAME\ntocsin \\- get an emergency to a person who can act on it\n", roff.Replace(root.Version))
		fmt.Fprintf(c.stdout, ".SH SYNOPSIS\n.B tocsin\n.I command\n.RI [ flags ]\n.SH DESCRIPTION\n%s\n.PP\n", roff.Replace(root.Long))
		fmt.Fprintln(c.stdout, roff.Replace("Every command takes --json. Those that call a server take --url and --token.")+"\n.SH COMMANDS")
		describe(c.stdout, root)
		_, err := io.WriteString(c.stdout, manEnding)
		return err
	})
	return cmd
}

func describe(w io.Writer, cmd *cobra.Command) {
	if cmd.IsAvailableCommand() && cmd.HasParent() {
		fmt.Fprintf(w, ".SS \"%s\"\n%s.\n", roff.Replace(cmd.Parent().CommandPath()+" "+cmd.Use), roff.Replace(cmd.Short))
		cmd.LocalNonPersistentFlags().VisitAll(func(f *pflag.Flag) {
			if f.Hidden || f.Name == "url" || f.Name == "token" || f.Name == "help" {
				return
			}
			value, usage := pflag.UnquoteUsage(f)
			if !slices.Contains([]string{"", "[]", "0", "0s", "false"}, f.DefValue) {
				usage += " (default " + f.DefValue + ")"
			}
			fmt.Fprintf(w, ".TP\n\\fB%s\\fR \\fI%s\\fR\n\\&%s\n", roff.Replace("--"+f.Name), roff.Replace(value), roff.Replace(usage))
		})
	}
	for _, sub := range cmd.Commands() {
		describe(w, sub)
	}
}
