package ern

import (
	"bytes"
	"crypto/ed25519"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/ern/hop"
	"github.com/tocsin/tocsin/internal/ern/wire"
	"github.com/tocsin/tocsin/internal/testrig"
)

var (
	start     = time.Date(2030, time.January, 1, 0, 0, 0, 0, time.UTC)
	authority = ed25519.NewKeyFromSeed(bytes.Repeat([]byte{1}, ed25519.SeedSize))
)

func newNode(tb testing.TB, name string, roles cert.Roles) *Node {
	tb.Helper()
	var seed [32]byte
	copy(seed[:], name)
	id, err := cert.Enrol(authority, seed, cert.Certificate{Name: name, Roles: roles, NotBefore: start, NotAfter: start.Add(time.Hour)})
	testrig.Must(tb, err)
	n, err := New(start, Config{Identity: id, Links: []Link{{"udp", 1400, 1e9}}, Rules: DefaultRules(), Seed: seed})
	testrig.Must(tb, err)
	return n
}

// hear gives a node a packet in one frame, and returns what it then does.
func hear(n *Node, packet []byte) Output {
	n.Receive(n.now, 0, "them", wire.Frame{Type: wire.Datagram, Transfer: uint16(n.stamp()), Count: 1, Data: packet}.Bytes())
	return n.Poll(n.now)
}

// exchange runs two nodes against each other for a moment, and returns the packets that b got.
func exchange(a, b *Node) (packets [][]byte) {
	for range 20 {
		for _, f := range a.Poll(a.now.Add(time.Millisecond)).Frames {
			b.Receive(b.now, 0, "them", f.Data)
			if frame, err := wire.ParseFrame(f.Data); err == nil && frame.Count == 1 {
				packets = append(packets, frame.Data)
			}
		}
		for _, f := range b.Poll(b.now.Add(time.Millisecond)).Frames {
			a.Receive(a.now, 0, "them", f.Data)
		}
	}
	return packets
}

func indication(n *Node, change func(*wire.Header)) *wire.Packet {
	h := n.header(wire.KindIndication, wire.Everyone)
	change(&h)
	return n.sign(h, &wire.Indication{Readings: []wire.Reading{{Disaster: detect.Flood, Percent: 100}}})
}

func asIs(*wire.Header) {}

