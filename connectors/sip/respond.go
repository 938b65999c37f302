package sip

import (
	"mime"
	"net/netip"
	"regexp"
	"strings"

	"github.com/emiago/sipgo/sip"
)

const allowed = "INVITE, ACK, CANCEL, BYE, INFO, UPDATE, OPTIONS"

// dropUnreadable discards a datagram that would crash the parser, which runs
// where a panic could not be recovered.
func dropUnreadable(from sip.TransportReadProps, data []byte) (kept []byte, _ error) {
	if from.Transport != "UDP" {
		return data, nil
	}
	defer func() { _ = recover() }()
	if _, err := sip.ParseMessage(data); err == nil {
		kept = data
	}
	return kept, nil
}

// handle answers every request that reaches the endpoint. over is the trunk whose own connection it came by, if any.
func (e *Endpoint) handle(req *sip.Request, tx sip.ServerTransaction, over *trunk) {
	defer e.survive("handling a request")
	if req.IsAck() {
		if l := e.legOf(req); l != nil {
			l.acknowledged(req)
		}
		return
	}
	var response *sip.Response
	if r := e.reception.Load(); r != nil && req.IsInvite() && addressed(req) && !req.To().Params.Has("tag") {
		if response = r.receive(req, tx, over); response == nil {
			return
		}
	} else {
		response = e.respond(req)
	}
	response.AppendHeader(sip.NewHeader("Allow", allowed))
	if err := tx.Respond(response); err != nil {
		e.log.Debug("cannot respond", "method", req.Method, "error", err)
	}
}

func addressed(req *sip.Request) bool {
	return req.From() != nil && req.To() != nil && req.CallID() != nil
}

// legOf finds the call that a request is within. Our tag is random, so only the phone and the path to it know it.
func (e *Endpoint) legOf(req *sip.Request) *leg {
	if !addressed(req) {
		return nil
	}
	tag, _ := req.To().Params.Get("tag")
	return e.find(req.CallID().Value(), tag)
}

func (e *Endpoint) respond(req *sip.Request) *sip.Response {
	if !addressed(req) {
		return reply(req, sip.StatusBadRequest, "Bad Request")
	}
	if l := e.legOf(req); l != nil {
		return l.respond(req)
	}
	switch {
	case req.To().Params.Has("tag"), req.IsCancel():
		return reply(req, sip.StatusCallTransactionDoesNotExists, "Call Does Not Exist")
	case req.Method == sip.OPTIONS:
		return reply(req, sip.StatusOK, "OK")
	case req.IsInvite():
		return reply(req, sip.StatusForbidden, "Incoming Calls Are Not Taken")
	}
	return reply(req, sip.StatusMethodNotAllowed, "Method Not Allowed")
}

func reply(req *sip.Request, status int, reason string) *sip.Response {
	return sip.NewResponseFromRequest(req, status, reason, nil)
}

// respond answers a request within the call. REFER is among those refused, so no peer can make us dial.
func (l *leg) respond(req *sip.Request) *sip.Response {
	switch req.Method {
	case sip.BYE:
		l.noteBye()
	case sip.INFO:
		key, understood := infoKey(req)
		if !understood {
			return reply(req, sip.StatusUnsupportedMediaType, "Unsupported Media Type")
		}
		if key != 0 {
			l.press(key, "SIP INFO")
		}
	case sip.INVITE, sip.UPDATE:
		return l.refresh(req)
	case sip.OPTIONS:
	default:
		return reply(req, sip.StatusMethodNotAllowed, "Method Not Allowed")
	}
	return reply(req, sip.StatusOK, "OK")
}

// refresh answers a re-INVITE or UPDATE, with which a PBX moves the audio or checks that we are alive.
func (l *leg) refresh(req *sip.Request) *sip.Response {
	response := reply(req, sip.StatusOK, "OK")
	response.AppendHeader(new(l.route.contact()))
	if !req.IsInvite() && len(req.Body()) == 0 {
		return response
	}
	source, _ := netip.ParseAddrPort(req.Source())
	answer, err := l.line.renegotiate(req.Body(), source.Addr())
	if err != nil {
		return reply(req, sip.StatusNotAcceptableHere, "Not Acceptable Here")
	}
	response.AppendHeader(sip.NewHeader("Content-Type", "application/sdp"))
	response.SetBody(answer)
	return response
}

var signalLine = regexp.MustCompile(`(?im)^\s*signal\s*=\s*(\S+)`)

// infoKey returns the key in an INFO request, or 0 if it holds none.
func infoKey(req *sip.Request) (key rune, understood bool) {
	if len(req.Body()) == 0 {
		return 0, true // a keep-alive
	}
	if req.ContentType() == nil {
		return 0, false
	}
	signal := strings.TrimSpace(string(req.Body()))
	switch mediaType, _, _ := mime.ParseMediaType(req.ContentType().Value()); mediaType {
	case "application/dtmf":
	case "application/dtmf-relay":
		m := signalLine.FindStringSubmatch(signal)
		if m == nil {
			return 0, true
		}
		signal = m[1]
	default:
		return 0, false
	}
	if len(signal) != 1 || !strings.ContainsAny(signal, "0123456789*#") { // 10 is the star key, not a 1
		return 0, true
	}
	return rune(signal[0]), true
}
