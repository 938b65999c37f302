package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/internal/terminal"
)

func (c *cli) ernNode() *cobra.Command {
	var config terminal.Config
	var location string
	cmd := c.command("node --identity FILE --link LINK", "Be a node of the mesh, which takes commands on standard input", cobra.NoArgs, func(ctx context.Context, _ []string) (err error) {
		if config.Identity == "" || len(config.Links) == 0 {
			return misuse("give --identity, from tocsin ern enrol, and a --link")
		}
		if config.Location, err = parsePoint(location); err != nil {
			return err
		}
		if config.Inbox != "" {
			if err := os.MkdirAll(config.Inbox, 0o700); err != nil {
				return err
			}
		}
		return c.runNode(ctx, config)
	})
	cmd.Long = cmd.Short + ". It relays for the others until it is stopped, whether or not that input ends.\n\n" + terminal.Help
	f := cmd.Flags()
	f.StringVar(&config.Identity, "identity", "", "its `file`, which it rewrites with each new certificate")
	f.StringArrayVar(&config.Links, "link", nil, "a `link`, like udp://0.0.0.0:7400?peer=10.0.0.1:7400 or xbee:///dev/ttyUSB0; may be repeated")
	f.StringVar(&location, "location", "", "where it is, as `LAT,LON`, for its calls and responses")
	f.StringVar(&config.Inbox, "inbox", "", "the `folder` for the images and sounds that it is sent")
	return cmd
}

func (c *cli) runNode(ctx context.Context, config terminal.Config) error {
	var printing sync.Mutex
	config.Tell = func(n terminal.News) {
		printing.Lock()
		defer printing.Unlock()
		if c.json {
			_ = json.NewEncoder(c.stdout).Encode(n) //nolint:errchkjson // a relay goes on with nobody reading
		} else {
			c.say("%s  %s", n.At.Local().Format("15:04:05"), n.Text)
		}
	}
	t, err := terminal.Open(config)
	if err != nil {
		return err
	}
	c.note("This is %s. Type panic to call for help, or help for the rest.", t.Name())
	go func() { // which ends with the process, since a read of standard input cannot be interrupted
		for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
			switch typed := strings.TrimSpace(lines.Text()); typed {
			case "help":
				fmt.Fprintln(c.stderr, terminal.Help)
			case "status":
				s := t.Snapshot()
				printing.Lock()
				_ = c.result(s, func() { c.describeMesh(s.Open, s.Agreements, s.Routes) }) // as above
				printing.Unlock()
			default:
				if err := t.Obey(ctx, typed); err != nil {
					fmt.Fprintln(c.stderr, printableLines(err.Error()))
				}
			}
		}
	}()
	t.Run(ctx)
	return nil
}
