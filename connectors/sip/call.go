package sip

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"time"

	"github.com/emiago/sipgo"
	"github.com/emiago/sipgo/sip"

	"github.com/tocsin/tocsin/internal/page"
)

const (
	// silenceLimit is how long a phone may take to show any sign of life. Over
	// UDP it spans four sendings of the INVITE.
	silenceLimit = 4 * time.Second
	// probeAfter is how soon silence over UDP is checked for a closed port.
	probeAfter = 400 * time.Millisecond
)

// call is one outgoing call, from INVITE to BYE.
type call struct {
	endpoint *Endpoint
	message  page.Message
	route    route
	id, tag  string
	line     *line
	dialog   *sipgo.DialogClientSession
	cancel   *sip.Request
	deadline time.Time // of ringing

	alive chan struct{} // closed at the first provisional response
	// final is closed when the INVITE is over, and acknowledged if it connected.
	// Only then may dialog, connected and failure be read.
	final     chan struct{}
	connected bool
	failure   error
	abandon   func() // ends the INVITE without a word

	keys    chan keypress
	hungUp  chan struct{} // closed when the far end sends BYE
	noteBye func()
}

type keypress struct {
	key rune
	via string
}

// dial sends the INVITE. Nothing slow, such as speech, comes before it.
func (e *Endpoint) dial(ctx context.Context, m page.Message) (*call, error) {
	ctx, cancel := context.WithTimeout(ctx, silenceLimit)
	defer cancel()
	r, err := e.routeTo(ctx, m.Contact)
	if err != nil {
		return nil, err
	}
	c := &call{
		endpoint: e, message: m, route: r, id: rand.Text(), tag: rand.Text(),
		alive: make(chan struct{}), final: make(chan struct{}), keys: make(chan keypress, 16), hungUp: make(chan struct{}),
	}
	c.noteBye = sync.OnceFunc(func() { close(c.hungUp) })
	if c.line, err = openLine(r.local); err != nil {
		return nil, err
	}
	invite := c.invite()
	e.remember(c)
	agent := &sipgo.DialogUA{Client: e.client, ContactHDR: c.contact()}
	if c.dialog, err = agent.WriteInvite(ctx, invite); err != nil {
		e.forget(c.id)
		return nil, errors.Join(rootCause(err), c.line.close())
	}
	c.deadline = time.Now().Add(m.Wait)
	c.cancel = c.cancelOf(invite)
	following, abandon := context.WithCancelCause(context.Background())
	c.abandon = func() { abandon(sipgo.WaitAnswerForceCancelErr) }
	go c.follow(following) //nolint:contextcheck // it outlives the send, to catch a late 200
	return c, nil
}

var errProvisional = errors.New("provisional response")

// follow sees the INVITE through to its end, whether or not anybody still wants
// the call, so that a 200 which crosses our CANCEL is acknowledged like any other.
func (c *call) follow(ctx context.Context) {
	defer close(c.final)
	defer c.endpoint.survive("reading the response to an INVITE")
	c.failure = errors.New("the phone's response made no sense")

	var answer []byte
	options := sipgo.AnswerOptions{OnResponse: func(r *sip.Response) error {
		if len(r.Body()) > 0 { // a 183 may carry the only description
			answer = r.Body()
		}
		if !r.IsProvisional() {
			return nil
		}
		if !isClosed(c.alive) {
			close(c.alive)
		}
		return errProvisional // or sipgo gives up, without a CANCEL, at the eleventh
	}}
	err := errProvisional
	for errors.Is(err, errProvisional) {
		err = c.dialog.WaitAnswer(ctx, options)
	}
	if err == nil {
		err = c.dialog.WriteAck(ctx, c.inDialog(sip.ACK))
	}
	if c.connected = err == nil; c.connected {
		source, _ := netip.ParseAddrPort(c.dialog.InviteResponse.Source())
		if err = c.line.connect(answer, source.Addr()); err == nil {
			go c.listenForKeys()
		}
	}
	c.failure = err
}

func (c *call) listenForKeys() {
	defer c.endpoint.survive("reading RTP")
	c.line.listen(func(key rune) { c.press(key, "RFC 4733") })
}

func (c *call) press(key rune, via string) {
	select {
	case c.keys <- keypress{key, via}:
	default: // nobody is listening any more
	}
}

// ring waits for the phone to be picked up. If it is not, the result says why.
func (c *call) ring(ctx context.Context) (result page.Result, connected bool) {
	ringing := time.NewTimer(time.Until(c.deadline))
	defer ringing.Stop()
	alive, silent, probe := c.alive, time.After(silenceLimit), time.After(probeAfter)
	closedPort := make(chan bool, 1)
	for {
		select {
		case <-c.final:
			return refusal(c.failure, c.message.Kind), c.failure == nil
		case <-alive:
			alive, silent, probe = nil, nil, nil
			c.endpoint.voice.SayIn(c.message.Language(), c.message.Text) // ready by the time they pick up
		case <-probe:
			if c.route.transport == "UDP" {
				go func() { closedPort <- portClosed(c.route.remote, silenceLimit) }()
			}
		case closed := <-closedPort:
			if closed && !isClosed(c.alive) && !isClosed(c.final) {
				c.abandon()
				return page.Result{Outcome: page.Unreachable, Detail: "nothing is listening at " + c.route.remote.String()}, false
			}
		case <-silent:
			return c.noResponse(), false
		case <-ringing.C:
			if alive != nil {
				return c.noResponse(), false
			}
			return page.Result{Outcome: page.NoAnswer, Detail: fmt.Sprintf("rang for %v", c.message.Wait)}, false
		case <-ctx.Done():
			return page.Result{Outcome: page.Cancelled, Detail: "stopped ringing"}, false
		}
	}
}

func (c *call) noResponse() page.Result {
	return page.Result{Outcome: page.Unreachable, Detail: "no response from " + c.route.remote.String()}
}

// refusal classifies a call that did not connect.
func refusal(err error, kind page.Kind) page.Result {
	refused, ok := errors.AsType[*sipgo.ErrDialogResponse](err)
	if !ok {
		return page.Result{Outcome: page.Unreachable, Detail: fmt.Sprintf("%.200v", err)}
	}
	status := refused.Res.StatusCode
	result := page.Result{Outcome: page.Unreachable, Detail: fmt.Sprintf("%d %.80s", status, strings.ToValidUTF8(refused.Res.Reason, "?"))}
	switch status {
	case sip.StatusBusyHere, sip.StatusGlobalBusyEverywhere:
		result.Outcome = page.Busy
	case sip.StatusRequestTimeout, sip.StatusTemporarilyUnavailable, sip.StatusRequestTerminated:
		result.Outcome = page.NoAnswer
	case sip.StatusGlobalDecline:
		result.Outcome, result.Automatic = page.Declined, true
		if kind == page.Notice || kind == page.Alert {
			result.Outcome, result.Automatic = page.Busy, false
		}
	}
	return result
}

// rootCause drops the library's wrapping from an error that goes on the record.
func rootCause(err error) error {
	for inner := errors.Unwrap(err); inner != nil; inner = errors.Unwrap(err) {
		err = inner
	}
	return err
}
