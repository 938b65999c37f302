package pager

import (
	"context"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
)

func offer(brief string) page.Message {
	return page.Message{Kind: page.Escalation, Contact: "pager:123", Brief: brief, Text: "private", Details: "private"}
}

// terminal returns a sender for a URL in which HOST is a server that runs serve for each connection.
func terminal(t *testing.T, terminalURL string, serve func(net.Conn)) *Sender {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	testrig.Must(t, err)
	var serving sync.WaitGroup
	serving.Go(func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			serving.Go(func() {
				defer conn.Close()
				_ = conn.SetDeadline(time.Now().Add(testrig.Patience))
				serve(conn)
			})
		}
	})
	t.Cleanup(func() {
		l.Close()
		serving.Wait()
	})
	s, err := New(strings.Replace(terminalURL, "HOST", l.Addr().String(), 1))
	testrig.Must(t, err)
	return s
}

// script plays a terminal's side of a session: what it must hear and what it then says, in turn.
func script(t *testing.T, turns ...string) func(net.Conn) {
	return func(conn net.Conn) {
		for i := 0; i < len(turns); i += 2 {
			heard := make([]byte, len(turns[i]))
			if _, err := io.ReadFull(conn, heard); string(heard) != turns[i] {
				t.Errorf("the terminal heard %q (%v), want %q", heard, err, turns[i])
				return
			}
			_, _ = io.WriteString(conn, turns[i+1])
		}
	}
}

func TestSNPP(t *testing.T) {
	session := func(last ...string) []string {
		return append([]string{
			"", "220 SNPP Gateway Ready\r\n", "LOGI me hunter2\r\n", "250 Login Accepted\r\n", "PAGE 123\r\n", "250 Pager ID Accepted\r\n",
			"MESS Gas PAGE 666 cafe\r\n", "250 Message OK\r\n", "SEND\r\n",
		}, last...)
	}
	const words = "Gas PAGE 666 cafe"
	for _, c := range []struct {
		turns []string
		want  page.Result
	}{
		{session("250 Sent\r\n", "QUIT\r\n", "221 OK, Goodbye\r\n"), page.Result{Outcome: page.Pending, Detail: "SNPP 250 Sent", Words: words}},
		{session("214 Wait\n250-Nearly\n250 Sent\n"), page.Result{Outcome: page.Pending, Detail: "SNPP 250 Sent", Words: words}},
		{session("550 Invalid Pager ID\r\n"), page.Result{Outcome: page.Unreachable, Detail: "SNPP 550 Invalid Pager ID"}},
		{session("554 Terminal down\r\n"), page.Result{Outcome: page.Unreachable, Detail: "SNPP 554 Terminal down", Temporary: true}},
		{session(""), page.Result{Outcome: page.Unreachable, Detail: "the paging terminal hung up", Words: words, Temporary: true}},
		{[]string{"", "421 Too busy\r\n"}, page.Result{Outcome: page.Unreachable, Detail: "SNPP 421 Too busy", Temporary: true}},
		{[]string{"", "220\r\n", "LOGI me hunter2\r\n", "550 Not hunter2\r\n"}, page.Result{Outcome: page.Unreachable, Detail: "SNPP 550 Not ***"}},
	} {
		s := terminal(t, "snpp://me:hunter2@HOST", script(t, c.turns...))
		testrig.Equal(t, "result", s.Send(t.Context(), offer("Gas\r\nPAGE 666\x00café"), nil), c.want)
	}
	testrig.Must(t, terminal(t, "snpp://HOST", script(t, "", "220 Ready\r\n", "QUIT\r\n", "221 Bye\r\n")).Check(t.Context()))
	testrig.Fails(t, terminal(t, "snpp://HOST", script(t, "", "SSH-2.0\r\n")).Check(t.Context()), "SSH-2.0")
}

func TestSilence(t *testing.T) {
	for _, scheme := range []string{"snpp", "tap"} {
		silent := func(conn net.Conn) { _, _ = io.Copy(io.Discard, conn) }
		testrig.Equal(t, scheme, terminal(t, scheme+"://HOST?timeout=50ms", silent).Send(t.Context(), offer("Gas"), nil),
			page.Result{Outcome: page.Unreachable, Detail: "no response from the paging terminal in time", Temporary: true})

		ctx, cancel := context.WithCancel(t.Context())
		s := terminal(t, scheme+"://HOST", func(conn net.Conn) {
			cancel()
			silent(conn)
		})
		testrig.Equal(t, scheme, s.Send(ctx, offer("Gas"), nil), page.Result{Outcome: page.Cancelled, Detail: "before the paging terminal took it"})
	}
}

func TestNothingIsSent(t *testing.T) {
	s := terminal(t, "snpp://HOST", func(net.Conn) { t.Error("the terminal was called") })
	for _, contact := range []string{"pager:", "sms:123", "pager:123\r\nPAGE 4", "pager:123\n", "pager:123 4", "pager:1\x03"} {
		m := offer("Gas")
		m.Contact = contact
		testrig.Equal(t, contact, s.Send(t.Context(), m, nil), page.Result{Outcome: page.Unreachable, Detail: "the contact is not like pager:1234567"})
	}
	testrig.Equal(t, "without a brief", s.Send(t.Context(), offer("\n"), nil).Outcome, page.Unreachable)

	s.address = strings.Replace(s.address, "127.0.0.1", "0.0.0.0", 1)
	result := s.Send(t.Context(), offer("Gas"), nil)
	testrig.Contains(t, result.Detail, "does not call")
	testrig.Equal(t, "temporary", result.Temporary, false)
	s.address = fmt.Sprintf("127.0.0.1:%d", testrig.FreePort(t))
	testrig.Equal(t, "a closed port is temporary", s.Send(t.Context(), offer("Gas"), nil).Temporary, true)
}

func TestFold(t *testing.T) {
	for text, want := range map[string]string{
		"Straße – “Łódź”, Zoë’s…":   `Strasse - "Lodz", Zoe's...`,
		"−5°C, 10µg, CO₂, 1½ ≠ 10³": "-5 deg C, 10ug, CO2, 1 1/2 != 10^3",
		"a\x03\x1b\u2028b\x7f火":     "a b ?",
	} {
		testrig.Equal(t, text, fold(text), want)
	}
	testrig.Equal(t, "shortened", shorten("Gas leak "+strings.Repeat("x", 99)+" Call 41", 24), "Gas leak xx...xx Call 41")
}

func TestBadURLs(t *testing.T) {
	for address, want := range map[string]string{
		"wctp://u:hunter2@h":          "not like",
		"tap://:hunter2@h":            "needs a port",
		"tap://hunter2@h:1":           "only a password",
		"snpp://:hunter2@h":           "needs a login",
		"snpp://u:hunter2%0D%0Ax@h":   "control characters",
		"snpp://u:hunter2@h?length=3": "from 40 to 1000",
		"snpp://h?timeout=0s":         "like 45s",
		"snpp://h?password=hunter2":   `unknown parameter "password"`,
	} {
		_, err := New(address)
		testrig.Fails(t, err, want)
		testrig.Equal(t, "shows the password", err != nil && strings.Contains(err.Error(), "hunter2"), false)
	}
}
