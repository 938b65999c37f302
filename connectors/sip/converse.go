package sip

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/tocsin/tocsin/connectors/speech"
	"github.com/tocsin/tocsin/internal/page"
)

const (
	leadIn = 400 * time.Millisecond  // to lift the phone to an ear
	pause  = 1500 * time.Millisecond // after each reading, to press a key
	// lastPause is added after the final reading, since nobody can call back.
	lastPause = 2500 * time.Millisecond
	// maxReading bounds how long a wordy message lets voicemail hold up a ladder.
	maxReading = 45 * time.Second
	// lastKeyGrace lets a key that was pressed just before hanging up arrive.
	lastKeyGrace = 400 * time.Millisecond
)

// reading is what announce has said so far.
type reading struct {
	words    string
	finished int // times read to the end
}

// converse reads the message out, behind its gate if it has one, until a key ends it.
func (c *call) converse(ctx context.Context) page.Result {
	if !c.locked {
		return c.read(ctx)
	}
	passage := c.guard(ctx)
	if c.locked {
		return passage
	}
	result := c.read(ctx)
	result.Words = strings.TrimSpace(passage.Words + " " + result.Words)
	result.Detail = passage.Detail + "; " + result.Detail
	return result
}

func (c *call) read(ctx context.Context) page.Result {
	speaking, hush := context.WithCancel(ctx)
	var said reading
	quiet := make(chan struct{})
	go func() {
		defer close(quiet)
		defer c.endpoint.survive("speaking")
		c.announce(speaking, &said)
	}()
	result := c.awaitKey(ctx, quiet)
	hush()
	<-quiet
	result.Words = said.words
	if result.Outcome == page.Unconfirmed && !c.message.Offers() && !c.message.Confirm && said.finished > 0 {
		result.Outcome, result.Detail = page.Sent, "picked up and read out"
	}
	return result
}

func (c *call) awaitKey(ctx context.Context, quiet <-chan struct{}) page.Result {
	hungUp := c.hungUp
	var gone <-chan time.Time
	for {
		select {
		case press := <-c.keys:
			detail := fmt.Sprintf("pressed %c, by %s", press.key, press.via)
			switch {
			case c.message.Kind == page.Notice:
				return page.Result{Outcome: page.Sent, Detail: detail}
			case press.key == '1', c.message.Kind == page.Alert:
				return page.Result{Outcome: page.Accepted, Detail: detail}
			case press.key == '2':
				return page.Result{Outcome: page.Declined, Detail: detail}
			}
		case <-hungUp:
			hungUp, gone = nil, time.After(lastKeyGrace)
		case <-gone:
			return page.Result{Outcome: page.Unconfirmed, Detail: "picked up, and hung up without an answer"}
		case <-quiet:
			if ctx.Err() != nil {
				return page.Result{Outcome: page.Cancelled, Detail: "picked up, and we hung up"}
			}
			return page.Result{Outcome: page.Unconfirmed, Detail: "picked up but no key was pressed; probably voicemail"}
		}
	}
}

// announce repeats the message while the phone would still have been ringing.
// However late the pick-up, it is read twice, or once if that alone fills the
// wait, and the wait never cuts a reading short.
func (c *call) announce(ctx context.Context, said *reading) {
	pickedUp := time.Now()
	if c.rehearse(); c.message.Gate == nil {
		said.words = c.message.Text
	}
	if !c.line.play(ctx, speech.Silence(leadIn)) {
		return
	}
	for {
		began, script := time.Now(), c.script(ctx)
		if ctx.Err() != nil {
			return
		}
		if said.words = script.words; !c.line.play(ctx, script.audio) {
			return
		}
		said.finished++
		if !c.line.play(ctx, speech.Silence(pause)) {
			return
		}
		heardEnough := said.finished >= 2 || time.Since(pickedUp) >= c.message.Wait
		mayBeRinging := c.message.Offers() && time.Now().Before(c.deadline)
		mayHaveJoined := c.dialling.relayed && began.Before(c.deadline) // unheard by us, part of the way through
		if heardEnough && !mayBeRinging && !mayHaveJoined {
			break
		}
	}
	if _, wanted := c.keysPrompt(); wanted {
		c.line.play(ctx, speech.Silence(lastPause))
	}
}

