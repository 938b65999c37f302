package sip

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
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
	// voicePatience is how long a listener waits for speech before hearing the recorded prompt.
	voicePatience = 2 * time.Second
	// lastKeyGrace lets a key that was pressed just before hanging up arrive.
	lastKeyGrace = 100 * time.Millisecond
)

// reading is what announce has said so far.
type reading struct {
	words    string
	finished int // times read to the end
}

// converse reads the message out until a key ends it, and returns the parting words too.
func (c *call) converse(ctx context.Context, answer page.AnswerFunc) (page.Result, page.Reply) {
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

	switch {
	case result.Outcome == page.Accepted, result.Outcome == page.Declined:
		return result, answer(result)
	case result.Outcome == page.Cancelled:
		parting, _ := page.WithdrawalOf(ctx)
		return result, parting
	case !c.message.Offers() && !c.message.Confirm && said.finished > 0:
		result.Outcome, result.Detail = page.Sent, "picked up and read out"
	}
	return result, page.Reply{}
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
	utterance := c.endpoint.voice.SayIn(c.message.Language(), c.message.Text)
	said.words = c.message.Text
	if !c.line.play(ctx, speech.Silence(leadIn)) {
		return
	}
	for {
		var audio speech.Audio
		audio, said.words = c.render(ctx, utterance, c.message.Text, recordedMessage(c.message)...)
		if limit := int(2 * speech.Rate * maxReading / time.Second); len(audio) > limit {
			audio, said.words = audio[:limit], fmt.Sprintf("%s [cut after %v]", said.words, maxReading)
		}
		if keys, wanted := keysPrompt(c.message); wanted {
			audio, said.words = slices.Concat(audio, keys.Audio()), said.words+" "+keys.Text()
		}
		if !c.line.play(ctx, audio) {
			return
		}
		said.finished++
		if !c.line.play(ctx, speech.Silence(pause)) {
			return
		}
		heardEnough := said.finished >= 2 || time.Since(pickedUp) >= c.message.Wait
		if heardEnough && (!c.message.Offers() || time.Now().After(c.deadline)) {
			break
		}
	}
	if _, wanted := keysPrompt(c.message); wanted {
		c.line.play(ctx, speech.Silence(lastPause))
	}
}

func keysPrompt(m page.Message) (prompt speech.Prompt, wanted bool) {
	if !m.Offers() {
		return speech.Confirm, m.Confirm
	}
	if m.Topic == page.CheckIn {
		return speech.CheckInKeys, true
	}
	return speech.Keys, true
}

// render returns the utterance, or the recorded prompts if it fails or is slow, and the words of whichever it is.
func (c *call) render(ctx context.Context, u *speech.Utterance, text string, fallback ...speech.Prompt) (speech.Audio, string) {
	select {
	case <-u.Ready():
		audio, err := u.Audio()
		if err == nil {
			return audio, text
		}
		if !errors.Is(err, speech.ErrNoEngine) {
			c.endpoint.log.Error("speech failed; playing the recorded prompt", "attempt", c.message.ID, "error", err)
		}
	case <-time.After(voicePatience):
	case <-ctx.Done():
	}
	var audio speech.Audio
	var words []string
	for _, prompt := range fallback {
		audio, words = append(audio, prompt.Audio()...), append(words, prompt.Text())
	}
	return audio, strings.Join(words, " ")
}

var recordedTopics = map[page.Topic]speech.Prompt{
	"":               speech.Emergency,
	page.Information: speech.Information,
	page.Correction:  speech.Correction,
	page.StandDown:   speech.StandDown,
	page.AllClear:    speech.AllClear,
	page.CheckIn:     speech.CheckIn,
	page.Released:    speech.Released,
	page.HandedOver:  speech.HandedOver,
	page.Test:        speech.Test,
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
	ctx := c.endpoint.closing
	audio, _ := c.render(ctx, c.endpoint.voice.Say(parting.Text), parting.Text, recordedReplies[parting.Verdict])
	c.line.play(ctx, audio)
}
