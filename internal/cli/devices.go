package cli

import (
	"context"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tocsin/tocsin/api"
	"github.com/tocsin/tocsin/internal/client"
	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/words"
)

func (c *cli) devices() *cobra.Command {
	cmd := group("device", "See, enrol and command devices and alarm panels", c.listDevices(), c.showDevice(), c.listReadings(), c.commandDevice(),
		c.maintainDevice(), c.resumeDevice(), c.enrolDevice(), c.rotateDeviceKey(), c.simulateDevices())
	cmd.Aliases = []string{"devices"}
	return cmd
}

func lastHeard(d api.Device) string {
	if d.Heard.IsZero() {
		return ""
	}
	return stamp(d.Heard)
}

func roundTrip(d api.Device) string {
	if d.RoundTrip == 0 {
		return ""
	}
	return fmt.Sprintf("%.1f ms", d.RoundTrip)
}

func (c *cli) listDevices() *cobra.Command {
	var states []string
	var find string
	var limit int
	cmd := c.remote("list", "List devices, and how they stand", cobra.NoArgs, func(ctx context.Context, _ []string) error {
		list, err := client.All[api.Device](ctx, c.server, "/devices", url.Values{"state": {strings.Join(states, ",")}, "q": {find}, "limit": {"1000"}}, limit)
		if err != nil {
			return err
		}
		return table(c, list, "There are no devices to show.", "ID\tSTATE\tLAST HEARD\tROUND TRIP\tNAME", func(d api.Device) []string {
			return []string{d.ID, string(d.State), lastHeard(d), roundTrip(d), d.Name}
		})
	})
	cmd.Flags().StringSliceVar(&states, "state", nil, "only these `states`: new, online, offline, silent")
	cmd.Flags().StringVar(&find, "find", "", "only those with this in their id, name or place")
	cmd.Flags().IntVar(&limit, "limit", 0, "at most this many; 0 for all")
	return cmd
}

func (c *cli) printDevice(d api.Device, err error) error {
	if err != nil {
		return err
	}
	return c.result(d, func() {
		c.field("Device", d.ID)
		c.field("Name", d.Name)
		c.field("State", string(d.State))
		c.field("Heard", lastHeard(d))
		c.field("Round trip", roundTrip(d))
		if d.Refusal != "" {
			c.field("Refused", stamp(d.RefusedAt)+", "+d.Refusal)
		}
		for _, w := range d.Maintenance {
			c.field("Suppressed", fmt.Sprintf("%s to %s: %s", stamp(w.Start), stamp(w.End), w.Reason))
		}
		for _, p := range d.Points {
			c.field(words.Capital(string(p.Kind)), strings.TrimSuffix(fmt.Sprintf("%v, as of %s: %s", p.Event, stamp(p.At), p.Label), ": "))
		}
	})
}

func (c *cli) showDevice() *cobra.Command {
	return c.remote("show ID", "Show a device, with its inputs, outputs and measurements", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		return c.printDevice(client.Get[api.Device](ctx, c.server, client.DevicePath(args[0]), nil))
	})
}

func (c *cli) listReadings() *cobra.Command {
	var from, to string
	cmd := c.remote("readings ID MEASUREMENT", "List the readings of a measurement such as ME1", cobra.ExactArgs(2), func(ctx context.Context, args []string) error {
		path := client.DevicePath(args[0]) + "/measurements/" + url.PathEscape(args[1])
		list, err := client.All[device.Reading](ctx, c.server, path, url.Values{"from": {from}, "to": {to}, "limit": {"1000"}}, 0)
		if err != nil {
			return err
		}
		return table(c, list, "There are no readings then.", "TIME\tVALUE", func(r device.Reading) []string { return []string{stamp(r.At), device.Figure(r.Value)} })
	})
	cmd.Flags().StringVar(&from, "from", "", "a date or `time` (default a day ago)")
	cmd.Flags().StringVar(&to, "to", "", "a date or `time` (default now)")
	return cmd
}

