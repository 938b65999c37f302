package ern

import (
	"errors"
	"strings"
	"time"

	"github.com/tocsin/tocsin/internal/ern/cert"
	"github.com/tocsin/tocsin/internal/ern/wire"
)

const (
	maxMediaType = 100
	clipLifetime = time.Hour
	// liveProof is how recently a peer must have been heard for speech to go unacknowledged.
	liveProof = 2 * time.Minute
)

// Message is a text, or an image or sound with a caption.
type Message struct {
	Text string
	// Type is the media type of Data, starting image/ or audio/. The mesh does not look into the data.
	Type string
	Data []byte
}

func (m Message) kind() wire.Kind {
	switch {
	case strings.HasPrefix(m.Type, "image/"):
		return wire.KindImage
	case strings.HasPrefix(m.Type, "audio/"):
		return wire.KindClip
	}
	return wire.KindText
}

func (m Message) check() error {
	return errors.Join(checkText(m.Text, MaxText), checkText(m.Type, maxMediaType),
		unless(m.kind() != wire.KindText || m.Type == "" && len(m.Data) == 0, "the data's type must start image/ or audio/"),
		unless(len(m.Data) <= MaxMedia, "the data must be up to %d bytes", MaxMedia))
}

// Send sends a private message to a node. Delivered or Undelivered follows.
func (n *Node) Send(now time.Time, to string, m Message, lifetime time.Duration) (Ref, error) {
	n.now = now
	if err := m.check(); err != nil {
		return Ref{}, err
	}
	return n.mail(letter{Ref: Ref{Node: to}, kind: m.kind()}, new(wire.Media(m)), lifetime)
}

// SendOnce is Send for a text that its node shows only once, however often it is sent under one key.
func (n *Node) SendOnce(now time.Time, to, key, text string, lifetime time.Duration) (Ref, error) {
	n.now = now
	if err := checkText(text, MaxText); err != nil {
		return Ref{}, err
	}
	return n.mail(letter{Ref: Ref{to, PageID(key)}, kind: wire.KindText}, &wire.Media{Text: text}, lifetime)
}

func (n *Node) takeMedia(in *arrival, body *wire.Media) error {
	m, live := Message(*body), in.Kind == wire.KindVoice
	if m.check() != nil || m.kind() != in.Kind && (!live || m.kind() != wire.KindClip) {
		return DropCorrupt
	}
	n.emit(Received{in.peer(), m, live})
	return nil
}

// spurt is the speech that could not go live, since the button was pressed.
type spurt struct{ sound []byte }

// Speak sends the next piece of speech, of up to MaxText bytes, while a button is
// held; last says that it has been let go. A piece goes live if there is a session
// over a fast enough route. If one cannot, it and the rest of the spurt are joined
// into a clip, so pieces must be joinable. The last always goes as a clip, whose
// Delivered event shows that the other side is still there.
func (n *Node) Speak(now time.Time, to, mediaType string, sound []byte, last bool) (live bool, clip Ref, _ error) {
	n.now = now
	m := Message{Type: mediaType, Data: sound}
	valid := unless(m.kind() == wire.KindClip && len(sound) <= MaxText, "speech must be of a type that starts audio/, in pieces of up to %d bytes", MaxText)
	if err := errors.Join(valid, m.check(), n.checkPeer(to), n.may(wire.KindVoice)); err != nil {
		return false, Ref{}, err
	}
	s, clipping := n.spurts.Get(now, to)
	if r, c := n.liveRoute(to); r != nil && !clipping && !last {
		n.seal(c, wire.KindVoice, r, new(wire.Media(m)))
		return true, Ref{}, nil
	}
	if !clipping {
		s = new(spurt)
	}
	s.sound = append(s.sound, sound...)
	if !last && len(s.sound) <= MaxMedia-MaxText {
		n.spurts.Put(to, s, now.Add(clipLifetime))
		return false, Ref{}, nil
	}
	n.spurts.Delete(to)
	clip, err := n.Send(now, to, Message{Type: mediaType, Data: s.sound}, clipLifetime)
	return false, clip, err
}

func (n *Node) liveRoute(to string) (*route, *channel) {
	r := n.lastRoute(to)
	c, ok := n.current.Get(n.now, to)
	if !ok || c.keys.Spent() || n.now.Sub(c.proven) > liveProof || !n.usable(r) || r.rate < n.rules.LiveVoiceRate {
		return nil, nil
	}
	if r.Roles.Any(cert.Gateway) { // where nobody listens live
		return nil, nil
	}
	return r, c
}