// rehearse starts rendering what will be said, so that it is ready by the time they pick up.
func (c *call) rehearse() {
	c.utterance()
	keys, _ := c.keysPrompt()
	prompts := append(introduction(c.message), keys)
	if c.message.Gate != nil {
		prompts = append(prompts, gatePrompt(c.message.Gate))
	}
	for _, prompt := range prompts {
		c.endpoint.voice.Translate(c.tongue, prompt)
	}
}

// script returns one reading of the message.
func (c *call) script(ctx context.Context) phrase {
	whole, rendered := c.render(ctx, c.utterance(), c.message.Text)
	if !rendered {
		whole = recorded(recordedMessage(c.message)...)
	}
	if limit := int(2 * speech.Rate * maxReading / time.Second); len(whole.audio) > limit {
		whole = phrase{whole.audio[:limit], fmt.Sprintf("%s [cut after %v]", whole.words, maxReading)}
	}
	if rendered && c.message.Gate == nil { // a gate has introduced it already
		whole = c.translated(ctx, introduction(c.message)...).then(whole)
	}
	if keys, wanted := c.keysPrompt(); wanted {
		whole = whole.then(c.prompt(ctx, keys))
	}
	return whole
}

// introduction says what kind of call this is, and gives nothing away.
func introduction(m page.Message) []speech.Prompt {
	switch {
	case m.Drill:
		return []speech.Prompt{speech.Drill, speech.FromDispatch}
	case asksForHelp(m), m.Kind == page.Alert && m.Topic != page.Cancel, m.Topic == page.Advice:
		return []speech.Prompt{speech.Urgent}
	}
	return []speech.Prompt{speech.FromDispatch}
}

// asksForHelp reports whether a message offers an emergency to somebody.
func asksForHelp(m page.Message) bool { return m.Kind == page.Escalation && m.Topic == "" }

func (c *call) keysPrompt() (prompt speech.Prompt, wanted bool) {
	m := c.message
	if c.dialling.keysPrompt != "" {
		return c.dialling.keysPrompt, true
	}
	if !m.Offers() {
		return speech.Confirm, m.Confirm
	}
	if m.Topic == page.CheckIn {
		return speech.CheckInKeys, true
	}
	return speech.Keys, true
}

var recordedTopics = map[page.Topic]speech.Prompt{
	"":               speech.Emergency,
	page.Information: speech.Information,
	page.Correction:  speech.Correction,
	page.StandDown:   speech.StandDown,
	page.Filled:      speech.NotNeeded,
	page.AllClear:    speech.AllClear,
	page.CheckIn:     speech.CheckIn,
	page.Released:    speech.Released,
	page.HandedOver:  speech.HandedOver,
	page.Test:        speech.Test,
	page.Advice:      speech.Alert,
	page.AdviceOver:  speech.Correction,
}

func recordedMessage(m page.Message) []speech.Prompt {
	prompt := cmp.Or(recordedTopics[m.Topic], speech.Roster)
	switch {
	case m.Kind == page.Replacement:
		prompt = speech.StandIn
	case m.Kind == page.Task:
		prompt = speech.Task
	case m.Topic.AboutTask():
		prompt = speech.TaskNews
	case m.Topic == page.Cancel:
		prompt = speech.AlertOver
	case m.Kind == page.Alert:
		prompt = speech.Alert
	}
	if m.Drill {
		return []speech.Prompt{speech.Drill, prompt}
	}
	return []speech.Prompt{prompt}
}

var recordedReplies = map[page.Verdict]speech.Prompt{
	page.Yours:     speech.Accepted,
	page.Excused:   speech.Goodbye,
	page.NotNeeded: speech.NotNeeded,
	page.Unsure:    speech.Unsure,
}

func (c *call) sayGoodbye(parting page.Reply) {
	if isClosed(c.hungUp) {
		return
	}
	ctx, gist := c.over, recordedReplies[parting.Verdict]
	if c.locked { // the text may name the emergency
		c.line.play(ctx, c.prompt(ctx, gist).audio)
		return
	}
	utterance := c.endpoint.voice.Say(parting.Text)
	words := c.translated(ctx, gist)
	if text, rendered := c.render(ctx, utterance, parting.Text); rendered {
		words = words.then(text)
	} else if words.audio == nil {
		words = recorded(gist)
	}
	c.line.play(ctx, words.audio)
}