func (c *cli) commandDevice() *cobra.Command {
	var r api.CommandRequest
	var key string
	const short = "Send OUT1=ON, OUT1=OFF, OUT1=PULSE:5s, RESTART or STATUS; exit 0 once the device confirms it"
	cmd := c.remote("command ID COMMAND", short, cobra.ExactArgs(2), func(ctx context.Context, args []string) error {
		r.Command = args[1]
		sent, err := client.Create[api.Command](ctx, c.server, client.DevicePath(args[0])+"/commands", r, key)
		for polls := 1; err == nil && sent.State == device.Pending; polls++ {
			if time.Sleep(100 * time.Millisecond); polls == 20 {
				c.note("Waiting for the device, until %s. Ctrl-C does not take the command back.", stamp(sent.Expires))
			}
			sent, err = c.server.Command(ctx, sent)
		}
		if err == nil {
			err = c.result(sent, func() { c.say("%s to %s: %s.", sent.Command, sent.Device, sent.State) })
		}
		if err == nil && sent.State != device.Confirmed {
			return fmt.Errorf("it was not confirmed: %s", sent.Reason)
		}
		return err
	})
	cmd.Flags().StringVar(&r.Lifetime, "lifetime", "", "how long it waits for a device that is offline (default 1m)")
	cmd.Flags().StringVar(&key, "idempotency-key", "", "running again with the same `key` sends nothing new")
	return cmd
}

func (c *cli) maintainDevice() *cobra.Command {
	return c.maintain("device", func(ctx context.Context, id string, r api.MaintenanceRequest) error {
		return c.printDevice(client.Post[api.Device](ctx, c.server, client.DevicePath(id)+"/maintenance", r))
	})
}

func (c *cli) resumeDevice() *cobra.Command {
	return c.remote("resume ID", "End a device's maintenance, or else call off what is planned", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		return c.printDevice(client.Post[api.Device](ctx, c.server, client.DevicePath(args[0])+"/resume", struct{}{}))
	})
}

func (c *cli) printKey(e api.Enrolment, err error) error {
	if err != nil {
		return err
	}
	for _, w := range e.Warnings {
		c.note("warning: %s", w)
	}
	if e.Key == "" {
		return fmt.Errorf("%s was added, but its key was lost on the way; run 'tocsin device rotate %[1]s'", e.ID)
	}
	c.note("Give %s this key. It cannot be shown again.", e.ID)
	return c.result(e, func() { c.say("%s", e.Key) })
}

func (c *cli) enrolDevice() *cobra.Command {
	var d org.Device
	var location string
	cmd := c.remote("enrol ID", "Add a device, and print the key that is made for it", cobra.ExactArgs(1), func(ctx context.Context, args []string) (err error) {
		if d.Location, err = parsePoint(location); err != nil {
			return err
		}
		d.ID = args[0]
		return c.printKey(client.Create[api.Enrolment](ctx, c.server, "/devices", d, ""))
	})
	cmd.Aliases = []string{"enroll"}
	f := cmd.Flags()
	f.StringVar(&d.Name, "name", "", "what it is called")
	f.StringVar(&d.Department, "department", "", "whose it is")
	f.StringVar(&d.Place, "place", "", "where it is, in words")
	f.StringVar(&location, "location", "", "where it is, as `LAT,LON`")
	f.StringVar(&d.Protocol, "protocol", "", "intp, the default, or dc09 for an alarm panel")
	f.IntVar(&d.MinVersion, "min-version", 0, "the oldest IntP that it may speak: 2, or 3 by default")
	return cmd
}

func (c *cli) rotateDeviceKey() *cobra.Command {
	var r api.Rotation
	cmd := c.remote("rotate ID", "Print a new key for a device; the old one works until that is used", cobra.ExactArgs(1), func(ctx context.Context, args []string) error {
		return c.printKey(client.Post[api.Enrolment](ctx, c.server, client.DevicePath(args[0])+"/rotate", r))
	})
	cmd.Flags().BoolVar(&r.AtOnce, "at-once", false, "stop the old key now, as for one that has leaked")
	return cmd
}
