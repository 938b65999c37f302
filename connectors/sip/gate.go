package sip

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/connectors/speech"
	"github.com/tocsin/tocsin/internal/page"
)

const (
	pinTries = 3
	// maxPINKeys bounds how long a stuck key can hold up a ladder.
	maxPINKeys = 24
)

func gatePrompt(g *page.Gate) speech.Prompt {
	if g.PIN == nil {
		return speech.AnyKey
	}
	return speech.EnterPIN
}

// guard unlocks the call if whoever picked up passes the gate. If they do not,
// the result is the call's. Every key pressed until then is used up here.
func (c *call) guard(ctx context.Context) page.Result {
	gate := c.message.Gate
	var said []string
	ended := func(outcome page.Outcome, detail string) page.Result {
		return page.Result{Outcome: outcome, Detail: detail, Words: strings.Join(said, " ")}
	}
	c.rehearse()
	lead, tries := introduction(c.message), 0
	for round := 0; tries < pinTries; round++ {
		switch {
		case ctx.Err() != nil:
			return ended(page.Cancelled, "picked up, and we hung up")
		case c.over.Err() != nil && round > 0 && len(c.keys) == 0:
			return ended(page.Unconfirmed, "picked up, and hung up before the message")
		case round-tries >= 2 && time.Now().After(c.deadline):
			return ended(page.Unconfirmed, "picked up but the message was not asked for; probably voicemail")
		}
		question := c.prompt(ctx, append(lead, gatePrompt(gate))...)
		if !slices.Contains(said, question.words) {
			said = append(said, question.words)
		}
		lead = introduction(c.message)
		key := c.nextKey(ctx, slices.Concat(speech.Silence(leadIn), question.audio), pause+lastPause)
		if key == 0 {
			continue
		}
		if gate.PIN == nil {
			c.readPIN(ctx, key, pause) // one that is typed from habit must not answer the message
			c.locked = false
			return ended(page.Pending, "pressed a key for the message")
		}
		digits, complete := c.readPIN(ctx, key, keyPatience)
		switch {
		case !complete || digits == "":
		case gate.PIN(digits):
			c.locked = false
			return ended(page.Pending, "gave the PIN")
		default:
			tries, lead = tries+1, []speech.Prompt{speech.WrongPIN}
		}
	}
	c.parting = []speech.Prompt{speech.WrongPIN, speech.Goodbye}
	return ended(page.Unconfirmed, "picked up, but gave a wrong PIN three times")
}

// readPIN collects the keys from the first up to #. The star key starts again.
func (c *call) readPIN(ctx context.Context, key rune, patience time.Duration) (digits string, complete bool) {
	for range maxPINKeys {
		switch key {
		case 0, '#':
			return digits, key == '#'
		case '*':
			digits = ""
		default:
			digits += string(key)
		}
		key = c.nextKey(ctx, nil, patience)
	}
	return digits, true
}
