package wire

import (
	"crypto/ed25519"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"
)

const (
	// MaxPacket is the size of the largest packet, in bytes.
	MaxPacket = 64 << 10
	// MaxRate is the highest bit rate that a packet can state.
	MaxRate = math.MaxUint16 * rateUnit

	rateUnit    = 100
	transitSize = 3
	context     = "tocsin ern packet\x00"
)

// Address is where a node is, for now. Who it is, is the name in its certificate.
type Address uint32

// Everyone is the destination of a broadcast.
const Everyone Address = math.MaxUint32

func (a Address) String() string { return fmt.Sprintf("%08x", uint32(a)) }

// MarshalText implements encoding.TextMarshaler.
func (a Address) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (a *Address) UnmarshalText(text []byte) error {
	n, err := strconv.ParseUint(string(text), 16, 32)
	*a = Address(n)
	return err
}

// Stamp is a time in milliseconds since 1970, of which a node uses none twice. So
// it is also a sequence number, and one that survives a restart.
type Stamp uint64

// Time returns the time that s stands for.
func (s Stamp) Time() time.Time { return time.UnixMilli(int64(s)).UTC() }

// Kind says what a packet's body is.
type Kind uint8

// The kinds of packet that are signed.
const (
	KindHello Kind = iota + 1
	KindBeacon
	KindSeek
	KindLookup
	KindFound
	KindUnreachable
	KindDuplicate
	KindAck
	KindIndication
	KindWord
	KindRules
	KindAlert
	KindPanic
	KindResponse
	KindRoll
	KindHandshake
	KindReserve
	KindGrant
	KindRenewal
	KindReport
)

// The kinds of packet that are sealed in a session.
const (
	KindText Kind = iota + 0x80
	KindImage
	KindClip
	KindVoice
	KindPage
	KindAnswer
)

// Sealed reports whether packets of the kind are encrypted, and not signed.
func (k Kind) Sealed() bool { return k >= KindText }

// Transit is the part of a packet that relays change. No signature covers it.
type Transit struct {
	// Hops counts the relays so far.
	Hops int
	// Rate is that of the slowest link so far, in bits a second.
	Rate int
}

func (t *Transit) fields(c *codec) {
	units := min(t.Rate, MaxRate) / rateUnit
	number(c, &t.Hops, 1)
	number(c, &units, 2)
	t.Rate = units * rateUnit
}

// ChainLink is one value of a hash chain.
type ChainLink [16]byte

// Next returns the value that l proves knowledge of.
func (l ChainLink) Next() ChainLink {
	sum := sha256.Sum256(l[:])
	return ChainLink(sum[:len(l)])
}

// Token claims reserved bandwidth: Link, hashed Index times, is the reservation's anchor.
type Token struct {
	Index int
	Link  ChainLink
}

// Header is the part of a packet that its source vouches for.
type Header struct {
	Kind Kind
	// TTL is the most links that the packet may cross.
	TTL                 int
	Source, Destination Address
	Stamp               Stamp
	Lifetime            time.Duration
	Token               *Token
}

func (h *Header) fields(c *codec) {
	number(c, &h.Kind, 1)
	number(c, &h.TTL, 1)
	number(c, &h.Source, 4)
	number(c, &h.Destination, 4)
	number(c, &h.Stamp, 6)
	c.seconds(&h.Lifetime)
	optional(c, &h.Token, func(t *Token) {
		number(c, &t.Index, 2)
		c.array(t.Link[:])
	})
	c.require(h.Source != 0 && h.Source != Everyone && h.Destination != 0)
}

// Expires returns the time from which the packet is dropped.
func (h *Header) Expires() time.Time { return h.Stamp.Time().Add(h.Lifetime) }

// Packet is what crosses the mesh. A sealed one has no certificate or signature.
type Packet struct {
	Transit
	Header
	Certificate []byte
	Body        []byte
	Signature   []byte
}

func (p *Packet) fields(c *codec) {
	p.Transit.fields(c)
	p.Header.fields(c)
	if p.Kind.Sealed() {
		c.rest(&p.Body)
		return
	}
	c.counted(&p.Certificate, 1)
	c.counted(&p.Body, 2)
	c.rest(&p.Signature)
}

// ParsePacket reads a packet, which refers to data. It does not check the signature.
func ParsePacket(data []byte) (*Packet, error) {
	p := new(Packet)
	switch err := Unmarshal(data, p); {
	case err != nil:
		return nil, err
	case p.Kind.Sealed():
	case len(p.Certificate) == 0 || len(p.Signature) == 0:
		return nil, ErrUnsigned
	case len(p.Signature) < ed25519.SignatureSize:
		return nil, ErrTruncated
	case len(p.Signature) > ed25519.SignatureSize:
		return nil, ErrCorrupt
	}
	return p, nil
}

func (p *Packet) signed() []byte {
	unsigned := *p
	unsigned.Signature = nil
	return slices.Concat([]byte(context), Marshal(&unsigned)[transitSize:])
}

// Sign signs the packet as the holder of a certificate.
func (p *Packet) Sign(certificate []byte, key ed25519.PrivateKey) {
	p.Certificate = certificate
	p.Signature = ed25519.Sign(key, p.signed())
}

// SignedBy reports whether the holder of key signed the packet.
func (p *Packet) SignedBy(key ed25519.PublicKey) bool {
	return ed25519.Verify(key, p.signed(), p.Signature)
}

// Digest tells packets apart by their content, so that no forgery can pass for a
// copy of a true packet and have it ignored.
type Digest [16]byte

// DigestOf returns the digest of a packet that parses. It is the same at every hop.
func DigestOf(packet []byte) Digest {
	sum := sha256.Sum256(packet[transitSize:])
	return Digest(sum[:len(Digest{})])
}
