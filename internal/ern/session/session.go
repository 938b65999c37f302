// Package session has the keys of a private session between two nodes.
//
// The exchange is the signed Diffie-Hellman of ISO/IEC 9798-3, which Canetti and
// Krawczyk proved secure as SIG-DH, over X25519. The caller signs and checks its
// three messages; this package makes the shares and uses the secret.
package session

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/ecdh"
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/tocsin/tocsin/internal/ern/wire"
)

// Why a sealed body is refused.
var (
	ErrForged   = errors.New("forged")
	ErrReplayed = errors.New("replayed")
)

const (
	keySize = 32
	window  = 1024 // how far a packet may be overtaken by others
)

// Secret is one side's ephemeral key.
type Secret struct{ key *ecdh.PrivateKey }

// NewSecret makes a secret from random bytes that are used for nothing else.
func NewSecret(random [32]byte) (Secret, error) {
	key, err := ecdh.X25519().NewPrivateKey(random[:])
	return Secret{key}, err
}

// Share returns what the other side is sent.
func (s Secret) Share() wire.Share { return wire.Share(s.key.PublicKey().Bytes()) }

// Transcript is what both sides of an exchange have signed.
type Transcript struct {
	Session                        uint64
	Initiator, Responder           string
	InitiatorShare, ResponderShare wire.Share
}

// Keys seal what one side sends, and open what it receives.
type Keys struct {
	id         uint64
	send, open cipher.AEAD
	sent       uint32
	// opened holds, at each counter modulo window, the highest such counter accepted.
	opened  [window]uint32
	highest uint32
}

// Agree derives the keys of the side whose secret s is.
func (s Secret) Agree(t Transcript) (*Keys, error) {
	initiating, theirs := s.Share() == t.InitiatorShare, t.InitiatorShare
	if initiating {
		theirs = t.ResponderShare
	}
	public, err := ecdh.X25519().NewPublicKey(theirs[:])
	if err != nil {
		return nil, err
	}
	shared, err := s.key.ECDH(public)
	if err != nil {
		return nil, err
	}
	salt := slices.Concat(binary.BigEndian.AppendUint64(nil, t.Session), t.InitiatorShare[:], t.ResponderShare[:])
	material, err := hkdf.Key(sha256.New, shared, salt, "tocsin ern session\x00"+t.Initiator+"\x00"+t.Responder, 2*keySize)
	if err != nil {
		return nil, err
	}
	forth, errForth := newAEAD(material[:keySize])
	back, errBack := newAEAD(material[keySize:])
	if !initiating {
		forth, back = back, forth
	}
	return &Keys{id: t.Session, send: forth, open: back}, errors.Join(errForth, errBack)
}

func newAEAD(key []byte) (cipher.AEAD, error) {
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCM(block)
}

func nonce(counter uint32) []byte { return binary.BigEndian.AppendUint32(make([]byte, 8, 12), counter) }

// Spent reports whether the keys have sealed all that they may.
func (k *Keys) Spent() bool { return k.sent == math.MaxUint32 }

// Seal encrypts plain, and binds it to a packet's header. The keys must not be spent.
func (k *Keys) Seal(h *wire.Header, plain []byte) *wire.Sealed {
	k.sent++
	return &wire.Sealed{Session: k.id, Counter: k.sent, Ciphertext: k.send.Seal(nil, nonce(k.sent), plain, wire.Marshal(h))}
}

// Open reverses the other side's Seal, once for each body.
func (k *Keys) Open(h *wire.Header, s *wire.Sealed) ([]byte, error) {
	plain, err := k.open.Open(nil, nonce(s.Counter), s.Ciphertext, wire.Marshal(h))
	if err != nil {
		return nil, ErrForged
	}
	slot := &k.opened[s.Counter%window]
	if s.Counter <= *slot || k.highest >= window && s.Counter <= k.highest-window {
		return nil, ErrReplayed
	}
	*slot, k.highest = s.Counter, max(k.highest, s.Counter)
	return plain, nil
}
