package ern

import (
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/ern/bounded"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

// A notice is an alert, an operator's word or rules. Every node keeps it for its
// lifetime and gives it to any neighbour whose hello does not list it, so it reaches
// nodes that missed the flood, were switched off or were beyond a partition.
type notice struct {
	packet wire.Packet
	id     wire.NoticeID
	until  time.Time // after which others would refuse it
}

// topic is what only the newest notice counts on: the rules, or a disaster.
type topic int

const rulesTopic topic = 0

type noticeboard struct {
	newest [1 + len(detect.Disasters)]notice
	alerts *bounded.Table[wire.Digest, notice]
}

func newNoticeboard() noticeboard {
	return noticeboard{alerts: bounded.New[wire.Digest, notice](maxAlerts)}
}

func noticeOf(in *arrival) notice {
	kept := notice{*in.Packet, wire.NoticeID(in.digest[:]), clock.Earliest(in.Expires(), in.from.NotAfter)}
	kept.packet.Hops = 0
	return kept
}

// publish floods a notice, and takes it as any other node would.
func (n *Node) publish(kind wire.Kind, body wire.Layout, lifetime time.Duration) error {
	if err := n.may(kind); err != nil {
		return err
	}
	h := n.header(kind, wire.Everyone)
	h.Lifetime = lifetime
	for _, old := range n.newest {
		if old.packet.Kind == kind { // it must win even if another's clock is ahead
			h.Stamp = max(h.Stamp, old.packet.Stamp+1)
		}
	}
	p := n.sign(h, body)
	if err := n.take(&arrival{Packet: p, digest: wire.DigestOf(wire.Marshal(p)), from: n.identity.Certificate, content: p.Body}); err != nil {
		return err
	}
	n.originate(p)
	return nil
}

// supersede keeps a notice if it is the newest on its topic. Of two with one stamp,
// every node keeps the same.
func (n *Node) supersede(t topic, in *arrival) error {
	old, fresh := n.newest[t], noticeOf(in)
	if in.Stamp < old.packet.Stamp || in.Stamp == old.packet.Stamp && slices.Compare(fresh.id[:], old.id[:]) <= 0 {
		return DropReplayed
	}
	n.newest[t] = fresh
	return nil
}

func (n *Node) notices() (all []notice) {
	for _, kept := range n.newest {
		if n.now.Before(kept.until) {
			all = append(all, kept)
		}
	}
	for _, kept := range n.alerts.All(n.now) {
		all = append(all, kept)
	}
	return all
}

func (n *Node) noticeIDs() (ids []wire.NoticeID) {
	for _, kept := range n.notices() {
		ids = append(ids, kept.id)
	}
	return ids
}

// catchUp gives a neighbour the notices that it lacks.
func (n *Node) catchUp(to neighbourKey, has []wire.NoticeID) {
	for _, kept := range n.notices() {
		if !slices.Contains(has, kept.id) && n.carries(kinds[kept.packet.Kind].service) {
			n.pass(&kept.packet, to)
		}
	}
}