func TestBadPacketsAreCountedAndDropped(t *testing.T) {
	edited := func(edit func(*wire.Packet)) func(*Node) []byte {
		return func(n *Node) []byte {
			p := indication(n, asIs)
			edit(p)
			return wire.Marshal(p)
		}
	}
	signed := func(change func(*wire.Header)) func(*Node) []byte {
		return func(n *Node) []byte { return wire.Marshal(indication(n, change)) }
	}
	certified := func(issuer ed25519.PrivateKey, shift time.Duration) func(*Node) []byte {
		return func(n *Node) []byte {
			c := n.identity.Certificate
			c.NotBefore, c.NotAfter = c.NotBefore.Add(shift), c.NotAfter.Add(shift)
			c, err := cert.Issue(issuer, c)
			testrig.Must(t, err)
			n.identity.Certificate = c
			return signed(asIs)(n)
		}
	}
	for name, c := range map[string]struct {
		packet func(*Node) []byte
		want   Drop
	}{
		"no signature":        {edited(func(p *wire.Packet) { p.Signature = nil }), DropUnsigned},
		"no certificate":      {edited(func(p *wire.Packet) { p.Certificate = nil }), DropUnsigned},
		"cut short":           {edited(func(p *wire.Packet) { p.Signature = p.Signature[:10] }), DropTruncated},
		"changed body":        {edited(func(p *wire.Packet) { p.Body[1] = 99 }), DropForged},
		"longer life":         {edited(func(p *wire.Packet) { p.Lifetime *= 2 }), DropForged},
		"role added":          {edited(func(p *wire.Packet) { p.Certificate[2] |= byte(cert.Gateway) }), DropForged},
		"beyond the cap":      {edited(func(p *wire.Packet) { p.Hops = 2 }), DropTooFar},
		"unknown kind":        {signed(func(h *wire.Header) { h.Kind = 99 }), DropCorrupt},
		"to one node":         {signed(func(h *wire.Header) { h.Destination = 5 }), DropCorrupt},
		"expired":             {signed(func(h *wire.Header) { h.Stamp -= 300_000 }), DropExpired},
		"older than allowed":  {signed(func(h *wire.Header) { h.Stamp, h.Lifetime = h.Stamp-601_000, time.Hour }), DropExpired},
		"from the future":     {signed(func(h *wire.Header) { h.Stamp += 301_000 }), DropPostdated},
		"a home's word":       {signed(func(h *wire.Header) { h.Kind = wire.KindWord }), DropUnauthorised},
		"a home's alert":      {signed(func(h *wire.Header) { h.Kind = wire.KindAlert }), DropUnauthorised},
		"a home's rules":      {signed(func(h *wire.Header) { h.Kind = wire.KindRules }), DropUnauthorised},
		"another authority":   {certified(ed25519.NewKeyFromSeed(make([]byte, 32)), 0), DropForged},
		"lapsed certificate":  {certified(authority, -time.Hour), DropLapsed},
		"certificate not due": {certified(authority, time.Hour), DropPostdated},
	} {
		t.Run(name, func(t *testing.T) {
			n := newNode(t, "hearer", cert.Meter)
			hear(n, c.packet(newNode(t, "home", cert.Meter)))
			testrig.Equal(t, "drops", n.drops, map[Drop]int{c.want: 1})
			testrig.Equal(t, "agreement", n.on(detect.Flood).Agreement, Agreement{Disaster: detect.Flood})
			queued, _ := n.links[0].hop.Backlog()
			testrig.Equal(t, "relayed", queued, 0)
		})
	}
}

func TestEveryDamagedFrameIsCountedAndDropped(t *testing.T) {
	n := newNode(t, "hearer", cert.Meter)
	frame := wire.Frame{Type: wire.Datagram, Count: 1, Data: wire.Marshal(indication(newNode(t, "home", cert.Meter), asIs))}.Bytes()
	for i := range frame {
		flipped := slices.Clone(frame)
		flipped[i] ^= 1 << (i % 8)
		n.Receive(start, 0, "them", flipped)
		n.Receive(start, 0, "them", frame[:i])
	}
	short := wire.FrameOverhead + 1
	testrig.Equal(t, "drops", n.drops, map[Drop]int{DropTruncated: short, DropCorrupt: 2*len(frame) - short})
	testrig.Equal(t, "neighbours", n.Snapshot(start).Neighbours, []Neighbour{})
	n.Receive(start, 0, "them", frame)
	n.Poll(start)
	testrig.Equal(t, "the whole frame counts", n.on(detect.Flood).Indications, 1)
}

func TestReplaysAreCountedAndDropped(t *testing.T) {
	gateway, home := newNode(t, "gateway", cert.Gateway), newNode(t, "home", cert.Meter)
	old := wire.Marshal(indication(gateway, asIs))
	testrig.Must(t, gateway.Declare(start, detect.Fire, Declared, time.Hour))
	oldWord := wire.Marshal(&gateway.newest[detect.Fire].packet)
	gateway.links[0].hop = hop.New(1400, 1e9, 0, gateway.drop) // the word never leaves
	testrig.Must(t, gateway.Declare(start, detect.Fire, Denied, time.Hour))
	testrig.Must(t, gateway.Indicate(start, detect.Flood, 0, time.Hour))
	_, err := gateway.Page(start, "home", "key", "Can you come?", time.Hour)
	testrig.Must(t, err)
	packets := exchange(gateway, home)
	testrig.Equal(t, "unacknowledged", len(gateway.outbox), 0)

	clear(home.drops)
	for _, packet := range append(packets, old, oldWord) {
		testrig.Equal(t, "events", hear(home, packet).Events, nil)
	}
	testrig.Equal(t, "drops", home.drops, map[Drop]int{DropDuplicate: len(packets) - 1, DropReplayed: 3})
	testrig.Equal(t, "confidence", home.on(detect.Flood).Confidence, 0)
}

