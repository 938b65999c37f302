package sip

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/emiago/sipgo/sip"
)

const ourUser = "tocsin"

func (c *call) invite() *sip.Request {
	from := &sip.FromHeader{DisplayName: "Tocsin", Address: sip.Uri{Scheme: "sip", User: ourUser, Host: host(c.route.local.Addr())}}
	if c.message.Drill {
		from.DisplayName = "Tocsin DRILL"
	}
	from.Params.Add("tag", c.tag)
	req := c.route.request(sip.INVITE, c.route.uri)
	req.SetDestination(c.route.remote.String())
	req.AppendHeader(from)
	req.AppendHeader(new(sip.CallIDHeader(c.id)))
	req.AppendHeader(&sip.CSeqHeader{SeqNo: c.dialling.sequence, MethodName: sip.INVITE})
	if t := c.route.trunk; t != nil {
		from.Address = t.identity(t.callerID)
		if t.callerID != "" {
			req.AppendHeader(sip.NewHeader("P-Asserted-Identity", "<"+from.Address.String()+">"))
		}
	}
	if c.dialling.priority != "" {
		req.AppendHeader(sip.NewHeader("Resource-Priority", c.dialling.priority))
	}
	c.dialling.credentials.addTo(req)
	req.AppendHeader(sip.NewHeader("Allow", allowed))
	req.AppendHeader(sip.NewHeader("Tocsin-Attempt", oneLine(c.message.ID)))
	// Should this server die, the phone stops ringing by itself soon after the wait.
	req.AppendHeader(sip.NewHeader("Expires", strconv.Itoa(int(math.Ceil(c.message.Wait.Seconds()))+2)))
	req.AppendHeader(sip.NewHeader("Content-Type", "application/sdp"))
	req.SetBody(c.line.offer())
	return req
}

// oneLine keeps text from starting a header of its own.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, strings.ToValidUTF8(text, "?"))
}

// request starts a request that leaves from the endpoint's own address.
func (r route) request(method sip.RequestMethod, to sip.Uri) *sip.Request {
	req := sip.NewRequest(method, to)
	via := &sip.ViaHeader{
		ProtocolName: "SIP", ProtocolVersion: "2.0", Transport: r.transport,
		Host: r.local.Addr().String(), Port: int(r.local.Port()),
	}
	via.Params.Add("branch", sip.GenerateBranchN(16))
	via.Params.Add("rport", "")
	req.AppendHeader(via)
	req.SetTransport(r.transport)
	if r.transport == "UDP" {
		req.Laddr = sip.Addr{IP: r.socket.Addr().AsSlice(), Port: int(r.socket.Port())}
	}
	return req
}

func (r route) contact() sip.ContactHeader {
	uri := sip.Uri{Scheme: "sip", User: ourUser, Host: host(r.local.Addr()), Port: int(r.local.Port())}
	if r.trunk != nil {
		uri.User = cmp.Or(r.trunk.user, ourUser)
	}
	if r.transport != "UDP" {
		uri.UriParams.Add("transport", strings.ToLower(r.transport))
	}
	return sip.ContactHeader{Address: uri}
}

func (c *call) cancelOf(invite *sip.Request) *sip.Request {
	req := c.route.request(sip.CANCEL, invite.Recipient)
	req.SetDestination(c.route.remote.String())
	req.ReplaceHeader(sip.HeaderClone(invite.Via()))
	for _, h := range []sip.Header{invite.From(), invite.To(), invite.CallID()} {
		req.AppendHeader(sip.HeaderClone(h))
	}
	req.AppendHeader(&sip.CSeqHeader{SeqNo: invite.CSeq().SeqNo, MethodName: sip.CANCEL})
	return req
}

// inDialog starts a request to the phone that picked up.
func (c *call) inDialog(method sip.RequestMethod) *sip.Request {
	to := c.route.uri
	if contact := c.dialog.InviteResponse.Contact(); contact != nil {
		to = contact.Address
	}
	req := c.route.request(method, to)
	if c.route.trunk != nil && c.route.transport != "UDP" { // on the connection that we have
		req.SetDestination(c.route.remote.String())
	}
	return req
}
