package dc09

import (
	"bufio"
	"bytes"
	"context"
	"crypto/aes"
	"crypto/cipher"
	"errors"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/testrig"
)

// The first and the last of these are published with the pysiaalarm library.
const (
	fire       = `87CD0037"ADM-CID"9876R579BDFL789ABC#12345A[#12345A|1110 00 129]`
	fireAck    = `1B990020"ACK"9876R579BDFL789ABC#12345A[]`
	sealedNull = `76D80055"*NULL"0000R0L0#AAAB[B4BC8B40D0E6D959D6BEA78E88CC0B2155741A3C44FBB96D476A3E557CAD64D9`
)

var sixteenAs = []byte("AAAAAAAAAAAAAAAA")

func read(t *testing.T, inside string) message {
	t.Helper()
	body, _ := unframe([]byte(inside))
	m, ok := parse(body)
	if !ok {
		t.Fatalf("%q is not read", inside)
	}
	return m
}

func TestKnownAnswers(t *testing.T) {
	testrig.Equal(t, "checksum", checksum([]byte("123456789")), 0xBB3D)
	testrig.Equal(t, "DUH", string(read(t, fire).duh()), "\n"+`BB100020"DUH"9876R579BDFL789ABC#12345A[]`+"\r")
	testrig.Equal(t, "NAK", string(nak(time.Date(2026, 1, 2, 12, 0, 0, 0, time.UTC))), "\n"+`10780025"NAK"0000R0L0A0[]_12:00:00,01-02-2026`+"\r")
	for seconds, want := range map[int]error{-21: errClock, -20: nil, 40: nil, 41: errClock} {
		_, err := read(t, sealedNull).open(sixteenAs, time.Date(2020, 7, 5, 18, 24, 52+seconds, 0, time.UTC))
		testrig.Equal(t, fmt.Sprint(seconds, " s on"), err, want)
	}
	for _, deviant := range []string{"87CD0055" + fire[8:], "\x87\xCD" + fire[4:]} {
		testrig.Equal(t, "a deviant frame", read(t, deviant), read(t, fire))
	}
}

// centre knows 12345A, which sends in the clear, and AAAB. It cannot store zone 999.
type centre struct{ reports chan Report }

func (centre) Panel(_ context.Context, account string) ([][]byte, bool) {
	keys, known := map[string][][]byte{"12345A": nil, "AAAB": {bytes.Repeat([]byte{1}, 32), sixteenAs}}[account]
	return keys, known
}

func (centre) Heard(string, net.Addr, []byte)   {}
func (centre) Refused(string, net.Addr, string) {}

func (c centre) Report(_ context.Context, _ string, r Report) error {
	if r.Zone == "999" {
		return errors.New("the disk is full")
	}
	c.reports <- r
	return nil
}

func sealed(key []byte, data string, at time.Time) string {
	text := "|" + data + "]" + at.UTC().Format(stampLayout)
	padded := []byte(strings.Repeat("p", aes.BlockSize-len(text)%aes.BlockSize) + text)
	block, _ := aes.NewCipher(key)
	cipher.NewCBCEncrypter(block, make([]byte, aes.BlockSize)).CryptBlocks(padded, padded)
	return string(frame(fmt.Sprintf(`"*ADM-CID"0007L0#AAAB[%X`, padded)))
}

func TestPanelsAreAnswered(t *testing.T) {
	c := centre{make(chan Report, 100)}
	s, err := Listen(fmt.Sprint("127.0.0.1:", testrig.FreePort(t)), c)
	testrig.Must(t, err)
	go s.Serve(t.Context())
	for _, network := range []string{"tcp", "udp"} {
		conn, err := net.Dial(network, s.Addr())
		testrig.Must(t, err)
		testrig.Must(t, conn.SetDeadline(time.Now().Add(testrig.Patience)))
		replies := bufio.NewReader(conn)
		ask := func(frames ...string) string {
			for _, f := range frames {
				_, err := conn.Write([]byte(f))
				testrig.Must(t, err)
			}
			reply, err := replies.ReadString('\r')
			testrig.Must(t, err)
			return strings.Trim(reply, "\r\n")
		}
		framed := func(body string) string { return string(frame(body)) }
		unanswered := []string{"\n0000" + fire[4:] + "\r", framed(`"NULL"0001L0#9999[]`), framed(`"ADM-CID"0002L0#12345A[#12345A|1110 00 999]`)}
		testrig.Equal(t, network, ask(append(unanswered, "\n"+fire+"\r")...), fireAck)
		testrig.Equal(t, "report", <-c.reports, Report{9876, false, "110", "00", "129"})

		testrig.Contains(t, ask(framed(`"NULL"0001L0#12345A[]`)), `"ACK"0001L0#12345A[]`)
		testrig.Contains(t, ask(framed(`"SIA-DCS"0001L0#12345A[#12345A|NFA129]`)), `"DUH"`)
		testrig.Contains(t, ask(framed(`"ADM-CID"0001L0#12345A[#AAAB|1110 00 001]`)), `"DUH"`)

		const restore = "#AAAB|3301 01 000"
		ack := read(t, ask(sealed(sixteenAs, restore, time.Now())))
		_, err = ack.open(sixteenAs, time.Now())
		testrig.Equal(t, "its ACK", fmt.Sprint(ack.token, ack.encrypted, err), "ACKtrue <nil>")
		testrig.Equal(t, "report", <-c.reports, Report{7, true, "301", "01", "000"})
		for _, refused := range []string{sealed(sixteenAs, restore, time.Now().Add(-time.Hour)), sealed(make([]byte, 16), restore, time.Now()), framed(`"ADM-CID"0001L0#AAAB[` + restore + "]")} {
			testrig.Contains(t, ask(refused), `"NAK"`)
		}
		if network == "tcp" {
			testrig.Equal(t, "split", ask("\n"+fire[:3], fire[3:]+"\r\n"+fire[:20]), fireAck)
			testrig.Equal(t, "joined", ask(fire[20:]+"\r"), fireAck)
			<-c.reports
			<-c.reports
		}
		testrig.Equal(t, "other reports", len(c.reports), 0)
	}
}

func FuzzFrame(f *testing.F) {
	for _, seed := range []string{fire[8:], sealedNull[8:], `"NULL"0001L0#1234[]`, "\n" + fire + "\r\n\r"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if advance, inside, _ := splitFrames([]byte(text), false); advance > len(text) || len(inside) > advance {
			t.Fatalf("it advances %d, over %q", advance, inside)
		} else if body, ok := unframe(inside); ok && !strings.Contains(text, body) {
			t.Fatalf("its body is %q", body)
		}
		// No fuzzer finds a checksum, so the text is also taken as a body.
		m, ok := parse(text)
		if !ok {
			return
		}
		for _, key := range [][]byte{nil, sixteenAs} {
			data, _ := m.open(key, time.Now())
			if r, ok := m.report(data); ok && len(r.Code+r.Partition+r.Zone) != 8 {
				t.Errorf("the report is %+v", r)
			}
			testrig.Equal(t, "the route of its ACK", read(t, strings.Trim(string(m.ack(key, time.Now())), "\r\n")).route, m.route)
		}
	})
}
