package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/connectors/intp"
	"github.com/tocsin/tocsin/connectors/intp/simdevice"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/orgfile"
	"github.com/tocsin/tocsin/internal/words"
)

const maxSimulated = 50_000

func (c *cli) simulateDevices() *cobra.Command {
	var crowd simdevice.Crowd
	var key string
	var texts []string
	var lasts time.Duration
	var printFile bool
	model := &crowd.Model
	const short = "Be one IntP device, or thousands; exit 1 unless all that they send is acknowledged"
	cmd := c.command("simulate --server HOST:PORT --id ID --key KEY [--send IN1=ON]", short, cobra.NoArgs, func(ctx context.Context, _ []string) (err error) {
		if model.Key, err = intp.ParseKey(key); err != nil || crowd.Count < 1 || crowd.Count > maxSimulated {
			return misuse("give a --key of 32 hex digits, and a --count from 1 to %d", maxSimulated)
		}
		if printFile {
			return c.printCrowd(&crowd)
		}
		for _, server := range model.Servers {
			if _, _, err := net.SplitHostPort(server); err != nil {
				return misuse("--server has %q; it must be HOST:PORT, as the server's --intp-listen is", server)
			}
		}
		if len(model.Servers) == 0 || model.Lifetime <= 0 || crowd.Measure < 0 || lasts < 0 {
			return misuse("give --server, and no duration below zero")
		}
		return c.runCrowd(ctx, &crowd, texts, lasts)
	})
	f := cmd.Flags()
	f.StringSliceVar(&model.Servers, "server", nil, "the `addresses` of one or more IntP servers")
	f.StringVar(&model.ID, "id", "SIM", "the device's id; with --count, what the ids start with")
	f.StringVar(&key, "key", "", "its key; with --count, what the keys are derived from")
	f.IntVar(&crowd.Count, "count", 1, "how many devices")
	f.BoolVar(&printFile, "print-organisation", false, "print the organisation file that enrols them, and connect nothing")
	f.IntVar(&model.Version, "intp-version", intp.Protected, "2 or 3")
	f.StringArrayVar(&texts, "send", nil, "a `text` that each sends, like IN1=ON or ME1=21.5; may be repeated")
	f.DurationVar(&model.Lifetime, "lifetime", time.Minute, "how long a text is kept trying")
	f.DurationVar(&crowd.Measure, "measure", 0, "send a wandering ME1 this often")
	f.DurationVar(&lasts, "for", 0, "stay connected this long (default until --send is done or, without that, until Ctrl-C)")
	return cmd
}

func (c *cli) printCrowd(crowd *simdevice.Crowd) error {
	var doc org.Document
	for i := range crowd.Count {
		d := crowd.Member(i)
		doc.Devices = append(doc.Devices, org.Device{ID: d.ID, Key: fmt.Sprintf("%X", d.Key)})
	}
	file, err := orgfile.Marshal(doc)
	return cmp.Or(err, c.result(doc, func() { c.sayText(string(file)) }))
}

func (c *cli) runCrowd(ctx context.Context, crowd *simdevice.Crowd, texts []string, lasts time.Duration) error {
	if crowd.Count == 1 {
		crowd.Tell = func(id, news string) { c.note("%s %s.", id, news) }
	}
	stop, err := crowd.Start(ctx)
	if err != nil {
		return usageError{err}
	}
	defer stop()
	over := time.Now().Add(lasts)
	sending, cancel := context.WithTimeout(ctx, crowd.Model.Lifetime)
	defer cancel()
	err = crowd.Report(sending, texts...)
	tally := crowd.Tally()
	for ; err == nil && ctx.Err() == nil && (lasts == 0 && len(texts) == 0 || time.Now().Before(over)); time.Sleep(250 * time.Millisecond) {
		before := tally.Connected
		if tally = crowd.Tally(); tally.Connected != before && crowd.Count > 1 {
			c.note("%s of %s are connected.", words.Number(tally.Connected), words.Number(crowd.Count))
		}
	}
	if err == nil && tally.Connected+tally.Acknowledged == 0 {
		err = errors.New("no device is connected")
	}
	if err != nil {
		return errors.Join(err, crowd.Failure())
	}
	return c.result(tally, func() {
		c.say("%s connected, %s acknowledged, %s obeyed.",
			words.Count(tally.Connected, "device"), words.Count(tally.Acknowledged, "text"), words.Count(tally.Obeyed, "command"))
	})
}
