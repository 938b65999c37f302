package simphone

import (
	"encoding/binary"
	"errors"
	"math"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/emiago/diago/audio"
	"github.com/emiago/diago/media"
	"github.com/pion/rtp"
)

const (
	rate         = 8000
	frameTime    = 20 * time.Millisecond
	frameSamples = 160
	lateAfter    = 40 * time.Millisecond
	keypad       = "0123456789*#ABCD"
)

// Handset is the person's end of a call's audio. It is safe for concurrent use.
type Handset struct {
	mu      sync.Mutex
	session *media.MediaSession // nil unless the call is up
	header  rtp.Header
	pitch   float64
	toning  bool

	heard   []byte
	keys    string
	first   time.Time
	origin  uint32          // the first packet's timestamp
	due     uint32          // the next one's
	delays  []time.Duration // of each packet, against the first
	missing int
}

func openSession(aLaw, secure bool) (*media.MediaSession, error) {
	session, err := media.NewMediaSession(loopback, 0)
	if err != nil {
		return nil, err
	}
	if aLaw {
		session.Codecs = []media.Codec{media.CodecAudioAlaw, media.CodecTelephoneEvent8000}
	}
	if secure {
		session.SecureRTP, session.SRTPAlg = 1, media.SRTPProfileAes128CmHmacSha1_80
	}
	return session, nil
}

// lift listens to a session that has been negotiated, until putDown closes it.
func (h *Handset) lift(session *media.MediaSession) (putDown func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.session, h.header = session, rtp.Header{Version: 2, SSRC: 1}
	if h.pitch > 0 {
		h.startHumming()
	}
	deaf := make(chan struct{})
	go func() {
		defer close(deaf)
		h.listen(session)
	}()
	return func() {
		h.mu.Lock()
		h.session = nil
		h.mu.Unlock()
		_ = session.Close()
		<-deaf
	}
}

func (h *Handset) listen(session *media.MediaSession) {
	buf := make([]byte, media.RTPBufSize)
	var packet rtp.Packet
	var lastKey rtp.Header
	for {
		_, err := session.ReadRTP(buf, &packet)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		now := time.Now()
		h.mu.Lock()
		switch {
		case err != nil || len(packet.Payload) == 0:
		case packet.PayloadType != media.CodecTelephoneEvent8000.PayloadType:
			h.record(&packet, now)
		case int(packet.Payload[0]) < len(keypad) && (lastKey.Version == 0 || packet.Timestamp != lastKey.Timestamp):
			h.keys, lastKey = h.keys+string(keypad[packet.Payload[0]]), packet.Header
		}
		h.mu.Unlock()
	}
}

func (h *Handset) record(packet *rtp.Packet, at time.Time) {
	if packet.PayloadType == media.CodecAudioAlaw.PayloadType {
		pcm := make([]byte, 2*len(packet.Payload))
		_, _ = audio.DecodeAlawTo(pcm, packet.Payload) // they fail only for want of room
		_, _ = audio.EncodeUlawTo(packet.Payload, pcm)
	}
	if h.first.IsZero() {
		h.first, h.origin, h.due = at, packet.Timestamp, packet.Timestamp
	}
	h.heard = append(h.heard, packet.Payload...)
	h.delays = append(h.delays, at.Sub(h.first)-time.Duration(int32(packet.Timestamp-h.origin))*time.Second/rate)
	h.missing += max(0, int(int32(packet.Timestamp-h.due))/frameSamples)
	h.due = packet.Timestamp + uint32(len(packet.Payload))
}

// Heard returns the audio so far, as µ-law.
func (h *Handset) Heard() []byte {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.heard)
}

// KeysHeard returns the keys that the far end has sent.
func (h *Handset) KeysHeard() string {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.keys
}

// Packets says how the audio arrived.
type Packets struct {
	Received int
	// Late ones came over 40 ms behind the schedule that their timestamps and the promptest packet set.
	Late int
	// Missing frames were lost, or skipped by a sender that had stalled or had nothing to say.
	Missing int
}

