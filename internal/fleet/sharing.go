package fleet

import (
	"context"

	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/device"
	"github.com/tocsin/tocsin/internal/node"
)

// part is what this node has to say of a link. Any node may hear a device, and only the one that leads judges its silence.
type part int

const (
	// contact is everything but the outage.
	contact part = 1 << iota
	// capture is a new connection, which replaces one on any other node.
	capture
	verdict
)

// remote reports whether a link's connection is another node's, and returns that node.
func (f *Fleet) remote(l device.Link) (holder node.Node, isRemote bool) {
	if l.Node == "" || f.Cluster.Alone() || l.Node == f.Cluster.Name() {
		return holder, false
	}
	return f.Cluster.Named(l.Node), true
}

// current returns a link as it stands now. It needs the lock.
func (f *Fleet) current(l *link) device.Link {
	now := l.Link
	if l.session != nil {
		now.Connected, now.Heard = true, l.session.Heard().UTC()
		if trip := l.session.RoundTrip(); trip > 0 {
			now.RoundTrip = trip
		}
	} else if holder, isRemote := f.remote(now); isRemote {
		now.Connected, now.Heard = holder.State == node.Up, clock.Latest(now.Heard, holder.Seen)
	}
	return now
}

// merge returns what is stored when this node has changed some parts of a link.
func (f *Fleet) merge(stored, own device.Link, changed part) device.Link {
	merged := stored
	holder, isRemote := f.remote(stored)
	switch {
	case changed&capture != 0:
		merged = own
	case changed&contact == 0:
	case isRemote && holder.State == node.Up, !f.Cluster.Alone() && stored.Heard.After(own.Heard):
		if own.RefusedAt.After(stored.RefusedAt) {
			merged.Refusal, merged.RefusedAt = own.Refusal, own.RefusedAt
		}
	default:
		merged = own
	}
	if merged.Outage = stored.Outage; changed&verdict != 0 {
		merged.Outage = own.Outage
	}
	return merged
}

// catchUp takes in the links that have been saved since it last did, but for those with news of ours that is still to be merged.
func (f *Fleet) catchUp(ctx context.Context) error {
	saved, through, err := f.store.DeviceLinks(ctx, f.version)
	if err != nil {
		return err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.version = through
	for id, stored := range saved {
		l := f.linkOf(id)
		_, moved := f.remote(stored)
		switch {
		case f.changed[id] != 0:
		case l.session == nil:
			l.Link = stored
		case moved:
			l.session.Close("it has connected to " + stored.Node)
			l.session, l.Link = nil, stored
		default:
			if l.Outage = stored.Outage; stored.Node != l.Node { // a late word of an older connection has replaced ours
				f.changed[id], f.connected[id] = capture, true
			}
		}
	}
	return nil
}

// release ends, in the record, the connections that this node had when it last ran. They lasted as long as it did.
func (f *Fleet) release() {
	for id, l := range f.links {
		if _, isRemote := f.remote(l.Link); l.Node != "" && !isRemote {
			l.Node, l.Heard, l.Ended = "", clock.Latest(l.Heard, f.Cluster.Previous().Seen), "the server stopped"
			f.changed[id] |= contact
		}
	}
}

// Holder names the other node that a device is connected to, if there is one. It asks the store, which may know of a connection before this node does.
func (f *Fleet) Holder(ctx context.Context, id string) (string, error) {
	if f.Cluster.Alone() || f.session(id) != nil {
		return "", nil
	}
	stored, err := f.store.DeviceLink(ctx, id)
	if holder, isRemote := f.remote(stored); isRemote && holder.State == node.Up {
		return holder.Name, err
	}
	return "", err
}
