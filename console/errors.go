package console

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/service"
)

// trouble is how a kind of error is shown.
type trouble struct {
	status  int
	heading string
}

var troubles = map[fault.Kind]trouble{
	0:                     {http.StatusServiceUnavailable, "Tocsin could not do that"},
	fault.Invalid:         {http.StatusUnprocessableEntity, "That could not be done"},
	fault.Unauthenticated: {http.StatusForbidden, "You are not signed in"},
	fault.Forbidden:       {http.StatusForbidden, "That is not allowed"},
	fault.NotFound:        {http.StatusNotFound, "Not found"},
	fault.Conflict:        {http.StatusConflict, "That could not be done"},
	fault.Expired:         {http.StatusGone, "That no longer works"},
	fault.Throttled:       {http.StatusTooManyRequests, "Too many requests"},
	fault.Overloaded:      {http.StatusServiceUnavailable, "That must wait"},
}

// explain returns the refusal that an error is. Anything else is logged and not shown.
func (v *visit) explain(err error) *fault.Error {
	if _, denied := errors.AsType[*service.Denied](err); denied {
		return fault.New(fault.Forbidden, "your access does not include this. If you need it, ask an administrator")
	}
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		return refusal
	}
	if !errors.Is(err, context.Canceled) {
		v.service.Log.Error("a page failed", "route", v.r.Pattern, "error", err)
	}
	return &fault.Error{Message: "Something went wrong inside Tocsin. Try again, or use your manual procedure."}
}

// inWords returns a refusal and its details as one sentence.
func (v *visit) inWords(err error) string {
	return sentence(strings.ReplaceAll(v.explain(err).Error(), "\n  ", "; "))
}

type errorPage struct {
	frame
	Explanation string
	Details     []fault.Detail
	// Rule is the access policy's own words, if it refused.
	Rule string
}

func (v *visit) fail(ctx context.Context, err error) {
	refusal := v.explain(err)
	switch {
	case v.streaming():
		v.refuseStream(refusal.Kind)
		return
	case refusal.Kind == fault.Unauthenticated && !v.posted() && !v.scripted():
		_ = v.redirect(href(signInPath, "next", v.r.URL.RequestURI()))
		return
	case refusal.Kind == fault.Unauthenticated:
		refusal = fault.New(fault.Unauthenticated, "your session has ended, so nothing was sent. Sign in again in another tab, then go back and copy what you typed")
	}
	t := troubles[refusal.Kind]
	p := &errorPage{frame: v.ownFrame(t.heading), Explanation: sentence(refusal.Message), Details: refusal.Details}
	p.status, p.Section = t.status, ""
	if denied, ok := errors.AsType[*service.Denied](err); ok {
		p.Rule = "On the record: " + denied.Error() + "."
	}
	if v.show(ctx, "error", p) == nil {
		return
	}
	v.Visitor, v.names = service.Visitor{}, service.Names{} // the menus need the store
	if p.frame = (frame{Title: t.heading, status: t.status}); v.show(ctx, "error", p) != nil {
		http.Error(v.w, refusal.Message, t.status)
	}
}

// scripted reports whether a page's script made the request, and so wants only a part of the page.
func (v *visit) scripted() bool { return v.r.Header.Get("Tocsin-Part") != "" }
