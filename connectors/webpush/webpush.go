// Package webpush asks or tells a person through notifications in their browsers
// (RFC 8030, encrypted as in RFC 8291 and signed as in RFC 8292).
//
// A push service that takes a message has not shown it to anybody. The answer
// comes through the message's links or the app.
package webpush

import (
	"context"
	"crypto/ecdh"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	push "github.com/SherClockHolmes/webpush-go"

	"github.com/tocsin/tocsin/internal/netguard"
	"github.com/tocsin/tocsin/internal/page"
)

const (
	timeout = 5 * time.Second
	// maxPayload is what fits in the 4096 bytes that every push service takes.
	maxPayload = 3993
	// A phone that is off gets a question for a little longer than it is waited for, and news for a day.
	questionLifetime = 10 * time.Minute
	noticeLifetime   = 24 * time.Hour
)

// Hosts are the push services of Chrome, Firefox, Safari and Edge.
var Hosts = []string{"fcm.googleapis.com", "*.push.services.mozilla.com", "*.push.apple.com", "*.notify.windows.com"}

// Subscription is what a browser's Push API gives out. Its keys are in base64url.
type Subscription struct{ Endpoint, Key, Auth string }

// Check refuses keys that no message could be encrypted to.
func (s Subscription) Check() error {
	decode := func(text string) []byte {
		b, _ := base64.RawURLEncoding.DecodeString(strings.TrimRight(text, "=")) // what is wrong then has the wrong length
		return b
	}
	if _, err := ecdh.P256().NewPublicKey(decode(s.Key)); err != nil || len(decode(s.Auth)) != 16 {
		return errors.New("the browser's keys are not those of a push subscription")
	}
	return nil
}

// Book keeps the subscriptions.
type Book interface {
	Subscriptions(ctx context.Context, person string) ([]Subscription, error)
	// Forget drops one that its push service says is gone.
	Forget(ctx context.Context, person, endpoint string)
}

// Key identifies this server to push services. Every subscription is bound to it.
type Key struct {
	Private string `json:"private"`
	Public  string `json:"public"`
}

// NewKey returns a new key.
func NewKey() (k Key, err error) {
	k.Private, k.Public, err = push.GenerateVAPIDKeys()
	return k, err
}

// Sender reaches push: contacts.
type Sender struct {
	book    Book
	key     Key
	subject string
	client  *http.Client
}

// New returns a sender that gives push services publicURL as the way to reach its operator.
func New(book Book, key Key, publicURL string) *Sender {
	return &Sender{book, key, strings.Replace(publicURL, "http:", "https:", 1), netguard.Client()}
}

// Send implements [page.Sender]. It sends to all of the person's browsers at once.
func (s *Sender) Send(ctx context.Context, m page.Message, _ page.AnswerFunc) page.Result {
	content, text, err := payload(m)
	if err != nil {
		return page.Result{Outcome: page.Unreachable, Detail: err.Error()}
	}
	result := s.postToAll(ctx, m.Person, content, lifetime(m))
	if result.Outcome != page.Sent {
		return result
	}
	switch result.Words = text; {
	case m.Confirm: // the phone may be off, so the person's other contacts must be tried
		result.Outcome = page.Unconfirmed
	case m.Offers():
		result.Outcome = page.Pending
	}
	return result
}

// Broadcast sends an alert's segments to all of a person's browsers, for as long as the alert lasts.
func (s *Sender) Broadcast(ctx context.Context, person, subject string, segments []string, lasts time.Duration) (result page.Result) {
	contents, err := segmentPayloads(subject, segments)
	if err != nil {
		return page.Result{Outcome: page.Unreachable, Detail: err.Error()}
	}
	for _, content := range contents {
		if result = s.postToAll(ctx, person, content, lasts); result.Outcome != page.Sent {
			break
		}
	}
	return result
}

// postToAll returns Sent if a push service took the content for any browser.
func (s *Sender) postToAll(ctx context.Context, person string, content []byte, lifetime time.Duration) page.Result {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), timeout)
	defer cancel()
	subscriptions, err := s.book.Subscriptions(ctx, person)
	if err != nil {
		return page.Result{Outcome: page.Unreachable, Detail: "the list of phones cannot be read", Temporary: true}
	}
	if len(subscriptions) == 0 {
		return page.Result{Outcome: page.Unreachable, Detail: "notifications are not turned on in any phone"}
	}
	results := make([]page.Result, len(subscriptions))
	var sending sync.WaitGroup
	for i, to := range subscriptions {
		sending.Go(func() { results[i] = s.post(ctx, person, to, content, lifetime) })
	}
	sending.Wait()
	failed := slices.DeleteFunc(results, func(r page.Result) bool { return r.Outcome == page.Sent })
	if len(failed) == len(subscriptions) {
		return failed[max(0, slices.IndexFunc(failed, func(r page.Result) bool { return r.Temporary }))]
	}
	return page.Result{Outcome: page.Sent, Detail: fmt.Sprintf("taken by the push service for %d of %d phones", len(subscriptions)-len(failed), len(subscriptions))}
}

func lifetime(m page.Message) time.Duration {
	switch {
	case m.Kind == page.Alert && m.Topic != page.Cancel:
		return min(max(time.Until(m.Warning.Expires), time.Second), noticeLifetime)
	case !m.Offers():
		return noticeLifetime
	}
	return m.Wait + questionLifetime
}

func (s *Sender) post(ctx context.Context, person string, to Subscription, content []byte, lifetime time.Duration) page.Result {
	response, err := push.SendNotificationWithContext(ctx, slices.Clone(content), // the library pads it in place
		&push.Subscription{Endpoint: to.Endpoint, Keys: push.Keys{P256dh: to.Key, Auth: to.Auth}},
		&push.Options{
			HTTPClient: s.client, Subscriber: s.subject, VAPIDPublicKey: s.key.Public, VAPIDPrivateKey: s.key.Private,
			TTL: int(lifetime.Seconds()), Urgency: push.UrgencyHigh,
		})
	if e, ok := errors.AsType[*url.Error](err); ok {
		err = e.Err // the endpoint is a secret
	}
	if err != nil {
		return page.Result{Outcome: page.Unreachable, Detail: fmt.Sprintf("the push service cannot be reached: %.200s", err)}
	}
	defer response.Body.Close()
	switch status := response.StatusCode; {
	case status/100 == 2:
		return page.Result{Outcome: page.Sent}
	case status == http.StatusNotFound, status == http.StatusGone:
		s.book.Forget(ctx, person, to.Endpoint)
		return page.Result{Outcome: page.Unreachable, Detail: "the phone has turned notifications off"}
	default:
		return page.Result{Outcome: page.Unreachable, Temporary: status >= 500 || status == http.StatusTooManyRequests,
			Detail: fmt.Sprintf("the push service answered HTTP %d %s", status, http.StatusText(status))}
	}
}
