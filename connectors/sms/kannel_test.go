package sms

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
	rig "github.com/tocsin/tocsin/internal/testrig/kannel"
)

func TestRealKannel(t *testing.T) {
	mux, in := http.NewServeMux(), newInbox()
	server := httptest.NewServer(mux)
	defer server.Close()
	k := rig.Start(t, server.URL+"/sms")
	g := gateway(t, k.URL, server.URL+"/sms")
	mux.Handle("/sms/", g.Handler(in))
	testrig.Eventually(t, "Kannel is healthy", func() bool { return g.Check(t.Context()) == nil })

	for _, c := range []struct {
		brief string
		parts int
	}{
		{"Gas leak & fire, 100% sure + more. Reply 41", 1},
		{gsmBasic, 1},
		{gsmExtended, 1},
		{"Утечка газа 🔥", 1},
		{"Gas " + strings.Repeat("leak ", 400) + "Reply 41", maxParts},
		{"Газ " + strings.Repeat("утечка ", 400) + "Reply 41", maxParts},
	} {
		m := offer(c.brief)
		m.Receipt = "att 1/%d+é&status=2"
		result := g.Send(t.Context(), m, nil)
		testrig.Equal(t, "result", result, page.Result{Outcome: page.Pending, Detail: "Kannel: 0: Accepted for delivery", Words: fit(c.brief)})
		testrig.Equal(t, "SMS", k.Next(t), rig.SMS{From: rig.Number, To: phone, Text: result.Words, Parts: c.parts})
		testrig.Equal(t, "receipt", testrig.Receive(t, "a receipt", in.receipts), report{m.Receipt, true, "delivered"})
	}

	// No SMS answers the first, or Next would return it.
	for _, body := range []string{"quiet", "41 yes & 5% é+", "да 41"} {
		k.Send(t, "17035550100", body)
		got := testrig.Receive(t, "a text", in.texts)
		testrig.Equal(t, "has an ID", got.ID != "", true)
		testrig.Equal(t, "text", got, Text{ID: got.ID, From: phone, To: rig.Number, Body: body})
		if body != "quiet" {
			testrig.Equal(t, "reply", k.Next(t).Text, "Got "+body)
		}
	}

	in.failures.Store(1)
	k.Send(t, phone, "again")
	first := testrig.Receive(t, "a text", in.texts)
	testrig.Equal(t, "Kannel's retry", testrig.Receive(t, "the text again", in.texts), first)
	testrig.Equal(t, "reply", k.Next(t).Text, "Got again")

	stranger := gateway(t, strings.Replace(k.URL, "tocsin:", "tocsin:wrong", 1), server.URL)
	testrig.Fails(t, stranger.Check(t.Context()), "403", "Authorization failed")
	testrig.Equal(t, "with a wrong password", stranger.Send(t.Context(), offer("Gas"), nil),
		page.Result{Outcome: page.Unreachable, Detail: "HTTP 403 Forbidden: Authorization failed for sendsms"})

	k.Disconnect(t)
	var result page.Result
	testrig.Eventually(t, "Kannel misses its centre", func() bool {
		result = g.Send(t.Context(), offer("Gas"), nil)
		return result.Outcome != page.Pending
	})
	testrig.Equal(t, "without a centre", result,
		page.Result{Outcome: page.Unreachable, Detail: "Kannel has no link to an SMS centre, and has queued the message", Words: "Gas"})
}

func TestKannelCallbacks(t *testing.T) {
	g := gateway(t, "kannel://u:p@127.0.0.1?from=+17035550199&secret=a+b", "https://example.com/sms")
	for target, want := range map[string]struct {
		status int
		heard  []report
	}{
		"/sms/receipt?secret=a+b&receipt=r&status=2&answer=EXPIRED%0A": {200, []report{{"r", false, "not delivered: EXPIRED"}}},
		"/sms/receipt?secret=a%2Bb&receipt=r&status=16":                {200, []report{{"r", false, "rejected by the SMS centre"}}},
		"/sms/receipt?secret=a+b&receipt=r&status=8":                   {200, nil},
		"/sms/receipt?secret=a+b&status=1":                             {400, nil},
		"/sms/receipt?secret=a&receipt=r&status=1":                     {403, nil},
		"/sms/in?from=123&text=41":                                     {403, nil},
		"/sms/in?secret=a+b&text=41":                                   {400, nil},
		"/sms/other?secret=a+b":                                        {404, nil},
	} {
		in, w := newInbox(), httptest.NewRecorder()
		g.Handler(in).ServeHTTP(w, httptest.NewRequest(http.MethodGet, target, nil))
		testrig.Equal(t, target, w.Code, want.status)
		testrig.Equal(t, target, in.reports(), want.heard)
		testrig.Equal(t, "texts", len(in.texts), 0)
	}
}
