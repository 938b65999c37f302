package sms

import (
	"encoding/base64"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
)

func sign(address string, form url.Values) string {
	return base64.StdEncoding.EncodeToString(twilioSignature("12345", address, form))
}

func TestTwilioSignature(t *testing.T) {
	testrig.Equal(t, "signature", sign("https://example.com/sms", url.Values{"Body": {"1"}, "From": {"+15555550100"}}), "KBrCsmqktPnImRF9IydkSNM3A5Q=")
	testrig.Equal(t, "that of Twilio's own example", sign("https://mycompany.com/myapp.php?foo=1&bar=2", url.Values{
		"CallSid": {"CA1234567890ABCDE"}, "Caller": {"+14158675309"}, "Digits": {"1234"}, "From": {"+14158675309"}, "To": {"+18005551212"},
	}), "RSOYDt4T1cUTdK1PDd93/VVr8B8=")
}

func twilioAt(t *testing.T, handler http.HandlerFunc) *Gateway {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return gateway(t, "twilio://AC1:12345@"+server.Listener.Addr().String()+"?from=+17035550199", "https://example.com/sms")
}

func TestTwilioSends(t *testing.T) {
	forms := make(chan url.Values, 1)
	g := twilioAt(t, func(w http.ResponseWriter, r *http.Request) {
		user, token, _ := r.BasicAuth()
		testrig.Equal(t, "request", []string{r.Method, r.URL.Path, user, token}, []string{"POST", "/2010-04-01/Accounts/AC1/Messages.json", "AC1", "12345"})
		_ = r.ParseForm()
		forms <- r.PostForm
		w.WriteHeader(http.StatusCreated)
		_, _ = io.WriteString(w, `{"sid":"SM1","status":"queued","error_code":null}`)
	})
	m := offer("Gas\r\n&To=+1 leak")
	m.Receipt = "r/1"
	testrig.Equal(t, "result", g.Send(t.Context(), m, nil), page.Result{Outcome: page.Pending, Detail: "Twilio: queued as SM1", Words: "Gas &To=+1 leak"})
	testrig.Equal(t, "form", <-forms, url.Values{
		"From": {"+17035550199"}, "To": {phone}, "Body": {"Gas &To=+1 leak"}, "ValidityPeriod": {"120"},
		"StatusCallback": {"https://example.com/sms/receipt?receipt=r%2F1#rc=3&rp=ct,rt,5xx"},
	})
	for confirm, want := range map[bool]page.Outcome{false: page.Sent, true: page.Pending} {
		m.Kind, m.Confirm, m.Receipt = page.Notice, confirm, ""
		testrig.Equal(t, "a notice", g.Send(t.Context(), m, nil).Outcome, want)
		testrig.Equal(t, "asks for a receipt", (<-forms).Has("StatusCallback"), false)
	}
}

func TestTwilioRefusals(t *testing.T) {
	for _, c := range []struct {
		status       int
		body, detail string
		temporary    bool
	}{
		{400, `{"code":21610,"message":"Unsubscribed","status":400}`, "HTTP 400 Bad Request: Twilio error 21610, Unsubscribed", false},
		{401, `{"message":"12345 is wrong"}`, "HTTP 401 Unauthorized: *** is wrong", false},
		{429, `{}`, "HTTP 429 Too Many Requests", true},
		{502, `<html>`, "HTTP 502 Bad Gateway", true},
		{307, ``, "HTTP 307 Temporary Redirect: redirects are not followed", false},
		{200, `<html>Sign in`, "HTTP 200 OK: this is not Twilio's answer", false},
		{201, `{"sid":"SM1","status":"failed"}`, "Twilio: failed as SM1", false},
	} {
		g := twilioAt(t, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Location", "/elsewhere")
			w.WriteHeader(c.status)
			_, _ = io.WriteString(w, c.body)
		})
		testrig.Equal(t, "result", g.Send(t.Context(), offer("Gas"), nil), page.Result{Outcome: page.Unreachable, Detail: c.detail, Temporary: c.temporary})
		testrig.Fails(t, g.Check(t.Context()), "HTTP")
	}
}

func TestTwilioCheck(t *testing.T) {
	check := func(status string) error {
		return twilioAt(t, func(w http.ResponseWriter, r *http.Request) {
			testrig.Equal(t, "request", r.Method+" "+r.URL.Path, "GET /2010-04-01/Accounts/AC1.json")
			_, _ = io.WriteString(w, `{"sid":"AC1","status":"`+status+`"}`)
		}).Check(t.Context())
	}
	testrig.Must(t, check("active"))
	testrig.Fails(t, check("suspended"), "suspended")
}

func TestTwilioCallbacks(t *testing.T) {
	in := newInbox()
	handler := twilioAt(t, http.NotFound).Handler(in)
	post := func(target string, form url.Values, signature string) *httptest.ResponseRecorder {
		r, w := httptest.NewRequest(http.MethodPost, target, strings.NewReader(form.Encode())), httptest.NewRecorder()
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		r.Header.Set("X-Twilio-Signature", signature)
		handler.ServeHTTP(w, r)
		return w
	}
	signed := func(target string, form url.Values) *httptest.ResponseRecorder {
		return post(target, form, sign("https://example.com"+target, form))
	}

	text := url.Values{"MessageSid": {"SM2"}, "From": {phone}, "To": {"+17035550199"}, "Body": {"<41>"}}
	for _, wrong := range []string{"", "?", sign("https://example.com/sms/in", nil), sign("https://example.com/sms/receipt", text)} {
		testrig.Equal(t, "with a wrong signature", post("/sms/in", text, wrong).Code, 403)
	}
	testrig.Equal(t, "too large", signed("/sms/in", url.Values{"From": {phone}, "Body": {strings.Repeat("x", maxCallback)}}).Code, 400)
	testrig.Equal(t, "texts", len(in.texts), 0)
	testrig.Equal(t, "TwiML", signed("/sms/in", text).Body.String(), "<Response><Message>Got &lt;41&gt;</Message></Response>")
	testrig.Equal(t, "text", <-in.texts, Text{"SM2", phone, "+17035550199", "<41>"})
	text.Set("Body", "quiet")
	testrig.Equal(t, "signed with the port", post("/sms/in", text, sign("https://example.com:443/sms/in", text)).Body.String(), "<Response></Response>")

	signed("/sms/receipt?receipt=a", url.Values{"MessageStatus": {"sent"}})
	signed("/sms/receipt?receipt=b", url.Values{"MessageStatus": {"delivered"}})
	failure := url.Values{"MessageStatus": {"undelivered"}, "ErrorCode": {"30003"}}
	signed("/sms/receipt?receipt=c", failure)
	testrig.Equal(t, "moved to another message", post("/sms/receipt?receipt=d", failure, sign("https://example.com/sms/receipt?receipt=c", failure)).Code, 403)
	testrig.Equal(t, "receipts", in.reports(), []report{{"b", true, "delivered"}, {"c", false, "undelivered: Twilio error 30003"}})

	in.failures.Store(2)
	testrig.Equal(t, "a text not recorded", signed("/sms/in", text).Code, 503)
	testrig.Equal(t, "a receipt not recorded", signed("/sms/receipt?receipt=c", failure).Code, 503)
}
