// Package simphone is a simulated person with a phone that speaks real SIP and
// RTP on loopback. The demo, the tests and the benchmarks ring it, and dial from it.
// It takes a call for any user, so it can also stand in for a trunk.
package simphone

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync/atomic"
	"time"

	"github.com/emiago/diago/media"
	"github.com/emiago/sipgo"
	"github.com/emiago/sipgo/sip"
)

// Manner is how the phone treats a call. The zero Manner rings for ever.
type Manner struct {
	// Refuse is a SIP status, such as 486 for busy, to refuse the call with.
	Refuse int
	// PickUp answers the call after Ring.
	PickUp bool
	Ring   time.Duration
	// Keys are pressed after listening for Listen. A comma is a second's pause.
	Keys   string
	Listen time.Duration
	// HangUp ends the call after the keys; otherwise the caller must.
	HangUp bool
	// Tone, in hertz, is sent from the pick-up on.
	Tone float64
	// ALaw takes only PCMA. SRTP is used whenever the caller offers it, unless NoSRTP is set.
	ALaw, NoSRTP bool
	// NoEvents takes no RFC 4733 keys.
	NoEvents bool
}

// Call is a call that the phone received.
type Call struct {
	*Handset
	At     time.Time // when the INVITE arrived
	Invite *sip.Request
	// Ended is closed when the call is over. Audio, which is µ-law, may then be read.
	Ended chan struct{}
	Audio []byte

	hangUp chan struct{}
}

// HangUp ends a call that has been picked up, once its keys are pressed.
func (c *Call) HangUp() {
	select {
	case c.hangUp <- struct{}{}:
	default:
	}
}

// Phone is one simulated phone. It takes any number of calls at once.
type Phone struct {
	// Calls receives each call as it arrives, while there is room.
	Calls chan *Call

	manner  atomic.Pointer[Manner]
	conn    net.PacketConn
	agent   *sipgo.UserAgent
	dialogs *sipgo.DialogServerCache
	placed  *sipgo.DialogClientCache
}

var loopback = net.IPv4(127, 0, 0, 1)

// Start puts a phone on a free UDP port.
func Start(m Manner) (*Phone, error) {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: loopback})
	if err != nil {
		return nil, err
	}
	p := &Phone{Calls: make(chan *Call, 1024), conn: conn}
	p.Behave(m)
	_ = conn.SetReadBuffer(1 << 20) // for hundreds of INVITEs at once, if the system allows
	if err := p.serve(); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return p, nil
}

func (p *Phone) serve() (err error) {
	quiet := slog.New(slog.DiscardHandler)
	if p.agent, err = sipgo.NewUA(
		sipgo.WithUserAgentTransportLayerOptions(sip.WithTransportLayerLogger(quiet)),
		sipgo.WithUserAgentTransactionLayerOptions(sip.WithTransactionLayerLogger(quiet),
			sip.WithTransactionLayerUnhandledResponseHandler(func(*sip.Response) {})),
	); err != nil {
		return err
	}
	server, err := sipgo.NewServer(p.agent, sipgo.WithServerLogger(quiet))
	if err != nil {
		return err
	}
	client, err := sipgo.NewClient(p.agent, sipgo.WithClientLogger(quiet), sipgo.WithClientConnectionAddr(p.Addr()))
	if err != nil {
		return err
	}
	var contact sip.ContactHeader
	if err := sip.ParseUri(p.URI("phone"), &contact.Address); err != nil {
		return err
	}
	p.dialogs = sipgo.NewDialogServerCache(client, contact)
	p.placed = sipgo.NewDialogClientCache(client, contact)
	// Like a real phone, it has nobody to report a failed call to.
	server.OnInvite(func(req *sip.Request, tx sip.ServerTransaction) { _ = p.receive(req, tx) })
	server.OnAck(func(req *sip.Request, tx sip.ServerTransaction) { _ = p.dialogs.ReadAck(req, tx) })
	server.OnBye(func(req *sip.Request, tx sip.ServerTransaction) {
		if p.placed.ReadBye(req, tx) != nil {
			_ = p.dialogs.ReadBye(req, tx)
		}
	})
	stopped := make(chan error, 1)
	go func() { stopped <- server.ServeUDP(p.conn) }()
	for { // until sipgo knows the socket, a call from it would try to bind another
		if _, err := p.agent.TransportLayer().GetConnection("udp", p.Addr()); err == nil {
			return nil
		}
		select {
		case err := <-stopped:
			return err
		case <-time.After(time.Millisecond):
		}
	}
}

// Addr returns the phone's host and port.
func (p *Phone) Addr() string { return p.conn.LocalAddr().String() }

// URI returns a contact that rings the phone.
func (p *Phone) URI(user string) string { return fmt.Sprintf("sip:%s@%s", user, p.conn.LocalAddr()) }

// Behave sets how later calls are treated.
func (p *Phone) Behave(m Manner) { p.manner.Store(&m) }

// Close unplugs the phone.
func (p *Phone) Close() error { return errors.Join(p.conn.Close(), p.agent.Close()) }

var reasons = map[int]string{sip.StatusBusyHere: "Busy Here", sip.StatusGlobalDecline: "Decline"}

func (p *Phone) receive(req *sip.Request, tx sip.ServerTransaction) error {
	m, call := p.manner.Load(), &Call{Handset: &Handset{}, At: time.Now(), Invite: req.Clone(), Ended: make(chan struct{}), hangUp: make(chan struct{}, 1)}
	defer close(call.Ended)
	select {
	case p.Calls <- call:
	default:
	}
	dialog, err := p.dialogs.ReadInvite(req, tx)
	if err != nil {
		return err
	}
	defer dialog.Close() //nolint:errcheck // it only forgets the dialog
	if m.Refuse != 0 {
		return dialog.Respond(m.Refuse, reasons[m.Refuse], nil)
	}
	if err := dialog.Respond(sip.StatusRinging, "Ringing", nil); err != nil {
		return err
	}
	if !m.PickUp {
		<-dialog.Context().Done()
	}
	if !lasts(dialog, m.Ring) {
		return nil
	}
	return talk(dialog, m, call)
}

// lasts waits for d and reports whether the call is still on.
func lasts(dialog *sipgo.DialogServerSession, d time.Duration) bool {
	select {
	case <-dialog.Context().Done():
	case <-time.After(d):
	}
	return dialog.Context().Err() == nil
}

func talk(dialog *sipgo.DialogServerSession, m *Manner, call *Call) error {
	offer := dialog.InviteRequest.Body()
	if m.NoSRTP {
		offer = bytes.ReplaceAll(offer, []byte("RTP/SAVP"), []byte("RTP/AVP"))
	}
	session, err := openSession(m.ALaw, bytes.Contains(offer, []byte("RTP/SAVP")))
	if err != nil {
		return err
	}
	if m.NoEvents {
		session.Codecs = []media.Codec{media.CodecAudioUlaw}
	}
	if err := session.RemoteSDP(offer, false); err != nil {
		return errors.Join(err, session.Close())
	}
	description := session.LocalSDP(true)
	putDown := call.lift(session)
	defer func() {
		putDown()
		call.Audio = call.Heard()
	}()
	if err := dialog.RespondSDP(description); err != nil {
		return err
	}
	if m.Tone > 0 {
		call.Tone(m.Tone)
	}
	if !lasts(dialog, m.Listen) {
		return nil
	}
	if err := call.Press(m.Keys); err != nil {
		return err
	}
	if !m.HangUp {
		select {
		case <-dialog.Context().Done():
			return nil
		case <-call.hangUp:
		}
	}
	return dialog.Bye(dialog.Context())
}
