package ern

import (
	"errors"
	"slices"
	"time"

	"github.com/tocsin/tocsin/internal/ern/bounded"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/ern/hop"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

// letter is repeated until its recipient acknowledges it or its lifetime ends. It
// waits for as long as there is no route, so it outlasts a partition.
type letter struct {
	Ref
	kind    wire.Kind
	content []byte
	expires time.Time
	// topic, if there is one, lets a newer letter of the kind to the node replace this one.
	topic ID

	tries      int
	sent, next time.Time
	// doubted says that the last try's route and session have been called into question.
	doubted bool
}

// Ticket stands for a call or an answer that a gateway has heard. See Confirm.
type Ticket struct {
	letter  Ref
	expires time.Time
}

// Revision is greater for a later press or answer of one node, and the same for a repeat.
func (t Ticket) Revision() ID { return t.letter.ID }

type post struct {
	outbox []*letter
	taken  *bounded.Table[Ref, struct{}] // letters that have been acknowledged
}

func newPost() post { return post{taken: bounded.New[Ref, struct{}](maxSeen)} }

func (n *Node) checkPeer(name string) error {
	if err := cert.CheckName(name); err != nil {
		return errors.Join(ErrInvalid, err)
	}
	return unless(name != n.name(), "%s is this node", name)
}

// mail puts a letter in the outbox. One without an ID gets a new one.
func (n *Node) mail(l letter, content wire.Layout, lifetime time.Duration) (Ref, error) {
	if err := errors.Join(n.checkPeer(l.Node), checkLifetime(lifetime), n.may(l.kind)); err != nil {
		return Ref{}, err
	}
	if l.ID == 0 {
		l.ID = ID(n.stamp())
	}
	l.content, l.expires = wire.Marshal(content), n.now.Add(lifetime)
	rest := slices.DeleteFunc(slices.Clone(n.outbox), func(old *letter) bool {
		return old.Ref == l.Ref || l.topic != 0 && old.topic == l.topic && old.kind == l.kind && old.Node == l.Node
	})
	size := len(l.content)
	for _, other := range rest {
		size += len(other.content)
	}
	// Half of the outbox is kept for pages and for responses to calls.
	share := 1
	if kinds[l.kind].class > hop.Control {
		share = 2
	}
	if len(rest) >= maxLetters/share || size > maxLetterBytes/share {
		return Ref{}, ErrBusy
	}
	n.outbox = rest
	n.outbox = append(n.outbox, &l)
	n.searches.Delete(l.Node) // a new letter is worth a new search
	return l.Ref, nil
}

// Recall stops repeating a message or a page. A copy that has left may still arrive.
func (n *Node) Recall(ref Ref) {
	n.outbox = slices.DeleteFunc(n.outbox, func(l *letter) bool { return l.Ref == ref })
}

// deliver sends the letters that are due, and gives up those that have expired.
func (n *Node) deliver() {
	var bulky []string // a node is sent one large letter at a time, or they would time each other out
	n.outbox = slices.DeleteFunc(n.outbox, func(l *letter) bool {
		if n.due(l.expires) {
			if n.tell(l, Undelivered{l.Ref}); l.kind == wire.KindReport {
				n.on(detect.Disaster(l.topic)).reported = false
			}
			return true
		}
		if kinds[l.kind].class == hop.Bulk {
			if slices.Contains(bulky, l.Node) {
				return false
			}
			bulky = append(bulky, l.Node)
		}
		if n.due(l.next) && n.may(l.kind) == nil {
			n.try(l)
		}
		return false
	})
}

// tell reports on a letter, unless the node wrote it of its own accord.
func (n *Node) tell(l *letter, e Event) {
	if l.kind != wire.KindRoll && l.kind != wire.KindReport {
		n.emit(e)
	}
}

func (n *Node) try(l *letter) {
	if l.tries > 0 && !l.doubted {
		l.doubted = true
		if l.tries%2 == 0 {
			n.doubtSession(l.Node, l.sent)
		}
		if r := n.lastRoute(l.Node); r != nil && l.tries >= floodEvery-1 && !r.learnt.After(l.sent) {
			r.broken = true
		}
	}
	r := n.routeTo(l.Node)
	if r == nil {
		return
	}
	body := &wire.Letter{ID: uint64(l.ID), To: l.Node, Lifetime: l.expires.Sub(n.now), Content: l.content}
	if !l.kind.Sealed() {
		n.unicast(l.kind, r.address, body)
	} else if s := n.sessionWith(r); s != nil {
		n.seal(s, l.kind, r, body)
	} else {
		return
	}
	l.sent, l.next = n.now, n.backoff(n.roundTrip(r, len(l.content)), l.tries)
	l.tries, l.doubted = l.tries+1, false
	n.due(l.next)
}

func (n *Node) takeLetter(in *arrival, l *wire.Letter) error {
	if l.To != n.name() && in.Kind != wire.KindPanic {
		return DropMisaddressed
	}
	in.content = l.Content
	in.ticket = Ticket{Ref{in.from.Name, ID(l.ID)}, in.Stamp.Time().Add(min(l.Lifetime, MaxLifetime))}
	if _, again := n.taken.Get(n.now, in.ticket.letter); again {
		n.acknowledge(in.ticket)
		return DropDuplicate
	}
	// A page that has been held up must not send a person to what is over.
	if in.Kind == wire.KindPage && !n.now.Before(in.ticket.expires) {
		return DropExpired
	}
	if err := n.read(in); err != nil {
		return err
	}
	if in.Kind != wire.KindPanic && in.Kind != wire.KindAnswer {
		n.acknowledge(in.ticket)
	}
	return nil
}

// Confirm tells a caller, or a person who answered a page, that the gateway has it.
// Call it only once that is stored where a crash cannot lose it: until then the
// other node keeps repeating, and afterwards it stops.
func (n *Node) Confirm(now time.Time, t Ticket) error {
	n.now = now
	if !n.is(cert.Gateway) {
		return ErrRole
	}
	if t.letter.Node == n.name() {
		n.callConfirmed(t.letter.ID)
	} else {
		n.acknowledge(t)
	}
	return nil
}

// acknowledge needs no repeating: if it is lost, the letter comes again.
func (n *Node) acknowledge(t Ticket) {
	n.taken.Put(t.letter, struct{}{}, t.expires.Add(2*skew))
	if r := n.lastRoute(t.letter.Node); r != nil {
		n.unicast(wire.KindAck, r.address, &wire.Letter{ID: uint64(t.letter.ID), To: r.Name})
	} else if t.letter.Node != "" {
		n.seek(t.letter.Node)
	}
}

func (n *Node) takeAck(in *arrival, ack *wire.Letter) error {
	if ack.To != n.name() {
		return DropMisaddressed
	}
	ref := Ref{in.from.Name, ID(ack.ID)}
	if i := slices.IndexFunc(n.outbox, func(l *letter) bool { return l.Ref == ref }); i >= 0 {
		if n.outbox[i].kind.Sealed() {
			n.proveSession(ref.Node)
		}
		n.tell(n.outbox[i], Delivered{ref})
		n.outbox = slices.Delete(n.outbox, i, i+1)
	} else if in.from.Roles.Any(cert.Gateway) {
		n.callConfirmed(ref.ID)
	}
	return nil
}
