// Package sms sends and receives text messages through Kannel or Twilio.
//
// A gateway that takes a message has not yet delivered it: that is told later, by a
// receipt. Redirects are not followed, proxies are not used, and link-local
// addresses are refused.
package sms

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/netguard"
	"github.com/tocsin/tocsin/internal/page"
)

const (
	timeout = 10 * time.Second

	minValidity   = time.Minute // Kannel counts in minutes
	usualValidity = time.Hour
	maxValidity   = 10 * time.Hour // Twilio's limit
)

// Gateway sends to sms: contacts.
type Gateway struct {
	provider provider
	region   string // of our own number, for reading national ones
	secrets  []string
	client   *http.Client
	timeout  time.Duration
}

// provider is one gateway's dialect of HTTP.
type provider interface {
	submit(context.Context, outgoing) (*http.Request, error)
	// submitted returns Sent if the gateway took the message, and says whether it holds one that it could not send yet.
	submitted(response) (result page.Result, held bool)
	probe(context.Context) (*http.Request, error)
	probed(response) error

	// authentic reports whether a callback, whose form is parsed, came from the gateway.
	authentic(*http.Request) bool
	receipt(*http.Request) (delivery, string)
	text(*http.Request) Text
	reply(http.ResponseWriter, string)
}

type outgoing struct {
	to, text, receipt string
	validity          time.Duration
}

// New returns the gateway at a kannel:, kannels: or twilio: URL. It reaches [Gateway.Handler] at callbackURL.
func New(gatewayURL, callbackURL string) (*Gateway, error) {
	s, err := parse(gatewayURL, callbackURL)
	if err != nil {
		return nil, err
	}
	g := &Gateway{region: regionOf(s.from), client: netguard.Client(), timeout: timeout}
	if s.scheme == "twilio" {
		g.provider = twilio{s}
	} else {
		g.provider = kannel{s}
	}
	for _, secret := range []string{s.password, s.secret} {
		if secret != "" {
			g.secrets = append(g.secrets, secret, url.QueryEscape(secret), url.QueryEscape(kannelEscape(secret)))
		}
	}
	return g, nil
}

// Send implements [page.Sender]. Only the message's Brief is sent.
func (g *Gateway) Send(ctx context.Context, m page.Message, _ page.AnswerFunc) page.Result {
	if ctx.Err() != nil {
		return page.Result{Outcome: page.Cancelled, Detail: "not sent"}
	}
	to, ok := numberOf(m.Contact)
	if !ok {
		return page.Result{Outcome: page.Unreachable, Detail: "the contact is not like sms:+17035550100"}
	}
	text := fit(m.Brief)
	if text == "" {
		return page.Result{Outcome: page.Unreachable, Detail: "the message has no text for an SMS"}
	}
	r, err := g.exchange(ctx, func(ctx context.Context) (*http.Request, error) {
		return g.provider.submit(ctx, outgoing{to: to, text: text, receipt: m.Receipt, validity: validity(m)})
	})
	if err != nil {
		result := page.Result{Outcome: page.Unreachable, Detail: g.describe(err), Temporary: r.asked || netguard.Transient(err)}
		if ctx.Err() != nil {
			result = page.Result{Outcome: page.Cancelled, Detail: "before the gateway answered"}
		}
		if r.asked { // the gateway may have acted on it
			result.Words = text
		}
		return result
	}
	result, held := g.provider.submitted(r)
	result.Detail = g.scrub(result.Detail)
	if held || result.Outcome == page.Sent {
		result.Words = text
	}
	if result.Outcome == page.Sent && (m.Offers() || m.Confirm) {
		result.Outcome = page.Pending
	}
	return result
}

// Check reports whether the gateway answers and knows our password. It sends nobody anything.
func (g *Gateway) Check(ctx context.Context) error {
	r, err := g.exchange(ctx, g.provider.probe)
	if err == nil {
		err = g.provider.probed(r)
	}
	if err != nil {
		return errors.New(g.describe(err))
	}
	return nil
}

// validity keeps a phone that was off from raising an emergency that is long over.
func validity(m page.Message) time.Duration {
	use := usualValidity
	switch {
	case m.Offers() && m.Wait > 0:
		use = m.Wait
	case m.Warning != nil && !m.Warning.Expires.IsZero():
		use = time.Until(m.Warning.Expires)
	case m.End.After(time.Now()):
		use = time.Until(m.End)
	}
	return min(max(use, minValidity), maxValidity)
}

// describe leaves out the URL, which holds Kannel's password.
func (g *Gateway) describe(err error) string {
	if errors.Is(err, context.DeadlineExceeded) {
		return "no response from the gateway in time"
	}
	if e, ok := errors.AsType[*url.Error](err); ok {
		err = e.Err
	}
	return g.scrub(err.Error())
}

// scrub makes a gateway's words fit for the record. An error page may quote the request.
func (g *Gateway) scrub(said string) string {
	for _, secret := range g.secrets {
		said = strings.ReplaceAll(said, secret, "***")
	}
	return fmt.Sprintf("%.200s", oneLine(said))
}
