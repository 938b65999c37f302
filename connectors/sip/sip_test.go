package sip

import (
	"context"
	"flag"
	"fmt"
	"log/slog"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/emiago/diago/audio"

	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/connectors/speech"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
)

// TestMain lets the calls, which mostly wait, overlap on a machine with few cores.
func TestMain(m *testing.M) {
	if err := flag.Set("test.parallel", "32"); err != nil {
		panic(err)
	}
	m.Run()
}

// listen starts an endpoint with no speech engine, so the tests need only Go.
func listen(t *testing.T, address string) *Endpoint {
	t.Helper()
	e, err := Listen(address, &speech.Engine{}, slog.New(slog.DiscardHandler))
	testrig.Must(t, err)
	t.Cleanup(func() { testrig.Must(t, e.Close()) })
	return e
}

func plugIn(t *testing.T, m simphone.Manner) *simphone.Phone {
	t.Helper()
	p, err := simphone.Start(m)
	testrig.Must(t, err)
	t.Cleanup(func() { _ = p.Close() })
	return p
}

func question(contact string, wait time.Duration) page.Message {
	return page.Message{ID: "att_1", Kind: page.Escalation, Contact: contact, Text: "Gas leak.", Wait: wait}
}

func noGoodbye(page.Result) page.Reply { return page.Reply{} }

func (e *Endpoint) awaitIdle(t *testing.T) {
	t.Helper()
	testrig.Eventually(t, "every call is hung up", func() bool {
		e.mu.Lock()
		defer e.mu.Unlock()
		return len(e.calls) == 0
	})
}

func TestOutcomes(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		phone simphone.Manner
		kind  page.Kind
		wait  time.Duration
		want  page.Outcome
	}{
		"busy":               {simphone.Manner{Refuse: 486}, page.Escalation, time.Minute, page.Busy},
		"away":               {simphone.Manner{Refuse: 480}, page.Escalation, time.Minute, page.NoAnswer},
		"unknown":            {simphone.Manner{Refuse: 404}, page.Escalation, time.Minute, page.Unreachable},
		"rejected":           {simphone.Manner{Refuse: 603}, page.Escalation, time.Minute, page.Declined},
		"rings out":          {simphone.Manner{}, page.Escalation, 5 * time.Second, page.NoAnswer},
		"voicemail":          {simphone.Manner{PickUp: true}, page.Escalation, 5 * time.Second, page.Unconfirmed},
		"hangs up":           {simphone.Manner{PickUp: true, Keys: "7", HangUp: true}, page.Escalation, time.Minute, page.Unconfirmed},
		"fumbles, accepts":   {simphone.Manner{PickUp: true, Keys: "4#1"}, page.Escalation, time.Minute, page.Accepted},
		"accepts, hangs up":  {simphone.Manner{PickUp: true, Keys: "1", HangUp: true}, page.Escalation, time.Minute, page.Accepted},
		"declines":           {simphone.Manner{PickUp: true, Keys: "21"}, page.Escalation, time.Minute, page.Declined},
		"hears a notice":     {simphone.Manner{PickUp: true}, page.Notice, 5 * time.Second, page.Sent},
		"cuts a notice off":  {simphone.Manner{PickUp: true, HangUp: true}, page.Notice, time.Minute, page.Unconfirmed},
		"a notice asks none": {simphone.Manner{PickUp: true, Keys: "1"}, page.Notice, time.Minute, page.Sent},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			phone := plugIn(t, c.phone)
			e := listen(t, "127.0.0.1:0") // and called at once, which a plain sipgo listener is not ready for
			m := question(phone.URI("amara"), c.wait)
			m.Kind = c.kind
			answered := false
			r := e.Send(t.Context(), m, func(page.Result) page.Reply {
				answered = true
				return page.Reply{}
			})
			testrig.Equal(t, "outcome with "+r.Detail, r.Outcome, c.want)
			testrig.Equal(t, "told", r.Words != "", c.phone.PickUp)
			testrig.Equal(t, "a person answered", answered, c.phone.PickUp && (c.want == page.Accepted || c.want == page.Declined))
			testrig.Receive(t, "the phone to be let go", testrig.Receive(t, "the call", phone.Calls).Ended)
			e.awaitIdle(t)
		})
	}
}

func TestANoticeThatMustNotBeMissedNeedsAKey(t *testing.T) {
	t.Parallel()
	for keys, want := range map[string]page.Outcome{"": page.Unconfirmed, "5": page.Sent} {
		m := question(plugIn(t, simphone.Manner{PickUp: true, Keys: keys}).URI("amara"), 5*time.Second)
		m.Kind, m.Topic, m.Confirm = page.Notice, page.StandDown, true
		testrig.Equal(t, "outcome after pressing "+keys, listen(t, "127.0.0.1:0").Send(t.Context(), m, nil).Outcome, want)
	}
}

