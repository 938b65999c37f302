package sip

import (
	"context"
	"sync"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/tocsin/tocsin/connectors/speech"
)

const (
	// keyPatience is how long somebody may take over each key of a number.
	keyPatience = 5 * time.Second
	// twinWindow is how soon after a key its twin may come, from a phone that sends keys both ways.
	twinWindow = time.Second
)

// leg is what outgoing and incoming calls share: the audio, the keys and the far end's hang-up.
type leg struct {
	endpoint *Endpoint
	route    route
	id, tag  string // the Call-ID, and our own tag
	line     *line
	tongue   string // of the prompts

	keys   chan keypress
	acks   chan *sip.Request
	hungUp chan struct{} // closed when the far end hangs up
	// over ends then too, or when we let go, or when the endpoint closes.
	over    context.Context //nolint:containedctx // the life of the call
	end     context.CancelFunc
	noteBye func()

	pressing sync.Mutex // guards last
	last     keypress
}

type keypress struct {
	key rune
	via string
	at  time.Time
}

func (e *Endpoint) openLeg(r route, id, tag string, secure bool) (*leg, error) {
	line, err := openLine(r.local.Addr(), secure)
	if err != nil {
		return nil, err
	}
	l := &leg{
		endpoint: e, route: r, id: id, tag: tag, line: line,
		keys: make(chan keypress, 64), acks: make(chan *sip.Request, 1), hungUp: make(chan struct{}),
	}
	l.over, l.end = context.WithCancel(e.closing)
	l.noteBye = sync.OnceFunc(func() {
		close(l.hungUp)
		l.end()
	})
	if err := e.remember(l); err != nil {
		l.end()
		_ = line.close() // never used
		return nil, err
	}
	return l, nil
}

func (l *leg) close() {
	l.end()
	_ = l.line.close() // a socket that is done with
	l.endpoint.forget(l)
}

// during returns a context that also ends with the call.
func (l *leg) during(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	stop := context.AfterFunc(l.over, cancel)
	return ctx, func() {
		stop()
		cancel()
	}
}

func (l *leg) acknowledged(ack *sip.Request) {
	select {
	case l.acks <- ack:
	default: // only the first is waited for
	}
}

func (l *leg) listenForKeys() {
	defer l.endpoint.survive("reading RTP")
	l.line.listen(func(key rune) { l.press(key, "RFC 4733") })
}

func (l *leg) press(key rune, via string) {
	l.pressing.Lock()
	defer l.pressing.Unlock()
	if key == l.last.key && via != l.last.via && time.Since(l.last.at) < twinWindow {
		return
	}
	l.last = keypress{key, via, time.Now()}
	select {
	case l.keys <- l.last:
	default: // nobody is listening any more
	}
}

// speak runs something that plays audio, until hush, which waits for it to stop.
func (l *leg) speak(ctx context.Context, play func(context.Context)) (quiet <-chan struct{}, hush func()) {
	ctx, cancel := l.during(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer l.endpoint.survive("speaking")
		play(ctx)
	}()
	return done, func() {
		cancel()
		<-done
	}
}

// nextKey plays audio until a key is pressed. It returns 0 if none is by the end of the patience that follows.
func (l *leg) nextKey(ctx context.Context, audio speech.Audio, patience time.Duration) rune {
	quiet, hush := l.speak(ctx, func(ctx context.Context) {
		_ = l.line.play(ctx, audio) && l.line.play(ctx, speech.Silence(patience))
	})
	defer hush()
	select {
	case press := <-l.keys:
		return press.key
	case <-quiet:
	}
	select { // a key that came before the hang-up still counts
	case press := <-l.keys:
		return press.key
	default:
		return 0
	}
}
