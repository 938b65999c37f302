package dc09

import (
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	contactID = "ADM-CID"
	null      = "NULL"

	stampLayout = "_15:04:05,01-02-2006"
	// How far an encrypted message's time may be from ours, which is all that keeps it from being replayed.
	maxBehind, maxAhead = 40 * time.Second, 20 * time.Second
)

// message is a frame's body.
type message struct {
	encrypted bool
	token     string
	// route is the sequence number, receiver, line and account, which an answer repeats.
	route, sequence, account string
	// content is all after the first bracket.
	content string
}

var bodyForm = regexp.MustCompile(`^"(\*?)([A-Z0-9-]{1,16})"((\d{4})(?:R[[:xdigit:]]{1,6})?(?:L[[:xdigit:]]{1,6})?#([[:xdigit:]]{3,16}))\[(.*)$`)

func parse(body string) (message, bool) {
	m := bodyForm.FindStringSubmatch(body)
	if m == nil {
		return message{}, false
	}
	return message{m[1] != "", m[2], m[3], m[4], strings.ToUpper(m[5]), m[6]}, true
}

var (
	errKey   = errors.New("its key is wrong")
	errPlain = errors.New("it has a key, and sent a message without it")
	errClock = errors.New("its clock is wrong, or the message was replayed")
)

// open returns the data between the brackets. A panel that has a key must use it.
func (m message) open(key []byte, now time.Time) (data string, _ error) {
	if !m.encrypted && len(key) > 0 {
		return "", errPlain
	}
	if !m.encrypted {
		data, _, _ = strings.Cut(m.content, "]")
		return data, nil
	}
	block, errBlock := aes.NewCipher(key)
	text, errHex := hex.DecodeString(m.content)
	if errBlock != nil || errHex != nil || len(text)%aes.BlockSize != 0 || len(text) < len(stampLayout) {
		return "", errKey
	}
	cipher.NewCBCDecrypter(block, make([]byte, aes.BlockSize)).CryptBlocks(text, text)
	padded, _, closed := strings.Cut(string(text), "]")
	spaced := strings.NewReplacer(",", " ").Replace // or the month is read as a fraction of a second
	sent, err := time.Parse(spaced(stampLayout), spaced(string(text[len(text)-len(stampLayout):])))
	switch {
	case !closed || err != nil:
		return "", errKey
	case now.Sub(sent) > maxBehind || sent.Sub(now) > maxAhead:
		return "", errClock
	}
	_, data, _ = strings.Cut(padded, "|") // which some leave out when there is none
	return data, nil
}

func (m message) ack(key []byte, now time.Time) []byte {
	block, err := aes.NewCipher(key)
	if !m.encrypted || err != nil {
		return frame(`"ACK"` + m.route + "[]")
	}
	tail := "]" + now.UTC().Format(stampLayout)
	text := []byte(rand.Text()[:aes.BlockSize-len(tail)%aes.BlockSize] + tail)
	cipher.NewCBCEncrypter(block, make([]byte, aes.BlockSize)).CryptBlocks(text, text) //nolint:gosec // the standard has a random pad for an IV
	return frame(fmt.Sprintf(`"*ACK"%s[%X`, m.route, text))
}

func (m message) duh() []byte { return frame(`"DUH"` + m.route + "[]") }

func nak(now time.Time) []byte { return frame(`"NAK"0000R0L0A0[]` + now.UTC().Format(stampLayout)) }

// Report is one Contact ID event.
type Report struct {
	// Sequence is the same when a panel tries again. It is 0 from one that does not count.
	Sequence int
	// Restore ends an event, or is a closing. Otherwise it is new, or still present.
	Restore bool
	// Code is the event's three digits.
	Code string
	// Zone is a user's number for some codes. Either may have the digits B to F.
	Partition, Zone string
}

var reportForm = regexp.MustCompile(`^(?:#([[:xdigit:]]{3,16})\|)?([136])([[:xdigit:]]{3}) ?([[:xdigit:]]{2}) ?([[:xdigit:]]{3})$`)

func (m message) report(data string) (Report, bool) {
	f := reportForm.FindStringSubmatch(strings.ToUpper(data))
	if f == nil || m.token != contactID || strings.TrimLeft(cmp.Or(f[1], m.account), "0") != strings.TrimLeft(m.account, "0") {
		return Report{}, false
	}
	sequence, _ := strconv.Atoi(m.sequence) // it is four digits
	return Report{sequence, f[2] == "3", f[3], f[4], f[5]}, true
}
