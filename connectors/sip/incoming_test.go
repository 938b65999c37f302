package sip

import (
	"context"
	"fmt"
	"net"
	"strings"
	"sync"
	"testing"

	"github.com/emiago/sipgo/sip"
	"github.com/icholy/digest"

	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/connectors/speech"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
)

const callerTone, responderTone = 440, 700

var passwords = map[string]string{"lobby": "pw", "blank": ""}

func verdict(v page.Verdict) page.AnswerFunc {
	return func(page.Result) page.Reply { return page.Reply{Verdict: v, Text: "Noted."} }
}

// awaitAll has every caller await esc_1 until they hang up.
func awaitAll(t *testing.T, e *Endpoint, passwords map[string]string) <-chan *Incoming {
	t.Helper()
	calls := make(chan *Incoming, 8)
	e.TakeCalls(passwords, func(ctx context.Context, in *Incoming) {
		calls <- in
		in.Await(ctx, "esc_1")
	})
	return calls
}

func (e *Endpoint) awaitCallers(t *testing.T, n int) {
	t.Helper()
	testrig.Eventually(t, "the callers are waiting", func() bool {
		e.switchboard.mu.Lock()
		defer e.switchboard.mu.Unlock()
		return len(e.switchboard.waiting) == n
	})
}

func (e *Endpoint) callIn(t *testing.T, c simphone.Caller, user string) *simphone.Outgoing {
	t.Helper()
	c.From, c.Password = "lobby", "pw"
	call, err := c.Dial(t.Context(), "sip:"+user+"@"+e.Addr())
	testrig.Must(t, err)
	return call
}

// converse waits until each side hears the other.
func converse(t *testing.T, caller, responder *simphone.Handset) {
	t.Helper()
	caller.Tone(callerTone)
	responder.Tone(responderTone)
	testrig.Eventually(t, "the caller hears the responder", func() bool { return caller.Hears(responderTone) })
	testrig.Eventually(t, "the responder hears the caller", func() bool { return responder.Hears(callerTone) })
	testrig.Equal(t, "an echo", caller.Hears(callerTone), false)
}

func TestWhoIsAdmitted(t *testing.T) {
	e := listen(t, "127.0.0.1:0")
	dial := func(from, password string) error {
		c := simphone.Caller{From: from, Password: password, Headers: map[string]string{"P-Asserted-Identity": `"sip:x@y" <sip:+12025550199@h;user=phone>`}}
		_, err := c.Dial(t.Context(), "sip:gas-technician@"+e.Addr())
		return err
	}
	testrig.Fails(t, dial("lobby", "pw"), "403 Incoming Calls Are Not Taken")
	calls := make(chan *Incoming, 8)
	e.TakeCalls(passwords, func(_ context.Context, in *Incoming) { calls <- in })
	testrig.Fails(t, dial("lobby", ""), "401")
	testrig.Fails(t, dial("lobby", "guess"), "403")
	testrig.Fails(t, dial("nobody", "pw"), "403")
	testrig.Fails(t, dial("blank", "pw"), "403")
	testrig.Equal(t, "calls admitted", len(calls), 0)

	seen := func() []string {
		in := testrig.Receive(t, "the call", calls)
		return []string{in.From, in.Address, in.To, in.User}
	}
	testrig.Fails(t, dial("sip:lobby@pbx.example.org;x=y", "pw"), "404")
	testrig.Equal(t, "by password", seen(), []string{"lobby", "sip:lobby@pbx.example.org", "gas-technician", "lobby"})
	e.useTrunks(t, fmt.Sprintf("sip://127.0.0.1:%d?transport=tls&from=127.0.0.0/24", testrig.FreePort(t)))
	testrig.Fails(t, dial("sip:anonymous@pbx.example.org", ""), "404")
	testrig.Equal(t, "from a trunk", seen(), []string{"+12025550199", "sip:anonymous@pbx.example.org", "gas-technician", ""})
}

func (p *peer) facing(e *Endpoint) { p.server = net.UDPAddrFromAddrPort(e.addr) }

