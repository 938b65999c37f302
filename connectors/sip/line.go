package sip

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/emiago/diago/audio"
	"github.com/emiago/diago/media"
	"github.com/pion/rtp"

	"github.com/tocsin/tocsin/connectors/speech"
	"github.com/tocsin/tocsin/internal/netguard"
)

const (
	frameTime    = 20 * time.Millisecond
	frameSamples = 160
	sdes         = 1                  // diago's number for keys that are exchanged in the description
	keypad       = "0123456789*#ABCD" // in the order of RFC 4733's events
)

var (
	audioProfile = regexp.MustCompile(`(?m)^m=audio \S+ (\S+)`)
	// keyLifetime is optional, longer than any call, and more than diago can read.
	keyLifetime = regexp.MustCompile(`(inline:[A-Za-z0-9+/=]+)\|[0-9^]+(\s|$)`)
)

// wantsSRTP reports whether a description asks for SRTP, and whether its kind of RTP is one that we speak.
func wantsSRTP(description []byte) (secure, known bool) {
	m := audioProfile.FindSubmatch(description)
	if m == nil {
		return false, false
	}
	secure = string(m[1]) == "RTP/SAVP"
	return secure, secure || string(m[1]) == "RTP/AVP"
}

// line is a call's audio: G.711 out, and keypresses in. Audio that comes in is dropped, unless the line is bridged.
type line struct {
	socket  *media.MediaSession  // owns the ports
	secure  bool                 // SRTP, and nothing less
	bridged atomic.Pointer[line] // where its audio goes
	heardAt atomic.Int64         // Unix time of the last packet

	mu        sync.Mutex
	session   *media.MediaSession // as last negotiated; only written to
	voice     media.Codec
	eventType uint8 // the far end's number for telephone-event
	takesKeys bool  // whether it gave one
	// peers are the addresses that a keypress may come from: the one in the far
	// end's description, and the one that its signalling came from.
	peers  []netip.Addr
	header rtp.Header
	next   time.Time // when the next frame is due
	source relayed
}

func openLine(local netip.Addr, secure bool) (*line, error) {
	socket, err := media.NewMediaSession(local.AsSlice(), 0)
	if err != nil {
		return nil, fmt.Errorf("open an RTP port: %w", err)
	}
	if secure {
		socket.SecureRTP, socket.SRTPAlg = sdes, media.SRTPProfileAes128CmHmacSha1_80
	}
	l := &line{socket: socket, secure: secure, session: socket.Fork()}
	l.header = rtp.Header{Version: 2, SSRC: rand.Uint32(), SequenceNumber: uint16(rand.Uint32()), Timestamp: rand.Uint32()} //nolint:gosec // not secrets
	return l, nil
}

func (l *line) close() error { return l.socket.Close() }

func (l *line) offer() []byte {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.session.LocalSDP(false)
}

// connect takes the far end's answer to our offer.
func (l *line) connect(answer []byte, signalledFrom netip.Addr) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.negotiate(answer, true, signalledFrom)
}

// renegotiate answers a new offer, as when a call is put on hold or transferred.
func (l *line) renegotiate(offer []byte, signalledFrom netip.Addr) ([]byte, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(offer) > 0 {
		if err := l.negotiate(offer, false, signalledFrom); err != nil {
			return nil, err
		}
	}
	return l.session.LocalSDP(true), nil
}

func (l *line) negotiate(description []byte, weOffered bool, signalledFrom netip.Addr) error {
	switch secure, known := wantsSRTP(description); {
	case l.secure && !secure:
		return errors.New("picked up, but without SRTP")
	case !known || secure != l.secure:
		return errors.New("picked up, but without usable G.711 audio")
	}
	session := l.session.Fork()
	if err := session.RemoteSDP(keyLifetime.ReplaceAll(description, []byte("$1$2")), weOffered); err != nil {
		if l.secure { // the error may quote a key
			return errors.New("picked up, but without usable G.711 audio over SRTP")
		}
		return fmt.Errorf("picked up, but without usable G.711 audio: %w", err)
	}
	voice, ok := media.CodecAudioFromList(session.CommonCodecs())
	if !ok {
		return errors.New("picked up, but without G.711 audio")
	}
	remote := session.Raddr.AddrPort().Addr().Unmap()
	if err := netguard.Check(remote); err != nil && !remote.IsUnspecified() { // 0.0.0.0 is an old way to say hold
		return err
	}
	l.session, l.voice, l.peers = session, voice, []netip.Addr{remote, signalledFrom.Unmap()}
	l.eventType, l.takesKeys = media.CodecTelephoneEvent8000.PayloadType, false
	if i := slices.IndexFunc(session.CommonCodecs(), func(c media.Codec) bool { return c.Matches(media.CodecTelephoneEvent8000) }); i >= 0 {
		l.eventType, l.takesKeys = session.CommonCodecs()[i].PayloadType, true
	}
	return nil
}

