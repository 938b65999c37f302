// Package terminal is a mesh node that a person, or a program that watches a button or a sensor, works by lines of text.
package terminal

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"time"

	"github.com/tocsin/tocsin/internal/atomicfile"
	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/geo"
	"github.com/tocsin/tocsin/internal/station"
	"github.com/tocsin/tocsin/internal/textfile"
)

// Config is what a terminal starts from.
type Config struct {
	// Identity is the file from enrolment. It is rewritten with each new certificate, and what must outlast a restart is kept beside it.
	Identity string
	Links    []string
	Location *geo.Point
	// Inbox is the folder for the images and sounds that come. With none, they are not kept.
	Inbox string
	// Tell is given each piece of news, one at a time.
	Tell func(News)
}

// News is something that has happened.
type News struct {
	At   time.Time `json:"time"`
	Kind string    `json:"kind"`
	// Node is the other one, if there is one.
	Node string `json:"node,omitempty"`
	Text string `json:"text"`
}

// state is what outlasts a restart.
type state struct {
	Rules *ern.Rules `json:"rules,omitempty"`
	// Call is this node's, until a gateway has its end.
	Call *ern.Call `json:"call,omitempty"`
}

// Terminal is a running node.
type Terminal struct {
	Config
	*station.Station

	mu       sync.Mutex
	identity cert.Identity
	state    state
	// pages are those that have come, by their number less one. said holds what each letter on its way was.
	pages []ern.Ref
	said  map[ern.Ref]string
	// shown holds what has been told, of things that come again and again.
	shown map[string]string
}

// Open reads a node's files, and takes up a call for help that was open when it stopped.
func Open(c Config) (*Terminal, error) {
	t := &Terminal{Config: c, said: map[ern.Ref]string{}, shown: map[string]string{}}
	text, err := textfile.Read(c.Identity, 1<<16)
	if err == nil {
		t.identity, err = cert.ReadIdentity([]byte(text))
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.Identity, err)
	}
	rules := ern.DefaultRules()
	stored, err := os.ReadFile(t.stateFile())
	if err == nil {
		err = json.Unmarshal(stored, &t.state)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) { // a damaged file must not keep anybody from calling for help
		t.tell("trouble", "", "%s cannot be read, so an open call and the rules are forgotten: %v", t.stateFile(), err)
	} else if t.state.Rules != nil && t.state.Rules.Check() == nil {
		rules = *t.state.Rules
	}
	if t.Station, err = station.New(t.identity, rules, c.Links); err != nil {
		return nil, err
	}
	if expires := t.identity.Certificate.NotAfter; time.Now().After(expires) {
		t.tell("trouble", "", "The certificate expired at %s, so this node can only call for help. Have it enrolled again.", expires.Format(time.RFC3339))
	}
	if call := t.state.Call; call != nil {
		err = t.resume(*call)
	}
	return t, err
}

func (t *Terminal) resume(call ern.Call) error {
	resumed, err := station.Ask(t.Station, func(n *ern.Node, now time.Time) (bool, error) { return n.Resume(now, call), nil })
	if resumed && !call.Over {
		t.tell("call", "", "Your call for help is still open. Type safe to end it.")
		t.hearCall(call)
	}
	return err
}

// keepCall writes this node's call as it now stands. A restarted node has heard no responses, and keeps those that it had.
func (t *Terminal) keepCall() {
	var call ern.Call
	open := false
	_ = t.Do(func(n *ern.Node, _ time.Time) error { // which cannot fail
		call, open = n.OwnCall()
		return nil
	})
	if was := t.state.Call; open && was != nil && was.Ref == call.Ref && len(call.Responses) == 0 {
		call.Responses = was.Responses
	}
	if t.state.Call = nil; open {
		t.state.Call = &call
	}
	t.keepState()
}

func (t *Terminal) stateFile() string { return t.Identity + ".state" }

// Name returns the node's.
func (t *Terminal) Name() string { return t.identity.Certificate.Name }

// Run serves until ctx ends.
func (t *Terminal) Run(ctx context.Context) {
	var running sync.WaitGroup
	defer running.Wait()
	running.Go(func() { t.watchLinks(ctx) })
	t.Station.Run(ctx, func(_ context.Context, e ern.Event) {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.hear(e)
	})
}

func (t *Terminal) watchLinks(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(200 * time.Millisecond):
		}
		t.mu.Lock()
		for _, link := range t.Station.Links() {
			if link.Trouble != "" {
				t.tellOnce(link.Name, "trouble", "", "%s is down, and is tried again: %s", link.Name, link.Trouble)
			} else if !link.Since.IsZero() {
				t.tellOnce(link.Name, "link", "", "%s is up.", link.Name)
			}
		}
		t.mu.Unlock()
	}
}

func (t *Terminal) tell(kind, node, format string, args ...any) {
	t.Tell(News{time.Now().UTC(), kind, node, fmt.Sprintf(format, args...)})
}

// tellOnce says nothing if the last news about a thing was the same.
func (t *Terminal) tellOnce(about, kind, node, format string, args ...any) {
	const most = 10_000
	if text := fmt.Sprintf(format, args...); t.shown[about] != text {
		if len(t.shown) >= most {
			clear(t.shown)
		}
		t.shown[about] = text
		t.tell(kind, node, "%s", text)
	}
}

// keep writes a file. The node goes on if it cannot.
func (t *Terminal) keep(file string, content []byte) {
	if err := atomicfile.Write(file, content); err != nil {
		t.tell("trouble", "", "%v", err)
	}
}

func (t *Terminal) keepState() {
	content, _ := json.Marshal(t.state) //nolint:errchkjson // the node has checked all of it
	t.keep(t.stateFile(), content)
}