// invite places a call, and returns the text of the request.
func (p *peer) invite(user, headers, body string) string {
	p.cseq++
	text := fmt.Sprintf("INVITE sip:%s@%s SIP/2.0\r\nVia: SIP/2.0/UDP %s;branch=z9hG4bKi%d\r\nFrom: <sip:lobby@%[3]s>;tag=peer\r\nTo: <sip:%[1]s@%[2]s>\r\n"+
		"Call-ID: call%[4]d\r\nCSeq: %[4]d INVITE\r\nContact: <sip:lobby@%[3]s>\r\n%[5]sContent-Length: %d\r\n\r\n%s", user, p.server, p.sip.LocalAddr(), p.cseq, headers, len(body), body)
	p.send(text)
	return text
}

func (p *peer) final() *sip.Response {
	return p.read(func(m sip.Message) bool {
		r, ok := m.(*sip.Response)
		return ok && !r.IsProvisional() && int(r.CSeq().SeqNo) == p.cseq && r.CSeq().MethodName == sip.INVITE
	}).(*sip.Response)
}

func TestCredentialsWorkOnce(t *testing.T) {
	e, p := listen(t, "127.0.0.1:0"), newPeer(t)
	p.facing(e)
	e.TakeCalls(passwords, func(context.Context, *Incoming) {})
	p.invite("gas", "", "")
	challenge, err := digest.ParseChallenge(p.final().GetHeader("WWW-Authenticate").Value())
	testrig.Must(t, err)
	status := func(user, as, password string) int {
		proof, err := digest.Digest(challenge, digest.Options{Method: "INVITE", URI: "sip:gas@" + e.Addr(), Username: as, Password: password})
		testrig.Must(t, err)
		p.invite(user, "Authorization: "+proof.String()+"\r\n", "")
		return p.final().StatusCode
	}
	testrig.Equal(t, "for another number", status("fire", "lobby", "pw"), 403)
	testrig.Equal(t, "with no password", status("gas", "nobody", ""), 403)
	testrig.Equal(t, "admitted", status("gas", "lobby", "pw"), 404)
	testrig.Equal(t, "replayed", status("gas", "lobby", "pw"), 401)
	challenge.Nonce = "9" + challenge.Nonce
	testrig.Equal(t, "with a nonce of its own", status("gas", "lobby", "pw"), 401)
	challenge.Nonce = e.reception.Load().door.sign("1.old")
	testrig.Equal(t, "with an old nonce", status("gas", "lobby", "pw"), 401)
}

func TestACallWithoutAnOfferIsTakenOnceAndCannotRefer(t *testing.T) {
	e := listen(t, "127.0.0.1:0")
	p := peerAsTrunk(t, e, "", "")
	calls := awaitAll(t, e, nil)
	p.send(p.invite("gas", "", ""))
	ok := p.final()
	testrig.Contains(t, string(p.final().Body()), "m=audio") // sent again, for want of an ACK
	answer := p.description("0 96")
	p.send(fmt.Sprintf("ACK sip:tocsin@%s SIP/2.0\r\nVia: SIP/2.0/UDP %s;branch=z9hG4bKack\r\nFrom: %s\r\nTo: %s\r\nCall-ID: call1\r\nCSeq: 1 ACK\r\nContent-Length: %d\r\n\r\n%s",
		p.server, p.sip.LocalAddr(), ok.From().Value(), ok.To().Value(), len(answer), answer))
	p.hearFrame()
	from, to := ok.To().AsFrom(), ok.From().AsTo() // request takes the callee's part
	ok.ReplaceHeader(&from)
	ok.ReplaceHeader(&to)
	p.answer = ok
	testrig.Equal(t, "REFER", p.request("REFER", "", "").StatusCode, 405)
	testrig.Equal(t, "BYE", p.request("BYE", "", "").StatusCode, 200)
	e.awaitIdle(t)
	testrig.Equal(t, "calls", len(calls), 1)
}

func TestIncomingCallsAreBoundedAndCanBeCancelled(t *testing.T) {
	e := listen(t, "127.0.0.1:0")
	p := peerAsTrunk(t, e, "", "")
	began := make(chan bool, 1)
	e.TakeCalls(nil, func(ctx context.Context, _ *Incoming) {
		began <- true
		<-ctx.Done()
	})
	r := e.reception.Load()
	r.mu.Lock()
	r.room = 1
	r.mu.Unlock()
	p.invite("gas", "", p.description("9"))
	testrig.Equal(t, "without G.711", p.final().StatusCode, 488)
	testrig.Eventually(t, "there is room", func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		return len(r.present) == 0
	})
	first := p.invite("gas", "", "")
	testrig.Receive(t, "the first call", began)
	p.invite("gas", "", "")
	testrig.Equal(t, "one too many", p.final().StatusCode, 503)
	p.send(strings.ReplaceAll(first, "INVITE", "CANCEL"))
	e.awaitIdle(t)
}

