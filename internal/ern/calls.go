package ern

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/ern/bounded"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/ern/wire"
	"github.com/tocsin/tocsin/internal/geo"
)

const (
	callLifetime    = 24 * time.Hour
	reminderSpacing = 30 * time.Minute
	callRetry       = 10 * time.Second
)

// Distress is what a caller says. All of it is optional.
type Distress struct {
	Disaster detect.Disaster `json:"disaster,omitempty"`
	Place    *geo.Point      `json:"place,omitempty"`
	Text     string          `json:"text,omitempty"`
}

// Call is a call for help. Its Ref is the same however often it is repeated or changed.
type Call struct {
	Ref
	Distress
	// Began is by the caller's clock.
	Began time.Time `json:"began"`
	// Revision is the letter that last changed it, and so tells when that was.
	Revision ID `json:"revision"`
	// Over says that the caller has ended it.
	Over bool `json:"over"`
	// Confirmed says that a gateway has stored it as it now stands. Only the caller and that gateway know.
	Confirmed bool `json:"confirmed"`
	// Lapsed says that the caller's certificate had expired.
	Lapsed    bool       `json:"lapsed,omitempty"`
	Responses []Response `json:"responses"`
}

// call is the newest call of one node.
type call struct {
	Call
	roll    []wire.RollEntry
	rolled  ID // the letter that brought the roll
	expires time.Time
}

type distress struct {
	calls *bounded.Table[string, *call] // other nodes'
	own   *call
	// How this node's call is being repeated.
	callTries   int
	nextCall    time.Time
	calledBlind bool // with no route to a gateway
}

func newDistress() distress { return distress{calls: bounded.New[string, *call](maxPeers)} }

func newCall(ref Ref, expires time.Time) *call {
	return &call{Call: Call{Ref: ref, Began: wire.Stamp(ref.ID).Time()}, expires: expires}
}

// Panic calls for help, and indicates the disaster with full confidence. The call
// is repeated for a day or until a gateway has stored it. While it is open, pressing
// again updates it. It is never refused: what does not fit is cut or left out.
func (n *Node) Panic(now time.Time, d Distress) Ref {
	n.now = now
	if n.own == nil || n.own.Over {
		n.own = newCall(Ref{n.name(), ID(n.stamp())}, now)
	}
	return n.press(d)
}

// Resume takes up this node's call as a snapshot had it before a restart, and reports whether
// it has: one is forgotten a day after its last change. To a gateway that is no new press.
func (n *Node) Resume(now time.Time, was Call) bool {
	expires := wire.Stamp(was.Revision).Time().Add(callLifetime)
	if was.ID == 0 || was.ID > was.Revision || was.Revision >= 1<<48 || !now.Before(expires) {
		return false
	}
	c := newCall(Ref{n.name(), was.ID}, clock.Earliest(expires, now.Add(callLifetime)))
	c.Distress, c.Revision, c.Over = Distress{was.Disaster, onEarth(was.Place), note(was.Text)}, was.Revision, was.Over
	n.now, n.own, n.callTries, n.nextCall = now, c, 0, now
	if c.Disaster.Known() && !c.Over {
		n.witness(c.Disaster, 100, c.expires)
	}
	return true
}

// OwnCall returns this node's call, unless it has none or a gateway has stored its end.
func (n *Node) OwnCall() (Call, bool) {
	if n.own == nil || n.own.Over && n.own.Confirmed {
		return Call{}, false
	}
	return n.describe(n.own), true
}

func (n *Node) press(d Distress) Ref {
	c := n.own
	if !d.Disaster.Known() {
		d.Disaster = c.Disaster
	}
	if d.Disaster != c.Disaster {
		n.retract()
	}
	c.Distress = Distress{d.Disaster, cmp.Or(onEarth(d.Place), c.Place), cmp.Or(note(d.Text), c.Text)}
	c.expires = n.now.Add(callLifetime)
	if c.Disaster.Known() {
		n.witness(c.Disaster, 100, c.expires)
	}
	n.revise()
	return c.Ref
}

// EndPanic tells the gateway and the rescuers that help is no longer needed.
func (n *Node) EndPanic(now time.Time) {
	n.now = now
	if c := n.own; c != nil && !c.Over {
		c.Over = true
		n.retract()
		n.revise()
		n.shareRoll()
	}
}

func (n *Node) retract() {
	if n.own.Disaster.Known() {
		n.witness(n.own.Disaster, 0, n.now)
	}
}

// revise starts to send the call afresh.
func (n *Node) revise() {
	n.own.Revision, n.own.Confirmed = ID(n.stamp()), false
	n.callTries, n.nextCall = 0, n.now
}

func onEarth(p *geo.Point) *geo.Point {
	if p != nil && math.Abs(p.Lat) <= 90 && math.Abs(p.Lon) <= 180 {
		return new(*p)
	}
	return nil
}