func TestOnlyAGatewayPagesOrConfirms(t *testing.T) {
	liar, home := newNode(t, "liar", cert.Meter), newNode(t, "home", cert.Meter)
	home.Panic(start, Distress{})
	exchange(liar, home)
	r := liar.lastRoute("home")
	liar.sessionWith(r)
	exchange(liar, home)
	liar.seal(liar.sessionWith(r), wire.KindPage, r, &wire.Letter{To: "home"})
	liar.acknowledge(Ticket{letter: Ref{"home", home.own.Revision}})
	exchange(liar, home)
	testrig.Equal(t, "pages refused", home.drops[DropUnauthorised], 1)
	testrig.Equal(t, "confirmed", home.own.Confirmed, false)
}

func TestPanicRateIsLimitedForEachCallerWhileClosed(t *testing.T) {
	gateway := newNode(t, "gateway", cert.Gateway)
	calls := func(from *Node) (told int) {
		for range 20 {
			body := &wire.Letter{ID: uint64(from.stamp()), Lifetime: time.Hour, Content: wire.Marshal(&wire.Panic{Call: from.stamp()})}
			told += len(hear(gateway, wire.Marshal(from.sign(from.header(wire.KindPanic, gateway.address), body))).Events)
		}
		return told
	}
	testrig.Equal(t, "from a nuisance", calls(newNode(t, "nuisance", cert.Meter)), 6)
	testrig.Equal(t, "from another", calls(newNode(t, "another", cert.Meter)), 6)
	testrig.Equal(t, "drops", gateway.drops[DropThrottled], 28)
	testrig.Must(t, gateway.Declare(start, detect.Flood, Declared, time.Hour))
	gateway.Poll(start)
	testrig.Equal(t, "while open", calls(newNode(t, "third", cert.Meter)), 20)
}

func TestReplaysDoNotUseUpACallersQuota(t *testing.T) {
	relay, home := newNode(t, "relay", cert.Meter), newNode(t, "home", cert.Meter)
	p := home.sign(home.header(wire.KindPanic, 9), &wire.Letter{})
	for p.Hops = range 20 {
		hear(relay, wire.Marshal(p))
	}
	hear(relay, wire.Marshal(home.sign(home.header(wire.KindPanic, 9), &wire.Letter{})))
	testrig.Equal(t, "throttled", relay.drops[DropThrottled], 0)
}

func TestTokensAreHonouredOnceAndWithinTheRate(t *testing.T) {
	rescuer, relay := newNode(t, "rescuer", cert.Fire), newNode(t, "relay", cert.Meter)
	rescuer.rules.Closed = services
	testrig.Must(t, rescuer.Reserve(start, "far", 8000, time.Minute))
	c, _ := rescuer.claims.Get(start, "far")
	h := rescuer.header(wire.KindReserve, 9)
	testrig.Equal(t, "set aside", relay.setAside(rescuer.sign(h, &wire.Reserve{Rate: 8000, Duration: time.Minute, Anchor: c.chain[0]}), 0), true)
	honoured := func(index int, link wire.ChainLink) bool {
		h.Token = &wire.Token{Index: index, Link: link}
		return relay.honour(&wire.Packet{Header: h, Body: make([]byte, 600)})
	}
	testrig.Equal(t, "the first", honoured(1, c.chain[1]), true)
	testrig.Equal(t, "the same again", honoured(1, c.chain[1]), false)
	testrig.Equal(t, "a guess", honoured(2, c.chain[1].Next()), false)
	testrig.Equal(t, "after some were lost", honoured(9, c.chain[9]), true)
	testrig.Equal(t, "over the rate", honoured(10, c.chain[10]), false)
	relay.now = start.Add(time.Second)
	testrig.Equal(t, "a second later", honoured(11, c.chain[11]), true)
	relay.now = start.Add(time.Minute)
	testrig.Equal(t, "after its time", honoured(12, c.chain[12]), false)
}

