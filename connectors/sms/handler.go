package sms

import (
	"context"
	"net/http"
	"path"
	"strings"
)

const maxCallback = 64 << 10

// Inbox takes what a gateway tells us. After an error the gateway tells it again, so either may be heard twice.
type Inbox interface {
	// Receipt is the last word on the message that had this [page.Message.Receipt].
	Receipt(ctx context.Context, receipt string, delivered bool, detail string) error
	// Text takes a message. A reply that is not empty goes back to its sender.
	Text(ctx context.Context, t Text) (reply string, err error)
}

// Text is a message that somebody sent us.
type Text struct {
	// ID is the gateway's, and the same when it repeats itself.
	ID string
	// From and To are + and digits, unless they are a short code or a name.
	From, To string
	Body     string
}

type delivery int

const (
	underway delivery = iota
	delivered
	failed
)

// Handler serves /receipt and /in under the callback URL, to the gateway alone.
func (g *Gateway) Handler(in Inbox) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		serve := map[string]func(http.ResponseWriter, *http.Request, Inbox){"receipt": g.serveReceipt, "in": g.serveText}[path.Base(r.URL.Path)]
		r.Body = http.MaxBytesReader(w, r.Body, maxCallback)
		w.Header().Set("Cache-Control", "no-store") // Kannel calls with GET
		w.Header().Set("X-Content-Type-Options", "nosniff")
		switch {
		case serve == nil:
			http.NotFound(w, r)
		case len(r.URL.RawQuery) > maxCallback || r.ParseForm() != nil:
			http.Error(w, "the form is malformed or too large", http.StatusBadRequest)
		case !g.provider.authentic(r):
			http.Error(w, "the signature or secret is wrong", http.StatusForbidden)
		default:
			serve(w, r, in)
		}
	})
}

func (g *Gateway) serveReceipt(w http.ResponseWriter, r *http.Request, in Inbox) {
	receipt := r.URL.Query().Get("receipt")
	if receipt == "" {
		http.Error(w, "the receipt names no message", http.StatusBadRequest)
		return
	}
	state, detail := g.provider.receipt(r)
	if state != underway && in.Receipt(r.Context(), receipt, state == delivered, g.scrub(detail)) != nil {
		http.Error(w, "not recorded; try again", http.StatusServiceUnavailable)
		return
	}
	g.provider.reply(w, "")
}

func (g *Gateway) serveText(w http.ResponseWriter, r *http.Request, in Inbox) {
	t := g.provider.text(r)
	t.ID, t.From, t.To = oneLine(t.ID), normalise(t.From, g.region), normalise(t.To, g.region)
	t.Body = strings.ReplaceAll(strings.ToValidUTF8(t.Body, "\uFFFD"), "\x00", "") // a database takes neither
	if t.From == "" {
		http.Error(w, "the message has no sender", http.StatusBadRequest)
		return
	}
	reply, err := in.Text(r.Context(), t)
	if err != nil {
		http.Error(w, "not recorded; try again", http.StatusServiceUnavailable)
		return
	}
	g.provider.reply(w, fit(reply))
}