func TestOurOwnCallIsNotTaken(t *testing.T) {
	e := listen(t, "127.0.0.1:0")
	e.useTrunks(t, "sip://"+e.Addr())
	awaitAll(t, e, nil)
	testrig.Contains(t, e.Send(t.Context(), about("tel:1"), nil).Detail, "482")
}

func TestAskingACaller(t *testing.T) {
	t.Parallel()
	e, answers := listen(t, "127.0.0.1:0"), make(chan []string, 1)
	e.TakeCalls(passwords, func(ctx context.Context, in *Incoming) {
		ask := func(digits int) string { return in.Ask(ctx, "Which?", speech.EnterPIN, digits) }
		answers <- []string{ask(8), ask(4), ask(1), fmt.Sprint(in.Say(ctx, "", speech.Goodbye)), ask(1)}
	})
	call := e.callIn(t, simphone.Caller{}, "respond")
	testrig.Must(t, call.Press("12#3456#7"))
	testrig.Equal(t, "answers", testrig.Receive(t, "them", answers), []string{"12", "3456", "7", "true", ""})
	testrig.Receive(t, "the hang-up", call.Ended)
	testrig.Equal(t, "the goodbye was heard", hears(t, call.Handset, speech.Goodbye), true)
}

// awaitUntil has a caller await esc_1 until stop, and returns what Await does.
func awaitUntil(t *testing.T, e *Endpoint, c simphone.Caller, others func(context.Context, *Incoming)) (_ *simphone.Outgoing, stop func(), bridged <-chan bool) {
	t.Helper()
	waiting, stop := context.WithCancel(t.Context())
	result := make(chan bool, 1)
	e.TakeCalls(passwords, func(ctx context.Context, in *Incoming) {
		if in.To != "gas" {
			others(ctx, in)
			return
		}
		result <- in.Await(waiting, "esc_1")
	})
	caller := e.callIn(t, c, "gas")
	e.awaitCallers(t, 1)
	return caller, stop, result
}

func TestOfTwoWhoAcceptAtOnceTheWinnerIsBridged(t *testing.T) {
	t.Parallel()
	e := listen(t, "127.0.0.1:0")
	caller, stop, bridged := awaitUntil(t, e, simphone.Caller{SRTP: true}, nil)
	testrig.Eventually(t, "the caller is reassured", func() bool { return hears(t, caller.Handset, speech.Finding) })
	loser, winner := plugIn(t, simphone.Manner{PickUp: true, Keys: "1", Tone: 1000}), plugIn(t, simphone.Manner{PickUp: true, Keys: "1", ALaw: true})
	e.Send(t.Context(), about(loser.URI("bo")), func(page.Result) page.Reply {
		e.Send(t.Context(), about(winner.URI("amara")), func(page.Result) page.Reply {
			stop()
			return page.Reply{Verdict: page.Yours}
		})
		return page.Reply{Verdict: page.NotNeeded}
	})
	call := testrig.Receive(t, "the call", winner.Calls)
	converse(t, caller.Handset, call.Handset)
	testrig.Equal(t, "the loser was heard", caller.Hears(1000), false)
	testrig.Must(t, caller.HangUp())
	testrig.Receive(t, "the responder's end", call.Ended)
	testrig.Equal(t, "bridged", testrig.Receive(t, "Await", bridged), true)
	e.awaitIdle(t)
}

