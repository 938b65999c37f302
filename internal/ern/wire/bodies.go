package wire

import (
	"time"

	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/geo"
)

// Empty is the body of a beacon.
type Empty struct{}

func (*Empty) fields(*codec) {}

// Opaque is a body whose format is not this package's: rules, or a certificate.
type Opaque struct{ Data []byte }

func (b *Opaque) fields(c *codec) { c.rest(&b.Data) }

// NoticeID is the start of the digest of an alert, an operator's word or rules.
type NoticeID [4]byte

// Hello tells neighbours that a node is there, and which notices it holds.
type Hello struct{ Notices []NoticeID }

func (b *Hello) fields(c *codec) { list(c, &b.Notices, func(id *NoticeID) { c.array(id[:]) }) }

// Seek asks the node with a name, or all nodes with one of some roles, to answer.
type Seek struct {
	// Steered lets a relay that has a route to the node send the request only along it.
	Steered bool
	Roles   cert.Roles
	Name    string
}

func (b *Seek) fields(c *codec) {
	c.flag(&b.Steered)
	number(c, &b.Roles, 2)
	c.text(&b.Name, 1)
}

// Found answers the Seek with the given stamp.
type Found struct{ Seek Stamp }

func (b *Found) fields(c *codec) { number(c, &b.Seek, 6) }

// Unreachable lists the addresses to which a node has lost its route.
type Unreachable struct{ Addresses []Address }

func (b *Unreachable) fields(c *codec) { list(c, &b.Addresses, func(a *Address) { number(c, a, 4) }) }

// Duplicate tells the named node that another has its address.
type Duplicate struct{ Name string }

func (b *Duplicate) fields(c *codec) { c.text(&b.Name, 1) }

// Reading is a node's confidence that there is a disaster.
type Reading struct {
	Disaster detect.Disaster
	Percent  uint8
}

// Indication holds a node's readings, which last as long as the packet.
type Indication struct{ Readings []Reading }

func (b *Indication) fields(c *codec) {
	list(c, &b.Readings, func(r *Reading) {
		number(c, &r.Disaster, 1)
		number(c, &r.Percent, 1)
		c.require(r.Disaster.Known() && r.Percent <= 100)
	})
}

// Ruling is what an operator says of a disaster.
type Ruling uint8

// The rulings.
const (
	Released Ruling = iota
	Declared
	Denied
)

// Word is an operator's ruling, which lasts as long as the packet.
type Word struct {
	Disaster detect.Disaster
	Ruling   Ruling
}

func (b *Word) fields(c *codec) {
	number(c, &b.Disaster, 1)
	number(c, &b.Ruling, 1)
	c.require(b.Disaster.Known() && b.Ruling <= Denied)
}

// Alert is a CAP alert, in the compact CMAS encoding or else as deflated XML.
type Alert struct {
	XML  bool
	Data []byte
}

func (b *Alert) fields(c *codec) {
	c.flag(&b.XML)
	c.rest(&b.Data)
}

// Letter is the envelope of whatever is repeated until it is acknowledged. An
// acknowledgement is a Letter with the same ID and no content.
type Letter struct {
	ID uint64
	// To names the recipient, as an address could be another's by now. A call for help has none.
	To string
	// Lifetime is what is left of the time for which the letter may be repeated.
	Lifetime time.Duration
	Content  []byte
}

func (b *Letter) fields(c *codec) {
	number(c, &b.ID, 8)
	c.text(&b.To, 1)
	c.seconds(&b.Lifetime)
	c.rest(&b.Content)
}

// Panic is a call for help.
type Panic struct {
	Call     Stamp
	Over     bool
	Disaster detect.Disaster
	Place    *geo.Point
	Text     string
}

func (b *Panic) fields(c *codec) {
	number(c, &b.Call, 6)
	c.flag(&b.Over)
	number(c, &b.Disaster, 1)
	c.place(&b.Place)
	c.text(&b.Text, 1)
	c.require(b.Disaster == 0 || b.Disaster.Known())
}

// Stance is where a rescuer stands on a call.
type Stance uint8

// The stances.
const (
	Offered Stance = iota + 1
	Committed
	Withdrawn
)

// Response is a rescuer's stance on a call.
type Response struct {
	Call   Stamp
	Stance Stance
	Place  *geo.Point
	Text   string
}

func (b *Response) fields(c *codec) {
	number(c, &b.Call, 6)
	number(c, &b.Stance, 1)
	c.place(&b.Place)
	c.text(&b.Text, 1)
	c.require(b.Stance >= Offered && b.Stance <= Withdrawn)
}

// RollEntry is a response, with who made it and when.
type RollEntry struct {
	Rescuer string
	Roles   cert.Roles
	Made    Stamp
	Response
}

// Roll is the responses to a call, which the caller shares with those who made them.
type Roll struct {
	Call    Stamp
	Over    bool
	Entries []RollEntry
}

func (b *Roll) fields(c *codec) {
	number(c, &b.Call, 6)
	c.flag(&b.Over)
	list(c, &b.Entries, func(e *RollEntry) {
		c.text(&e.Rescuer, 1)
		number(c, &e.Roles, 2)
		number(c, &e.Made, 6)
		e.fields(c)
	})
}

// Share is an X25519 public key.
type Share [32]byte

// Handshake is one of the three steps that open a session.
type Handshake struct {
	Step    uint8
	Session uint64
	To      string
	// Responder is zero in the first step.
	Initiator, Responder Share
}

func (b *Handshake) fields(c *codec) {
	number(c, &b.Step, 1)
	number(c, &b.Session, 8)
	c.text(&b.To, 1)
	c.array(b.Initiator[:])
	if b.Step > 1 {
		c.array(b.Responder[:])
	}
	c.require(b.Step >= 1 && b.Step <= 3)
}

// Sealed is the body of a sealed packet.
type Sealed struct {
	Session    uint64
	Counter    uint32
	Ciphertext []byte
}

func (b *Sealed) fields(c *codec) {
	number(c, &b.Session, 8)
	number(c, &b.Counter, 4)
	c.rest(&b.Ciphertext)
}

// Media is a text, an image with its caption, sound, or a page's question.
type Media struct {
	Text string
	Type string
	Data []byte
}

func (b *Media) fields(c *codec) {
	c.text(&b.Text, 2)
	c.text(&b.Type, 1)
	c.rest(&b.Data)
}

// Answer accepts or declines a page.
type Answer struct {
	Page     uint64
	Accepted bool
}

func (b *Answer) fields(c *codec) {
	number(c, &b.Page, 8)
	c.flag(&b.Accepted)
}

// Reserve asks every node on a route to set bits a second aside. A rate of 0 gives them back.
type Reserve struct {
	Rate     uint32
	Duration time.Duration
	Anchor   ChainLink
}

func (b *Reserve) fields(c *codec) {
	number(c, &b.Rate, 4)
	c.seconds(&b.Duration)
	c.array(b.Anchor[:])
}

// Grant answers a Reserve. The destination grants the rate asked; a relay that
// cannot says what it could.
type Grant struct {
	Anchor ChainLink
	Rate   uint32
}

func (b *Grant) fields(c *codec) {
	c.array(b.Anchor[:])
	number(c, &b.Rate, 4)
}
