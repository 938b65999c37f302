package sip

import (
	"context"
	"encoding/binary"
	"regexp"
	"strings"
	"time"

	"github.com/tocsin/tocsin/connectors/speech"
	"github.com/tocsin/tocsin/internal/page"
)

const (
	// getsPause lets GETS play its tone or prompt, which we cannot hear.
	getsPause  = 2 * time.Second
	toneFrames = 5
	toneGap    = 60 * time.Millisecond
)

var (
	northAmerican = regexp.MustCompile(`^(?:\+1|1)?([2-9][0-9]{9})$`)
	tollFree      = regexp.MustCompile(`^8(00|33|44|55|66|77|88)`)
)

// getsDigits returns a number as it is keyed into GETS, or "" if GETS cannot call it.
func getsDigits(number string) string {
	if m := northAmerican.FindStringSubmatch(number); m != nil && !tollFree.MatchString(m[1]) {
		return m[1]
	}
	if abroad, ok := strings.CutPrefix(number, "+"); ok && !strings.HasPrefix(abroad, "1") {
		return "011" + abroad
	}
	return ""
}

// placeByGETS calls through the access number. GETS says only in words whether
// it took the PIN and whether the phone rang, so nothing but a key from the far
// end shows that it worked. Unless the attempt is final, a plain call should follow.
func (t *trunk) placeByGETS(ctx context.Context, d dialling, to string) (a attempt, final bool) {
	digits := getsDigits(to)
	switch {
	case t.gets == "":
		return attempt{Result: page.Result{Detail: "it has no GETS"}}, false
	case digits == "":
		return attempt{Result: page.Result{Detail: "GETS cannot call this number"}}, false
	}
	d.relayed, d.message.Confirm = true, true
	a = t.place(ctx, d, t.gets, func(c *call, ctx context.Context) page.Result {
		if !c.keyIn(ctx, t.getsPIN, digits) {
			if ctx.Err() != nil {
				return page.Result{Outcome: page.Cancelled, Detail: "stopped dialling"}
			}
			return page.Result{Outcome: page.Unconfirmed, Detail: "the PIN and number were not taken"}
		}
		c.deadline = time.Now().Add(c.message.Wait)
		result := c.converse(ctx)
		if result.Outcome == page.Unconfirmed && c.parting == nil {
			result.Detail = "no answer came"
		}
		return result
	})
	a.Detail = "through GETS, " + a.Detail
	switch {
	case a.call == nil:
		return a, a.silent || a.Outcome == page.Cancelled
	case a.Outcome != page.Unconfirmed, a.call.parting != nil: // a wrong PIN at the gate is somebody's too
		return a, true
	}
	a.call.letGo()
	return a, false
}

// keyIn sends groups of digits, each after a pause, and reports whether the call lasted.
func (c *call) keyIn(ctx context.Context, groups ...string) bool {
	ctx, cancel := c.during(ctx)
	defer cancel()
	for _, group := range groups {
		if !c.line.play(ctx, speech.Silence(getsPause)) {
			return false
		}
		for _, key := range group {
			if !c.line.tone(key) || !c.line.play(ctx, speech.Silence(toneGap)) {
				return false
			}
		}
	}
	lasted := c.line.play(ctx, speech.Silence(getsPause))
	for len(c.keys) > 0 { // an echo of our own is nobody's answer
		<-c.keys
	}
	return lasted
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
