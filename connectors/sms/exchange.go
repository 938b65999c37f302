package sms

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"sync/atomic"

	"github.com/tocsin/tocsin/internal/page"
)

const maxResponse = 64 << 10

type response struct {
	// asked means that the whole request was written, even if no response came.
	asked  bool
	status int
	body   []byte
}

func (g *Gateway) exchange(ctx context.Context, build func(context.Context) (*http.Request, error)) (response, error) {
	ctx, cancel := context.WithTimeout(ctx, g.timeout)
	defer cancel()
	var written atomic.Bool
	request, err := build(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		WroteRequest: func(w httptrace.WroteRequestInfo) { written.Store(w.Err == nil) },
	}))
	if err != nil {
		return response{}, err
	}
	request.Header.Set("User-Agent", "Tocsin")
	r, err := g.client.Do(request)
	if err != nil {
		return response{asked: written.Load()}, err
	}
	defer r.Body.Close()
	body, err := io.ReadAll(io.LimitReader(r.Body, maxResponse))
	return response{asked: true, status: r.StatusCode, body: body}, err
}

// refusal is the result for a response that is not the gateway's yes.
func (r response) refusal(reason string) page.Result {
	detail := fmt.Sprintf("HTTP %d %s", r.status, http.StatusText(r.status))
	if r.status/100 == 3 {
		reason = "redirects are not followed"
	}
	if reason != "" {
		detail += ": " + reason
	}
	temporary := r.status >= 500 || r.status == http.StatusTooManyRequests || r.status == http.StatusRequestTimeout
	return page.Result{Outcome: page.Unreachable, Detail: detail, Temporary: temporary}
}
