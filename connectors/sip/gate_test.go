package sip

import (
	"context"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/emiago/diago/audio"

	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/connectors/speech"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
)

// hears reports whether the start of a recording has been played.
func hears(t *testing.T, h *simphone.Handset, p speech.Prompt) bool {
	t.Helper()
	return strings.Contains(string(h.Heard()), recording(t, p)[:speech.Rate/2])
}

func hearsSpoken(t *testing.T, h *simphone.Handset, u *speech.Utterance) bool {
	t.Helper()
	pcm, err := u.Audio()
	testrig.Must(t, err)
	ulaw := make([]byte, speech.Rate/2)
	_, err = audio.EncodeUlawTo(ulaw, pcm[:speech.Rate])
	testrig.Must(t, err)
	return strings.Contains(string(h.Heard()), string(ulaw))
}

func withVoice(tb testing.TB) *Endpoint {
	tb.Helper()
	testrig.Program(tb, "espeak-ng")
	voice, err := speech.Find()
	testrig.Must(tb, err)
	e, err := Listen("127.0.0.1:0", voice, slog.New(slog.DiscardHandler))
	testrig.Must(tb, err)
	tb.Cleanup(func() { testrig.Must(tb, e.Close()) })
	return e
}

var pinGate = &page.Gate{PIN: func(digits string) bool { return digits == "1234" }}

func TestKeysAtAGateAreNoAnswer(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		gate   *page.Gate
		keys   string
		hangUp bool
		want   page.Outcome
	}{
		{pinGate, "1234#1", false, page.Accepted},
		{pinGate, "1#2##9*1234#2", false, page.Declined},
		{pinGate, "1#1#1#1234#1", false, page.Unconfirmed},
		{pinGate, "1234#", true, page.Unconfirmed},
		{pinGate, "1", true, page.Unconfirmed},
		{&page.Gate{}, "1", true, page.Unconfirmed},
		{&page.Gate{}, "1234#1", false, page.Accepted},
	} {
		m := about(plugIn(t, simphone.Manner{PickUp: true, Keys: c.keys, HangUp: c.hangUp}).URI("amara"))
		m.Gate = c.gate
		r := listen(t, "127.0.0.1:0").Send(t.Context(), m, noGoodbye)
		testrig.Equal(t, c.keys+" "+r.Detail, r.Outcome, c.want)
		testrig.Equal(t, "a secret is on record", strings.Contains(r.Words+r.Detail, "1234") || strings.Contains(r.Words, m.Text), false)
	}
}

func TestVoicemailHearsNothingBehindAGate(t *testing.T) {
	t.Parallel()
	e, phone := withVoice(t), plugIn(t, simphone.Manner{PickUp: true})
	m := question(phone.URI("amara"), 10*time.Second)
	m.Kind, m.Gate = page.Notice, &page.Gate{}
	r := e.Send(t.Context(), m, nil)
	testrig.Equal(t, "outcome", r.Outcome, page.Unconfirmed)
	testrig.Equal(t, "words", r.Words, speech.FromDispatch.Text()+" "+speech.AnyKey.Text())
	testrig.Equal(t, "the text was played", hearsSpoken(t, testrig.Receive(t, "the call", phone.Calls).Handset, e.voice.Say(m.Text)), false)
}

func TestAWithdrawalIsNotExplainedBehindAGate(t *testing.T) {
	t.Parallel()
	e, phone := withVoice(t), plugIn(t, simphone.Manner{PickUp: true})
	m := about(phone.URI("amara"))
	m.Gate = pinGate
	ctx, withdraw := context.WithCancelCause(t.Context())
	sending(ctx, e, m)
	call := testrig.Receive(t, "the call", phone.Calls)
	testrig.Eventually(t, "it is picked up", func() bool { return call.Packets().Received > 0 })
	withdraw(&page.Withdrawn{Reply: page.Reply{Verdict: page.NotNeeded, Text: "The gas leak is over."}})
	testrig.Receive(t, "its end", call.Ended)
	testrig.Equal(t, "heard", []bool{hears(t, call.Handset, speech.NotNeeded), hearsSpoken(t, call.Handset, e.voice.Say("The gas leak is over."))}, []bool{true, false})
}

func TestPromptsAreInThePersonsLanguage(t *testing.T) {
	t.Parallel()
	for name, gate := range map[string]*page.Gate{"open": nil, "gated": pinGate} {
		together(t, name, func(t *testing.T) {
			e, phone := withVoice(t), plugIn(t, simphone.Manner{PickUp: true})
			m := about(phone.URI("amara"))
			m.Tongue, m.Gate = "es-MX", gate
			result := make(chan page.Result, 1)
			go func() { result <- e.Send(t.Context(), m, verdict(page.Excused)) }()
			call := testrig.Receive(t, "the call", phone.Calls)
			awaitSpanish := func(p speech.Prompt) {
				u, _ := e.voice.Translate("es", p)
				testrig.Eventually(t, string(p)+" is heard in Spanish", func() bool { return hearsSpoken(t, call.Handset, u) })
			}
			if awaitSpanish(speech.Urgent); gate != nil {
				testrig.Must(t, call.Press("1234#"))
			}
			awaitSpanish(speech.Keys)
			goodbye, _ := e.voice.Translate("es", speech.Goodbye)
			<-goodbye.Ready() // or a slow machine says it in English
			testrig.Must(t, call.Press("2"))
			testrig.Contains(t, testrig.Receive(t, "the result", result).Words, "llamada de emergencia", "Gas leak. Pulse 1")
			awaitSpanish(speech.Goodbye)
		})
	}
}

func TestWithoutAnEngineThePromptsAreEnglish(t *testing.T) {
	m := about(plugIn(t, simphone.Manner{PickUp: true, Keys: "1234#1"}).URI("amara"))
	m.Tongue, m.Gate = "de", pinGate
	testrig.Contains(t, listen(t, "127.0.0.1:0").Send(t.Context(), m, noGoodbye).Words, speech.EnterPIN.Text())
}
