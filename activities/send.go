package activities

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/page"
)

const (
	// A temporary failure is tried again after these pauses, within retryWindow.
	firstRetry  = 250 * time.Millisecond
	retryWindow = 2 * time.Second
	// busyRetry paces the repeat of a call whose line our own dead call may still hold.
	busyRetry = 2 * time.Second
)

func urgencyOf(a contract.Attempt, m page.Message) urgency {
	switch {
	case a.Matter != contract.AboutEscalation || a.Topic == page.CheckIn:
		return routine
	case m.Drill:
		return routine + 1
	}
	return urgency(m.Priority)
}

// sendInTurn waits while its line is in use by another call of ours, which takes nothing
// from the time that it rings. A routine call that an emergency cuts is made again.
func (a *Activities) sendInTurn(ctx context.Context, u urgency, m page.Message, answer page.AnswerFunc, repeated bool) page.Result {
	if !page.Live(m.Contact) {
		return a.send(ctx, m, answer, repeated)
	}
	for {
		turn, release, waited, err := a.Lines.await(ctx, m.Contact, u)
		if err != nil {
			return page.Result{Outcome: page.Cancelled, Detail: "while waiting for the line"}
		}
		result := a.send(turn, m, answer, repeated || waited && u < routine) // the call before may still be saying goodbye
		cut := errors.Is(context.Cause(turn), errCutIn)
		if release(); !cut || result.Outcome != page.Cancelled {
			return result
		}
	}
}

// send is the one layer that retries; senders only say what went wrong.
func (a *Activities) send(ctx context.Context, m page.Message, answer page.AnswerFunc, repeated bool) page.Result {
	began, words := time.Now(), ""
	for backoff := firstRetry; ; backoff *= 2 {
		result := a.sendOnce(ctx, m, answer)
		words = cmp.Or(result.Words, words) // told by any try is told
		result.Words = words
		var pause time.Duration
		switch {
		case result.Temporary && time.Since(began)+backoff < retryWindow:
			pause = backoff
		case result.Outcome == page.Busy && repeated && time.Since(began) < m.Wait:
			pause = min(busyRetry, m.Wait)
		default:
			return result
		}
		select {
		case <-ctx.Done():
			return page.Result{Outcome: page.Cancelled, Detail: result.Detail, Words: words}
		case <-time.After(pause):
		}
	}
}

// sendOnce turns a panic into a result, so that one bad contact cannot stall a ladder.
func (a *Activities) sendOnce(ctx context.Context, m page.Message, answer page.AnswerFunc) (result page.Result) {
	scheme := page.Scheme(m.Contact)
	sender := a.Senders[scheme]
	if sender == nil {
		return page.Result{Outcome: page.Unreachable, Detail: fmt.Sprintf("this server cannot reach %s: contacts", scheme)}
	}
	defer func() {
		if r := recover(); r != nil {
			a.Log.Error("a connector crashed", "scheme", scheme, "attempt", m.ID, "panic", r)
			result = page.Result{Outcome: page.Unreachable, Detail: "the connector failed"}
		}
	}()
	result = sender.Send(ctx, m, answer)
	a.Metrics.Sent(scheme, string(result.Outcome))
	return result
}
