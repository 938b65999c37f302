package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
)

func (c *cli) demo() *cobra.Command {
	var once bool
	var listen, mapFile string
	cmd := c.command("demo", "Play a gas leak, a sick call, an alert, some tasks, a tornado, a fire alarm, a call by radio and a rescue against simulated SIP phones, then keep serving", cobra.NoArgs, func(ctx context.Context, _ []string) (err error) {
		stage, err := c.setStage(ctx, listen, mapFile)
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, stage.Stop()) }()
		if err := c.playScenes(ctx, stage); err != nil || once {
			return err
		}
		fmt.Fprintf(c.stderr, whatNext, c.server.URL, c.server.Token, invocation(), stage.Data, stage.Console, stage.App)
		<-ctx.Done()
		return nil
	})
	cmd.Flags().BoolVar(&once, "once", false, "exit when the scenes are over")
	cmd.Flags().StringVar(&listen, "listen", "", "`address` of the API and the console (default 127.0.0.1:8470, or any free port)")
	cmd.Flags().StringVar(&mapFile, "map", "", "an OpenStreetMap `file` for the tornado to cross (default a generated town)")
	return cmd
}

// invocation returns how to run this program again.
func invocation() string {
	if strings.HasPrefix(filepath.Base(filepath.Dir(filepath.Dir(filepath.Dir(os.Args[0])))), "go-build") {
		return "go run ./cmd/tocsin"
	}
	return os.Args[0]
}

const whatNext = `
The server is still running. This link signs you in to the console:

  %[5]s

This one opens Bo's phone app. Use a private window, and raise a gas leak to page him:

  %[6]s

In another terminal, try:

  export TOCSIN_URL=%[1]s TOCSIN_TOKEN=%[2]s
  %[3]s oncall
  %[3]s roster show cardiac-nurse
  %[3]s escalations list
  %[3]s alerts list
  %[3]s tasks plan
  %[3]s ern status
  %[3]s entries show 1
  %[3]s advice --location 38.8823,-77.1711
  %[3]s device command F1AE57_01 OUT1=OFF
  %[3]s escalate --role cardiologist --role cardiac-nurse=2 --summary "Cardiac arrest" --place "Ward 4" --wait
  %[3]s audit verify --data %[4]s

To ring a phone of your own, see docs/softphone.md.
Ctrl-C stops the demo and removes its data.
`
