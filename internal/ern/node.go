// Package ern is a node of the emergency-response mesh: the radios that carry calls
// for help when telephones and the Internet are down. docs/ern-protocol.md has the protocol.
//
// A Node does no I/O, starts no goroutine and reads no clock, so the gateway, a
// small computer and the simulator all run the same code. Its owner calls Receive
// for each frame heard, and the other methods for what people do. After any of
// them, and at the wake-up time, it calls Poll and acts on the Output.
package ern

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/tocsin/tocsin/internal/clock"
	"github.com/tocsin/tocsin/internal/ern/bounded"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/hop"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

// Link describes one of a node's radios or networks.
type Link struct {
	Name string
	// MTU is the largest frame, in bytes, for a neighbour or a broadcast alike.
	MTU int
	// Rate is the bits a second of frames that it can really carry. The node sends no faster.
	Rate int
}

// Config is what a node starts from.
type Config struct {
	Identity cert.Identity
	Links    []Link
	Rules    Rules
	// Seed is the source of all the node's randomness, session keys included.
	// Outside a simulation, take it from crypto/rand at every start.
	Seed [32]byte
	// Address is the one to try first. By default it comes from the node's key,
	// so that routes to the node outlive a restart.
	Address wire.Address
}

// Frame is bytes to send on Config.Links[Link], to a neighbour or, if To is empty, to all.
type Frame struct {
	Link int
	To   string
	Data []byte
}

// Output is what a node wants done.
type Output struct {
	// Frames are to be sent now, in order. One that cannot be sent may be dropped.
	Frames []Frame
	Events []Event
	// Wake is when to call Poll again, if nothing happens before.
	Wake time.Time
}

// Node is one member of the mesh. It is not safe for concurrent use.
type Node struct {
	identity cert.Identity
	address  wire.Address
	rules    Rules
	links    []link
	source   *rand.ChaCha8
	random   *rand.Rand

	now       time.Time // as the current call gave it
	wake      time.Time
	lastStamp wire.Stamp
	events    []Event
	drops     map[Drop]int

	signers *bounded.Table[string, cert.Certificate] // by their bytes, once verified
	seen    *bounded.Table[wire.Digest, sighting]
	quotas  *bounded.Table[quota, time.Time]

	neighbourhood
	routing
	post
	privacy
	agreement
	noticeboard
	distress
	reserving
	spurts *bounded.Table[string, *spurt]
}

type link struct {
	Link
	hop *hop.Link
}

// New starts a node. Poll it at once.
func New(now time.Time, c Config) (*Node, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	n := &Node{
		identity: c.Identity, address: c.Address, source: rand.NewChaCha8(c.Seed), now: now, drops: map[Drop]int{},
		signers:       bounded.New[string, cert.Certificate](maxPeers),
		seen:          bounded.New[wire.Digest, sighting](maxSeen),
		quotas:        bounded.New[quota, time.Time](maxPeers),
		spurts:        bounded.New[string, *spurt](maxSpurts),
		neighbourhood: newNeighbourhood(), routing: newRouting(), post: newPost(), privacy: newPrivacy(),
		agreement: newAgreement(), noticeboard: newNoticeboard(), distress: newDistress(), reserving: newReserving(),
	}
	n.random = rand.New(n.source) //nolint:gosec // ChaCha8 is a cryptographic generator
	if n.address == 0 {
		sum := sha256.Sum256(c.Identity.Certificate.Key)
		n.address = usableAddress(binary.BigEndian.Uint32(sum[:]))
	}
	for _, l := range c.Links {
		n.links = append(n.links, link{l, hop.New(l.MTU, l.Rate, uint16(n.random.Uint32()), n.drop)})
	}
	n.nextHello = now.Add(n.jitter(helloSoon))
	n.nextBeacon = now.Add(helloSoon)
	return n, n.SetRules(now, c.Rules)
}

func (c Config) check() error {
	switch {
	case len(c.Links) == 0:
		return errors.New("a node needs a link")
	case c.Seed == [32]byte{}:
		return errors.New("a node needs a random seed")
	case c.Address == wire.Everyone:
		return errors.New("a node cannot have the broadcast address")
	}
	for _, l := range c.Links {
		if l.MTU < wire.MinMTU || l.Rate < 100 {
			return fmt.Errorf("link %s must carry frames of at least %d bytes, at 100 bits a second or more", l.Name, wire.MinMTU)
		}
	}
	return errors.Join(c.Identity.Check(), c.Rules.Check())
}

// Receive takes a frame heard on Config.Links[link]. Whatever is wrong with it is
// counted, and it is dropped. The node does not keep frame.
func (n *Node) Receive(now time.Time, link int, from string, frame []byte) {
	n.now = now
	if link < 0 || link >= len(n.links) || from == "" {
		n.drop(DropCorrupt)
		return
	}
	via := neighbourKey{link, from}
	n.stillThere(via)
	if packet := n.links[link].hop.Receive(now, from, frame); packet != nil {
		n.drop(n.admit(via, packet))
	}
}

// Poll does what is due, and returns all that the node has to send and to tell.
func (n *Node) Poll(now time.Time) (out Output) {
	n.now, n.wake = now, now.Add(helloInterval)
	for again := true; again; {
		n.greet()
		n.judge()
		n.repeatCall()
		n.repeatClaims()
		n.deliver()
		n.repair()
		n.discover()
		again = n.transmit(&out)
	}
	out.Events, n.events, out.Wake = n.events, nil, n.wake
	return out
}

// transmit collects the links' frames, and reports whether a neighbour was lost,
// which leaves its packets to be routed again.
func (n *Node) transmit(out *Output) (lost bool) {
	for i, l := range n.links {
		frames, undelivered, wake := l.hop.Poll(n.now)
		for _, f := range frames {
			out.Frames = append(out.Frames, Frame{i, f.To, f.Data})
		}
		if !wake.IsZero() {
			n.due(wake)
		}
		for _, parcel := range undelivered {
			lost = true
			n.lose(neighbourKey{i, parcel.To})
			if p, err := wire.ParsePacket(parcel.Packet); err == nil && p.Destination != wire.Everyone {
				n.forward(p)
			}
		}
	}
	return lost
}

// due reports whether a time has come, and if not, asks to be woken for it.
func (n *Node) due(at time.Time) bool {
	if !at.After(n.now) {
		return true
	}
	n.wake = clock.Earliest(n.wake, at)
	return false
}

func (n *Node) name() string             { return n.identity.Certificate.Name }
func (n *Node) is(roles cert.Roles) bool { return n.identity.Certificate.Roles.Any(roles) }
func (n *Node) emit(e Event)             { n.events = append(n.events, e) }

func (n *Node) stamp() wire.Stamp {
	n.lastStamp = max(n.lastStamp+1, wire.Stamp(n.now.UnixMilli()))
	return n.lastStamp
}

func (n *Node) jitter(most time.Duration) time.Duration {
	return time.Duration(n.random.Int64N(int64(most) + 1))
}

// backoff returns the time to try again: first doubles with each try up to
// maxBackoff, and is spread so that nodes cut off together do not retry together.
func (n *Node) backoff(first time.Duration, tries int) time.Time {
	wait := max(first, min(first<<min(tries, 10), maxBackoff))
	return n.now.Add(wait + n.jitter(wait/4))
}

func (n *Node) secretBytes() (b [32]byte) {
	_, _ = n.source.Read(b[:]) // it cannot fail
	return b
}
