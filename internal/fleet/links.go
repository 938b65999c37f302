package fleet

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"net"
	"slices"
	"time"

	"github.com/tocsin/tocsin/connectors/intp"
	"github.com/tocsin/tocsin/internal/audit"
	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/ident"
	"github.com/tocsin/tocsin/internal/org"
	"github.com/tocsin/tocsin/internal/store"
)

const (
	// refusalQuiet keeps whoever knows a device's id from filling the audit log.
	refusalQuiet = 10 * time.Minute
	saveBatch    = 200
)

// Link returns how a device is in touch now.
func (f *Fleet) Link(id string) device.Link {
	f.mu.Lock()
	defer f.mu.Unlock()
	if l := f.links[id]; l != nil {
		return f.current(l)
	}
	return device.Link{}
}

// linkOf needs the lock.
func (f *Fleet) linkOf(id string) *link {
	if f.links[id] == nil {
		f.links[id] = &link{}
	}
	return f.links[id]
}

// update changes a link under the lock. change returns the parts that are worth saving, if any are.
func (f *Fleet) update(id string, change func(*link) part) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if changed := change(f.linkOf(id)); changed != 0 {
		f.changed[id] |= changed
	}
}

func entry(id, kind, format string, args ...any) audit.Entry {
	return audit.Entry{Actor: audit.System, Kind: kind, Subject: org.Device{ID: id}.Ref().String(), Text: fmt.Sprintf(format, args...)}
}

// tell puts an entry on record with the next save. It needs the lock.
func (f *Fleet) tell(e audit.Entry) {
	e.Time = time.Now().UTC().Truncate(time.Microsecond)
	f.news = append(f.news, e)
}

func host(a net.Addr) string {
	name, _, _ := net.SplitHostPort(a.String()) // every listener is on IP
	return name
}

func (f *Fleet) proved(id string, l *link, from net.Addr, key []byte) {
	switch {
	case l.Heard.IsZero():
		f.tell(entry(id, "device.heard", "It was heard for the first time, from %s.", host(from)))
	case l.Key != fingerprint(key):
		f.tell(entry(id, "device.rekeyed", "It now uses another key, from %s.", host(from)))
	}
	l.Heard, l.From, l.Key = time.Now().UTC(), host(from), fingerprint(key)
}

func (f *Fleet) refused(id string, from net.Addr, why string) {
	f.update(id, func(l *link) part {
		l.Refusal, l.RefusedAt = fmt.Sprintf("from %s: %s", host(from), why), time.Now().UTC()
		if time.Since(l.refusalTold) < refusalQuiet {
			return 0
		}
		l.refusalTold = l.RefusedAt
		f.tell(entry(id, "device.refused", "Refused %s.", l.Refusal))
		return contact
	})
}

func fingerprint(key []byte) string { return ident.Derive("key", string(key)) }

// keys returns those that a device may use: its previous one only until it has used the new one.
func keys(d org.Device, l device.Link) (all [][]byte) {
	for _, text := range []string{d.Key, d.PreviousKey} {
		if key := d.Secret(text); key != nil && (all == nil || fingerprint(all[0]) != l.Key) {
			all = append(all, key)
		}
	}
	return all
}

// OnPreviousKey reports whether a device has yet to use the key that it was last given.
func OnPreviousKey(d org.Device, l device.Link) bool { return len(keys(d, l)) > 1 }

// follow tells devices of new timers, and drops those that the organisation no longer admits as they are.
func (f *Fleet) follow(dir *org.Directory) {
	if f.intp != nil {
		f.intp.SetTimers(f.timers(dir))
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	for id, l := range f.links {
		if d, _ := dir.Device(id); l.session != nil && !admits(d, l.session) {
			l.session.Close("its key or version is no longer allowed")
		}
	}
}

func admits(d org.Device, s *intp.Session) bool {
	proved := func(key string) bool { return bytes.Equal(d.Secret(key), s.Key[:]) }
	return !d.IsPanel() && s.Version >= d.MinVersion && (proved(d.Key) || proved(d.PreviousKey))
}

// Save stores what has happened to the links, and wakes the commands of devices that have connected.
func (f *Fleet) Save(ctx context.Context) error {
	f.mu.Lock()
	changed, news, connected := f.changed, f.news, f.connected
	f.changed, f.news, f.connected = map[string]part{}, nil, map[string]bool{}
	f.mu.Unlock()

	var err error
	ids := slices.Collect(maps.Keys(changed))
	for err == nil && len(ids)+len(news) > 0 {
		batch, told := ids[:min(len(ids), saveBatch)], news[:min(len(news), saveBatch)]
		if err = f.store.WriteInTurn(ctx, func(tx *store.Tx) error {
			tx.Audit(told...)
			return tx.ChangeDeviceLinks(ctx, batch, func(id string, stored device.Link) device.Link { return f.merge(stored, f.Link(id), changed[id]) })
		}); err == nil {
			ids, news = ids[len(batch):], news[len(told):]
		}
	}
	if err == nil {
		err = f.wake(ctx, connected)
	}
	if err != nil {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.news = append(news, f.news...)
		for id, parts := range changed {
			f.changed[id] |= parts
		}
		maps.Copy(f.connected, connected)
	}
	return err
}

func (f *Fleet) wake(ctx context.Context, connected map[string]bool) error {
	if len(connected) == 0 {
		return nil
	}
	waiting, err := f.store.Commanded(ctx)
	if waiting = slices.DeleteFunc(waiting, func(id string) bool { return !connected[id] }); err != nil || len(waiting) == 0 {
		return err
	}
	return f.store.Write(ctx, func(tx *store.Tx) error {
		for _, id := range waiting {
			tx.WakeCommands(id)
		}
		return nil
	})
}
