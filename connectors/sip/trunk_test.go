package sip

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/tocsin/tocsin/connectors/sip/simphone"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
)

func together(t *testing.T, name string, test func(*testing.T)) {
	t.Helper()
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		test(t)
	})
}

func withTrunks(t *testing.T, urls ...string) *Endpoint {
	t.Helper()
	e := listen(t, "127.0.0.1:0")
	e.useTrunks(t, urls...)
	return e
}

func (e *Endpoint) useTrunks(t *testing.T, urls ...string) {
	t.Helper()
	var trunks []Trunk
	for _, url := range urls {
		trunk, err := ParseTrunk(url)
		testrig.Must(t, err)
		trunks = append(trunks, trunk)
	}
	testrig.Must(t, e.UseTrunks(trunks))
}

func (e *Endpoint) awaitHealth(t *testing.T, trouble string) {
	t.Helper()
	testrig.Eventually(t, fmt.Sprintf("the first trunk has the trouble %q", trouble), func() bool {
		h := e.Health()[0]
		return !h.Since.IsZero() && strings.Contains(h.Trouble, trouble) && (h.Trouble == "") == (trouble == "")
	})
}

func about(contact string) page.Message {
	m := question(contact, time.Minute)
	m.Subject = "esc_1"
	return m
}

func sending(ctx context.Context, e *Endpoint, m page.Message) <-chan page.Result {
	result := make(chan page.Result, 1)
	go func() { result <- e.Send(ctx, m, noGoodbye) }()
	return result
}

func TestParseTrunk(t *testing.T) {
	got, err := ParseTrunk("sip://acme:p%40ss@pbx.example.org:5080?transport=tcp&register=true&srtp=true&caller_id=+1-703-555-0100" +
		"&max_calls=30&gets=%2B17106274387&gets_pin=1234-5678-9012&name=carrier&from=10.0.0.0/24&from=10.1.0.7")
	testrig.Must(t, err)
	testrig.Equal(t, "networks", fmt.Sprint(got.from), "[10.0.0.0/24 10.1.0.7/32]")
	testrig.Equal(t, "trunk", got, Trunk{
		name: "carrier", host: "pbx.example.org", port: 5080, transport: "TCP", user: "acme", password: "p@ss", register: true, srtp: true,
		callerID: "+17035550100", maxCalls: 30, gets: "+17106274387", getsPIN: "123456789012", from: got.from,
	})
	testrig.Equal(t, "printed", fmt.Sprintf("%+v", got), "carrier")

	for url, want := range map[string]string{
		"sip:a:SECRET@h": "look like", "http://a:SECRET@h": "look like", "sip://a:SECRET%@h": "look like", "sip://a:SECRET": "look like",
		"sip://a:1?SECRET@h": "look like", "sip://a:1/SECRET@h": "look like", "sip://a:1#SECRET@h": "look like", "sip://a:SECRET@h\r\nX: y": "look like",
		"sip://a:SECRET@": "host", "sip://a:SECRET@h:0": "port", "sip://a%0d%0aX:SECRET@h": "user", "sip://h?register=true": "needs a user",
		"sip://h?pin=SECRET": "pin is not a parameter", "sip://h?gets_pinSECRET": "name=value", "sip://h?gets=1&gets_pin=SECRET": "digits",
		"sip://h?gets=1": "each other", "sip://h?transport=SECRET": "udp, tcp or tls", "sip://h?srtp=": "true or false",
		"sip://h?max_calls=0": "above 0", "sip://h?caller_id=1%0d%0aX:y": "telephone number", "sip://h?from=0.0.0.0/0": "not every",
		"sip://h?name=a&name=b": "twice", "sip://h?transport=tls&ca=SECRET": "cannot be read", "sip://h?transport=tls&ca=trunk.go": "PEM",
	} {
		_, err := ParseTrunk(url)
		if testrig.Fails(t, err, want); strings.Contains(fmt.Sprint(err), "SECRET") {
			t.Errorf("the error for %q repeats a secret: %v", url, err)
		}
	}
}