func TestTablesAreBounded(t *testing.T) {
	n, home := newNode(t, "gateway", cert.Gateway), newNode(t, "home", cert.Meter)
	// The signatures are not what is tested, so the packets start from where they have been checked.
	for i := range 2 * maxPeers {
		in := &arrival{Packet: &wire.Packet{Header: home.header(wire.KindIndication, wire.Everyone)}, via: neighbourKey{0, fmt.Sprint(i)}, from: home.identity.Certificate}
		in.Source, in.from.Name = wire.Address(i+1), fmt.Sprint("home-", i)
		in.ticket.expires = start.Add(time.Hour)
		n.meet(in.via)
		n.learn(in)
		testrig.Equal(t, "within its quota", n.withinQuota(in), true)
		testrig.Must(t, n.takeIndication(in, &wire.Indication{Readings: []wire.Reading{{Disaster: detect.Flood}}}))
		testrig.Must(t, n.takePanic(in, &wire.Panic{Call: 1}))
		n.forward(&wire.Packet{Header: home.header(wire.KindText, 1<<31)})
	}
	n.forward(&wire.Packet{Header: home.header(wire.KindPanic, 1<<31)})
	n.forward(&wire.Packet{Header: home.header(wire.KindText, 1<<31)})
	n.Poll(start)
	s := n.Snapshot(start)
	testrig.Equal(t, "sizes", []int{len(s.Neighbours), len(s.Routes), len(s.Calls), s.Held, s.Agreements[0].Indications, n.quotas.Count(start)},
		[]int{maxNeighbours, maxPeers, maxPeers, maxHeld, maxOpinions, maxPeers})
	testrig.Equal(t, "the call is still held", slices.ContainsFunc(n.held, func(h *heldPacket) bool { return h.Kind == wire.KindPanic }), true)
}

// FuzzBody signs or seals whatever it is given, so that it reaches every handler.
func FuzzBody(f *testing.F) {
	letter := func(content wire.Layout) wire.Layout {
		return &wire.Letter{ID: 1, To: "hearer", Lifetime: time.Hour, Content: wire.Marshal(content)}
	}
	response := wire.Response{Stance: wire.Offered}
	for kind, body := range map[wire.Kind]wire.Layout{
		wire.KindPanic: letter(&wire.Panic{Text: "Help"}), wire.KindResponse: letter(&response), wire.KindAnswer: letter(&wire.Answer{}),
		wire.KindRoll: letter(&wire.Roll{Entries: []wire.RollEntry{{Response: response}}}), wire.KindText: letter(&wire.Media{Text: "Hello"}),
		wire.KindWord: &wire.Word{Disaster: detect.Fire}, wire.KindHandshake: &wire.Handshake{Step: 1, To: "hearer"},
		wire.KindSeek: &wire.Seek{Name: "hearer"}, wire.KindAlert: &wire.Alert{Data: []byte{0xc1, 2, 3}}, wire.KindReserve: &wire.Reserve{Rate: 1},
	} {
		f.Add(uint8(kind), wire.Marshal(body))
	}
	f.Fuzz(func(t *testing.T, number uint8, body []byte) {
		from, n, kind := newNode(t, "sender", cert.Gateway), newNode(t, "hearer", cert.Gateway), wire.Kind(number)
		n.rules.Closed = services
		h := from.header(kind, n.address)
		if kinds[kind].reach != toOne {
			h.Destination = wire.Everyone
		}
		if kind.Sealed() {
			_, err := from.Page(start, "hearer", "key", "", time.Hour)
			testrig.Must(t, err)
			exchange(from, n)
			r := from.lastRoute("hearer")
			from.seal(from.sessionWith(r), kind, r, &wire.Opaque{Data: body})
			exchange(from, n)
		} else {
			hear(n, wire.Marshal(from.sign(h, &wire.Opaque{Data: body})))
		}
		n.Snapshot(n.now)
		testrig.Must(t, n.rules.Check())
		testrig.Equal(t, "it wakes later", n.Poll(n.now).Wake.After(n.now), true)
	})
}
