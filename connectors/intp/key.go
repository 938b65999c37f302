package intp

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha1" //nolint:gosec // version 2 has no other
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Key is the secret that one device shares with the server.
type Key [16]byte

// ParseKey reads 32 hex digits.
func ParseKey(text string) (Key, error) {
	raw, err := hex.DecodeString(text)
	if err != nil || len(raw) != len(Key{}) {
		return Key{}, errors.New("an IntP key is 32 hex digits")
	}
	return Key(raw), nil
}

// IV makes one sending of a text unlike any other. A resend keeps it.
type IV [aes.BlockSize]byte

// NewIV returns a random one.
func NewIV() (iv IV) {
	_, _ = rand.Read(iv[:]) // which never fails
	return iv
}

// maxText is the longest that fits a line.
const maxText = 2000

func (k Key) block() cipher.Block {
	block, _ := aes.NewCipher(k[:]) // it has the right length
	return block
}

func (k Key) seal(text string, iv IV) string {
	padding := aes.BlockSize - len(text)%aes.BlockSize
	padded := append([]byte(text), bytes.Repeat([]byte{byte(padding)}, padding)...)
	cipher.NewCBCEncrypter(k.block(), iv[:]).CryptBlocks(padded, padded)
	return fmt.Sprintf("%X%X", iv, padded)
}

// open does not say what is wrong, which would let an eavesdropper decrypt.
func (k Key) open(body string) (text string, ok bool) {
	raw, err := hex.DecodeString(body)
	if err != nil || len(raw) < 2*aes.BlockSize || len(raw)%aes.BlockSize != 0 {
		return "", false
	}
	iv, padded := raw[:aes.BlockSize], raw[aes.BlockSize:]
	cipher.NewCBCDecrypter(k.block(), iv).CryptBlocks(padded, padded)
	last := padded[len(padded)-1:]
	if padding := int(last[0]); padding >= 1 && padding <= aes.BlockSize && bytes.HasSuffix(padded, bytes.Repeat(last, padding)) {
		text = string(padded[:len(padded)-padding])
	}
	return text, printable(text)
}

func printable(text string) bool {
	return text != "" && len(text) <= maxText && !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' })
}

// The sides, as a proof names them.
const (
	deviceSide = "device"
	serverSide = "server"
)

// prove answers a challenge. In version 3 the answer is bound to one TLS connection, so nobody in between can pass it on.
func (k Key) prove(side, challenge string, binding []byte) string {
	if binding == nil {
		return fmt.Sprintf("%X", sha1.Sum(append([]byte(challenge), k[:]...))) //nolint:gosec // as above
	}
	mac := hmac.New(sha256.New, k[:])
	mac.Write(slices.Concat([]byte("IntP3 "+side), binding, []byte(challenge)))
	return fmt.Sprintf("%X", mac.Sum(nil))
}

func (k Key) provedBy(proof, side, challenge string, binding []byte) bool {
	return hmac.Equal([]byte(strings.ToUpper(proof)), []byte(k.prove(side, challenge, binding)))
}
