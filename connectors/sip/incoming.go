package sip

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/tocsin/tocsin/connectors/speech"
)

// Incoming is a call that has been admitted. Call its methods one at a time,
// and only until the answer function returns. Those that speak pick up first.
type Incoming struct {
	// ID is the same if the INVITE is sent again.
	ID string
	// From is the caller's number or user, or "" if that is missing or odd.
	// A trunk vouches for it. Anybody else may claim what they like, and only User is proven.
	From string
	// Address is the caller's SIP address, without parameters.
	Address string
	// To is the user or number that was called.
	To string
	// User gave their password. It is empty for a call from a trunk.
	User string

	leg         *leg
	invite      *sip.Request // with our tag
	tx          sip.ServerTransaction
	description []byte
	responded   bool  // finally
	pickedUp    bool  // and so is owed a BYE
	failure     error // why nothing can be said
	// counted means that the last answer ended by its length, so a # that follows belongs to it.
	counted bool
	holds   []func()
}

var errGone = errors.New("the caller has gone")

// Refuse turns the call away with a status from 400 to 699, unless it has been picked up.
func (in *Incoming) Refuse(status int, reason string) {
	if in.responded {
		return
	}
	if status < 400 || status > 699 {
		status = sip.StatusInternalServerError
	}
	in.responded, in.failure = true, errors.New("the call was refused")
	_ = in.tx.Respond(reply(in.invite, status, fmt.Sprintf("%.80s", oneLine(reason)))) // it may have been cancelled
}

// PickUp answers the call, and waits for the caller's phone to confirm that.
func (in *Incoming) PickUp() error {
	if in.responded {
		return in.failure
	}
	if in.leg.over.Err() != nil {
		return errGone
	}
	in.responded = true
	if in.failure = in.pickUp(); in.failure != nil {
		in.leg.end()
	}
	return in.failure
}

func (in *Incoming) pickUp() error {
	l := in.leg
	ok := reply(in.invite, sip.StatusOK, "OK")
	ok.AppendHeader(new(l.route.contact()))
	ok.AppendHeader(sip.NewHeader("Allow", allowed))
	ok.AppendHeader(sip.NewHeader("Content-Type", "application/sdp"))
	ok.SetBody(in.description)
	offered := len(in.invite.Body()) > 0
	if offered {
		go l.listenForKeys()
	}
	var ack *sip.Request
	giveUp := time.After(transactionLimit)
	for wait := sip.T1; ack == nil; wait = min(2*wait, sip.T2) {
		if err := in.tx.Respond(ok); err != nil {
			return fmt.Errorf("pick up: %w", err)
		}
		in.pickedUp = true
		select {
		case ack = <-l.acks:
		case ack = <-in.tx.Acks(): // from a phone that reuses the INVITE's branch
		case <-time.After(wait):
		case <-giveUp:
			return errors.New("the caller's phone never confirmed the call")
		case <-l.over.Done():
			return errGone
		}
	}
	if !offered {
		if err := l.line.connect(ack.Body(), l.route.remote.Addr()); err != nil {
			return err
		}
		go l.listenForKeys()
	}
	l.line.play(l.over, speech.Silence(leadIn))
	return nil
}

// Say reads out text, or the recording if there is no text or it cannot be
// spoken. It reports whether the caller was there to the end.
func (in *Incoming) Say(ctx context.Context, text string, fallback speech.Prompt) bool {
	ctx, cancel := in.leg.during(ctx)
	defer cancel()
	audio, ok := in.prepare(ctx, text, fallback)
	return ok && in.leg.line.play(ctx, audio) && in.leg.over.Err() == nil
}

func (in *Incoming) prepare(ctx context.Context, text string, fallback speech.Prompt) (_ speech.Audio, pickedUp bool) {
	if text == "" {
		return fallback.Audio(), in.PickUp() == nil
	}
	utterance := in.leg.endpoint.voice.Say(text)
	if in.PickUp() != nil {
		return nil, false
	}
	if words, rendered := in.leg.render(ctx, utterance, text); rendered {
		return words.audio, true
	}
	return fallback.Audio(), true
}

// Ask says something, and collects keys until there are that many digits, a # or
// 5 seconds of silence. A key cuts the speech short, and those typed ahead count.
func (in *Incoming) Ask(ctx context.Context, text string, fallback speech.Prompt, digits int) string {
	question, ok := in.prepare(ctx, text, fallback)
	keys := ""
	for ok && len(keys) < digits {
		key := in.leg.nextKey(ctx, question, keyPatience)
		stray := key == '#' && in.counted
		if in.counted = false; stray {
			continue
		}
		if key == 0 || key == '#' {
			return keys
		}
		keys, question = keys+string(key), nil
	}
	in.counted = true
	return keys
}

// DropKeys forgets those that were typed ahead.
func (in *Incoming) DropKeys() {
	for len(in.leg.keys) > 0 {
		<-in.leg.keys
	}
}

// finish ends the call in whatever state the answer function left it.
func (in *Incoming) finish() {
	l := in.leg
	defer l.close()
	in.releaseHolds()
	if l.endpoint.closing.Err() != nil {
		in.Refuse(sip.StatusServiceUnavailable, "Service Unavailable")
	}
	in.Refuse(sip.StatusNotFound, "Not Found")
	if !in.pickedUp || isClosed(l.hungUp) {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), transactionLimit)
	defer cancel()
	if _, err := l.route.client.Do(ctx, in.bye()); err != nil {
		l.endpoint.log.Debug("BYE was not answered", "call", in.ID, "error", err)
	}
}

// bye goes back to where the INVITE came from, and never to an address that the caller merely named.
func (in *Incoming) bye() *sip.Request {
	req := in.leg.route.request(sip.BYE, in.invite.Contact().Address)
	req.SetDestination(in.leg.route.remote.String())
	for _, hop := range in.invite.GetHeaders("Record-Route") {
		req.AppendHeader(sip.NewHeader("Route", hop.Value()))
	}
	req.AppendHeader(new(in.invite.To().AsFrom()))
	req.AppendHeader(new(in.invite.From().AsTo()))
	req.AppendHeader(sip.HeaderClone(in.invite.CallID()))
	return req
}
