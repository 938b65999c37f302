package sms

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha1" //nolint:gosec // Twilio signs with HMAC-SHA1
	"encoding/base64"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/tocsin/tocsin/internal/page"
)

// twilioRetries asks for what is not Twilio's default: to repeat a callback after a 5xx or a timeout.
const twilioRetries = "#rc=3&rp=ct,rt,5xx"

type twilio struct{ settings }

// twilioResource is a message, an account or an error.
type twilioResource struct {
	SID     string `json:"sid"`
	Status  any    `json:"status"` // a number in an error
	Code    int    `json:"code"`
	Message string `json:"message"`
}

func resourceOf(r response) (resource twilioResource) {
	_ = json.Unmarshal(r.body, &resource) // a proxy's error is not JSON, and its status says enough
	return resource
}

func (r twilioResource) reason() string {
	if r.Code == 0 {
		return r.Message
	}
	return fmt.Sprintf("Twilio error %d, %s", r.Code, r.Message)
}

func (t twilio) request(ctx context.Context, method, resource string, form url.Values) (*http.Request, error) {
	u := url.URL{Scheme: "https", Host: t.host, Path: "/2010-04-01/Accounts/" + t.user + resource + ".json"}
	if u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback() {
		u.Scheme = "http"
	}
	request, err := http.NewRequestWithContext(ctx, method, u.String(), strings.NewReader(form.Encode()))
	if err == nil {
		request.SetBasicAuth(t.user, t.password)
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	return request, err
}

func (t twilio) submit(ctx context.Context, o outgoing) (*http.Request, error) {
	form := url.Values{"From": {t.from}, "To": {o.to}, "Body": {o.text}, "ValidityPeriod": {strconv.Itoa(int(o.validity.Seconds()))}}
	if o.receipt != "" {
		form.Set("StatusCallback", t.callback.String()+"/receipt?receipt="+url.QueryEscape(o.receipt)+twilioRetries)
	}
	return t.request(ctx, http.MethodPost, "/Messages", form)
}

func (twilio) submitted(r response) (page.Result, bool) {
	message := resourceOf(r)
	if r.status/100 != 2 {
		return r.refusal(message.reason()), false
	}
	status, _ := message.Status.(string)
	if message.SID == "" {
		return r.refusal("this is not Twilio's answer"), false
	}
	result := page.Result{Outcome: page.Sent, Detail: "Twilio: " + status + " as " + message.SID}
	if twilioDelivery(status) == failed {
		result.Outcome = page.Unreachable
	}
	return result, false
}

func (t twilio) probe(ctx context.Context) (*http.Request, error) {
	return t.request(ctx, http.MethodGet, "", nil)
}

func (twilio) probed(r response) error {
	account := resourceOf(r)
	switch {
	case r.status != http.StatusOK:
		return errors.New(r.refusal(account.reason()).Detail)
	case account.SID == "":
		return errors.New("HTTP 200 OK, but not from Twilio: it names no account")
	case account.Status != "active":
		return fmt.Errorf("the Twilio account is %v", account.Status)
	}
	return nil
}

// authentic takes the URL from our settings, because a proxy may have changed the request's.
// Twilio signs it sometimes with its port and sometimes without.
func (t twilio) authentic(r *http.Request) bool {
	got, err := base64.StdEncoding.DecodeString(r.Header.Get("X-Twilio-Signature"))
	if err != nil || r.Method != http.MethodPost {
		return false
	}
	u := *t.callback
	port := cmp.Or(u.Port(), map[string]string{"http": "80", "https": "443"}[u.Scheme])
	rest := "/" + path.Base(r.URL.Path)
	if r.URL.RawQuery != "" {
		rest += "?" + r.URL.RawQuery
	}
	bare := strings.TrimSuffix(u.Host, ":"+port)
	return slices.ContainsFunc([]string{bare, bare + ":" + port}, func(host string) bool {
		u.Host = host
		return hmac.Equal(got, twilioSignature(t.password, u.String()+rest, r.PostForm))
	})
}

func twilioSignature(token, address string, form url.Values) []byte {
	mac := hmac.New(sha1.New, []byte(token))
	mac.Write([]byte(address))
	for _, name := range slices.Sorted(maps.Keys(form)) {
		for _, value := range slices.Sorted(slices.Values(form[name])) {
			mac.Write([]byte(name + value))
		}
	}
	return mac.Sum(nil)
}

func twilioDelivery(status string) delivery {
	switch status {
	case "delivered":
		return delivered
	case "undelivered", "failed", "canceled":
		return failed
	}
	return underway
}

func (twilio) receipt(r *http.Request) (delivery, string) {
	status := r.PostForm.Get("MessageStatus")
	if code := r.PostForm.Get("ErrorCode"); code != "" {
		return twilioDelivery(status), status + ": Twilio error " + code
	}
	return twilioDelivery(status), status
}

func (twilio) text(r *http.Request) Text {
	form := r.PostForm
	return Text{ID: form.Get("MessageSid"), From: form.Get("From"), To: form.Get("To"), Body: form.Get("Body")}
}

func (twilio) reply(w http.ResponseWriter, text string) {
	w.Header().Set("Content-Type", "text/xml; charset=utf-8")
	_ = xml.NewEncoder(w).Encode(struct {
		XMLName xml.Name `xml:"Response"`
		Message string   `xml:",omitempty"`
	}{Message: text})
}
