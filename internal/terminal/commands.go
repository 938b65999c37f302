package terminal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/ern"
	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/detect"
	"github.com/tocsin/tocsin/internal/station"
	"github.com/tocsin/tocsin/internal/textfile"
)

// Help lists what can be typed.
const Help = `  panic [DISASTER] [TEXT]          call for help; again to add to it
  safe                             end the call
  accept [PAGE], decline [PAGE]    answer a page
  sense DISASTER CONFIDENCE        give evidence, from 0 to 1, for ten minutes
  offer|commit|withdraw NODE [TEXT]  answer a call for help, as a rescuer
  text NODE TEXT                   send a text
  send NODE FILE [TEXT]            send an image or a sound
  speak NODE FILE                  send 8 kHz mu-law speech as it is read: live if the route allows, or else as a clip
  find NAME, find role ROLE        look for nodes
  reserve NODE BITS                set bits a second aside for ten minutes, as a rescuer
  open|close|release DISASTER      give the operator's word, for six hours
  status                           show what this node knows`

const (
	brief   = 10 * time.Minute
	lasting = 6 * time.Hour
)

// line is what is left of a command.
type line string

func (l *line) word() string {
	word, rest, _ := strings.Cut(strings.TrimSpace(string(*l)), " ")
	*l = line(strings.TrimSpace(rest))
	return word
}

func (l *line) disaster() (d detect.Disaster, _ error) {
	err := d.UnmarshalText([]byte(l.word()))
	return d, err
}

// Obey carries out one line of [Help], other than status.
func (t *Terminal) Obey(ctx context.Context, typed string) error {
	l := line(typed)
	verb := strings.ToLower(l.word())
	if verb == "speak" { // which lasts as long as the speech, and must not hold up a call for help
		go func() {
			if err := t.speak(ctx, l.word(), string(l)); err != nil {
				t.mu.Lock()
				defer t.mu.Unlock()
				t.tell("trouble", "", "Your speech is not sent: %v", err)
			}
		}()
		return nil
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	switch verb {
	case "":
		return nil
	case "panic":
		return t.callForHelp(l)
	case "safe":
		defer t.keepCall()
		return t.Do(func(n *ern.Node, now time.Time) error { n.EndPanic(now); return nil })
	case "accept", "decline":
		return t.answer(l.word(), verb == "accept")
	case "sense":
		return t.sense(l)
	case "offer", "commit", "withdraw":
		return t.respond(map[string]ern.Stance{"offer": ern.Offered, "commit": ern.Committed, "withdraw": ern.Withdrawn}[verb], l)
	case "text", "send":
		return t.message(l, verb == "send")
	case "find":
		return t.find(l)
	case "reserve":
		to := l.word()
		rate, _ := strconv.Atoi(l.word()) // the node refuses 0
		return t.Do(func(n *ern.Node, now time.Time) error { return n.Reserve(now, to, rate, brief) })
	case "open", "close", "release":
		d, err := l.disaster()
		word := map[string]ern.Word{"open": ern.Declared, "close": ern.Denied}[verb]
		return cmp.Or(err, t.Do(func(n *ern.Node, now time.Time) error { return n.Declare(now, d, word, lasting) }))
	}
	return fmt.Errorf("%.40q is not a command. They are:\n%s", verb, Help)
}

// callForHelp never refuses: a first word that is no disaster is part of the text.
func (t *Terminal) callForHelp(l line) error {
	distress := ern.Distress{Place: t.Location, Text: string(l)}
	if d, err := l.disaster(); err == nil {
		distress.Disaster, distress.Text = d, string(l)
	}
	ref, err := station.Ask(t.Station, func(n *ern.Node, now time.Time) (ern.Ref, error) { return n.Panic(now, distress), nil })
	t.keepCall()
	delete(t.shown, "call/"+ref.String())
	t.tell("call", "", "Calling for help.")
	return err
}

func (t *Terminal) post(what string, send func(*ern.Node, time.Time) (ern.Ref, error)) error {
	ref, err := station.Ask(t.Station, send)
	if err == nil {
		t.said[ref] = what
	}
	return err
}

// answer needs a page's number unless there has been only one, since a new page may come just as they type.
func (t *Terminal) answer(typed string, accept bool) error {
	number, err := strconv.Atoi(typed)
	if typed == "" && len(t.pages) == 1 {
		number, err = 1, nil
	}
	if err != nil || number < 1 || number > len(t.pages) {
		return fmt.Errorf("say which page, by its number; there have been %d", len(t.pages))
	}
	return t.post(fmt.Sprintf("Your answer to page %d", number), func(n *ern.Node, now time.Time) (ern.Ref, error) { return n.Answer(now, t.pages[number-1], accept) })
}

func (t *Terminal) sense(l line) error {
	d, err := l.disaster()
	if err != nil {
		return err
	}
	confidence, err := strconv.ParseFloat(l.word(), 64)
	if err != nil {
		return errors.New("give a confidence from 0 to 1")
	}
	return t.Do(func(n *ern.Node, now time.Time) error { return n.Indicate(now, d, confidence, brief) })
}

func (t *Terminal) respond(stance ern.Stance, l line) error {
	node, calls := l.word(), t.Snapshot().Calls
	i := slices.IndexFunc(calls, func(c ern.Call) bool { return c.Node == node })
	if i < 0 {
		return fmt.Errorf("no call for help has been heard from %.80q", node)
	}
	return t.post("Your response", func(n *ern.Node, now time.Time) (ern.Ref, error) {
		return n.Respond(now, calls[i].Ref, ern.Response{Stance: stance, Place: t.Location, Text: string(l)})
	})
}

func (t *Terminal) message(l line, withFile bool) (err error) {
	to, m := l.word(), ern.Message{}
	if withFile {
		file := l.word()
		if m.Data, err = textfile.ReadBytes(file, ern.MaxMedia); err != nil {
			return err
		}
		m.Type = cmp.Or(mime.TypeByExtension(filepath.Ext(file)), http.DetectContentType(m.Data))
	}
	m.Text = string(l)
	return t.post("Your message", func(n *ern.Node, now time.Time) (ern.Ref, error) { return n.Send(now, to, m, lasting) })
}

func (t *Terminal) find(l line) error {
	name := l.word()
	return t.Do(func(n *ern.Node, now time.Time) (err error) {
		if name != "role" {
			_, err = n.LookupName(now, name)
			return err
		}
		roles, err := cert.ParseRoles(string(l))
		if err == nil {
			_, err = n.LookupRole(now, roles)
		}
		return err
	})
}

// speak sends a tenth of a second at a time, and no faster than it was spoken. The file may be a pipe from a microphone.
func (t *Terminal) speak(ctx context.Context, to, name string) error {
	const piece = 100 * time.Millisecond
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // it is only read
	pace := time.NewTicker(piece)
	defer pace.Stop()
	for last := false; !last; <-pace.C {
		sound := make([]byte, 8000*piece/time.Second)
		size, unread := io.ReadFull(file, sound)
		last = unread != nil || ctx.Err() != nil
		t.mu.Lock()
		clip, err := station.Ask(t.Station, func(n *ern.Node, now time.Time) (ern.Ref, error) {
			_, clip, err := n.Speak(now, to, "audio/basic", sound[:size], last)
			return clip, err
		})
		if clip.ID != 0 {
			t.said[clip] = "Your speech"
		}
		if t.mu.Unlock(); err != nil {
			return err
		}
	}
	return nil
}
