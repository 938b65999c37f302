package ern

import (
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/ern/wire"
)

// A relay that has lost a route tries to repair it, soon tells those upstream, and in the end only waits.
const (
	reportAfter = 5 * time.Second
	repairFor   = 30 * time.Second
)

// heldPacket waits for a route, until it expires.
type heldPacket struct {
	*wire.Packet
	since    time.Time
	reported bool
}

// hold keeps a packet. If too many wait, the oldest of the least urgent goes.
func (n *Node) hold(p *wire.Packet) {
	if p.Kind == wire.KindVoice {
		n.drop(DropNoRoute)
		n.reportUnreachable([]wire.Address{p.Destination})
		return
	}
	if p.Kind == wire.KindPanic { // each try says it all, so only the last is kept
		n.held = slices.DeleteFunc(n.held, func(h *heldPacket) bool { return h.Kind == p.Kind && h.Source == p.Source && h.Stamp <= p.Stamp })
	}
	if n.held = append(n.held, &heldPacket{Packet: p, since: n.now}); len(n.held) > maxHeld {
		worst := slices.MaxFunc(n.held, func(a, b *heldPacket) int { return int(kinds[a.Kind].class - kinds[b.Kind].class) })
		n.held = slices.DeleteFunc(n.held, func(h *heldPacket) bool { return h == worst })
		n.drop(DropNoRoute)
	}
}

// repair sends the held packets that have a route again, and looks for routes for the rest.
func (n *Node) repair() {
	var lost []wire.Address
	held := n.held
	n.held = nil
	for _, h := range held {
		if n.due(h.Expires()) {
			n.drop(DropNoRoute)
			continue
		}
		if n.routeAt(h.Destination) != nil {
			n.forward(h.Packet)
			continue
		}
		n.held = append(n.held, h)
		if r, known := n.routes.Get(n.now, h.Destination); known && n.now.Sub(h.since) < repairFor {
			n.seek(r.Name)
		}
		if !h.reported && h.Source != n.address && n.due(h.since.Add(reportAfter)) {
			h.reported, lost = true, append(lost, h.Destination)
		}
	}
	n.reportUnreachable(lost)
}

func (n *Node) reportUnreachable(lost []wire.Address) {
	if len(lost) > 0 && n.spend(quota{n.name(), wire.KindUnreachable}, floodRate/2) {
		slices.Sort(lost)
		n.broadcast(wire.KindUnreachable, 1, &wire.Unreachable{Addresses: slices.Compact(lost)})
	}
}

func (n *Node) takeUnreachable(in *arrival, u *wire.Unreachable) error {
	var inUse []wire.Address
	for _, a := range u.Addresses {
		if r := n.routeAt(a); r != nil && r.via == in.via {
			r.broken = true
			if n.now.Sub(r.used) < time.Minute {
				inUse = append(inUse, a)
			}
		}
	}
	n.reportUnreachable(inUse)
	return nil
}