// listen reports keypresses until the line is closed. It takes a key from the
// first of its packets to arrive, whatever duration that one states.
func (l *line) listen(pressed func(key rune)) {
	l.mu.Lock()
	reader := l.session.Fork() // shares the far end's key, and those that replace it
	l.mu.Unlock()
	buf := make([]byte, media.RTPBufSize)
	var last rtp.Header
	var packet rtp.Packet
	for {
		_, err := reader.ReadRTP(buf, &packet)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		from, ok := reader.ReadRTPFromAddr.(*net.UDPAddr)
		if err != nil || !ok || packet.Version != 2 {
			continue
		}
		eventType, trusted := l.admit(from)
		if !trusted {
			continue
		}
		l.heardAt.Store(time.Now().Unix())
		if packet.PayloadType != eventType && packet.PayloadType != media.CodecTelephoneEvent8000.PayloadType {
			if other := l.bridged.Load(); other != nil {
				other.relay(&packet)
			}
			continue
		}
		sameKey := last.Version != 0 && packet.Timestamp == last.Timestamp && packet.SSRC == last.SSRC
		if len(packet.Payload) >= 4 && int(packet.Payload[0]) < len(keypad) && !sameKey {
			last = packet.Header
			pressed(rune(keypad[packet.Payload[0]]))
		}
	}
}

// admit reports whether a packet is the far end's. It also turns our audio towards
// a phone behind NAT, whose description gives an address that we cannot reach.
func (l *line) admit(from *net.UDPAddr) (eventType uint8, trusted bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	source := from.AddrPort().Addr().Unmap()
	if !slices.Contains(l.peers, source) {
		return 0, false
	}
	if source != l.peers[0] && !l.peers[0].IsUnspecified() {
		l.session.SetRemoteAddr(from)
	}
	return l.eventType, true
}

// play sends audio in real time, and reports whether it got to the end. Only one may run at once.
func (l *line) play(ctx context.Context, pcm speech.Audio) bool {
	l.mu.Lock()
	timer := time.NewTimer(time.Until(l.next)) // or each piece would gain a frame on the one before
	l.mu.Unlock()
	defer timer.Stop()
	for frame := range slices.Chunk(pcm, 2*frameSamples) {
		select {
		case <-ctx.Done():
			return false
		case <-timer.C:
		}
		timer.Reset(time.Until(l.send(frame)))
	}
	return true
}

// send sends one frame and returns when the next is due.
func (l *line) send(pcm []byte) time.Time {
	l.mu.Lock()
	defer l.mu.Unlock()
	const stall = 5 * frameTime
	now := time.Now()
	if l.header.Marker = now.Sub(l.next) > stall; l.header.Marker { // start afresh rather than catch up in a burst
		if !l.next.IsZero() {
			l.header.Timestamp += uint32(now.Sub(l.next)/frameTime) * frameSamples
		}
		l.next = now
	}
	var samples [2 * frameSamples]byte
	var payload [frameSamples]byte
	copy(samples[:], pcm)
	encode := audio.EncodeUlawTo
	if l.aLaw() {
		encode = audio.EncodeAlawTo
	}
	if _, err := encode(payload[:], samples[:]); err == nil {
		l.write(l.voice.PayloadType, payload[:])
	}
	l.header.Timestamp += frameSamples
	l.next = l.next.Add(frameTime)
	return l.next
}

func (l *line) aLaw() bool { return strings.EqualFold(l.voice.Name, media.CodecAudioAlaw.Name) }

// write sends a packet under the current header. The lock must be held.
func (l *line) write(payloadType uint8, payload []byte) {
	l.header.PayloadType = payloadType
	if !l.session.Raddr.IP.IsUnspecified() {
		_ = l.session.WriteRTP(&rtp.Packet{Header: l.header, Payload: payload}) // a lost frame is no reason to end a call
	}
	l.header.SequenceNumber++
}
