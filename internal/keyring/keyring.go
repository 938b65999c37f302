// Package keyring keeps the installation's secret keys and seals data with them.
// Sealed data names its key, so a new key can be added while old data stays readable.
package keyring

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
)

const (
	idSize     = 4
	secretSize = 32
	saltSize   = 16
)

// ErrNotSealed means that data was altered, or sealed with another key or purpose.
var ErrNotSealed = errors.New("not sealed by this installation's keys")

// Keyring is a set of keys, one of which seals new data. It is safe for concurrent use.
type Keyring struct {
	path      string
	file      atomic.Pointer[keyFile]
	reloading sync.Mutex
	adopted   atomic.Pointer[string]
}

// CurrentID names the key that seals new data.
func (k *Keyring) CurrentID() string { return k.current(k.file.Load()) }

// Adopt has the file's next key seal new data if it is the one named, which another copy of the file has made current.
func (k *Keyring) Adopt(id string) { k.adopted.Store(&id) }

func (k *Keyring) current(f *keyFile) string {
	if id, last := k.adopted.Load(), f.Keys[len(f.Keys)-1]; id != nil && last.ID == *id && last.ReplacedAt.IsZero() {
		return *id
	}
	return f.Current
}

// Has reports whether the keyring holds the named key.
func (k *Keyring) Has(id string) bool { return k.file.Load().secret(id) != nil }

// Signer returns the key that signs the audit log. Rotation leaves it as it is, because auditors keep its public half.
func (k *Keyring) Signer() ed25519.PrivateKey { return ed25519.NewKeyFromSeed(k.file.Load().Signing) }

// Seal encrypts and authenticates plain. It opens only for the same purpose.
// The result is the key's id, a salt, and the AES-256-GCM ciphertext.
func (k *Keyring) Seal(purpose string, plain []byte) ([]byte, error) {
	salt := make([]byte, saltSize)
	rand.Read(salt)
	f := k.file.Load()
	current := k.current(f)
	aead, err := messageCipher(f.secret(current), salt, purpose)
	if err != nil {
		return nil, err
	}
	id, err := hex.DecodeString(current)
	if err != nil {
		return nil, err
	}
	return aead.Seal(append(id, salt...), make([]byte, aead.NonceSize()), plain, nil), nil //nolint:gosec // the key is used once
}

// Open reverses [Keyring.Seal].
func (k *Keyring) Open(purpose string, sealed []byte) ([]byte, error) {
	if len(sealed) < idSize+saltSize {
		return nil, ErrNotSealed
	}
	id := hex.EncodeToString(sealed[:idSize])
	if !k.Has(id) {
		_ = k.Reload() // it may have been rotated a moment ago; if not, that is the error
	}
	secret := k.file.Load().secret(id)
	if secret == nil {
		return nil, fmt.Errorf("key %s: %w", id, ErrNotSealed)
	}
	aead, err := messageCipher(secret, sealed[idSize:idSize+saltSize], purpose)
	if err != nil {
		return nil, err
	}
	plain, err := aead.Open(nil, make([]byte, aead.NonceSize()), sealed[idSize+saltSize:], nil)
	if err != nil {
		return nil, ErrNotSealed
	}
	return plain, nil
}

// Reseal returns sealed data as the current key seals it.
func (k *Keyring) Reseal(purpose string, sealed []byte) ([]byte, error) {
	plain, err := k.Open(purpose, sealed)
	if err != nil {
		return nil, err
	}
	return k.Seal(purpose, plain)
}

// messageCipher derives a key for one message, which makes a fixed nonce safe
// and puts no practical limit on how much a stored key may seal.
func messageCipher(secret, salt []byte, purpose string) (cipher.AEAD, error) {
	key, err := hkdf.Key(sha256.New, secret, salt, purpose, secretSize)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCM(block)
}
