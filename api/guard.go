package api

import (
	"context"
	"io"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/tocsin/tocsin/internal/fault"
	"github.com/tocsin/tocsin/internal/policy"
	"github.com/tocsin/tocsin/internal/token"
)

// visit is one authenticated request.
type visit struct {
	caller token.Token
	// handled is set once the request is well formed and the service will decide it.
	handled bool
}

type visitKey struct{}

func visitOf(ctx context.Context) *visit {
	v, _ := ctx.Value(visitKey{}).(*visit)
	return v
}

// guard authenticates a request before its body is read.
func (a *server) guard(action policy.Action) func(huma.Context, func(huma.Context)) {
	return func(ctx huma.Context, next func(huma.Context)) {
		r, w := humago.Unwrap(ctx)
		caller, err := a.admit(r)
		if err != nil {
			a.problem(err).write(w)
			return
		}
		r.Header.Set("Content-Type", "application/json") // whatever curl called it
		v := &visit{caller: caller}
		next(&screen{inner: huma.WithValue(ctx, visitKey{}, v), visit: v, refuse: func() bool {
			err := a.service.Authorise(r.Context(), caller, action)
			if err != nil {
				a.problem(err).write(w)
			}
			return err != nil
		}})
	}
}

// admit returns a request's token, unless it is sending too many.
func (a *server) admit(r *http.Request) (token.Token, error) {
	caller, err := a.authenticate(r)
	if err == nil && !a.rates.Allow(caller.ID) {
		err = fault.New(fault.Throttled, "this token is sending too many requests")
	}
	return caller, err
}

func (a *server) authenticate(r *http.Request) (token.Token, error) {
	scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if secret = strings.TrimSpace(secret); secret == "" || !strings.EqualFold(scheme, "Bearer") {
		return token.Token{}, fault.New(fault.Unauthenticated, "send a token as Authorization: Bearer TOKEN; tocsin token create makes one")
	}
	ctx, cancel := context.WithTimeout(r.Context(), requestTimeout)
	defer cancel()
	return a.service.Authenticate(ctx, secret)
}

type inner = huma.Context

// screen puts a malformed request to the access policy too, so that a caller
// without the right gets 403, on the record, whatever they sent.
type screen struct {
	inner
	visit   *visit
	refuse  func() bool // writes the refusal, if there is one
	refused bool
}

func (s *screen) SetStatus(status int) {
	if s.refused = !s.visit.handled && s.refuse(); !s.refused {
		s.inner.SetStatus(status)
	}
}

func (s *screen) BodyWriter() io.Writer {
	if s.refused {
		return io.Discard
	}
	return s.inner.BodyWriter()
}