func recording(t *testing.T, p speech.Prompt) string {
	t.Helper()
	pcm := p.Audio()
	ulaw := make([]byte, len(pcm)/2)
	_, err := audio.EncodeUlawTo(ulaw, pcm)
	testrig.Must(t, err)
	return string(ulaw)
}

func TestALatePickUpHearsItAllTwice(t *testing.T) {
	t.Parallel()
	phone := plugIn(t, simphone.Manner{PickUp: true, Ring: 8 * time.Second})
	r := listen(t, "127.0.0.1:0").Send(t.Context(), question(phone.URI("amara"), 12*time.Second), nil)
	testrig.Equal(t, "words on record", r.Words, speech.Emergency.Text()+" "+speech.Keys.Text())
	call := testrig.Receive(t, "the call", phone.Calls)
	testrig.Receive(t, "its end", call.Ended)
	testrig.Equal(t, "whole readings", strings.Count(string(call.Audio), recording(t, speech.Emergency)+recording(t, speech.Keys)), 2)
}

func TestSomebodyListeningIsToldWhyTheCallEnds(t *testing.T) {
	t.Parallel()
	p := newPeer(t)
	ctx, withdraw := context.WithCancelCause(t.Context())
	result := p.ringFrom(ctx, listen(t, "127.0.0.1:0"))
	p.pickUp(p.expect("INVITE"))
	p.hearFrame()
	withdraw(&page.Withdrawn{Reply: page.Reply{Verdict: page.NotNeeded, Text: "Bo already accepted."}})
	testrig.Equal(t, "outcome", testrig.Receive(t, "the result", result).Outcome, page.Cancelled)
	want := recording(t, speech.NotNeeded)
	for heard := ""; !strings.Contains(heard, want); {
		heard += p.hearFrame()
	}
	p.expect("BYE")
}

func TestUnreachablePhones(t *testing.T) {
	t.Parallel()
	e := listen(t, "127.0.0.1:0")
	deaf, err := net.ListenPacket("udp4", "127.0.0.1:0")
	testrig.Must(t, err)
	defer deaf.Close()
	for contact, want := range map[string]string{
		fmt.Sprintf("sip:a@127.0.0.1:%d", testrig.FreePort(t)):               "nothing is listening",
		fmt.Sprintf("sip:a@127.0.0.1:%d;transport=tcp", testrig.FreePort(t)): "refused",
		"sip:a@" + deaf.LocalAddr().String():                                 "no response",
	} {
		r := e.Send(t.Context(), question(contact, time.Hour), nil)
		testrig.Equal(t, contact, r.Outcome, page.Unreachable)
		testrig.Contains(t, r.Detail, want)
	}
}

// Routing is tested as a function. Nothing is sent.
func TestRoutesThatAreRefused(t *testing.T) {
	e := listen(t, "127.0.0.1:0")
	_, err := e.routeTo(t.Context(), "sip:a@169.254.0.1")
	testrig.Fails(t, err, "link-local")
	_, err = e.routeTo(t.Context(), "sip:a@192.0.2.1")
	testrig.Fails(t, err, "--sip-listen")
}

func TestAnEndpointOnAllAddressesNamesTheOneThePhoneCanReach(t *testing.T) {
	phone := plugIn(t, simphone.Manner{PickUp: true, Keys: "1"})
	r := listen(t, "0.0.0.0:0").Send(t.Context(), question(phone.URI("amara"), time.Minute), noGoodbye)
	testrig.Equal(t, "outcome", r.Outcome, page.Accepted)
	if invite := testrig.Receive(t, "the call", phone.Calls).Invite.String(); strings.Contains(invite, "0.0.0.0") {
		t.Error(invite)
	}
}

func TestAnyKeyAcknowledgesAnAlert(t *testing.T) {
	t.Parallel()
	for keys, want := range map[string]page.Outcome{"": page.Unconfirmed, "2": page.Accepted} {
		m := question(plugIn(t, simphone.Manner{PickUp: true, Keys: keys}).URI("amara"), 5*time.Second)
		m.Kind, m.Confirm = page.Alert, true
		testrig.Equal(t, "outcome after pressing "+keys, listen(t, "127.0.0.1:0").Send(t.Context(), m, func(page.Result) page.Reply { return page.Reply{} }).Outcome, want)
	}
}