func TestFailover(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		statuses  [3]int // 0 accepts
		tried     int
		want      page.Outcome
		temporary bool
	}{
		{[3]int{486}, 1, page.Busy, false},
		{[3]int{480}, 1, page.NoAnswer, false},
		{[3]int{603}, 1, page.Declined, false},
		{[3]int{404}, 1, page.Unreachable, false},
		{[3]int{604}, 1, page.Unreachable, false},
		{[3]int{403}, 2, page.Accepted, false},
		{[3]int{403, 403}, 2, page.Unreachable, false},
		{[3]int{503, 404}, 2, page.Unreachable, false},
		{[3]int{500, 488}, 3, page.Accepted, false},
		{[3]int{502, 503, 403}, 3, page.Unreachable, true},
	} {
		var urls []string
		for _, status := range c.statuses {
			urls = append(urls, "sip://"+plugIn(t, simphone.Manner{Refuse: status, PickUp: true, Keys: "1"}).Addr())
		}
		r := withTrunks(t, urls...).Send(t.Context(), about("tel:+17035550123"), noGoodbye)
		testrig.Equal(t, fmt.Sprint(c.statuses, " ", r.Detail), []any{strings.Count(r.Detail, "127.0.0.1"), r.Outcome, r.Temporary}, []any{c.tried, c.want, c.temporary})
	}
}

func TestATrunkThatWillNotEncryptIsPassedOver(t *testing.T) {
	plain, secure := plugIn(t, simphone.Manner{PickUp: true, NoSRTP: true}), plugIn(t, simphone.Manner{PickUp: true, Keys: "1"})
	r := withTrunks(t, "sip://"+plain.Addr()+"?srtp=true", "sip://"+secure.Addr()+"?srtp=true").Send(t.Context(), about("tel:1"), noGoodbye)
	testrig.Contains(t, r.Detail, "without SRTP", "pressed 1")
	call := testrig.Receive(t, "the call", plain.Calls)
	testrig.Receive(t, "its end", call.Ended)
	testrig.Equal(t, "audio in the clear", len(call.Audio), 0)
}

func peerAsTrunk(t *testing.T, e *Endpoint, user, query string) *peer {
	t.Helper()
	p := newPeer(t)
	p.facing(e)
	e.useTrunks(t, "sip://"+user+p.sip.LocalAddr().String()+query)
	return p
}

func (p *peer) respondWith(req *sip.Request, status int, header, value string) {
	res := sip.NewResponseFromRequest(req, status, "Reason", nil)
	res.AppendHeader(sip.NewHeader(header, value))
	p.send(res.String())
}

// next skips what is sent again.
func (p *peer) next(after *sip.Request) *sip.Request {
	for {
		if req := p.expect(after.Method); req.Via().Value() != after.Via().Value() {
			return req
		}
	}
}

func TestARegistrationIsNegotiatedAndHealthRecovers(t *testing.T) {
	e := listen(t, "127.0.0.1:0")
	e.checkEvery = 300 * time.Millisecond
	p := peerAsTrunk(t, e, "acme:pw@", "?register=true")
	ping := p.expect("OPTIONS")
	p.respond(ping, 503, "")
	e.awaitHealth(t, "503")
	p.respond(p.next(ping), 404, "")
	register := p.expect("REGISTER")
	p.respondWith(register, 423, "Min-Expires", "1800")
	register = p.next(register)
	p.respondWith(register, 407, "Proxy-Authenticate", `Digest realm="r", nonce="n"`)
	register = p.next(register)
	testrig.Contains(t, register.String(), "Expires: 1800", "Proxy-Authorization: Digest")
	p.respond(register, 200, "")
	e.awaitHealth(t, "")
}

func TestATrunkThatIgnoresOptionsIsStillRegisteredWith(t *testing.T) {
	t.Parallel()
	e := listen(t, "127.0.0.1:0")
	p := peerAsTrunk(t, e, "acme:pw@", "?register=true")
	p.respond(p.expect("REGISTER"), 200, "")
	e.awaitHealth(t, "no response")
}

func TestBothChallengesAreAnsweredAndARefusedPriorityIsDropped(t *testing.T) {
	e := listen(t, "127.0.0.1:0")
	p := peerAsTrunk(t, e, "acme:pw@", "")
	m := about("tel:1")
	m.Precedence.ResourcePriority = "ets.0"
	result := sending(t.Context(), e, m)
	first := p.expect("INVITE")
	p.respondWith(first, 407, "Proxy-Authenticate", `Digest realm="r", nonce="n"`)
	invite := p.next(first)
	p.respondWith(invite, 401, "WWW-Authenticate", `Digest realm="r", nonce="m", algorithm=SHA-256, qop="auth"`)
	invite = p.next(invite)
	testrig.Contains(t, invite.String(), "\nAuthorization: Digest", "Proxy-Authorization: Digest", "CSeq: 3 INVITE", first.CallID().Value(), "ets.0")
	p.respond(invite, 417, "")
	invite = p.next(invite)
	testrig.Equal(t, "priority", invite.GetHeader("Resource-Priority"), nil)
	p.respond(invite, 486, "")
	testrig.Contains(t, testrig.Receive(t, "the result", result).Detail, "417 Reason with Resource-Priority; without it, 486")
}

