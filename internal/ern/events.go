package ern

import (
	"fmt"
	"strconv"
	"time"

	"github.com/tocsin/tocsin/internal/capalert"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/detect"
)

// ID tells one node's calls, pages and messages apart. As text it is 16 hex digits.
type ID uint64

func (id ID) String() string { return fmt.Sprintf("%016x", uint64(id)) }

// MarshalText implements encoding.TextMarshaler.
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (id *ID) UnmarshalText(text []byte) error {
	n, err := strconv.ParseUint(string(text), 16, 64)
	*id = ID(n)
	return err
}

// Ref names a call, a page or a message by its ID and the node at the other end.
type Ref struct {
	Node string `json:"node"`
	ID   ID     `json:"id"`
}

func (r Ref) String() string { return r.Node + "/" + r.ID.String() }

// Peer is another node, as its certificate has it.
type Peer struct {
	Name  string     `json:"name"`
	Roles cert.Roles `json:"roles"`
}

// Event is one of the types in this file.
type Event interface{ event() }

type (
	// Called is a call for help, or a change to one, heard by a gateway or a
	// rescuer. A gateway hears it again and again until it confirms the ticket.
	Called struct {
		Call   Call
		Ticket Ticket
	}
	// CallChanged says that a gateway has stored this node's call, or that there is
	// a new response to it or to a call that this node has responded to.
	CallChanged struct{ Call Call }

	// Paged is a gateway's question. Give Page to Answer.
	Paged struct {
		Page     Ref
		Question string
		Expires  time.Time
	}
	// Answered is a person's answer to a page. It comes again and again until the
	// gateway confirms the ticket. Page.Node is who answered, so compare all of Page.
	Answered struct {
		Page     Ref
		Accepted bool
		Ticket   Ticket
	}

	// Delivered says that a message, page, answer, response or certificate has
	// reached its node. It does not say that a person has seen it.
	Delivered struct{ Ref Ref }
	// Undelivered says that the lifetime of one of those, or of a call, ended unacknowledged.
	Undelivered struct{ Ref Ref }

	// Received is a private message. Live sound comes in pieces, of which some may be lost.
	Received struct {
		From    Peer
		Message Message
		Live    bool
	}
	// Found is one answer to a lookup.
	Found struct {
		Lookup ID
		Peer   Peer
		Hops   int
	}
	// Alerted is a public alert.
	Alerted struct {
		From  Peer
		Alert *capalert.Alert
	}

	// Judged says that this node has opened or closed on account of a disaster.
	Judged struct{ Agreement Agreement }
	// Reported tells a gateway that a node, perhaps too far away for the gateway to
	// hear its neighbours, has opened by agreement. It is only that node's word.
	Reported struct {
		From       Peer
		Disaster   detect.Disaster
		Confidence float64
	}

	// Reserved gives the bits a second set aside on the way to a node, or 0 if none could be.
	Reserved struct {
		To   string
		Rate int
	}
	// RulesChanged brings rules from a gateway, now in force. Keep them for the next start.
	RulesChanged struct{ Rules Rules }
	// Renewed brings this node's new certificate, now in use. Keep it for the next start.
	Renewed struct{ Certificate cert.Certificate }
)

func (Called) event()       {}
func (CallChanged) event()  {}
func (Paged) event()        {}
func (Answered) event()     {}
func (Delivered) event()    {}
func (Undelivered) event()  {}
func (Received) event()     {}
func (Found) event()        {}
func (Alerted) event()      {}
func (Judged) event()       {}
func (Reported) event()     {}
func (Reserved) event()     {}
func (RulesChanged) event() {}
func (Renewed) event()      {}
