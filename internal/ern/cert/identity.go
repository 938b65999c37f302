package cert

import (
	"crypto/ed25519"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
)

const (
	certificateBlock = "TOCSIN MESH CERTIFICATE"
	authorityBlock   = "TOCSIN MESH AUTHORITY"
	keyBlock         = "TOCSIN MESH PRIVATE KEY"
)

// Identity is all that a node needs to join a mesh. It holds a secret.
type Identity struct {
	Certificate Certificate
	Key         ed25519.PrivateKey
	Authority   ed25519.PublicKey
}

// Enrol makes a key from a random seed of 32 bytes, and issues c for it.
func Enrol(authority ed25519.PrivateKey, seed [ed25519.SeedSize]byte, c Certificate) (Identity, error) {
	key := ed25519.NewKeyFromSeed(seed[:])
	c.Key = public(key)
	c, err := Issue(authority, c)
	if err != nil {
		return Identity{}, err
	}
	return Identity{c, key, public(authority)}, nil
}

func public(key ed25519.PrivateKey) ed25519.PublicKey { return key.Public().(ed25519.PublicKey) }

// Check returns an error unless the three parts belong together.
func (id Identity) Check() error {
	if len(id.Key) != ed25519.PrivateKeySize || !public(id.Key).Equal(id.Certificate.Key) {
		return errors.New("the certificate is for another key")
	}
	if !id.Certificate.IssuedBy(id.Authority) {
		return errors.New("the certificate was not issued by this mesh's authority")
	}
	return nil
}

// PEM returns the certificate as text for a file.
func (c Certificate) PEM() []byte { return encode(certificateBlock, c.Bytes()) }

// PEM returns the identity, with its private key, as text for a file.
func (id Identity) PEM() []byte {
	return slices.Concat(id.Certificate.PEM(), encode(authorityBlock, id.Authority), encode(keyBlock, id.Key.Seed()))
}

// ReadCertificate reads the certificate in a file. It does not check the signature.
func ReadCertificate(text []byte) (Certificate, error) {
	data, err := decode(certificateBlock, text)
	if err != nil {
		return Certificate{}, err
	}
	return Parse(data)
}

// ReadIdentity reads and checks an identity, whether or not it has expired.
func ReadIdentity(text []byte) (Identity, error) {
	c, noCertificate := ReadCertificate(text)
	authority, noAuthority := decode(authorityBlock, text)
	seed, noKey := decode(keyBlock, text)
	if err := errors.Join(noCertificate, noAuthority, noKey); err != nil {
		return Identity{}, err
	}
	if len(seed) != ed25519.SeedSize {
		return Identity{}, errors.New("the private key is damaged")
	}
	id := Identity{c, ed25519.NewKeyFromSeed(seed), authority}
	return id, id.Check()
}

func encode(kind string, data []byte) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: data})
}

func decode(kind string, text []byte) ([]byte, error) {
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if block.Type == kind {
			return block.Bytes, nil
		}
	}
	return nil, fmt.Errorf("there is no whole block that starts -----BEGIN %s-----", kind)
}
