package wire

import (
	"bytes"
	"crypto/ed25519"
	"encoding/hex"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/testrig"
)

var (
	place    = &geo.Point{Lat: -33.8688, Lon: 151.2093}
	response = Response{Call: 1, Stance: Committed, Place: place, Text: "Coming"}
	bodies   = []Layout{
		&Hello{[]NoticeID{{1, 2, 3, 4}}}, &Seek{true, cert.Fire, "a"}, &Found{1}, &Unreachable{[]Address{1, 2}}, &Duplicate{"a"},
		&Indication{[]Reading{{detect.Flood, 100}}}, &Word{detect.Fire, Denied}, &Alert{true, []byte{1}}, &Letter{1, "a", time.Hour, []byte{1}},
		&Panic{1, true, detect.Wind, place, "Help"}, &response, &Roll{1, true, []RollEntry{{"a", cert.Police, 2, response}}},
		&Handshake{2, 1, "a", Share{1}, Share{2}}, &Sealed{1, 2, []byte{3}}, &Media{"a", "image/png", []byte{1}}, &Answer{1, true},
		&Reserve{1, time.Minute, ChainLink{1}}, &Grant{ChainLink{1}, 2},
	}
)

func blank(like Layout) Layout { return reflect.New(reflect.TypeOf(like).Elem()).Interface().(Layout) }

func TestBodiesAreReadAsWritten(t *testing.T) {
	for _, body := range bodies {
		got := blank(body)
		testrig.Must(t, Unmarshal(Marshal(body), got))
		testrig.Equal(t, "body", got, body)
	}
}

// example is the manual's call for help.
func example(tb testing.TB) *Packet {
	epoch := time.Date(2030, time.January, 1, 0, 0, 0, 0, time.UTC)
	id, err := cert.Enrol(ed25519.NewKeyFromSeed(bytes.Repeat([]byte{1}, 32)), [32]byte(bytes.Repeat([]byte{2}, 32)),
		cert.Certificate{Name: "home-1", Roles: cert.Thermostat, NotBefore: epoch, NotAfter: epoch.Add(24 * time.Hour)})
	testrig.Must(tb, err)
	stamp := Stamp(epoch.UnixMilli())
	p := &Packet{
		Transit: Transit{Rate: MaxRate},
		Header:  Header{Kind: KindPanic, TTL: 48, Source: 0x0a0b0c0d, Destination: Everyone, Stamp: stamp + 2, Lifetime: 24 * time.Hour},
		Body:    Marshal(&Letter{ID: uint64(stamp + 1), Lifetime: 24 * time.Hour, Content: Marshal(&Panic{stamp, false, detect.Flood, place, "Help"})}),
	}
	p.Sign(id.Certificate.Bytes(), id.Key)
	return p
}

// Firmware is written from the manual's examples, so the layouts must never drift from them.
func TestManualsExamples(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/ern-protocol.md")
	testrig.Must(t, err)
	digits := strings.Join(strings.Fields(string(manual)), "")
	for _, data := range [][]byte{
		Frame{Type: Poll, Transfer: 0x0102, Index: 2, Count: 3, Data: []byte("Hi")}.Bytes(),
		Frame{Type: Status, Transfer: 0x0102, Index: 1, Held: 0b10}.Bytes(),
		Marshal(example(t)),
	} {
		if !strings.Contains(digits, hex.EncodeToString(data)) {
			t.Errorf("the manual lacks %x", data)
		}
	}
}

func TestSignatureCoversAllButTransit(t *testing.T) {
	data := Marshal(example(t))
	c, err := cert.Parse(example(t).Certificate)
	testrig.Must(t, err)
	for i := range data {
		changed := bytes.Clone(data)
		changed[i] ^= 1
		p, err := ParsePacket(changed)
		testrig.Equal(t, "accepted", err == nil && p.SignedBy(c.Key), i < transitSize)
		testrig.Equal(t, "same digest", DigestOf(changed) == DigestOf(data), i < transitSize)
		_, err = ParsePacket(data[:i])
		testrig.Equal(t, "a part is refused", err != nil, true)
	}
}

// Whatever is accepted has one spelling only, or a signature could cover other bytes than were read.
func sameAgain(t *testing.T, read, written []byte) {
	if !bytes.Equal(read, written) {
		t.Errorf("%x is written back as %x", read, written)
	}
}

func FuzzFrame(f *testing.F) {
	f.Add(Frame{Type: Poll, Count: 1, Data: []byte{1}}.Bytes())
	f.Add(Frame{Type: Status, Held: 1}.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		if frame, err := ParseFrame(data); err == nil {
			sameAgain(t, data, frame.Bytes())
		}
		var unchecked Frame
		if Unmarshal(data, &unchecked) == nil {
			sameAgain(t, data, Marshal(&unchecked))
		}
	})
}

func FuzzPacket(f *testing.F) {
	f.Add(Marshal(example(f)))
	f.Add(Marshal(&Packet{Header: Header{Kind: KindText, Source: 1, Destination: 2, Token: &Token{Index: 1}}, Body: []byte{1}}))
	f.Fuzz(func(t *testing.T, data []byte) {
		if p, err := ParsePacket(data); err == nil {
			sameAgain(t, data, Marshal(p))
		}
	})
}

func FuzzBodies(f *testing.F) {
	for _, body := range bodies {
		f.Add(Marshal(body))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, like := range bodies {
			if body := blank(like); Unmarshal(data, body) == nil {
				sameAgain(t, data, Marshal(body))
			}
		}
	})
}