// note cuts text to MaxNote bytes of UTF-8.
func note(text string) string {
	text = strings.ToValidUTF8(text, string(utf8.RuneError))
	return strings.ToValidUTF8(text[:min(len(text), MaxNote)], "")
}

// repeatCall sends this node's call towards a gateway until one confirms it, and to
// the rescuers nearby until one commits.
func (n *Node) repeatCall() {
	c := n.own
	if c == nil {
		return
	}
	if n.due(c.expires) {
		if !c.Confirmed {
			n.emit(Undelivered{c.Ref})
		}
		n.own = nil
		return
	}
	if c.Confirmed && (c.Over || slices.ContainsFunc(c.roll, func(e wire.RollEntry) bool { return e.Stance == wire.Committed })) {
		return
	}
	gatewayFound := !c.Confirmed && n.calledBlind && n.callTries > 0 && len(n.gateways()) > 0
	if !gatewayFound && !n.due(n.nextCall) {
		return
	}
	// A try is up to two packets. Somebody who hammers the button must not use up what relays allow.
	if n.spend(quota{n.name(), wire.KindPanic}, max(1, n.rules.ClosedPanicRate/2-1)) {
		n.sendCall(c)
	} else {
		n.nextCall = n.now.Add(time.Second)
	}
	n.due(n.nextCall)
}

func (n *Node) sendCall(c *call) {
	content := wire.Marshal(&wire.Panic{Call: wire.Stamp(c.ID), Over: c.Over, Disaster: c.Disaster, Place: c.Place, Text: c.Text})
	body := &wire.Letter{ID: uint64(c.Revision), Lifetime: c.expires.Sub(n.now), Content: content}
	send := func(to wire.Address, ttl int) {
		h := n.header(wire.KindPanic, to)
		// A relay that holds it can deliver it even if the caller's radio has died since.
		h.TTL, h.Lifetime = ttl, body.Lifetime
		if to == wire.Everyone {
			n.originate(n.sign(h, body))
		} else {
			n.forward(n.sign(h, body))
		}
	}
	gateways, wait := n.gateways(), callRetry
	slices.SortStableFunc(gateways, func(a, b *route) int { return cmp.Compare(a.hops, b.hops) })
	switch {
	case c.Confirmed:
		wait = min(max(maxBackoff, n.now.Sub(c.Began)), reminderSpacing) // ever more rarely, or many callers would fill the air
		send(wire.Everyone, n.rules.NearbyTTL)
	case len(gateways) == 0 || n.callTries%floodEvery == floodEvery-1:
		send(wire.Everyone, n.rules.MaxTTL)
	default:
		r := gateways[n.callTries%len(gateways)]
		wait = max(wait, n.roundTrip(r, len(content)))
		send(r.address, n.rules.MaxTTL)
		if n.callTries == 0 {
			send(wire.Everyone, n.rules.NearbyTTL)
		}
	}
	if n.is(cert.Gateway) && !c.Confirmed { // its own button goes to its own server
		n.emit(Called{n.describe(c), Ticket{Ref{n.name(), c.Revision}, c.expires}})
	}
	n.calledBlind = len(gateways) == 0
	n.nextCall, n.callTries = n.backoff(wait, n.callTries), n.callTries+1
}

func (n *Node) callConfirmed(revision ID) {
	if c := n.own; c != nil && c.Revision == revision && !c.Confirmed {
		c.Confirmed, n.nextCall = true, n.backoff(maxBackoff, 0)
		n.emit(CallChanged{n.describe(c)})
	}
}

func (n *Node) takePanic(in *arrival, p *wire.Panic) error {
	if !n.is(responders) {
		return nil
	}
	ref, revision := Ref{in.from.Name, ID(p.Call)}, in.ticket.letter.ID
	known, _ := n.calls.Get(n.now, ref.Node)
	c := known
	if known == nil || known.Ref != ref {
		c = newCall(ref, time.Time{})
	} else if revision < c.Revision || revision == c.Revision && !n.is(cert.Gateway) {
		return nil
	}
	c.Distress, c.Over, c.Lapsed = Distress{p.Disaster, p.Place, note(p.Text)}, p.Over, !n.now.Before(in.from.NotAfter)
	c.Revision, c.expires = revision, clock.Earliest(in.ticket.expires, n.now.Add(callLifetime))
	if known == nil || revision >= known.Revision { // an earlier call that comes late is still told
		n.calls.Put(ref.Node, c, c.expires)
	}
	n.emit(Called{n.describe(c), in.ticket})
	return nil
}

// describe returns a call in a form that shares nothing with the node.
func (n *Node) describe(c *call) Call {
	out := c.Call
	_, stored := n.taken.Get(n.now, Ref{c.Node, c.Revision})
	out.Confirmed, out.Place, out.Responses = c.Confirmed || stored, onEarth(c.Place), []Response{}
	for _, e := range c.roll {
		out.Responses = append(out.Responses, Response{Peer{e.Rescuer, e.Roles}, stances[e.Stance], onEarth(e.Place), e.Text})
	}
	return out
}