func TestATrunkThatNeverRingsIsNotAnUnansweredPhone(t *testing.T) {
	t.Parallel()
	e := listen(t, "127.0.0.1:0")
	p := peerAsTrunk(t, e, "", "")
	result := sending(t.Context(), e, question("tel:1", time.Second))
	invite := p.expect("INVITE")
	p.respond(invite, 100, "")
	r := testrig.Receive(t, "the result", result)
	testrig.Equal(t, "result", r, page.Result{Outcome: page.Unreachable, Detail: r.Detail, Temporary: true})
	p.respond(p.expect("CANCEL"), 200, "")
	p.respond(invite, 487, "")
}

func TestCallsWaitForALineInOrderOfUrgency(t *testing.T) {
	t.Parallel()
	phone := plugIn(t, simphone.Manner{})
	e := withTrunks(t, "sip://"+phone.Addr()+"?max_calls=1")
	ctx, hangUp := context.WithCancel(t.Context())
	sending(ctx, e, about("tel:0"))
	testrig.Receive(t, "the call that fills the trunk", phone.Calls)

	var results []<-chan page.Result
	queue := func(ctx context.Context, m page.Message) {
		m.Wait = 2 * time.Second
		results = append(results, sending(ctx, e, m))
		testrig.Eventually(t, "it is queued", func() bool {
			e.trunks.mu.Lock()
			defer e.trunks.mu.Unlock()
			return len(e.trunks.queue) == len(results)
		})
	}
	queue(t.Context(), page.Message{Contact: "tel:5", Kind: page.Task, Priority: 1})
	queue(t.Context(), page.Message{Contact: "tel:4", Kind: page.Alert, Priority: 1})
	queue(t.Context(), page.Message{Contact: "tel:2", Kind: page.Escalation, Priority: 4})
	queue(t.Context(), page.Message{Contact: "tel:3", Kind: page.Escalation, Priority: 4})
	queue(t.Context(), page.Message{Contact: "tel:1", Kind: page.Escalation, Priority: 2})
	withdrawn, withdraw := context.WithCancel(t.Context())
	queue(withdrawn, page.Message{Contact: "tel:9", Kind: page.Escalation, Priority: 1})
	withdraw()
	testrig.Equal(t, "withdrawn", testrig.Receive(t, "its result", results[5]), page.Result{Outcome: page.Cancelled, Detail: "stopped waiting for a free line"})

	time.Sleep(2 * time.Second) // all of their ring time
	testrig.Equal(t, "calls over the cap", len(phone.Calls), 0)
	phone.Behave(simphone.Manner{PickUp: true, Keys: "1"})
	hangUp()
	order := ""
	for _, result := range results[:5] {
		testrig.Equal(t, "outcome", testrig.Receive(t, "a result", result).Outcome, page.Accepted)
		order += testrig.Receive(t, "a call", phone.Calls).Invite.Recipient.User
	}
	testrig.Equal(t, "order", order, "12345")
}

func TestALineBreakAddsNoHeader(t *testing.T) {
	const extra = "\r\nX-Added: 1"
	phone := plugIn(t, simphone.Manner{PickUp: true, Keys: "1"})
	e := withTrunks(t, "sip://"+phone.Addr())
	for _, contact := range []string{"tel:1" + extra, "tel:1;ext=2" + extra, "tel:1;ext=", "tel:1@127.0.0.1", "tel:", "tel", phone.URI("a" + extra), phone.URI("a") + ";x=" + extra} {
		testrig.Equal(t, contact, e.Send(t.Context(), about(contact), nil).Outcome, page.Unreachable)
	}
	testrig.Equal(t, "calls", len(phone.Calls), 0)
	m := about("tel:(703) 555.0123")
	m.ID, m.Text, m.Summary, m.Tongue, m.Precedence.ResourcePriority = "a"+extra, extra, extra, extra, "ets.0"+extra
	testrig.Equal(t, "outcome", e.Send(t.Context(), m, noGoodbye).Outcome, page.Accepted)
	invite := testrig.Receive(t, "the call", phone.Calls).Invite
	testrig.Equal(t, "headers", []any{invite.Recipient.User, invite.GetHeader("X-Added"), invite.GetHeader("Resource-Priority")}, []any{"7035550123", nil, nil})

	e.TakeCalls(nil, func(_ context.Context, in *Incoming) { in.Refuse(486, "Busy"+extra) })
	_, err := simphone.Dial(t.Context(), "sip:gas@"+e.Addr(), "amara", "")
	testrig.Fails(t, err, "486 Busy  X-Added")
}

