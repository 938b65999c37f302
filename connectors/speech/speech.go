// Package speech turns text into telephone audio, with espeak-ng if it is
// installed, and holds recorded prompts for when it is not.
package speech

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"time"
	"unicode"
)

// Audio is 16-bit little-endian mono PCM at [Rate].
type Audio []byte

// Rate is the telephone's sampling rate, in hertz.
const Rate = 8000

// Duration returns how long the audio plays.
func (a Audio) Duration() time.Duration { return time.Duration(len(a)/2) * time.Second / Rate }

// Silence returns d of it.
func Silence(d time.Duration) Audio { return make(Audio, 2*(d*Rate/time.Second)) }

const (
	renderTimeout = 15 * time.Second
	cacheSize     = 32
	// english is named by its file, which spares espeak-ng a search of all the others.
	english = "gmw/en-US"
)

// ErrNoEngine means that espeak-ng is not installed.
var ErrNoEngine = errors.New("espeak-ng is not installed")

// Engine speaks text. The zero Engine has no voice. It is safe for concurrent use.
type Engine struct {
	program string
	slots   chan struct{} // bounds the processes running at once

	mu     sync.Mutex
	cache  map[script]*Utterance
	cached []script // keys of cache, oldest first
}

// Find looks for espeak-ng on the PATH. The engine is usable even with an error.
func Find() (*Engine, error) {
	program, err := exec.LookPath("espeak-ng")
	if err != nil {
		return &Engine{}, ErrNoEngine
	}
	return &Engine{program: program, slots: make(chan struct{}, runtime.GOMAXPROCS(0)), cache: map[script]*Utterance{}}, nil
}

// Utterance is text that is being rendered.
type Utterance struct {
	ready chan struct{}
	audio Audio
	err   error
}

// Ready is closed when rendering has succeeded or failed.
func (u *Utterance) Ready() <-chan struct{} { return u.ready }

// Audio waits for the rendering. The caller must not change it.
func (u *Utterance) Audio() (Audio, error) {
	<-u.ready
	return u.audio, u.err
}

// script is a text, and the voice that reads it.
type script struct{ voice, text string }

var primaryTag = regexp.MustCompile(`^[a-z]{2,3}\b`)

// Say starts rendering English text and returns at once. Calls that say the same thing share one rendering.
func (e *Engine) Say(text string) *Utterance { return e.SayIn("", text) }

// SayIn is [Engine.Say] for a language like es-US. One that has no voice is read by the English one.
func (e *Engine) SayIn(language, text string) *Utterance {
	u, s := &Utterance{ready: make(chan struct{})}, script{english, text}
	if tag := primaryTag.FindString(strings.ToLower(language)); tag != "" && tag != "en" {
		s.voice = tag
	}
	if e.program == "" {
		u.err = ErrNoEngine
		close(u.ready)
		return u
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if known := e.cache[s]; known != nil && !known.failed() {
		return known
	}
	if len(e.cached) == cacheSize {
		delete(e.cache, e.cached[0])
		e.cached = e.cached[1:]
	}
	e.cache[s], e.cached = u, append(e.cached, s)
	go func() {
		defer close(u.ready)
		if u.audio, u.err = e.render(s); u.err != nil && s.voice != english {
			u.audio, u.err = e.render(script{english, text})
		}
	}()
	return u
}

func (u *Utterance) failed() bool {
	select {
	case <-u.ready:
		return u.err != nil
	default:
		return false
	}
}

func (e *Engine) render(s script) (Audio, error) {
	e.slots <- struct{}{}
	defer func() { <-e.slots }()
	ctx, cancel := context.WithTimeout(context.Background(), renderTimeout)
	defer cancel()
	// The text goes in on standard input, where it cannot be taken for an option.
	cmd := exec.CommandContext(ctx, e.program, "--stdin", "--stdout", "-b", "1", "-v", s.voice, "-s", "165") //nolint:gosec // as above
	cmd.Stdin = strings.NewReader(literal(s.text))
	var complaint bytes.Buffer
	cmd.Stderr = &complaint
	wav, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("espeak-ng: %w: %.200s", err, bytes.TrimSpace(complaint.Bytes()))
	}
	samples, rate, err := readWAV(wav)
	if err != nil {
		return nil, fmt.Errorf("espeak-ng: %w", err)
	}
	return resample(samples, rate), nil
}

// literal removes what espeak-ng would obey instead of say: control characters
// start its commands, and [[ starts phoneme codes.
func literal(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == '[' || r == ']' {
			return ' '
		}
		return r
	}, text)
}
