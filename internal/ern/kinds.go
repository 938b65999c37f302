package ern

import (
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/hop"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

// reach says to whom a kind of packet may be addressed.
type reach int

const (
	toOne reach = iota
	toNeighbours
	toAll
	toOneOrAll
)

// handling is how every node treats one kind of packet.
type handling struct {
	reach   reach
	class   hop.Class
	maxBody int
	service Service    // none if it is always carried
	roles   cert.Roles // of which its source needs one, if any
	// grace lets a node whose certificate has lapsed send it: it is needed to get help.
	grace bool
	// notice is kept, and passed to neighbours that missed it.
	notice bool
}

const (
	smallBody  = 512
	textBody   = smallBody + MaxText
	mediaBody  = textBody + MaxMedia
	rollBody   = smallBody + maxResponses*(cert.MaxName+MaxNote+32)
	officials  = cert.Gateway | cert.Operator
	responders = cert.Gateway | cert.Rescuers
)

// Relays cannot check sealed packets, so none is urgent: nobody without a
// certificate can get ahead of a call for help.
var kinds = map[wire.Kind]handling{
	wire.KindHello:       {reach: toNeighbours, class: hop.Control, maxBody: smallBody},
	wire.KindBeacon:      {reach: toAll, class: hop.Control, roles: cert.Gateway},
	wire.KindSeek:        {reach: toAll, class: hop.Control, maxBody: smallBody},
	wire.KindLookup:      {reach: toAll, class: hop.Ordinary, maxBody: smallBody, service: ServiceLookup},
	wire.KindFound:       {class: hop.Control, maxBody: smallBody, grace: true},
	wire.KindUnreachable: {reach: toNeighbours, class: hop.Control, maxBody: smallBody},
	wire.KindDuplicate:   {class: hop.Control, maxBody: smallBody},
	wire.KindAck:         {class: hop.Urgent, maxBody: smallBody, grace: true},
	wire.KindIndication:  {reach: toAll, class: hop.Control, maxBody: smallBody},
	wire.KindWord:        {reach: toAll, class: hop.Control, maxBody: smallBody, roles: officials, notice: true},
	wire.KindRules:       {reach: toAll, class: hop.Ordinary, maxBody: textBody, roles: cert.Gateway, notice: true},
	wire.KindAlert:       {reach: toAll, class: hop.Reserved, maxBody: 1 + MaxAlert, service: ServiceAlert, roles: officials, notice: true},
	wire.KindPanic:       {reach: toOneOrAll, class: hop.Urgent, maxBody: smallBody, service: ServicePanic, grace: true},
	wire.KindResponse:    {class: hop.Urgent, maxBody: smallBody, service: ServicePanic, roles: responders},
	wire.KindRoll:        {class: hop.Control, maxBody: rollBody, service: ServicePanic, grace: true},
	wire.KindHandshake:   {class: hop.Control, maxBody: smallBody},
	wire.KindReserve:     {class: hop.Control, maxBody: smallBody, service: ServiceReserve, roles: responders},
	wire.KindGrant:       {class: hop.Control, maxBody: smallBody},
	wire.KindRenewal:     {class: hop.Ordinary, maxBody: smallBody, roles: cert.Gateway},
	wire.KindReport:      {class: hop.Ordinary, maxBody: smallBody},
	wire.KindText:        {class: hop.Ordinary, maxBody: textBody, service: ServiceText},
	wire.KindImage:       {class: hop.Bulk, maxBody: mediaBody, service: ServiceImage},
	wire.KindClip:        {class: hop.Bulk, maxBody: mediaBody, service: ServiceVoice},
	wire.KindVoice:       {class: hop.Ordinary, maxBody: textBody, service: ServiceVoice},
	wire.KindPage:        {class: hop.Control, maxBody: textBody, service: ServicePage, roles: cert.Gateway},
	wire.KindAnswer:      {class: hop.Control, maxBody: smallBody, service: ServicePage},
}

func (h handling) fits(p *wire.Packet) bool {
	addressed := h.reach == toOneOrAll || (h.reach == toOne) == (p.Destination != wire.Everyone)
	return addressed && len(p.Body) <= h.maxBody && p.Lifetime <= MaxLifetime
}

func (h handling) allows(roles cert.Roles) bool { return h.roles == 0 || roles.Any(h.roles) }

// may returns why this node cannot now send a kind of packet, if it cannot.
func (n *Node) may(kind wire.Kind) error {
	switch h := kinds[kind]; {
	case !h.allows(n.identity.Certificate.Roles):
		return ErrRole
	case !n.carries(h.service):
		return ErrClosed
	}
	return nil
}

// take acts on a packet that is for this node, or for all.
func (n *Node) take(in *arrival) error {
	switch in.Kind {
	case wire.KindHello:
		return decoded(in, n.takeHello)
	case wire.KindBeacon:
		return nil // the route that it came by is all that it has to say
	case wire.KindSeek, wire.KindLookup:
		return decoded(in, n.takeSeek)
	case wire.KindFound:
		return decoded(in, n.takeFound)
	case wire.KindUnreachable:
		return decoded(in, n.takeUnreachable)
	case wire.KindDuplicate:
		return decoded(in, n.takeDuplicate)
	case wire.KindAck:
		return decoded(in, n.takeAck)
	case wire.KindIndication:
		return decoded(in, n.takeIndication)
	case wire.KindWord:
		return decoded(in, n.takeWord)
	case wire.KindRules:
		return decoded(in, n.takeRules)
	case wire.KindAlert:
		return decoded(in, n.takeAlert)
	case wire.KindHandshake:
		return decoded(in, n.takeHandshake)
	case wire.KindReserve:
		return decoded(in, n.takeReserve)
	case wire.KindGrant:
		return decoded(in, n.takeGrant)
	case wire.KindVoice:
		return decoded(in, n.takeMedia)
	}
	return decoded(in, n.takeLetter)
}

// read acts on the content of a letter.
func (n *Node) read(in *arrival) error {
	switch in.Kind {
	case wire.KindPanic:
		return decoded(in, n.takePanic)
	case wire.KindResponse:
		return decoded(in, n.takeResponse)
	case wire.KindRoll:
		return decoded(in, n.takeRoll)
	case wire.KindRenewal:
		return decoded(in, n.takeRenewal)
	case wire.KindReport:
		return decoded(in, n.takeReport)
	case wire.KindPage:
		return decoded(in, n.takePage)
	case wire.KindAnswer:
		return decoded(in, n.takeAnswer)
	}
	return decoded(in, n.takeMedia)
}

// decoded gives a handler the content in the layout that it takes.
func decoded[T any, L interface {
	*T
	wire.Layout
}](in *arrival, handle func(*arrival, L) error) error {
	body := L(new(T))
	if err := wire.Unmarshal(in.content, body); err != nil {
		return err
	}
	return handle(in, body)
}
