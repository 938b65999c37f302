// Package cert issues and checks the mesh's role certificates. One signature
// covers a node's name, roles and key. Nothing is revoked: certificates are short-lived.
package cert

import (
	"crypto/ed25519"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"time"
)

const (
	// MaxName is the length of the longest name, in bytes.
	MaxName = 64
	// MaxLifetime is the longest that a certificate can be valid.
	MaxLifetime = 31 * 24 * time.Hour

	version = 1
	nameAt  = 1 + 2 + 4 + 4 + ed25519.PublicKeySize
	context = "tocsin ern certificate\x00"
)

var namePattern = regexp.MustCompile(`^[a-z0-9][a-z0-9._-]*$`)

// CheckName returns an error unless a node can have the name.
func CheckName(name string) error {
	if len(name) > MaxName || !namePattern.MatchString(name) {
		return fmt.Errorf("%.80q is not a node's name, which is up to %d lower-case letters, digits, dots, hyphens and underscores", name, MaxName)
	}
	return nil
}

// Certificate says that the holder of a key has a name and roles, for a while.
type Certificate struct {
	Name      string
	Roles     Roles
	Key       ed25519.PublicKey
	NotBefore time.Time
	NotAfter  time.Time
	Signature []byte
}

// Issue returns c, with its times cut to seconds, signed by the authority.
func Issue(authority ed25519.PrivateKey, c Certificate) (Certificate, error) {
	from, until := c.NotBefore.Unix(), c.NotAfter.Unix()
	c.NotBefore, c.NotAfter = time.Unix(from, 0).UTC(), time.Unix(until, 0).UTC()
	if len(authority) != ed25519.PrivateKeySize || len(c.Key) != ed25519.PublicKeySize {
		return Certificate{}, errors.New("the keys must be Ed25519")
	}
	if from < 0 || until > math.MaxUint32 {
		return Certificate{}, errors.New("a certificate's times must be from 1970 to 2106")
	}
	if err := c.check(); err != nil {
		return Certificate{}, err
	}
	c.Signature = ed25519.Sign(authority, c.appendClaims([]byte(context)))
	return c, nil
}

func (c Certificate) check() error {
	if c.Roles == 0 {
		return errors.New("a certificate needs a role")
	}
	if life := c.NotAfter.Sub(c.NotBefore); life <= 0 || life > MaxLifetime {
		return errors.New("a certificate must be valid for between a second and 31 days")
	}
	return CheckName(c.Name)
}

func (c Certificate) appendClaims(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(append(b, version), uint16(c.Roles))
	b = binary.BigEndian.AppendUint32(b, uint32(c.NotBefore.Unix()))
	b = binary.BigEndian.AppendUint32(b, uint32(c.NotAfter.Unix()))
	return append(append(b, c.Key...), c.Name...)
}

// Bytes returns the certificate as it travels.
func (c Certificate) Bytes() []byte { return append(c.appendClaims(nil), c.Signature...) }

// Parse reverses Bytes. It does not check the signature.
func Parse(data []byte) (Certificate, error) {
	end := len(data) - ed25519.SignatureSize
	if end <= nameAt || data[0] != version {
		return Certificate{}, errors.New("this is not a mesh certificate")
	}
	data = slices.Clone(data)
	c := Certificate{
		Roles:     Roles(binary.BigEndian.Uint16(data[1:])),
		NotBefore: time.Unix(int64(binary.BigEndian.Uint32(data[3:])), 0).UTC(),
		NotAfter:  time.Unix(int64(binary.BigEndian.Uint32(data[7:])), 0).UTC(),
		Key:       data[11:nameAt],
		Name:      string(data[nameAt:end]),
		Signature: data[end:],
	}
	return c, c.check()
}

// IssuedBy reports whether the authority signed the certificate.
func (c Certificate) IssuedBy(authority ed25519.PublicKey) bool {
	return len(authority) == ed25519.PublicKeySize && ed25519.Verify(authority, c.appendClaims([]byte(context)), c.Signature)
}
