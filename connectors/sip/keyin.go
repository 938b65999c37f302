package sip

import (
	"context"
	"encoding/binary"
	"strings"
	"time"

	"github.com/tocsin/tocsin/connectors/speech"
	"github.com/tocsin/tocsin/internal/page"
)

const (
	// keyInPause lets the machine that picked up play its tone or prompt, which we cannot hear.
	keyInPause = 2 * time.Second
	toneFrames = 5
	toneGap    = 60 * time.Millisecond
)

// placeThrough calls a machine, like GETS or a PBX's attendant, and keys in what makes it ring the phone.
// Its picking up says nothing of the person, so even a notice needs their key. keyed names the digits, for the record.
func (t *trunk) placeThrough(ctx context.Context, d dialling, machine, keyed string, groups ...string) attempt {
	d.relayed, d.message.Confirm = true, true
	return t.place(ctx, d, machine, func(c *call, ctx context.Context) page.Result {
		if !c.keyIn(ctx, groups...) {
			if ctx.Err() != nil {
				return page.Result{Outcome: page.Cancelled, Detail: "stopped dialling"}
			}
			return page.Result{Outcome: page.Unconfirmed, Detail: "the " + keyed + " not taken"}
		}
		c.deadline = time.Now().Add(c.message.Wait)
		result := c.converse(ctx)
		if passedGate := c.message.Gate != nil && !c.locked; result.Outcome == page.Unconfirmed && c.parting == nil && !passedGate {
			result.Detail = "no answer came"
		}
		return result
	})
}

// keyIn sends groups of digits, each after a pause, and reports whether the call lasted.
func (c *call) keyIn(ctx context.Context, groups ...string) bool {
	ctx, cancel := c.during(ctx)
	defer cancel()
	for _, group := range groups {
		if !c.line.play(ctx, speech.Silence(keyInPause)) {
			return false
		}
		for _, key := range group {
			if !c.line.tone(key) || !c.line.play(ctx, speech.Silence(toneGap)) {
				return false
			}
		}
	}
	lasted := c.line.play(ctx, speech.Silence(keyInPause))
	for len(c.keys) > 0 { // an echo of our own is nobody's answer
		<-c.keys
	}
	return lasted
}

func (l *line) carriesKeys() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.takesKeys
}

// tone sends a key as an RFC 4733 event in real time, if the far end takes them.
func (l *line) tone(key rune) bool {
	const volume, end = 10, 0x80
	for frame := 1; frame <= toneFrames; frame++ {
		l.mu.Lock()
		due, takesKeys := l.next, l.takesKeys
		l.mu.Unlock()
		if !takesKeys {
			return false
		}
		time.Sleep(time.Until(due))
		event := binary.BigEndian.AppendUint16([]byte{byte(strings.IndexRune(keypad, key)), volume}, uint16(frame*frameSamples))
		l.mu.Lock()
		l.header.Marker, l.next = frame == 1, l.next.Add(frameTime)
		if frame < toneFrames {
			l.write(l.eventType, event)
		} else {
			event[1] |= end
			for range 3 {
				l.write(l.eventType, event)
			}
			l.header.Timestamp += toneFrames * frameSamples
		}
		l.mu.Unlock()
	}
	return true
}
