package sip

import (
	"context"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/connectors/speech"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/kamailio"
)

func TestACallerIsBridgedThroughKamailio(t *testing.T) {
	t.Parallel()
	for _, transport := range []string{"udp", "tcp", "tls"} {
		together(t, transport, func(t *testing.T) {
			secure := transport == "tls"
			phone := plugIn(t, simphone.Manner{PickUp: true, Keys: "1", Tone: responderTone})
			carrier := kamailio.Start(t, phone.Addr())
			url := carrier.Trunk(transport) + "&caller_id=" + kamailio.Number
			if secure {
				url += "&srtp=true"
			}
			e := withTrunks(t, url)
			e.awaitHealth(t, "")
			calls := awaitAll(t, e, nil)

			caller, err := simphone.Caller{From: "+12025550199", SRTP: secure, ALaw: true}.Dial(t.Context(), carrier.URI())
			testrig.Must(t, err)
			in := testrig.Receive(t, "the incoming call", calls)
			testrig.Equal(t, "from, to and user", []string{in.From, in.To, in.User}, []string{"+12025550199", kamailio.Number, ""})
			e.awaitCallers(t, 1)

			m := about("tel:+1-703-555-0123")
			m.Precedence.ResourcePriority = "ets.0, wps.2"
			r := e.Send(t.Context(), m, verdict(page.Yours))
			testrig.Equal(t, "outcome with "+r.Detail, r.Outcome, page.Accepted)
			call := testrig.Receive(t, "the call", phone.Calls)
			testrig.Contains(t, call.Invite.String(), "INVITE sip:+17035550123@", "Resource-Priority: ets.0, wps.2\r\n",
				`From: "Tocsin" <sip:+17035550100@127.0.0.1>`, "P-Asserted-Identity: <sip:+17035550100@")
			testrig.Equal(t, "SRTP", strings.Contains(call.Invite.String(), "RTP/SAVP"), secure)
			converse(t, caller.Handset, call.Handset)
			if transport == "tcp" { // each side's hang-up has to find its way through
				testrig.Must(t, caller.HangUp())
			} else {
				call.HangUp()
			}
			testrig.Receive(t, "the caller's end", caller.Ended)
			testrig.Receive(t, "the responder's end", call.Ended)
			e.awaitIdle(t)
			testrig.Contains(t, carrier.Log(), "call to +17035550123 over "+transport)
			testrig.Eventually(t, "the registration is renewed", func() bool { return strings.Count(carrier.Log(), "registered acme over "+transport) > 1 })
		})
	}
}

func TestKamailioPassesOnACancel(t *testing.T) {
	t.Parallel()
	phone := plugIn(t, simphone.Manner{})
	e := withTrunks(t, kamailio.Start(t, phone.Addr()).Trunk("tls"))
	ctx, cancel := context.WithCancel(t.Context())
	result := sending(ctx, e, about("tel:+17035550123"))
	call := testrig.Receive(t, "the call", phone.Calls)
	cancel()
	testrig.Equal(t, "outcome", testrig.Receive(t, "the result", result).Outcome, page.Cancelled)
	testrig.Receive(t, "the ringing to stop", call.Ended)
	e.awaitIdle(t)
}

func TestKamailioIsNotUsedWithAWrongPasswordOrCertificate(t *testing.T) {
	t.Parallel()
	phone := plugIn(t, simphone.Manner{PickUp: true, Keys: "1"})
	carrier := kamailio.Start(t, phone.Addr())
	for url, want := range map[string][2]string{
		strings.Replace(carrier.Trunk("udp"), kamailio.Password, "guess", 1):    {"not registered: 401", "407"},
		regexp.MustCompile("&ca=.*").ReplaceAllString(carrier.Trunk("tls"), ""): {"certificate", "certificate"},
		strings.Replace(carrier.Trunk("tls"), "127.0.0.1", "localhost", 1):      {"certificate", "certificate"},
	} {
		e := withTrunks(t, url)
		e.awaitHealth(t, want[0])
		r := e.Send(t.Context(), about("tel:+17035550123"), noGoodbye)
		testrig.Equal(t, "result", r, page.Result{Outcome: page.Unreachable, Detail: r.Detail})
		testrig.Contains(t, r.Detail, want[1])
	}
	testrig.Equal(t, "calls that got through", len(phone.Calls), 0)
}

func TestWhenKamailioStopsTheNextTrunkIsUsed(t *testing.T) {
	t.Parallel()
	phone := plugIn(t, simphone.Manner{PickUp: true, Keys: "1"})
	first, second := kamailio.Start(t, phone.Addr()), kamailio.Start(t, phone.Addr())
	e := withTrunks(t, first.Trunk("udp")+"&name=first", second.Trunk("tcp")+"&name=second")
	e.awaitHealth(t, "")
	detail := func() string { return e.Send(t.Context(), about("tel:+17035550123"), noGoodbye).Detail }
	testrig.Equal(t, "at first", detail(), "first: pressed 1, by RFC 4733")
	e.awaitIdle(t)
	first.Stop()
	testrig.Contains(t, detail(), "second: pressed 1")
	e.awaitHealth(t, "127.0.0.1")
	testrig.Equal(t, "once it is known to be down", detail(), "second: pressed 1, by RFC 4733")
}

func TestATrunkOverTLSIsNotBelievedInTheClear(t *testing.T) {
	t.Parallel()
	e := withTrunks(t, kamailio.Start(t, plugIn(t, simphone.Manner{}).Addr()).Trunk("tls"))
	e.TakeCalls(nil, func(ctx context.Context, in *Incoming) { in.Say(ctx, "", speech.Goodbye) })
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	_, err := simphone.Dial(ctx, "sip:gas@"+e.Addr(), "+12025550199", "")
	testrig.Fails(t, err, "403")
}
