package ern

import (
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/ern/wire"
	"github.com/tocsin/tocsin/internal/geo"
)

const rollLifetime = time.Hour

// Stance is where a rescuer stands on a call.
type Stance string

// The stances.
const (
	Offered   Stance = "offered"
	Committed Stance = "committed"
	Withdrawn Stance = "withdrawn"
)

var stances = []Stance{wire.Offered: Offered, wire.Committed: Committed, wire.Withdrawn: Withdrawn}

// Response is a rescuer's latest word on a call.
type Response struct {
	From   Peer       `json:"from"`
	Stance Stance     `json:"stance"`
	Place  *geo.Point `json:"place,omitempty"`
	Text   string     `json:"text,omitempty"`
}

// Respond tells a caller that this rescuer or gateway offers help, is coming, or
// no longer is. The caller shares that with all who have responded. It needs only the
// call's Ref, so it works after a restart. From is ignored, and the text is cut to MaxNote.
func (n *Node) Respond(now time.Time, call Ref, r Response) (Ref, error) {
	n.now = now
	stance := slices.Index(stances, r.Stance)
	if err := unless(stance > 0, "the stance must be offered, committed or withdrawn"); err != nil {
		return Ref{}, err
	}
	body := &wire.Response{Call: wire.Stamp(call.ID), Stance: wire.Stance(stance), Place: onEarth(r.Place), Text: note(r.Text)}
	ref, err := n.mail(letter{Ref: Ref{Node: call.Node}, kind: wire.KindResponse, topic: call.ID}, body, callLifetime)
	if c, known := n.calls.Get(now, call.Node); known && c.Ref == call && err == nil {
		c.enter(wire.RollEntry{Rescuer: n.name(), Roles: n.identity.Certificate.Roles, Made: wire.Stamp(ref.ID), Response: *body})
	}
	return ref, err
}

func (n *Node) takeResponse(in *arrival, r *wire.Response) error {
	r.Text = note(r.Text)
	entry := wire.RollEntry{Rescuer: in.from.Name, Roles: in.from.Roles, Made: wire.Stamp(in.ticket.letter.ID), Response: *r}
	c := n.own
	if c == nil || c.ID != ID(r.Call) {
		// The node has restarted or called anew, but the person should still hear.
		c = newCall(Ref{n.name(), ID(r.Call)}, n.now)
	}
	if !c.enter(entry) {
		return nil
	}
	n.emit(CallChanged{n.describe(c)})
	if c == n.own {
		n.shareRoll()
	}
	return nil
}

// enter keeps a response, unless its rescuer has made a later one. A full roll gives
// up a withdrawal if it can, and then an offer.
func (c *call) enter(e wire.RollEntry) bool {
	if i := slices.IndexFunc(c.roll, func(old wire.RollEntry) bool { return old.Rescuer == e.Rescuer }); i >= 0 {
		if c.roll[i].Made >= e.Made {
			return false
		}
		c.roll = slices.Delete(c.roll, i, i+1)
	}
	c.roll = append(c.roll, e)
	for _, spare := range []wire.Stance{wire.Withdrawn, wire.Offered, wire.Committed} {
		if i := slices.IndexFunc(c.roll, func(old wire.RollEntry) bool { return old.Stance == spare }); i >= 0 && len(c.roll) > maxResponses {
			c.roll = slices.Delete(c.roll, i, i+1)
		}
	}
	return true
}

func (n *Node) shareRoll() {
	c := n.own
	roll := &wire.Roll{Call: wire.Stamp(c.ID), Over: c.Over, Entries: c.roll}
	if len(c.roll) == 1 && !c.Over {
		return // its one rescuer would learn nothing
	}
	for _, e := range c.roll {
		if _, err := n.mail(letter{Ref: Ref{Node: e.Rescuer}, kind: wire.KindRoll, topic: c.ID}, roll, rollLifetime); err != nil {
			n.drop(DropCongested)
		}
	}
}

func (n *Node) takeRoll(in *arrival, roll *wire.Roll) error {
	if !n.is(responders) || len(roll.Entries) > maxResponses {
		return DropMisaddressed
	}
	ref := Ref{in.from.Name, ID(roll.Call)}
	c, known := n.calls.Get(n.now, ref.Node)
	if !known {
		c = newCall(ref, n.now.Add(callLifetime))
		n.calls.Put(ref.Node, c, c.expires)
	}
	if c.Ref == ref && in.ticket.letter.ID > c.rolled {
		c.roll, c.rolled, c.Over = roll.Entries, in.ticket.letter.ID, c.Over || roll.Over
		n.emit(CallChanged{n.describe(c)})
	}
	return nil
}
