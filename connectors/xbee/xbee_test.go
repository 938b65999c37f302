package xbee

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
)

var txData = TransmitRequest{ID: 1, To: 0x0013A200400A0127, Network: UnknownNetwork, Payload: []byte("TxData0A")}

var known = []struct {
	mode  Mode
	frame Frame
	wire  string
}{
	{Unescaped, ATCommand{ID: 1, Command: Command{'N', 'P'}, Value: []byte{}}, "7E 00 04 08 01 4E 50 58"},
	{Unescaped, txData, "7E 00 16 10 01 00 13 A2 00 40 0A 01 27 FF FE 00 00 54 78 44 61 74 61 30 41 13"},
	{Escaped, txData, "7E 00 16 10 01 00 7D 33 A2 00 40 0A 01 27 FF FE 00 00 54 78 44 61 74 61 30 41 7D 33"},
	{Unescaped, ReceivePacket{From: 0x0013A20040522BAA, Network: 0x7D84, Options: 1, Payload: []byte("RxData")}, "7E 00 12 90 00 13 A2 00 40 52 2B AA 7D 84 01 52 78 44 61 74 61 0D"},
	{Unescaped, TransmitRequest{ID: 1, To: Broadcast, Network: UnknownNetwork, Payload: []byte("TxData")}, "7E 00 14 10 01 00 00 00 00 00 00 FF FF FF FE 00 00 54 78 44 61 74 61 AD"},
	{Unescaped, TransmitStatus{ID: 1, Network: 0x7D84, Discovery: 1}, "7E 00 07 8B 01 7D 84 00 00 01 71"},
	{Escaped, TransmitStatus{ID: 0x7E, Network: 0x7D11, Retries: 2, Delivery: NoNetworkAck}, "7E 00 07 8B 7D 5E 7D 5D 7D 31 02 21 00 45"},
	{Unescaped, ATResponse{ID: 1, Command: Command{'N', 'P'}, Value: []byte{0, 0x54}}, "7E 00 07 88 01 4E 50 00 00 54 84"},
	{Unescaped, Disassociated, "7E 00 02 8A 03 72"},
	{Escaped, Other{Type: 0xA1, Fields: make([]byte, 16)}, "7E 00 7D 31 A1" + strings.Repeat(" 00", 16) + " 5E"},
}

func unhex(tb testing.TB, text string) []byte {
	tb.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	testrig.Must(tb, err)
	return b
}

func encode(tb testing.TB, m Mode, f Frame) []byte {
	tb.Helper()
	wire, err := m.Encode(f)
	testrig.Must(tb, err)
	return wire
}

// decode feeds wire in pieces, and then lets the line go quiet.
func decode(tb testing.TB, m Mode, wire []byte, piece int) (frames []Frame, damaged int) {
	tb.Helper()
	d := Decoder{Mode: m}
	for p := range slices.Chunk(wire, piece) {
		f, n := d.Feed(p)
		frames, damaged = append(frames, f...), damaged+n
		if len(d.pending) > 2*(maxData+3) {
			tb.Fatalf("%d bytes are held back", len(d.pending))
		}
	}
	f, n := d.Flush()
	return append(frames, f...), damaged + n
}

func TestKnownFrames(t *testing.T) {
	for _, k := range known {
		wire := unhex(t, k.wire)
		testrig.Equal(t, k.wire, encode(t, k.mode, k.frame), wire)
		frames, damaged := decode(t, k.mode, wire, 1)
		testrig.Equal(t, k.wire, frames, []Frame{k.frame})
		testrig.Equal(t, "damaged", damaged, 0)
	}
}

func TestAFrameAfterNoiseIsFound(t *testing.T) {
	for name, noise := range map[string]string{
		"stray start":      "41 54 0D 7E",
		"stray escape":     "7E 00 7D",
		"empty frame":      "7E 00 00 FF",
		"absurd length":    "7E FF FF",
		"plausible length": "7E 01 00 90",
		"truncated":        "7E 00 12 90 00 13",
		"bad checksum":     "7E 00 02 8A 03 73",
		"too few fields":   "7E 00 02 90 00 6F",
	} {
		for _, m := range []Mode{Unescaped, Escaped} {
			frames, damaged := decode(t, m, append(unhex(t, noise), encode(t, m, txData)...), 3)
			testrig.Equal(t, name, frames, []Frame{txData})
			testrig.Equal(t, name+": damaged", damaged, 1)
		}
	}
}

func TestNoFlippedBitPassesOrCostsTheNextFrame(t *testing.T) {
	for _, m := range []Mode{Unescaped, Escaped} {
		for bit := range 8 * len(encode(t, m, txData)) {
			wire := encode(t, m, txData)
			wire[bit/8] ^= 1 << (bit % 8)
			frames, _ := decode(t, m, append(wire, encode(t, m, Joined)...), 5)
			testrig.Equal(t, hex.EncodeToString(wire), frames, []Frame{Joined})
		}
	}
}

func TestAFrameInsideAPayloadStaysPayload(t *testing.T) {
	outer := ReceivePacket{From: 1, Payload: encode(t, Unescaped, Disassociated)}
	for _, m := range []Mode{Unescaped, Escaped} {
		frames, _ := decode(t, m, encode(t, m, outer), 1)
		testrig.Equal(t, "frames", frames, []Frame{outer})
	}
}

func TestLimits(t *testing.T) {
	_, err := Escaped.Encode(TransmitRequest{Payload: make([]byte, maxData)})
	testrig.Fails(t, err, "the limit is 512")
	a, err := ParseAddress("0013a200400a0127")
	testrig.Must(t, err)
	testrig.Equal(t, "address", a.String(), "0013A200400A0127")
	for _, bad := range []string{"", "FFFF", "0013A200400A012G", "+013A200400A0127"} {
		_, err := ParseAddress(bad)
		testrig.Fails(t, err, "not a radio's address")
	}
}

func FuzzDecoder(f *testing.F) {
	for _, k := range known {
		f.Add(unhex(f, k.wire), k.mode == Escaped, byte(2))
	}
	f.Fuzz(func(t *testing.T, wire []byte, escaped bool, piece byte) {
		m := Unescaped
		if escaped {
			m = Escaped
		}
		whole, _ := decode(t, m, wire, len(wire)+1)
		pieces, _ := decode(t, m, wire, int(piece)+1)
		testrig.Equal(t, "frames when fed in pieces", pieces, whole)
		for _, frame := range whole {
			again := encode(t, m, frame)
			if !escaped && !bytes.Contains(wire, again) {
				t.Errorf("%#v was not in the input", frame)
			}
			frames, _ := decode(t, m, again, len(again))
			testrig.Equal(t, "frame when encoded again", frames, []Frame{frame})
		}
	})
}