func TestAnExtensionIsKeyedIn(t *testing.T) {
	t.Parallel()
	const contact = "tel:+1-703-555-0123;ext=41-07"
	together(t, "and the person answers", func(t *testing.T) {
		phone := plugIn(t, simphone.Manner{PickUp: true})
		m := about(contact)
		m.Precedence.GETS = true
		result := sending(t.Context(), withTrunks(t, "sip://"+phone.Addr()+"?gets=7106274387&gets_pin=123456789012"), m)
		call := testrig.Receive(t, "the call", phone.Calls)
		testrig.Equal(t, "dialled", call.Invite.Recipient.User, "+17035550123")
		testrig.Eventually(t, "the message is read", func() bool { return hears(t, call.Handset, "emergency") })
		testrig.Equal(t, "keyed in", call.KeysHeard(), "4107")
		testrig.Must(t, call.Press("1"))
		testrig.Equal(t, "outcome", testrig.Receive(t, "the result", result).Outcome, page.Accepted)
	})
	together(t, "by the trunk that can", func(t *testing.T) {
		mute, phone := plugIn(t, simphone.Manner{PickUp: true, NoEvents: true}), plugIn(t, simphone.Manner{PickUp: true})
		sending(t.Context(), withTrunks(t, "sip://"+mute.Addr(), "sip://"+phone.Addr()), about(contact))
		testrig.Receive(t, "the end of the first call", testrig.Receive(t, "the first call", mute.Calls).Ended)
		call := testrig.Receive(t, "the second call", phone.Calls)
		testrig.Eventually(t, "it is keyed in", func() bool { return call.KeysHeard() == "4107" })
	})
	together(t, "and the PBX hangs up", func(t *testing.T) {
		phone := plugIn(t, simphone.Manner{PickUp: true, HangUp: true})
		r := withTrunks(t, "sip://"+phone.Addr()).Send(t.Context(), about(contact), nil)
		testrig.Equal(t, "outcome", r.Outcome, page.Unconfirmed)
		testrig.Contains(t, r.Detail, "the extension was not taken")
	})
}

func TestGETS(t *testing.T) {
	t.Parallel()
	const pin = "123456789012"
	start := func(t *testing.T, manner simphone.Manner, query string) (*simphone.Phone, <-chan page.Result) {
		phone := plugIn(t, manner)
		m := about("tel:+17035550123")
		m.Precedence.GETS = true
		return phone, sending(t.Context(), withTrunks(t, "sip://"+phone.Addr()+query), m)
	}
	together(t, "works", func(t *testing.T) {
		phone, result := start(t, simphone.Manner{PickUp: true, Keys: "2"}, "?gets=7106274387&gets_pin="+pin) // the 2 is nobody's answer
		call := testrig.Receive(t, "the call", phone.Calls)
		testrig.Equal(t, "dialled", call.Invite.Recipient.User, "7106274387")
		testrig.Eventually(t, "the message is read", func() bool { return hears(t, call.Handset, "emergency") })
		testrig.Equal(t, "keyed in", call.KeysHeard(), pin+"7035550123")
		testrig.Must(t, call.Press("1"))
		r := testrig.Receive(t, "the result", result)
		testrig.Equal(t, "outcome", r.Outcome, page.Accepted)
		testrig.Equal(t, "the PIN is on record", strings.Contains(fmt.Sprint(r), pin), false)
	})
	together(t, "hangs up", func(t *testing.T) {
		phone, result := start(t, simphone.Manner{PickUp: true}, "?gets=7106274387&gets_pin="+pin)
		call := testrig.Receive(t, "the call", phone.Calls)
		phone.Behave(simphone.Manner{PickUp: true, Keys: "1"})
		call.HangUp()
		testrig.Contains(t, testrig.Receive(t, "the result", result).Detail, "not taken; by a plain call, pressed 1")
		testrig.Equal(t, "dialled", testrig.Receive(t, "the plain call", phone.Calls).Invite.Recipient.User, "+17035550123")
	})
	together(t, "is not there", func(t *testing.T) {
		_, result := start(t, simphone.Manner{PickUp: true, Keys: "1"}, "")
		testrig.Contains(t, testrig.Receive(t, "the result", result).Detail, "no GETS; by a plain call, pressed 1")
	})
	for number, want := range map[string]string{"+17035550123": "7035550123", "+18005550123": "", "+442079460000": "011442079460000", "2001": ""} {
		testrig.Equal(t, number, getsDigits(number), want)
	}
}
