package sms

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
)

const phone = "+17035550100"

func gateway(t *testing.T, gatewayURL, callbackURL string) *Gateway {
	t.Helper()
	g, err := New(gatewayURL, callbackURL)
	testrig.Must(t, err)
	return g
}

func offer(brief string) page.Message {
	return page.Message{Kind: page.Escalation, Contact: "sms:" + phone, Brief: brief, Text: "private", Details: "private", Wait: 2 * time.Minute}
}

type report struct {
	receipt   string
	delivered bool
	detail    string
}

type inbox struct {
	receipts chan report
	texts    chan Text
	failures atomic.Int32 // how many of the next calls fail
}

func newInbox() *inbox { return &inbox{receipts: make(chan report, 32), texts: make(chan Text, 32)} }

func (in *inbox) fail() error {
	if in.failures.Add(-1) >= 0 {
		return errors.New("the database is down")
	}
	return nil
}

func (in *inbox) Receipt(_ context.Context, receipt string, delivered bool, detail string) error {
	defer func() { in.receipts <- report{receipt, delivered, detail} }()
	return in.fail()
}

func (in *inbox) Text(_ context.Context, t Text) (string, error) {
	defer func() { in.texts <- t }()
	if t.Body == "quiet" {
		return "", in.fail()
	}
	return "Got " + t.Body, in.fail()
}

func (in *inbox) reports() (all []report) {
	for len(in.receipts) > 0 {
		all = append(all, <-in.receipts)
	}
	return all
}

func TestBadURLs(t *testing.T) {
	for address, want := range map[string]string{
		"smpp://u:hunter2@h?from=123":                    "must start with",
		"kannel://u:hunter2/x@h?from=123&secret=s":       "percent-encode",
		"kannel://u:hunter2@h?from=123":                  "secret=",
		"kannel://u:hunter2@h?secret=s":                  "from=",
		"kannel://u:hunter2@h?secret=s&from=1%0A23":      "from=",
		"kannel://h?from=123&secret=hunter2":             "USER:PASSWORD",
		"kannel://u:p@h?from=123&secret=hunter2%":        "malformed",
		"kannel://u:p@h?from=123&from=45&secret=hunter2": "from twice",
		"twilio://u:hunter2@h?from=123&secret=s":         `unknown parameter "secret"`,
	} {
		_, err := New(address, "https://example.com/sms")
		testrig.Fails(t, err, want)
		testrig.Equal(t, "shows the password", err != nil && strings.Contains(err.Error(), "hunter2"), false)
	}
	_, err := New("twilio://u:p@h?from=123", "/sms")
	testrig.Fails(t, err, "callbacks")
}

func TestTwilioIsReachedOverTLS(t *testing.T) {
	request, err := gateway(t, "twilio://AC1:p@api.twilio.com?from=123", "https://example.com/sms").provider.probe(t.Context())
	testrig.Must(t, err)
	testrig.Equal(t, "URL", request.URL.String(), "https://api.twilio.com/2010-04-01/Accounts/AC1.json")
}

func TestNothingIsSent(t *testing.T) {
	g := twilioAt(t, func(http.ResponseWriter, *http.Request) { t.Error("the gateway was called") })
	for _, contact := range []string{"sms:", "sms:7035550100", "tel:" + phone, "sms:" + phone + "\n", "sms:" + phone + " " + phone, "sms:" + phone + "?body=x"} {
		m := offer("Gas")
		m.Contact = contact
		testrig.Equal(t, contact, g.Send(t.Context(), m, nil), page.Result{Outcome: page.Unreachable, Detail: "the contact is not like sms:+17035550100"})
	}
	testrig.Equal(t, "without a brief", g.Send(t.Context(), offer(" \n"), nil).Outcome, page.Unreachable)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	testrig.Equal(t, "cancelled", g.Send(ctx, offer("Gas"), nil), page.Result{Outcome: page.Cancelled, Detail: "not sent"})
}

func TestNetworkFailures(t *testing.T) {
	at := func(scheme, host string) *Gateway {
		return gateway(t, scheme+"://u:hunter%2F2@"+host+"?from=123&secret=hunter%2F3", "https://example.com/sms")
	}
	fails := func(g *Gateway, detail string, temporary bool) {
		t.Helper()
		m := offer("Gas")
		m.Receipt = "r"
		result := g.Send(t.Context(), m, nil)
		testrig.Equal(t, detail, []any{result.Outcome, result.Temporary, strings.Contains(result.Detail, "hunter")}, []any{page.Unreachable, temporary, false})
		testrig.Contains(t, result.Detail, detail)
	}

	echo := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { http.Error(w, r.RequestURI, http.StatusBadGateway) }))
	host := echo.Listener.Addr().String()
	fails(at("kannel", host), "502", true)
	fails(at("kannel", strings.Replace(host, "127.0.0.1", "0.0.0.0", 1)), "does not call", false)
	echo.Close()
	fails(at("kannel", host), "refused", true)

	selfSigned := httptest.NewTLSServer(http.NotFoundHandler())
	defer selfSigned.Close()
	fails(at("kannels", selfSigned.Listener.Addr().String()), "certificate", false)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	silent := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		cancel()
		<-r.Context().Done()
	}))
	defer silent.Close()
	g := at("kannel", silent.Listener.Addr().String())
	testrig.Equal(t, "cancelled in flight", g.Send(ctx, offer("Gas"), nil), page.Result{Outcome: page.Cancelled, Detail: "before the gateway answered", Words: "Gas"})
	g.timeout = 50 * time.Millisecond
	fails(g, "no response", true)
}

func TestFit(t *testing.T) {
	testrig.Equal(t, "punctuation", fit("It’s “gas” –\x00cafe\u0301"), `It's "gas" - café`)
	testrig.Equal(t, "not GSM anyway", fit("“Газ”"), "“Газ”")
	for filler, size := range map[string]func(rune) int{"a": septets, "€": septets, "я": utf16.RuneLen, "🔥": utf16.RuneLen} {
		text, room, total := fit("Gas leak "+strings.Repeat(filler, 2000)+" Reply 41"), maxParts*unitsPerPart, 0
		if isGSM(text) {
			room = maxParts * septetsPerPart
		}
		for _, r := range text {
			total += size(r)
		}
		testrig.Contains(t, text, "Gas leak ", filler+"..."+filler, " Reply 41")
		testrig.Equal(t, "fills the room", total == room || total == room-1, true)
	}
}

func TestValidity(t *testing.T) {
	soon := time.Now().Add(20 * time.Minute)
	for want, m := range map[time.Duration]page.Message{
		time.Minute:      {Kind: page.Escalation, Wait: time.Second},
		10 * time.Hour:   {Kind: page.Replacement, Wait: 48 * time.Hour},
		time.Hour:        {Kind: page.Notice, Wait: time.Second},
		20 * time.Minute: {Kind: page.Alert, Warning: &page.Warning{Expires: soon}},
	} {
		testrig.Equal(t, string(m.Kind), validity(m).Round(time.Minute), want)
	}
}

func TestNormalise(t *testing.T) {
	for _, c := range [][3]string{
		{"17035550100", "+17035550199", phone},
		{"(703) 555-0100", "+17035550199", phone},
		{"0017035550100", "Tocsin", phone},
		{"447400123456", "+17035550199", "+447400123456"},
		{"07400123456", "+447400123999", "+447400123456"},
		{"40404", "+17035550199", "40404"},
		{"My Bank\n", "+17035550199", "My Bank"},
	} {
		testrig.Equal(t, c[0], normalise(c[0], regionOf(c[1])), c[2])
	}
}
