package pager

import (
	"bufio"
	"fmt"
	"io"
	"math/bits"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
)

// The sample session of TAP 1.8, appendix C, whose block is also the checksum example of section 5.
const sampleBlock = "\x02123\rABC\r\x0317;\r"

var (
	sampleLogOn  = []string{"\r", "ID=", "\x1bPG1\r", "110 1.7\rThank you for calling the PCIA\r\x06\r\x1b[p\r"}
	samplePage   = []string{sampleBlock, "211 Page accepted \r\x06\r"}
	sampleLogOff = []string{"\x04\r", "115 Thank you for calling \r\x1b\x04\r"}
)

func evenParity(text string) string {
	out := []byte(text)
	for i, b := range out {
		out[i] |= byte(bits.OnesCount8(b)) << 7
	}
	return string(out)
}

func TestTAPSessions(t *testing.T) {
	accepted := page.Result{Outcome: page.Pending, Detail: "TAP 211 Page accepted", Words: "ABC"}
	refused := func(detail string, temporary bool) page.Result {
		return page.Result{Outcome: page.Unreachable, Detail: "TAP: " + detail, Temporary: temporary}
	}
	garbled := []string{sampleBlock, "514 Checksum error\r\x15\r"}
	for name, c := range map[string]struct {
		turns [][]string
		want  page.Result
	}{
		"the sample":      {[][]string{sampleLogOn, samplePage, sampleLogOff}, accepted},
		"no goodbye":      {[][]string{sampleLogOn, samplePage}, accepted},
		"crossed prompts": {[][]string{{"", "Hello\r\nID=\r\n"}, sampleLogOn, samplePage, sampleLogOff}, accepted},
		"logon again":     {[][]string{{"\r", "ID=", "\x1bPG1\r", "\r\x15\r"}, sampleLogOn[2:], samplePage, sampleLogOff}, accepted},
		"garbled twice":   {[][]string{sampleLogOn, garbled, garbled, samplePage, sampleLogOff}, accepted},
		"old, with parity": {
			[][]string{{"\r", evenParity("ID=\n"), "\x1bPG1\r", evenParity("\x06\n\x1b[p\n"), sampleBlock, evenParity("\x06\n")}, sampleLogOff},
			page.Result{Outcome: page.Pending, Detail: "TAP accepted", Words: "ABC"},
		},
		"truncated": {
			[][]string{sampleLogOn, {sampleBlock, "214 2 character maximum\r\x06\r"}, sampleLogOff},
			page.Result{Outcome: page.Pending, Detail: "TAP 214 2 character maximum", Words: "AB"},
		},
		"always garbled": {
			[][]string{sampleLogOn, garbled, garbled, garbled, garbled, sampleLogOff}, refused("the page was garbled every time: 514 Checksum error", true),
		},
		"no such pager": {[][]string{sampleLogOn, {sampleBlock, "511 Invalid\r\x1e\r"}, sampleLogOff}, refused("the page was rejected: 511 Invalid", false)},
		"try later":     {[][]string{sampleLogOn, {sampleBlock, "512 Later\r\x1e\r"}, sampleLogOff}, refused("the page was rejected: 512 Later", true)},
		"rejected late": {[][]string{sampleLogOn, samplePage, {"\x04\r", "\x1e\r\x1b\x04\r"}}, refused("the page was rejected after all", false)},
		"wrong password": {
			[][]string{{"\r", "ID=", "\x1bPG1\r", "509 Invalid password\r\x1b\x04\r"}}, refused("the terminal disconnected: 509 Invalid password", false),
		},
		"hung up": {
			[][]string{sampleLogOn, {sampleBlock, ""}},
			page.Result{Outcome: page.Unreachable, Detail: "the paging terminal hung up", Words: "ABC", Temporary: true},
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := terminal(t, "tap://HOST", script(t, slices.Concat(c.turns...)...))
			s.repeat = testrig.Patience
			testrig.Equal(t, "result", s.Send(t.Context(), offer("ABC"), nil), c.want)
		})
	}
}

func TestTAPRepeatsItselfToASlowTerminal(t *testing.T) {
	s := terminal(t, "tap://:secret@HOST", func(conn net.Conn) {
		in, logOns := bufio.NewReader(conn), 0
		for heard := 1; ; heard++ {
			switch line, err := in.ReadString('\r'); {
			case err != nil || line == "\x04\r":
				return
			case line == "\x1bPG1secret\r":
				logOns++
				_, _ = io.WriteString(conn, map[int]string{1: "ID=", 2: "\x06\r\x1b[p\r"}[logOns])
			case heard == 3:
				_, _ = io.WriteString(conn, "ID=")
			}
		}
	})
	s.repeat = 20 * time.Millisecond
	testrig.Must(t, s.Check(t.Context()))
}

func TestBlockEndingAField(t *testing.T) {
	testrig.Equal(t, "terminator", blocks(strings.Repeat("1", 249), "A")[0][250:252], "\r\x17")
}

// receive reads one transaction as a terminal does.
func receive(t *testing.T, conn net.Conn) (fields string) {
	in := bufio.NewReader(conn)
	for end := byte(0); end != 0x03; {
		var block []byte
		sum := 0
		for end = 0; end != 0x03 && end != 0x17 && end != 0x1f; sum += int(end) {
			var err error
			if end, err = in.ReadByte(); err != nil {
				t.Error(err)
				return ""
			}
			block = append(block, end)
		}
		trailer, _ := in.ReadString('\r')
		testrig.Equal(t, "checksum", trailer, fmt.Sprintf("%c%c%c\r", 48+sum/256%16, 48+sum/16%16, 48+sum%16))
		testrig.Equal(t, "starts with STX and fits", block[0] == 0x02 && len(block)+len(trailer) <= 256, true)
		testrig.Equal(t, "US is for a broken field", end == 0x1f, block[len(block)-2] != '\r')
		fields += string(block[1 : len(block)-1])
		_, _ = io.WriteString(conn, "211 OK\r\x06\r")
	}
	return fields
}

func TestTAPLongPagesTakeTurns(t *testing.T) {
	lengths := []int{1, 245, 246, 247, 495, 496, 600, 900}
	var onLine atomic.Int32
	var received sync.Map
	s := terminal(t, "tap://HOST?length=600", func(conn net.Conn) {
		testrig.Equal(t, "sessions at once", onLine.Add(1), 1)
		script(t, sampleLogOn...)(conn)
		received.Store(receive(t, conn), true)
		onLine.Add(-1)
		script(t, sampleLogOff...)(conn)
	})
	s.repeat = testrig.Patience
	var sending sync.WaitGroup
	for _, length := range lengths {
		sending.Go(func() {
			m := offer(strings.Repeat("z", length) + "\r\x03")
			m.Kind = page.Notice
			result := s.Send(t.Context(), m, nil)
			_, whole := received.Load("123\r" + result.Words + "\r")
			testrig.Equal(t, "result", []any{result.Outcome, len(result.Words), whole}, []any{page.Sent, min(length, 600), true})
		})
	}
	sending.Wait()
}
