package mail

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/textproto"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/mailbox"
)

func sender(t *testing.T, relayURL string) *Sender {
	t.Helper()
	s, err := New(relayURL)
	testrig.Must(t, err)
	return s
}

func offer() page.Message {
	return page.Message{
		ID: "att_1", Kind: page.Escalation, Contact: "mailto:amara+duty@example.org", Priority: 2,
		Brief: "Gas leak. 12 Elm Street, Café Zoë. 03:12 EST. Use the links.", Text: "Emergency for Gas technician.", Details: "Valve 3",
		Callback: "+17035550100", AcceptURL: "https://example.org/answer/yes", DeclineURL: "https://example.org/answer/no",
	}
}

func TestSend(t *testing.T) {
	box := mailbox.Start(t)
	s, m := sender(t, box.URL), offer()
	testrig.Must(t, s.Check(t.Context()))
	result, got := s.Send(t.Context(), m, nil), box.Next(t)
	testrig.Equal(t, "result", result, page.Result{Outcome: page.Pending, Detail: "taken by the mail relay", Words: got.Text})
	testrig.Equal(t, "envelope", append(got.To, got.From), []string{"amara+duty@example.org", mailbox.From})
	testrig.Equal(t, "subject", got.Subject, "Gas leak. 12 Elm Street, Café Zoë. 03:12 EST.")
	testrig.Equal(t, "text", got.Text, m.Brief+"\n\nEmergency for Gas technician.\n\nValve 3\n\nCall back: +17035550100\n\n"+
		"To accept:\nhttps://example.org/answer/yes\n\nTo decline:\nhttps://example.org/answer/no")
	for name, want := range map[string]string{"Message-Id": "<att_1@example.org>", "Auto-Submitted": "auto-generated", "Importance": "high"} {
		testrig.Equal(t, name, got.Header.Get(name), want)
	}

	alert := page.Message{Kind: page.Alert, Contact: "mailto:a@bücher.example", Brief: "Flood. Go up.", Text: "Flood.", AcceptURL: "https://x", Priority: 3}
	testrig.Equal(t, "an alert", s.Send(t.Context(), alert, nil).Outcome, page.Sent)
	got = box.Next(t)
	testrig.Equal(t, "its mail", []string{got.To[0], got.Text, got.Header.Get("Importance")},
		[]string{"a@xn--bcher-kva.example", "Flood. Go up.\n\nTo acknowledge:\nhttps://x", ""})
	alert.Confirm = true
	testrig.Equal(t, "one to confirm", s.Send(t.Context(), alert, nil).Outcome, page.Pending)
}

func TestLineBreaksAddNothing(t *testing.T) {
	const breaks = "x\r\nBcc: b@example.org\r\n.\r\nRCPT TO:<b@example.org>\n.\n\x00\xff =?utf-8?q?=0D=0A?="
	box := mailbox.Start(t)
	s, m := sender(t, box.URL), offer()
	m.ID, m.Brief, m.Details, m.Callback, m.Warning = breaks, breaks, breaks, breaks, &page.Warning{Language: breaks}
	result, got := s.Send(t.Context(), m, nil), box.Next(t)
	testrig.Equal(t, "text", got.Text, result.Words)
	testrig.Equal(t, "recipients", append(got.To, got.Header["Bcc"]...), []string{"amara+duty@example.org"})
	testrig.Equal(t, "the subject breaks", strings.ContainsAny(got.Subject, "\r\n"), false)

	for _, contact := range []string{
		"mailto:", "mailto:a", "sms:a@example.org", "mailto:a@example.org?cc=b@example.org", "mailto:a@example.org,b@example.org",
		"mailto:a@example.org\r\nRCPT", "mailto:a@example.org%0D%0A", "mailto:%22a%3E%22@example.org", "mailto:A <a@example.org>",
	} {
		m.Contact = contact
		testrig.Equal(t, contact, s.Send(t.Context(), m, nil), page.Result{Outcome: page.Unreachable, Detail: errContact.Error()})
	}
	testrig.Equal(t, "unread", box.Unread(), 0)
}

