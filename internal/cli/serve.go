package cli

import (
	"context"
	"fmt"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/internal/app"
	"github.com/tocsin/tocsin/internal/atomicfile"
)

func (c *cli) serve() *cobra.Command {
	config := app.Defaults()
	var own serveOptions
	cmd := c.command("serve", "Run the server: Temporal, the worker, the API, the console and the SIP endpoint", cobra.NoArgs,
		func(ctx context.Context, _ []string) error {
			var threshold slog.Level
			if err := threshold.UnmarshalText([]byte(own.level)); err != nil {
				return misuse("--log-level is %q; it must be debug, info, warn or error", own.level)
			}
			if err := config.Check(); err != nil {
				return usageError{err}
			}
			if own.mapFile != "" {
				var err error
				if config.Map, err = openMap(own.mapFile, c.stderr); err != nil {
					return err
				}
			}
			log := c.logger(threshold)
			server, err := app.Start(ctx, config, log)
			if err != nil {
				return err
			}
			log.Info("Tocsin is ready", "url", server.URL, "sip", server.SIP, "temporal", server.Temporal, "data", config.Data)
			if server.IntP+server.Panels != "" {
				log.Info("Devices are heard", "intp", server.IntP, "dc09", server.Panels)
			}
			if server.Mail != "" {
				log.Info("Mail is taken", "smtp", server.Mail)
			}
			c.offerFirstRun(ctx, server, config.Storage().Path(app.FirstRunFile), log)
			if err = server.Wait(ctx); err == nil {
				log.Info("Tocsin has stopped")
			}
			return err
		})
	serveFlags(cmd.Flags(), &config, &own)
	return cmd
}

// offerFirstRun prints the link that creates the first administrator, while there is none.
func (c *cli) offerFirstRun(ctx context.Context, server *app.Server, file string, log *slog.Logger) {
	_ = os.Remove(file) // seldom there
	switch url, err := server.Service.FirstRunURL(ctx); {
	case err != nil:
		log.Error("cannot make the first-run link", "error", err)
	case url != "" && c.json: // such logs are collected, and read by many
		if err := atomicfile.Write(file, []byte(url+"\n")); err != nil {
			log.Error("cannot keep the first-run link", "error", err)
		} else {
			log.Warn("nobody can sign in yet; open the link in this file to create the first administrator", "file", file)
		}
	case url != "":
		fmt.Fprintf(c.stderr, "\nNobody can sign in yet. Open this link within a day to create the first administrator:\n\n  %s\n\n", url)
	}
}
