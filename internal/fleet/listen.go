package fleet

import (
	"context"
	"fmt"
	"net"
	"time"

	"github.com/tocsin/tocsin/connectors/dc09"
	"github.com/tocsin/tocsin/connectors/intp"
	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/org"
)

// How long a message is known again. An IntP resend is the very same bytes, however late. A panel's
// sequence numbers come round, and start again when it does.
const (
	eventMemory   = 7 * 24 * time.Hour
	readingMemory = 24 * time.Hour
	panelMemory   = 2 * time.Minute
)

// Listen opens the ports in the settings, which it fills in, and returns the function that serves each.
func (f *Fleet) Listen(ctx context.Context) (serve []func(context.Context), _ error) {
	dir, err := f.store.Directory(ctx)
	if err == nil && f.IntP != "" {
		if f.intp, err = intp.Listen(f.IntP, intpHandler{f}, f.timers(dir)); err == nil {
			f.IntP, serve = f.intp.Addr(), append(serve, f.intp.Serve)
		}
	}
	if err != nil || f.Panels == "" {
		return serve, err
	}
	panels, err := dc09.Listen(f.Panels, panelHandler{f})
	if err != nil {
		return serve, err
	}
	f.Panels = panels.Addr()
	return append(serve, panels.Serve), nil
}

func (f *Fleet) timers(dir *org.Directory) intp.Timers {
	if f.HoldOff != nil {
		return intp.Timers{Heartbeat: f.Heartbeat, HoldOff: *f.HoldOff}
	}
	return intp.Timers{Heartbeat: f.Heartbeat, HoldOff: intp.HoldOffFor(dir.DeviceCount())}
}

// find returns a device if it is of the kind that a port is for.
func (f *Fleet) find(ctx context.Context, id string, panel bool) (*org.Directory, org.Device, bool, error) {
	dir, err := f.store.Directory(ctx)
	if err != nil {
		return nil, org.Device{}, false, err
	}
	d, known := dir.Device(id)
	return dir, d, known && d.IsPanel() == panel, nil
}

type intpHandler struct{ *Fleet }

func (h intpHandler) Credentials(ctx context.Context, id string) (c intp.Credentials, _ error) {
	_, d, known, err := h.find(ctx, id, false)
	if known {
		for _, key := range keys(d, h.Link(id)) {
			c.Keys = append(c.Keys, intp.Key(key))
		}
	}
	c.MinVersion = d.MinVersion
	return c, err
}

func (h intpHandler) Connected(s *intp.Session) {
	h.update(s.ID, func(l *link) part {
		h.proved(s.ID, l, s.From(), s.Key[:])
		l.session, l.Version, l.Firmware, l.Ended, l.Node = s, s.Version, s.Firmware, "", h.Cluster.Name()
		h.connected[s.ID] = true
		return capture
	})
}

func (h intpHandler) Disconnected(s *intp.Session, why error) {
	h.update(s.ID, func(l *link) part {
		if l.session == nil { // it has moved to another node
			return 0
		}
		l.Link = h.current(l)
		l.session, l.Connected, l.Node, l.Ended = nil, false, "", why.Error()
		return contact
	})
}

func (h intpHandler) Refused(id string, from net.Addr, why string) { h.refused(id, from, why) }

func (h intpHandler) Receive(ctx context.Context, id, text, line string) error {
	e, ok := device.Parse(text)
	if !ok {
		return intp.ErrUnreadable
	}
	if e.Kind == device.Measurement {
		return h.hear(ctx, id, e, receipt{line, readingMemory})
	}
	return h.hear(ctx, id, e, receipt{line, eventMemory})
}

type panelHandler struct{ *Fleet }

func (h panelHandler) Panel(ctx context.Context, account string) ([][]byte, bool) {
	_, d, known, _ := h.find(ctx, account, true) // without an answer the panel tries again
	return keys(d, h.Link(account)), known
}

func (h panelHandler) Heard(account string, from net.Addr, key []byte) {
	h.update(account, func(l *link) part {
		before := l.Link
		h.proved(account, l, from, key)
		if h.Cluster.Alone() && l.Key == before.Key && l.Heard.Truncate(time.Minute).Equal(before.Heard.Truncate(time.Minute)) {
			return 0
		}
		return contact
	})
}

func (h panelHandler) Refused(account string, from net.Addr, why string) {
	h.refused(account, from, why)
}

func (h panelHandler) Report(ctx context.Context, account string, r dc09.Report) error {
	once := receipt{fmt.Sprint(r), panelMemory}
	if r.Sequence == 0 { // then a retry cannot be told from a second event, and twice is better than never
		once = receipt{}
	}
	return h.hear(ctx, account, device.FromPanel(r.Code, r.Partition, r.Zone, r.Restore), once)
}