func TestRefusals(t *testing.T) {
	box := mailbox.Start(t)
	for _, c := range []struct {
		url, to, detail string
		temporary       bool
	}{
		{box.URL, "unknown", "SMTP 550 5.0.0 No such user", false},
		{box.URL, "full", "SMTP 452", true},
		{strings.Replace(box.URL, "tls=none&", "", 1), "a", "does not offer STARTTLS", false},
		{strings.Replace(box.URL, "//", "//u:hunter2@", 1), "a", "neither AUTH", false},
		{strings.Replace(box.URL, "127.0.0.1", "0.0.0.0", 1), "a", "does not call", false},
		{fmt.Sprintf("smtp://127.0.0.1:%d?from=a@example.org", testrig.FreePort(t)), "a", "refused", true},
	} {
		m := offer()
		m.Contact = "mailto:" + c.to + "@example.org"
		result := sender(t, c.url).Send(t.Context(), m, nil)
		testrig.Contains(t, result.Detail, c.detail)
		testrig.Equal(t, c.detail, result, page.Result{Outcome: page.Unreachable, Detail: result.Detail, Temporary: c.temporary})
	}
	testrig.Equal(t, "unread", box.Unread(), 0)
}

// afterData returns a sender whose relay reads a whole message and then does as it is told.
func afterData(t *testing.T, then func(net.Conn)) *Sender {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	testrig.Must(t, err)
	t.Cleanup(func() { l.Close() })
	go func() {
		if conn, err := l.Accept(); err == nil {
			defer conn.Close()
			text := textproto.NewConn(conn)
			for _, code := range []int{220, 250, 250, 250} {
				_ = text.PrintfLine("%d OK", code)
				_, _ = text.ReadLine()
			}
			_ = text.PrintfLine("354 Go on")
			_, _ = text.ReadDotBytes()
			then(conn)
		}
	}()
	return sender(t, "smtp://"+l.Addr().String()+"?tls=none&from=a+b@example.org")
}

func TestFailuresAfterTheMessage(t *testing.T) {
	m := offer()
	testrig.Equal(t, "hung up", afterData(t, func(net.Conn) {}).Send(t.Context(), m, nil),
		page.Result{Outcome: page.Unreachable, Detail: "the mail relay hung up", Words: bodyOf(m), Temporary: true})
	testrig.Equal(t, "refused", afterData(t, func(c net.Conn) { fmt.Fprintf(c, "554 Spam\r\n") }).Send(t.Context(), m, nil),
		page.Result{Outcome: page.Unreachable, Detail: "SMTP 554 Spam"})
	testrig.Equal(t, "no goodbye", afterData(t, func(c net.Conn) { fmt.Fprintf(c, "250 OK\r\n") }).Send(t.Context(), m, nil).Outcome, page.Pending)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	testrig.Equal(t, "cancelled", afterData(t, func(net.Conn) { cancel() }).Send(ctx, m, nil),
		page.Result{Outcome: page.Cancelled, Detail: "before the mail relay took it", Words: bodyOf(m)})

	silent := afterData(t, func(c net.Conn) { _, _ = io.Copy(io.Discard, c) })
	silent.timeout = 50 * time.Millisecond
	result := silent.Send(t.Context(), m, nil)
	testrig.Equal(t, "silent", []any{result.Detail, result.Temporary}, []any{"no response from the mail relay in time", true})
}

func TestBadURLs(t *testing.T) {
	for address, want := range map[string]string{
		"imap://u:hunter2@h?from=a@b":                 "not like",
		"smtp://u:hunter2/x@h?from=a@b":               "percent-encode",
		"smtp://u:hunter2@h":                          "from=",
		"smtp://u:hunter2@h?from=a@b%0D%0ABcc:c@d":    "from=",
		"smtp://u@h?from=a@b":                         "both",
		"smtp://u:hunter2@h?from=a@b&tls=none":        "in the clear",
		"smtp://u:hunter2@h?from=a@b&tls=maybe":       "only be none",
		"smtps://h?from=a@b&tls=none":                 "does not go with",
		"smtp://u:hunter2@h?from=a@b&ca=missing":      "missing",
		"smtp://u:hunter2@h?from=a@b&ca=mail_test.go": "no PEM",
		"smtp://h?from=a@b&password=hunter2":          `unknown parameter "password"`,
	} {
		_, err := New(address)
		testrig.Fails(t, err, want)
		testrig.Equal(t, "shows the password", err != nil && strings.Contains(err.Error(), "hunter2"), false)
	}
}
