package sip

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"time"

	"github.com/emiago/sipgo"
	"github.com/emiago/sipgo/sip"

	"github.com/tocsin/tocsin/connectors/speech"
	"github.com/tocsin/tocsin/internal/page"
)

const (
	// silenceLimit is how long a phone may take to show any sign of life. Over
	// UDP it spans four sendings of the INVITE.
	silenceLimit = 4 * time.Second
	// probeAfter is how soon silence over UDP is checked for a closed port.
	probeAfter = 400 * time.Millisecond
)

// dialling is what an INVITE is made from.
type dialling struct {
	message page.Message
	route   route
	// keysPrompt, if it is set, replaces the one that the message calls for.
	keysPrompt speech.Prompt
	// priority is a valid Resource-Priority, or empty.
	priority string
	// patience is how long a trunk may take to make the phone ring, or 0 for all of the wait.
	patience time.Duration
	// relayed means that it is GETS or a PBX that picks up, while the phone has yet to ring.
	relayed bool

	// An INVITE that answers a challenge repeats these, with the next sequence number.
	callID, fromTag string
	sequence        uint32
	credentials     credentials
}

// call is one outgoing call, from INVITE to BYE.
type call struct {
	*leg
	dialling  dialling
	message   page.Message
	utterance func() *speech.Utterance // of the message, started when first asked for
	release   func()                   // frees its place on a trunk
	locked    bool                     // the message has a gate that has not been passed
	parting   []speech.Prompt          // said before hanging up, ahead of any reply
	dialog    *sipgo.DialogClientSession
	cancel    *sip.Request
	deadline  time.Time // of ringing

	alive chan struct{} // closed at the first provisional response
	rings chan struct{} // closed at the first that is more than a proxy's 100
	// final is closed when the INVITE is over, and acknowledged if it connected.
	// Only then may dialog, connected and failure be read.
	final     chan struct{}
	connected bool
	failure   error
	abandon   func() // ends the INVITE without a word
}

// dial sends the INVITE. Nothing slow, such as speech, comes before it.
func (e *Endpoint) dial(ctx context.Context, d dialling) (*call, error) {
	ctx, cancel := context.WithTimeout(ctx, silenceLimit)
	defer cancel()
	l, err := e.openLeg(d.route, d.callID, d.fromTag, d.route.trunk != nil && d.route.trunk.srtp)
	if err != nil {
		return nil, err
	}
	m := d.message
	c := &call{
		leg: l, dialling: d, message: m, release: func() {}, locked: m.Gate != nil,
		alive: make(chan struct{}), rings: make(chan struct{}), final: make(chan struct{}),
	}
	c.tongue = m.Tongue
	c.utterance = sync.OnceValue(func() *speech.Utterance { return e.voice.SayIn(m.Language(), m.Text) })
	invite := c.invite()
	agent := &sipgo.DialogUA{Client: c.route.client, ContactHDR: c.route.contact()}
	if c.dialog, err = agent.WriteInvite(ctx, invite); err != nil {
		c.close()
		return nil, rootCause(err)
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
		if r.StatusCode != sip.StatusTrying && !isClosed(c.rings) {
			close(c.rings)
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

// ring waits for the phone to be picked up. If it is not, the result says why.
func (c *call) ring(ctx context.Context) (result page.Result, connected bool) {
	ringing := time.NewTimer(time.Until(c.deadline))
	defer ringing.Stop()
	alive, silent, probe := c.alive, time.After(silenceLimit), time.After(probeAfter)
	var stuck <-chan time.Time
	if c.dialling.patience > 0 {
		stuck = time.After(c.dialling.patience)
	}
	closedPort := make(chan bool, 1)
	for {
		select {
		case <-c.final:
			return refusal(c.failure, c.message.Kind), c.failure == nil
		case <-alive:
			alive, silent, probe = nil, nil, nil
			c.rehearse()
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
		case <-stuck:
			if !isClosed(c.rings) {
				return c.rangOut(), false
			}
		case <-ringing.C:
			return c.rangOut(), false
		case <-ctx.Done():
			return page.Result{Outcome: page.Cancelled, Detail: "stopped ringing"}, false
		}
	}
}

func (c *call) rangOut() page.Result {
	switch {
	case !isClosed(c.alive):
		return c.noResponse()
	case c.route.trunk != nil && !isClosed(c.rings):
		return page.Result{Outcome: page.Unreachable, Detail: "took the call, but the phone never rang"}
	}
	return page.Result{Outcome: page.NoAnswer, Detail: fmt.Sprintf("rang for %v", c.message.Wait)}
}

// refusedWith returns the response that refused the call, if one has.
func (c *call) refusedWith() *sip.Response {
	if !isClosed(c.final) {
		return nil
	}
	if refused, ok := errors.AsType[*sipgo.ErrDialogResponse](c.failure); ok {
		return refused.Res
	}
	return nil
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
	result := page.Result{Outcome: page.Unreachable, Detail: statusLine(refused.Res)}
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

func statusLine(r *sip.Response) string {
	return fmt.Sprintf("%d %.80s", r.StatusCode, oneLine(r.Reason))
}

// rootCause drops the library's wrapping from an error that goes on the record.
func rootCause(err error) error {
	for inner := errors.Unwrap(err); inner != nil; inner = errors.Unwrap(err) {
		err = inner
	}
	return err
}
