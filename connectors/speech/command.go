package speech

import (
	"errors"
	"fmt"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/tocsin/tocsin/internal/page"
)

// command is a speech program of the operator's choice.
type command struct {
	program   string
	arguments []string
	// slots are its own, so that espeak-ng can still run while it hangs.
	slots chan struct{}

	mu     sync.Mutex
	health page.Health
}

// Command returns an engine that speaks through a program, which takes text on
// standard input and writes WAV on standard output. {language} in an argument
// becomes a tag like es. Quotes keep spaces in an argument, and no shell is
// involved. What the program fails to say is left to espeak-ng.
//
// As with [Find], the engine is usable even with an error.
func Command(commandLine string) (*Engine, error) {
	fallback, _ := Find() // without espeak-ng there are still the recordings
	words, err := split(commandLine)
	if err != nil {
		return fallback, fmt.Errorf("the speech command %w", err)
	}
	program, err := exec.LookPath(words[0])
	if err != nil {
		return fallback, fmt.Errorf("the speech command: %w", err)
	}
	return newEngine(fallback.program, &command{
		program: program, arguments: words[1:], slots: make(chan struct{}, runtime.GOMAXPROCS(0)),
		health: page.Health{Name: "speech command"},
	}), nil
}

func split(line string) (words []string, _ error) {
	var word strings.Builder
	var quote rune
	begun := false
	for _, r := range line + " " {
		switch {
		case quote != 0 && r == quote:
			quote = 0
		case quote == 0 && (r == '"' || r == '\''):
			quote, begun = r, true
		case quote != 0 || !unicode.IsSpace(r):
			word.WriteRune(r)
			begun = true
		case begun:
			words, begun = append(words, word.String()), false
			word.Reset()
		}
	}
	switch {
	case quote != 0:
		return nil, errors.New("has a quote that is not closed")
	case len(words) == 0:
		return nil, errors.New("is empty")
	}
	return words, nil
}

func (c *command) render(s script) (Audio, error) {
	select {
	case c.slots <- struct{}{}:
		defer func() { <-c.slots }()
	case <-time.After(renderTimeout):
		return nil, errors.New("the speech command is too far behind")
	}
	arguments := make([]string, len(c.arguments))
	for i, argument := range c.arguments {
		arguments[i] = strings.ReplaceAll(argument, "{language}", s.language)
	}
	audio, err := run(s.text, c.program, arguments...)
	c.note(err)
	return audio, err
}

func (c *command) note(err error) {
	trouble := ""
	if f, ok := errors.AsType[*failure](err); ok {
		trouble = f.cause.Error()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if trouble != c.health.Trouble || c.health.Since.IsZero() {
		c.health.Trouble, c.health.Since = trouble, time.Now()
	}
}

// Health says how the speech command last did, if there is one. Its failures would otherwise hide behind espeak-ng.
func (e *Engine) Health() []page.Health {
	if e.command == nil {
		return nil
	}
	e.command.mu.Lock()
	defer e.command.mu.Unlock()
	return []page.Health{e.command.health}
}