func TestOnlyAnAcceptanceOfTheSubjectIsBridged(t *testing.T) {
	t.Parallel()
	e := listen(t, "127.0.0.1:0")
	caller, stop, bridged := awaitUntil(t, e, simphone.Caller{}, nil)
	phone := plugIn(t, simphone.Manner{PickUp: true, Keys: "1"})
	other, checkIn := about(phone.URI("a")), about(phone.URI("a"))
	other.Subject, checkIn.Topic = "esc_2", page.CheckIn
	e.Send(t.Context(), other, verdict(page.Yours))
	e.Send(t.Context(), checkIn, verdict(page.Yours))
	e.Send(t.Context(), about(phone.URI("a")), verdict(page.Unsure))
	phone.Behave(simphone.Manner{PickUp: true, Keys: "1", HangUp: true})
	e.Send(t.Context(), about(phone.URI("a")), verdict(page.Yours))
	e.awaitCallers(t, 1)
	stop()
	testrig.Equal(t, "bridged", testrig.Receive(t, "Await", bridged), false)
	testrig.Receive(t, "the hang-up", caller.Ended)
}

func TestAResponderWhoPhonesInJoinsTheCaller(t *testing.T) {
	t.Parallel()
	e, stopper, joined := listen(t, "127.0.0.1:0"), make(chan func(), 1), make(chan []bool, 1)
	caller, stop, bridged := awaitUntil(t, e, simphone.Caller{}, func(ctx context.Context, in *Incoming) {
		stranger := in.Join(ctx, "esc_2")
		in.Hold("esc_1")
		(<-stopper)()
		in.Say(ctx, "", speech.Goodbye)
		joined <- []bool{stranger, in.Join(ctx, "esc_1")}
	})
	stopper <- stop
	responder := e.callIn(t, simphone.Caller{ALaw: true, SRTP: true}, "respond")
	converse(t, caller.Handset, responder.Handset)
	testrig.Must(t, responder.HangUp())
	testrig.Equal(t, "joined", testrig.Receive(t, "Join", joined), []bool{false, true})
	testrig.Equal(t, "bridged", testrig.Receive(t, "Await", bridged), true)
	testrig.Receive(t, "the caller's end", caller.Ended)
}

func TestConnectLastsUntilTheEndpointCloses(t *testing.T) {
	t.Parallel()
	e, results := listen(t, "127.0.0.1:0"), make(chan page.Result, 2)
	unwilling, phone := plugIn(t, simphone.Manner{PickUp: true, Keys: "2"}), plugIn(t, simphone.Manner{PickUp: true, Keys: "1"})
	e.useTrunks(t, "sip://"+phone.Addr())
	e.TakeCalls(nil, func(ctx context.Context, in *Incoming) {
		results <- in.Connect(ctx, page.Message{Contact: unwilling.URI("bo")})
		results <- in.Connect(ctx, page.Message{Contact: "tel:1"})
	})
	caller := e.callIn(t, simphone.Caller{}, "gas")
	testrig.Equal(t, "the first", testrig.Receive(t, "a result", results).Outcome, page.Declined)
	call := testrig.Receive(t, "the call", phone.Calls)
	testrig.Eventually(t, "it is picked up", func() bool { return call.Packets().Received > 0 })
	converse(t, caller.Handset, call.Handset)
	e.close()
	testrig.Equal(t, "the second", testrig.Receive(t, "a result", results).Outcome, page.Accepted)
	testrig.Receive(t, "the caller's end", caller.Ended)
	testrig.Receive(t, "the responder's end", call.Ended)
}

// BenchmarkCalls reads a different message to each of 200 phones at once, for 10 seconds.
func BenchmarkCalls(b *testing.B) {
	const calls = 200
	e := withVoice(b)
	phone, err := simphone.Start(simphone.Manner{PickUp: true, Keys: ",,,,,,,,,,1"})
	testrig.Must(b, err)
	defer phone.Close() //nolint:errcheck // a simulation
	var total simphone.Packets
	for b.Loop() {
		var all sync.WaitGroup
		for i := range calls {
			m := about(phone.URI("amara"))
			m.Text = fmt.Sprintf("Emergency for gas technician. Gas leak. %d Elm Street.", i)
			all.Go(func() { testrig.Equal(b, "outcome", e.Send(b.Context(), m, noGoodbye).Outcome, page.Accepted) })
		}
		all.Wait()
		for range calls {
			p := testrig.Receive(b, "a call", phone.Calls).Packets()
			total = simphone.Packets{Received: total.Received + p.Received, Late: total.Late + p.Late, Missing: total.Missing + p.Missing}
		}
	}
	b.ReportMetric(100*float64(total.Late)/float64(total.Received), "%late")
	b.ReportMetric(100*float64(total.Missing)/float64(total.Received), "%missing")
}
