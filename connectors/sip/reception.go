package sip

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"net/netip"
	"net/url"
	"regexp"
	"strings"
	"sync"

	"github.com/emiago/sipgo/sip"
)

const maxIncoming = 256

// reception decides which calls come in.
type reception struct {
	endpoint *Endpoint
	door     *doorkeeper
	answer   func(context.Context, *Incoming)

	mu      sync.Mutex
	room    int
	present map[string]bool // by ID
}

// TakeCalls admits calls from the trunks, and from the users in passwords by digest authentication.
// answer runs once for each. Its context ends when the caller hangs up or the endpoint closes.
// When it returns the call is hung up, or refused with 404 if it was never picked up.
func (e *Endpoint) TakeCalls(passwords map[string]string, answer func(ctx context.Context, call *Incoming)) {
	e.reception.Store(&reception{endpoint: e, door: newDoorkeeper(passwords), answer: answer, room: maxIncoming, present: map[string]bool{}})
}

// receive sees a new call through to its end, or returns the response that turns it away.
func (r *reception) receive(req *sip.Request, tx sip.ServerTransaction, over *trunk) *sip.Response {
	e, theirTag := r.endpoint, req.From().Params.GetOr("tag", "")
	source, err := netip.ParseAddrPort(req.Source())
	if err != nil || req.CSeq() == nil || req.Contact() == nil {
		return reply(req, sip.StatusBadRequest, "Bad Request")
	}
	way := route{transport: strings.ToUpper(req.Transport()), remote: source, socket: e.addr, client: e.client, trunk: over}
	if over != nil {
		way.client = over.client
	} else {
		way.trunk = e.trunkAt(source.Addr().Unmap())
	}
	in := identify(req, way.trunk)
	if way.trunk == nil {
		var refusal *sip.Response
		if in.User, refusal = r.door.admit(req); refusal != nil {
			return refusal
		}
	}
	if e.find(req.CallID().Value(), theirTag) != nil { // our own call, which would page for ever
		return reply(req, sip.StatusLoopDetected, "Loop Detected")
	}
	if status, reason := r.enter(in.ID); status != 0 {
		return reply(req, status, reason)
	}
	defer r.leave(in.ID)
	if refusal := in.open(e, req, tx, way); refusal != nil {
		return refusal
	}
	defer in.finish()
	defer e.survive("answering a call")
	r.answer(in.leg.over, in)
	return nil
}

func (e *Endpoint) trunkAt(source netip.Addr) *trunk {
	for _, t := range e.trunks.all() {
		if t.sendsFrom(source) {
			return t
		}
	}
	return nil
}

func (r *reception) enter(id string) (status int, reason string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case r.present[id]: // the same call, by a second path
		return sip.StatusLoopDetected, "Loop Detected"
	case len(r.present) >= r.room:
		r.endpoint.log.Error("refused a call because too many are in progress", "limit", r.room)
		return sip.StatusServiceUnavailable, "Too Many Calls"
	}
	r.present[id] = true
	return 0, ""
}

func (r *reception) leave(id string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.present, id)
}

// open readies the audio, so that a call which could not be heard is refused before anything comes of it.
func (in *Incoming) open(e *Endpoint, req *sip.Request, tx sip.ServerTransaction, way route) (refusal *sip.Response) {
	var err error
	if way.local, err = e.addrTowards(way.remote); err == nil && way.transport == "TLS" {
		way.local = connectionAddr(tx, way.local)
	}
	secure, _ := wantsSRTP(req.Body())
	if err == nil {
		in.leg, err = e.openLeg(way, req.CallID().Value(), rand.Text(), secure || way.trunk != nil && way.trunk.srtp)
	}
	if err != nil {
		e.log.Error("cannot take a call", "error", err)
		return reply(req, sip.StatusServiceUnavailable, "Service Unavailable")
	}
	if len(req.Body()) == 0 { // the caller answers our offer in its ACK
		in.description = in.leg.line.offer()
	} else if in.description, err = in.leg.line.renegotiate(req.Body(), way.remote.Addr()); err != nil {
		e.log.Warn("refused a call without usable audio", "call", in.ID, "error", err)
		in.leg.close()
		return reply(req, sip.StatusNotAcceptableHere, "Not Acceptable Here")
	}
	in.invite, in.tx = req.Clone(), tx
	in.invite.To().Params.Add("tag", in.leg.tag)
	if !tx.OnCancel(func(*sip.Request) { in.leg.noteBye() }) {
		in.leg.noteBye()
	}
	return nil
}

// connectionAddr returns our end of the connection that a request came by.
func connectionAddr(tx sip.ServerTransaction, listening netip.AddrPort) netip.AddrPort {
	if tx, ok := tx.(*sip.ServerTx); ok {
		if local, err := netip.ParseAddrPort(tx.Connection().LocalAddr().String()); err == nil {
			return netip.AddrPortFrom(listening.Addr(), local.Port())
		}
	}
	return listening
}

var (
	quoted       = regexp.MustCompile(`"(\\.|[^"\\])*"`)
	assertedUser = regexp.MustCompile(`(?i)\b(?:sips?:([^@<>\s]+)@|tel:([^<>\s,]+))`)
	plainHost    = regexp.MustCompile(`^[\w.:\[\]-]{1,253}$`)
)

// identify reads who calls whom. What it returns is safe to show, say, log and dial.
func identify(req *sip.Request, t *trunk) *Incoming {
	id := sha256.Sum256([]byte(req.CallID().Value() + "\n" + req.From().Params.GetOr("tag", "")))
	from := req.From().Address
	in := &Incoming{ID: hex.EncodeToString(id[:16]), From: userOf(from), To: userOf(req.Recipient)}
	if in.From != "" && from.User != "" && plainHost.MatchString(from.Host) {
		in.Address = (&sip.Uri{Scheme: "sip", User: in.From, Host: from.Host, Port: from.Port}).String()
	}
	if t == nil {
		return in
	}
	if h := req.GetHeader("P-Asserted-Identity"); h != nil {
		if m := assertedUser.FindStringSubmatch(quoted.ReplaceAllString(h.Value(), "")); m != nil {
			in.From = cmp.Or(plainUser(m[1]+m[2]), in.From)
		}
	}
	if in.To == "" || t.register && in.To == t.user { // sent to the contact that we registered
		in.To = userOf(req.To().Address)
	}
	return in
}

func userOf(uri sip.Uri) string {
	if strings.EqualFold(uri.Scheme, "tel") {
		return plainUser(cmp.Or(uri.User, uri.Host))
	}
	return plainUser(uri.User)
}

// plainUser returns a user or number without its parameters, or "" if it is anything odd.
func plainUser(user string) string {
	user, _, _ = strings.Cut(user, ";")
	user, err := url.PathUnescape(user)
	if digits, notOne := number(user); notOne == nil && strings.HasPrefix(digits, "+") {
		return digits
	}
	if err != nil || !userName.MatchString(user) {
		return ""
	}
	return user
}
