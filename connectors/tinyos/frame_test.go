package tinyos

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/testrig"
)

func unhex(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

var (
	captured = unhex("7E42FFFF007D5D1D840101009101000000007100000031037D5D02300300000000000000000079647E")
	fromMote = unhex("7E 42 7D 5E 00 0A 7D 5D 02 01 00 93 AF 7E")
	sample   = Message{To: 0x7E, Type: 0x0A, Data: []byte{1, 0}}
)

func bodies(line []byte) (all [][]byte) {
	for r := bytes.NewReader(line); ; {
		body, err := readFrame(r)
		if err != nil {
			return all
		}
		all = append(all, body)
	}
}

func TestKnownFrames(t *testing.T) {
	testrig.Equal(t, "the check value", checksum([]byte("123456789")), 0x31C3)
	broadcast := v1.pack(Message{To: Broadcast, Type: 0x0A, Data: []byte{1, 0}}, defaultGroup)
	testrig.Equal(t, "a broadcast", frame(append([]byte{0x41, 0x0D}, broadcast...)...), unhex("7E 41 0D FF FF 0A 7D 5D 02 01 00 5C 73 7E"))
	testrig.Equal(t, "its acknowledgement", frame(0x40, 0x0D), unhex("7E 40 0D 61 DC 7E"))
	m, _ := v1.unpack(bodies(fromMote)[0][1:])
	testrig.Equal(t, "from a mote", m, sample)
	m, _ = v1.unpack(bodies(captured)[0][1:])
	testrig.Equal(t, "a capture", []int{int(m.To), len(m.Data), int(m.Data[16])}, []int{Broadcast, 29, 0x7D})
	testrig.Equal(t, "TinyOS 2", v2.pack(sample, 0x22), unhex("00 007E 0000 02 22 0A 0100"))
}

func TestDamageCostsOnlyTheFrameItHits(t *testing.T) {
	want := bodies(fromMote)
	for bit := 8; bit < 8*(len(captured)-1); bit++ {
		damaged := slices.Clone(captured)
		damaged[bit/8] ^= 1 << (bit % 8)
		testrig.Equal(t, "after a flipped bit", bodies(append(damaged, fromMote...)), want)
	}
	for _, noise := range [][]byte{{escape}, captured[:20], frame(make([]byte, maxFrame)...), {flag, flag, 0, 0}} {
		testrig.Equal(t, "after noise", bodies(slices.Concat(noise, fromMote)), want)
	}
}

func FuzzFrames(f *testing.F) {
	f.Add(captured)
	f.Add(frame(append([]byte{0x45}, v2.pack(sample, 0)...)...))
	f.Fuzz(func(t *testing.T, noise []byte) {
		all := bodies(slices.Concat(noise, fromMote))
		testrig.Equal(t, "the frame after the noise", all[len(all)-1], bodies(fromMote)[0])
		for _, body := range all {
			testrig.Equal(t, "framed again", bodies(frame(body...)), [][]byte{body})
		}
		for _, v := range []version{v1, v2} {
			if m, ok := v.unpack(noise); ok {
				again, _ := v.unpack(v.pack(m, 0))
				testrig.Equal(t, "packed again", again, m)
			}
		}
	})
}
