package console

import (
	"context"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/maintenance"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/service"
)

const devicesPath = "/devices"

func devicePath(id string) string { return devicesPath + "/" + id }

func (c *console) deviceRoutes() {
	c.get(devicesPath, listDevices)
	c.form(devicesPath+"/{id}", showDevice)
	c.form("/new/device", enrolDevice)
	c.form(devicesPath+"/{id}/edit", deviceEditor.serve)
	c.form(devicesPath+"/{id}/point", editTrigger)
}

type devicesPage struct {
	frame
	Filters            []filter
	Rows               []deviceRow
	Next, Query, State string
	Enrols, Deaf       bool
}

// deviceRow is a device at a glance.
type deviceRow struct {
	service.Device
	Heard, RoundTrip string
	// On names the inputs that are.
	On string
	// Work is the maintenance that is under way, if any is.
	Work *maintenance.Window
}

func viewDeviceRow(n service.Names, d service.Device) deviceRow {
	r := deviceRow{Device: d, Heard: "Never"}
	switch l := d.Link; {
	case l.Connected:
		r.Heard = "Connected"
	case !l.Heard.IsZero():
		r.Heard = stamp(l.Heard.In(n.Zone("")))
	}
	if trip := d.Link.RoundTrip; trip > 0 {
		r.RoundTrip = fmt.Sprintf("%.1f ms", trip.Seconds()*1000)
	}
	var on []string
	for _, p := range d.State.Sorted() {
		if p.Kind == device.Input && p.On && !p.Routine() {
			on = append(on, p.Point)
		}
	}
	if w, maintained := d.State.Maintained(time.Now()); maintained {
		r.Work = &w
	}
	r.On = some(on, 4)
	return r
}

func listDevices(ctx context.Context, v *visit) error {
	tabs, standings := filters(v, device.Silent, device.Offline, device.Online, device.Unheard)
	return showLive(ctx, v, "devices", feed{polled: true, every: 2 * time.Second}, func(ctx context.Context) (*devicesPage, error) {
		list, err := v.service.Devices(ctx, v.Token, standings, v.param("q"), v.paging())
		if err != nil {
			return nil, err
		}
		p := &devicesPage{frame: frame{Title: "Devices", Section: devicesPath}, Filters: tabs, Next: v.nextPage(list.Next), Query: v.param("q"), State: v.param("state")}
		p.Rows, p.Deaf = each(list.Items, func(d service.Device) deviceRow { return viewDeviceRow(v.names, d) }), !v.service.Fleet.Listens()
		p.Enrols, err = v.service.MayEdit(ctx, v.Token, v.names, org.KindDevice)
		return p, err
	})
}