// Packets counts the audio packets so far.
func (h *Handset) Packets() Packets {
	h.mu.Lock()
	defer h.mu.Unlock()
	count := Packets{Received: len(h.delays), Missing: h.missing}
	if count.Received == 0 {
		return count
	}
	promptest := slices.Min(h.delays)
	for _, delay := range h.delays {
		if delay-promptest > lateAfter {
			count.Late++
		}
	}
	return count
}

// Hears reports whether a pure tone has been heard for a tenth of a second.
func (h *Handset) Hears(hertz float64) bool {
	const window = rate / 10
	pcm := make([]byte, 2*window)
	for ulaw := range slices.Chunk(h.Heard(), window) {
		if _, err := audio.DecodeUlawTo(pcm, ulaw); err != nil || len(ulaw) < window {
			break
		}
		var inPhase, quadrature, energy float64
		for i := range window {
			sample := float64(int16(binary.LittleEndian.Uint16(pcm[2*i:])))
			sin, cos := math.Sincos(2 * math.Pi * hertz * float64(i) / rate)
			inPhase, quadrature, energy = inPhase+sample*cos, quadrature+sample*sin, energy+sample*sample
		}
		if audible := energy > window*100*100; audible && 2*(inPhase*inPhase+quadrature*quadrature)/window > 0.98*energy {
			return true
		}
	}
	return false
}

var errDown = errors.New("the call is not up")

// Press sends keys as RFC 4733 events. A comma is a second's pause.
func (h *Handset) Press(keys string) error {
	for _, key := range keys {
		if key == ',' {
			time.Sleep(time.Second)
		} else if err := h.press(key); err != nil {
			return err
		}
	}
	return nil
}

func (h *Handset) press(key rune) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.session == nil {
		return errDown
	}
	h.header.PayloadType = media.CodecTelephoneEvent8000.PayloadType
	for i, event := range media.RTPDTMFEncode8000(key) {
		h.header.Marker = i == 0
		if err := h.write(media.DTMFEncode(event)); err != nil {
			return err
		}
	}
	h.header.Timestamp += frameSamples
	return nil
}

func (h *Handset) write(payload []byte) error {
	h.header.SequenceNumber++
	return h.session.WriteRTP(&rtp.Packet{Header: h.header, Payload: payload})
}

// Tone sends a tone for the rest of the call, in place of any before it. 0 Hz is silence.
// If the phone is still ringing, the tone starts when it is picked up.
func (h *Handset) Tone(hertz float64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.pitch = hertz
	h.startHumming()
}

// startHumming needs the lock held.
func (h *Handset) startHumming() {
	if h.toning || h.session == nil {
		return
	}
	h.toning = true
	go func() {
		ticker := time.NewTicker(frameTime)
		defer ticker.Stop()
		for sent := 0; h.hum(sent); sent += frameSamples {
			<-ticker.C
		}
	}()
}

func (h *Handset) hum(sent int) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.session == nil {
		h.toning = false
		return false
	}
	var pcm []byte
	for i := range frameSamples {
		pcm = binary.LittleEndian.AppendUint16(pcm, uint16(int16(8000*math.Sin(2*math.Pi*h.pitch*float64(sent+i)/rate))))
	}
	voice, _ := media.CodecAudioFromList(h.session.CommonCodecs())
	encode, payload := audio.EncodeUlawTo, make([]byte, frameSamples)
	if voice.PayloadType == media.CodecAudioAlaw.PayloadType {
		encode = audio.EncodeAlawTo
	}
	h.header.PayloadType, h.header.Marker = voice.PayloadType, sent == 0
	if _, err := encode(payload, pcm); err == nil {
		_ = h.write(payload) // as a real phone, it hums on into a closed port
	}
	h.header.Timestamp += frameSamples
	return true
}
