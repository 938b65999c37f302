// Package speech turns text into telephone audio, with a program of the
// operator's choice or espeak-ng, and holds recorded prompts for when neither works.
package speech

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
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
	maxOutput     = 64 << 20
	english       = "en"
	// englishVoice is named by its file, which spares espeak-ng a search of all the others.
	englishVoice = "gmw/en-US"
)

// ErrNoEngine means that espeak-ng is not installed.
var ErrNoEngine = errors.New("espeak-ng is not installed")

// Engine speaks text. The zero Engine has no voice. It is safe for concurrent use.
type Engine struct {
	program string        // espeak-ng, if it is installed
	command *command      // tried first, if there is one
	slots   chan struct{} // bounds the processes running at once

	mu     sync.Mutex
	cache  map[script]*Utterance
	cached []script // keys of cache, oldest first
	// prompts are the translated ones. They are few, and every call needs them, so they are never dropped.
	prompts map[script]*Utterance
}

// Find looks for espeak-ng on the PATH. The engine is usable even with an error.
func Find() (*Engine, error) {
	program, err := exec.LookPath("espeak-ng")
	if err != nil {
		return &Engine{}, ErrNoEngine
	}
	return newEngine(program, nil), nil
}

func newEngine(program string, c *command) *Engine {
	return &Engine{
		program: program, command: c, slots: make(chan struct{}, runtime.GOMAXPROCS(0)),
		cache: map[script]*Utterance{}, prompts: map[script]*Utterance{},
	}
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

// script is a text, and the primary tag of its language.
type script struct{ language, text string }

var primaryTag = regexp.MustCompile(`^[a-z]{2,3}\b`)

func primary(language string) string {
	return cmp.Or(primaryTag.FindString(strings.ToLower(language)), english)
}

// Say starts rendering English text and returns at once. Calls that say the same thing share one rendering.
func (e *Engine) Say(text string) *Utterance { return e.SayIn("", text) }

// SayIn is [Engine.Say] for a language like es-US. One that has no voice is read by the English one.
func (e *Engine) SayIn(language, text string) *Utterance {
	s := script{primary(language), text}
	if e.mute() {
		return unspoken()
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
	u := utter(func() (Audio, error) {
		audio, err := e.render(s)
		if err != nil && s.language != english {
			return e.render(script{english, text})
		}
		return audio, err
	})
	e.cache[s], e.cached = u, append(e.cached, s)
	return u
}

func (e *Engine) mute() bool { return e.program == "" && e.command == nil }

func unspoken() *Utterance {
	u := &Utterance{ready: make(chan struct{}), err: ErrNoEngine}
	close(u.ready)
	return u
}

func utter(render func() (Audio, error)) *Utterance {
	u := &Utterance{ready: make(chan struct{})}
	go func() {
		defer close(u.ready)
		u.audio, u.err = render()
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
	if e.command != nil {
		if audio, err := e.command.render(s); err == nil || e.program == "" {
			return audio, err
		}
	}
	e.slots <- struct{}{}
	defer func() { <-e.slots }()
	voice := s.language
	if voice == english {
		voice = englishVoice
	}
	return run(s.text, e.program, "--stdin", "--stdout", "-b", "1", "-v", voice, "-s", "165")
}

// run has a program speak. The text goes in on standard input, where it cannot be taken for an option.
func run(text, program string, arguments ...string) (Audio, error) {
	ctx, cancel := context.WithTimeout(context.Background(), renderTimeout)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, arguments...) //nolint:gosec // the operator's program, without a shell
	wav, complaint := &bounded{room: maxOutput}, &bounded{room: maxOutput}
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(literal(text)), wav, complaint
	cmd.WaitDelay = time.Second // a child of its own may hold the pipes open
	if err := cmd.Run(); err != nil {
		return nil, &failure{filepath.Base(program), err, bytes.TrimSpace(complaint.data)}
	}
	samples, rate, err := readWAV(wav.data)
	if err != nil {
		return nil, &failure{program: filepath.Base(program), cause: err}
	}
	return resample(samples, rate), nil
}

// failure is why a program did not speak.
type failure struct {
	program   string
	cause     error
	complaint []byte // may repeat the text
}

func (f *failure) Error() string {
	return strings.TrimSuffix(fmt.Sprintf("%s: %v: %.200s", f.program, f.cause, f.complaint), ": ")
}

// bounded collects output, and stops a program that never ends it.
type bounded struct {
	data []byte
	room int
}

func (b *bounded) Write(p []byte) (int, error) {
	if len(b.data)+len(p) > b.room {
		return 0, errors.New("too much output")
	}
	b.data = append(b.data, p...)
	return len(p), nil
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
