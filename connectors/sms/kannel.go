package sms

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/tocsin/tocsin/internal/page"
)

// Kannel's codings.
const (
	codingGSM  = "0"
	codingUCS2 = "2"
)

// Kannel's kinds of report, which are also the bits that ask for them.
const (
	reportDelivered = 1
	reportFailed    = 2
	reportRejected  = 16
	reportExpired   = 34 // a kind of failure
)

// kannel speaks to smsbox.
type kannel struct{ settings }

func (k kannel) submit(ctx context.Context, o outgoing) (*http.Request, error) {
	query := url.Values{
		"from": {k.from}, "to": {o.to}, "text": {o.text}, "charset": {"UTF-8"}, "coding": {codingOf(o.text)},
		"validity": {strconv.Itoa(int(o.validity / time.Minute))},
	}
	if o.receipt != "" {
		query.Set("dlr-mask", strconv.Itoa(reportDelivered|reportFailed|reportRejected))
		query.Set("dlr-url", strings.ReplaceAll(k.callback.String(), "%", "%%")+"/receipt?secret="+kannelEscape(k.secret)+
			"&receipt="+kannelEscape(o.receipt)+"&status=%d&answer=%A")
	}
	return k.sendsms(ctx, query)
}

// kannelEscape writes a value into a URL in which Kannel expands % codes.
func kannelEscape(value string) string { return strings.ReplaceAll(url.QueryEscape(value), "%", "%%") }

func codingOf(text string) string {
	if isGSM(text) {
		return codingGSM
	}
	return codingUCS2
}

func (k kannel) sendsms(ctx context.Context, query url.Values) (*http.Request, error) {
	query.Set("username", k.user)
	query.Set("password", k.password)
	u := url.URL{Scheme: "http", Host: k.host, Path: "/cgi-bin/sendsms", RawQuery: query.Encode()}
	if k.scheme == "kannels" {
		u.Scheme = "https"
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, u.String(), nil)
	if err == nil {
		request.Close = true // net/http repeats by itself a GET that fails on a connection used before
	}
	return request, err
}

func (kannel) submitted(r response) (page.Result, bool) {
	said := string(r.body)
	switch {
	case r.status != http.StatusAccepted:
		return r.refusal(said), false
	case strings.HasPrefix(said, "3:"):
		// Nobody should wait on this, and a retry would only queue a second copy.
		return page.Result{Outcome: page.Unreachable, Detail: "Kannel has no link to an SMS centre, and has queued the message"}, true
	}
	return page.Result{Outcome: page.Sent, Detail: "Kannel: " + said}, false
}

// probe names no receiver, which Kannel notices only after it has checked the password.
func (k kannel) probe(ctx context.Context) (*http.Request, error) {
	return k.sendsms(ctx, url.Values{})
}

func (kannel) probed(r response) error {
	if r.status == http.StatusBadRequest && strings.Contains(string(r.body), "receiver") {
		return nil
	}
	return errors.New(r.refusal(string(r.body)).Detail)
}

func (k kannel) authentic(r *http.Request) bool {
	// A + that is pasted into kannel.conf as it stands arrives as a space.
	got := sha256.Sum256([]byte(strings.ReplaceAll(r.Form.Get("secret"), " ", "+")))
	want := sha256.Sum256([]byte(strings.ReplaceAll(k.secret, " ", "+")))
	return subtle.ConstantTimeCompare(got[:], want[:]) == 1
}

func (kannel) receipt(r *http.Request) (delivery, string) {
	answer := r.Form.Get("answer")
	if answer != "" {
		answer = ": " + answer
	}
	switch status, _ := strconv.Atoi(r.Form.Get("status")); status {
	case reportDelivered:
		return delivered, "delivered"
	case reportFailed, reportExpired:
		return failed, "not delivered" + answer
	case reportRejected:
		return failed, "rejected by the SMS centre" + answer
	}
	return underway, ""
}

func (kannel) text(r *http.Request) Text {
	body := r.Form.Get("text")
	if r.Form.Get("coding") == codingUCS2 {
		body, _ = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().String(body) // it replaces what is malformed
	}
	return Text{ID: r.Form.Get("id"), From: r.Form.Get("from"), To: r.Form.Get("to"), Body: body}
}

func (kannel) reply(w http.ResponseWriter, text string) {
	w.Header().Set("Content-Type", "text/plain; charset=UTF-8")
	w.Header().Set("X-Kannel-Coding", codingOf(text))
	_, _ = io.WriteString(w, text)
}
