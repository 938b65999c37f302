package sip

import (
	"cmp"
	"context"
	"time"

	"github.com/emiago/diago/audio"
	"github.com/emiago/diago/media"
	"github.com/pion/rtp"

	"github.com/tocsin/tocsin/connectors/speech"
	"github.com/tocsin/tocsin/internal/page"
)

const (
	holdPause = 4 * time.Second // between repeats of the hold message
	// deadAir ends a bridge whose hang-ups were both lost, which would keep its place on a trunk for ever.
	deadAir     = 5 * time.Minute
	connectWait = 30 * time.Second
)

// wait picks up and starts the hold message. It returns at once, since somebody may be accepting already.
func (in *Incoming) wait(subject string) *waiter {
	l := in.leg
	_, hush := l.speak(l.over, func(ctx context.Context) {
		message := append(speech.Finding.Audio(), speech.Silence(holdPause)...)
		for playing := in.PickUp() == nil; playing; {
			playing = l.line.play(ctx, message)
		}
	})
	return &waiter{subject: subject, leg: l, hush: hush, met: make(chan bool, 1)}
}

// Connect rings a contact and reads out the message, while the caller holds. If key 1 is pressed
// the result is Accepted, and comes when the bridge has ended, which ctx cannot cut.
func (in *Incoming) Connect(ctx context.Context, m page.Message) page.Result {
	if err := in.PickUp(); err != nil {
		return page.Result{Outcome: page.Cancelled, Detail: "not dialled: " + err.Error()}
	}
	ctx, cancel := in.leg.during(ctx)
	defer cancel()
	caller := in.wait("")
	defer caller.hush()
	m.Kind, m.Topic, m.Wait = page.Escalation, "", cmp.Or(m.Wait, connectWait)
	a := in.leg.endpoint.reach(ctx, dialling{message: m, keysPrompt: speech.ConnectKeys})
	if a.call == nil {
		return a.Result
	}
	switch {
	case a.Outcome == page.Accepted && caller.meet(a.call.leg):
	case in.leg.over.Err() != nil:
		a.call.parting = []speech.Prompt{speech.CallerGone}
	case a.Outcome == page.Declined:
		a.call.parting = []speech.Prompt{speech.Goodbye}
	}
	if a.Outcome == page.Accepted && !<-caller.met {
		a.Outcome, a.Detail = page.Unconfirmed, a.Detail+", but one side hung up before they were connected"
	}
	a.call.letGo()
	return a.Result
}

// meet announces the caller and the responder to each other and bridges them
// until either hangs up. It reports whether both were there for that to begin.
func (w *waiter) meet(responder *leg) (bridged bool) {
	defer func() { w.met <- bridged }()
	defer responder.endpoint.survive("bridging")
	w.hush()
	both, cancel := w.leg.during(responder.over)
	defer cancel()
	quiet, hush := w.leg.speak(both, func(ctx context.Context) { w.leg.line.play(ctx, speech.Connecting.Audio()) })
	defer hush()
	responder.line.play(both, responder.prompt(both, speech.ToCaller).audio)
	if <-quiet; w.leg.over.Err() != nil || responder.over.Err() != nil {
		return false
	}
	bridge(both, w.leg.line, responder.line)
	return true
}

func bridge(ctx context.Context, a, b *line) {
	a.bridged.Store(b)
	b.bridged.Store(a)
	defer a.unbridge()
	defer b.unbridge()
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(deadAir):
			if time.Since(time.Unix(max(a.heardAt.Load(), b.heardAt.Load()), 0)) >= deadAir {
				return
			}
		}
	}
}

func (l *line) unbridge() {
	l.bridged.Store(nil)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.source = relayed{}
}

// relayed is the stream that a line is passing on.
type relayed struct {
	begun        bool
	ssrc         uint32
	last, offset uint32 // its latest timestamp, and ours less its
}

var (
	toALaw = transcoding(audio.DecodeUlawTo, audio.EncodeAlawTo)
	toULaw = transcoding(audio.DecodeAlawTo, audio.EncodeUlawTo)
)

func transcoding(decode, encode func(to, from []byte) (int, error)) (table [256]byte) {
	var pcm [2 * len(table)]byte
	for i := range table {
		table[i] = byte(i)
	}
	_, _ = decode(pcm[:], table[:]) // they fail only for want of room
	_, _ = encode(table[:], pcm[:])
	return table
}

// relay sends on another line's packet as soon as it comes, as part of our own
// stream. Its timing is kept, so that the phone's jitter buffer is the only one.
func (l *line) relay(packet *rtp.Packet) {
	fromALaw := packet.PayloadType == media.CodecAudioAlaw.PayloadType
	if !fromALaw && packet.PayloadType != media.CodecAudioUlaw.PayloadType {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	step := int32(packet.Timestamp - l.source.last)
	fresh := !l.source.begun || packet.SSRC != l.source.ssrc || step < -speech.Rate
	if fresh {
		gap := uint32(max(0, time.Since(l.next)/frameTime)) * frameSamples
		l.source = relayed{begun: true, ssrc: packet.SSRC, offset: l.header.Timestamp + gap - packet.Timestamp}
	} else if step <= 0 { // overtaken, or sent twice
		return
	}
	if fromALaw != l.aLaw() {
		table := &toALaw
		if fromALaw {
			table = &toULaw
		}
		for i, sample := range packet.Payload {
			packet.Payload[i] = table[sample]
		}
	}
	l.source.last = packet.Timestamp
	l.header.Timestamp, l.header.Marker = packet.Timestamp+l.source.offset, fresh || packet.Marker
	l.write(l.voice.PayloadType, packet.Payload)
	l.header.Timestamp += uint32(len(packet.Payload))
	l.next = time.Now().Add(frameTime)
}
