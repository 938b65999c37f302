package sip

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/tocsin/tocsin/connectors/speech"
)

// voicePatience is how long a listener waits for speech before hearing the recorded prompt.
const voicePatience = 2 * time.Second

// phrase is audio, and its words for the record.
type phrase struct {
	audio speech.Audio
	words string
}

func (p phrase) then(next phrase) phrase {
	if p.audio == nil {
		return next
	}
	return phrase{slices.Concat(p.audio, next.audio), strings.TrimSpace(p.words + " " + next.words)}
}

func recorded(prompts ...speech.Prompt) (whole phrase) {
	for _, prompt := range prompts {
		whole = whole.then(phrase{prompt.Audio(), prompt.Text()})
	}
	return whole
}

// render waits for an utterance, unless it fails or is slow. It plays silence meanwhile, so nothing else may be playing.
func (l *leg) render(ctx context.Context, u *speech.Utterance, text string) (_ phrase, rendered bool) {
	for began := time.Now(); !isClosed(u.Ready()); {
		if time.Since(began) > voicePatience || ctx.Err() != nil {
			return phrase{}, false
		}
		l.line.play(ctx, speech.Silence(frameTime))
	}
	audio, err := u.Audio()
	if err != nil && !errors.Is(err, speech.ErrNoEngine) {
		l.endpoint.log.Error("speech failed; playing the recorded prompt", "error", err)
	}
	return phrase{audio, text}, err == nil
}

// translated returns prompts in the listener's language, or nothing unless all can be had in it.
func (l *leg) translated(ctx context.Context, prompts ...speech.Prompt) (whole phrase) {
	for _, prompt := range prompts {
		u, text := l.endpoint.voice.Translate(l.tongue, prompt)
		if u == nil {
			return phrase{}
		}
		part, rendered := l.render(ctx, u, text)
		if !rendered {
			return phrase{}
		}
		whole = whole.then(part)
	}
	return whole
}

// prompt returns prompts in the listener's language, or else as recorded.
func (l *leg) prompt(ctx context.Context, prompts ...speech.Prompt) phrase {
	if whole := l.translated(ctx, prompts...); whole.audio != nil {
		return whole
	}
	return recorded(prompts...)
}
