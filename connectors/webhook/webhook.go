// Package webhook asks or tells a person, or tells another system, through a signed HTTP POST.
//
// A 2xx means delivered, never answered: the answer comes through the links in
// the request. Redirects are not followed, proxies are not used, and link-local
// addresses are refused.
package webhook

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/netguard"
	"github.com/tocsin/tocsin/internal/page"
)

const (
	timeout     = 5 * time.Second
	maxResponse = 64 << 10
)

// Sender posts messages to http: and https: contacts.
type Sender struct {
	secret []byte
	client *http.Client
}

// New returns a sender that signs with secret.
func New(secret string) *Sender {
	return &Sender{secret: []byte(secret), client: netguard.Client()}
}

type body struct {
	ID         string         `json:"id"`
	Kind       page.Kind      `json:"kind"`
	Topic      page.Topic     `json:"topic,omitempty"`
	SubjectID  string         `json:"subject_id"`
	Person     string         `json:"person"`
	Role       string         `json:"role"`
	Summary    string         `json:"summary"`
	Text       string         `json:"text"`
	Details    string         `json:"details,omitempty"`
	Place      string         `json:"place,omitempty"`
	Location   *geo.Point     `json:"location,omitempty"`
	Callback   string         `json:"callback,omitempty"`
	Priority   int            `json:"priority,omitempty"`
	Start      time.Time      `json:"start,omitzero"`
	End        time.Time      `json:"end,omitzero"`
	Alert      *page.Warning  `json:"alert,omitempty"`
	Advice     []page.Counsel `json:"advice,omitempty"`
	Drill      bool           `json:"drill"`
	AcceptURL  string         `json:"accept_url,omitempty"`
	DeclineURL string         `json:"decline_url,omitempty"`
}

// Send implements [page.Sender]. A request once begun runs to its end, even if
// ctx does not, because the record must say whether the person was told.
func (s *Sender) Send(ctx context.Context, m page.Message, _ page.AnswerFunc) page.Result {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), timeout)
	defer cancel()
	var written atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		WroteRequest: func(w httptrace.WroteRequestInfo) { written.Store(w.Err == nil) },
	})
	request, err := s.request(ctx, m)
	if err != nil {
		return page.Result{Outcome: page.Unreachable, Detail: describe(err)}
	}
	response, err := s.client.Do(request)
	if err != nil {
		result := page.Result{Outcome: page.Unreachable, Detail: describe(err)}
		if written.Load() { // the receiver may have acted on it
			result.Words, result.Temporary = m.Text, true
		}
		return result
	}
	defer response.Body.Close()
	drain(response)

	status := response.StatusCode
	result := page.Result{Outcome: page.Unreachable, Detail: describeStatus(status)}
	switch {
	case status/100 == 2 && m.Kind == page.Notice:
		result.Outcome, result.Words = page.Sent, m.Text
	case status/100 == 2:
		result.Outcome, result.Words = page.Pending, m.Text
	default:
		result.Temporary = passing(status)
	}
	return result
}

// drain lets the connection be used again. A stream is not waited for.
func drain(response *http.Response) {
	if response.ContentLength >= 0 {
		_, _ = io.CopyN(io.Discard, response.Body, maxResponse)
	}
}

func passing(status int) bool {
	return status >= 500 || status == http.StatusTooManyRequests || status == http.StatusRequestTimeout
}

func describeStatus(status int) string {
	text := fmt.Sprintf("HTTP %d %s", status, http.StatusText(status))
	if status/100 == 3 {
		text += "; redirects are not followed"
	}
	return text
}

func (s *Sender) request(ctx context.Context, m page.Message) (*http.Request, error) {
	payload, err := json.Marshal(body{
		ID: m.ID, Kind: m.Kind, Topic: m.Topic, SubjectID: m.Subject, Person: m.Person, Role: m.Role,
		Summary: m.Summary, Text: m.Text, Details: m.Details, Place: m.Place, Location: m.Location,
		Callback: m.Callback, Priority: m.Priority, Start: m.Start, End: m.End,
		Alert: m.Warning, Advice: m.Advice, Drill: m.Drill, AcceptURL: m.AcceptURL, DeclineURL: m.DeclineURL,
	})
	if err != nil {
		return nil, err
	}
	return s.signed(ctx, Document{URL: m.Contact, ID: m.ID, Type: "application/json", Body: payload})
}

func (s *Sender) signed(ctx context.Context, d Document) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, d.URL, bytes.NewReader(d.Body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", d.Type)
	request.Header.Set("User-Agent", "Tocsin")
	request.Header.Set("Idempotency-Key", d.ID)
	request.Header.Set("Tocsin-Signature", s.signature(time.Now(), d.Body))
	return request, nil
}

func (s *Sender) signature(at time.Time, payload []byte) string {
	mac := hmac.New(sha256.New, s.secret)
	fmt.Fprintf(mac, "%d.", at.Unix())
	mac.Write(payload)
	return fmt.Sprintf("t=%d,v1=%x", at.Unix(), mac.Sum(nil))
}

// describe leaves out the URL, which may hold a credential.
func describe(err error) string {
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Sprintf("no response within %v", timeout)
	}
	if e, ok := errors.AsType[*url.Error](err); ok {
		err = e.Err
	}
	return fmt.Sprintf("%.200s", err)
}
