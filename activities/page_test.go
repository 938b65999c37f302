package activities_test

import (
	"context"
	"log/slog"
	"sync/atomic"
	"testing"
	"time"

	"go.temporal.io/sdk/log"
	"go.temporal.io/sdk/testsuite"

	"github.com/tocsin/tocsin/activities"
	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/link"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/store"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/internal/testrig/sample"
)

type sendFunc func(ctx context.Context, try int32, answer page.AnswerFunc) page.Result

// bench runs the Page activity on a real store, with a sender that follows a script.
type bench struct {
	store   *store.Store
	attempt contract.Attempt
	send    sendFunc
	sends   atomic.Int32
	stop    chan struct{}
}

func (b *bench) Send(ctx context.Context, _ page.Message, answer page.AnswerFunc) page.Result {
	return b.send(ctx, b.sends.Add(1), answer)
}

func newBench(t *testing.T, send sendFunc) *bench {
	t.Helper()
	b := &bench{store: sample.Store(t), send: send, stop: make(chan struct{})}
	e := sample.Raise(t, b.store, "gas")
	b.attempt = contract.Attempt{Climb: contract.Climb{Subject: e.ID, Round: 1}, Step: 1, Person: "amara", Contact: "sip:amara@pbx.test", Wait: time.Minute}
	return b
}

func always(r page.Result) sendFunc {
	return func(context.Context, int32, page.AnswerFunc) page.Result { return r }
}

func (b *bench) tryPage(t *testing.T) (paged contract.Paged, err error) {
	t.Helper()
	quiet := slog.New(slog.DiscardHandler)
	var suite testsuite.WorkflowTestSuite
	suite.SetLogger(log.NewStructuredLogger(quiet))
	env := suite.NewTestActivityEnvironment()
	env.SetWorkerStopChannel(b.stop)
	env.RegisterActivity(&activities.Activities{
		Lines: &activities.Lines{}, Store: b.store, Senders: map[string]page.Sender{"sip": b}, Links: link.Issuer{Keys: sample.Keys(t)}, Log: quiet,
	})
	value, err := env.ExecuteActivity(contract.Page, b.attempt)
	if err == nil {
		err = value.Get(&paged)
	}
	return paged, err
}

// page runs the activity, and then records what it left to the workflow.
func (b *bench) page(t *testing.T) contract.Paged {
	t.Helper()
	paged, err := b.tryPage(t)
	testrig.Must(t, err)
	if paged.Unrecorded != nil {
		b.change(t, func(c *escalation.Change) { c.Record(*paged.Unrecorded) })
	}
	return paged
}

func (b *bench) change(t *testing.T, change func(*escalation.Change)) *escalation.Escalation {
	t.Helper()
	return sample.Change(t, b.store, b.attempt.Subject, change)
}

func (b *bench) recorded(t *testing.T) *matter.Attempt {
	t.Helper()
	e, err := b.store.Escalation(t.Context(), b.attempt.Subject)
	testrig.Must(t, err)
	return e.Attempt(b.attempt)
}

func TestAFinishedRungIsNotRungAgain(t *testing.T) {
	for _, outcome := range []page.Outcome{page.Busy, page.Pending} {
		b := newBench(t, always(page.Result{Outcome: outcome, Detail: "network"}))
		testrig.Equal(t, "outcomes", []page.Outcome{b.page(t).Outcome, b.page(t).Outcome}, []page.Outcome{outcome, outcome})
		testrig.Equal(t, "sends", b.sends.Load(), 1)
	}
}

func TestNobodyIsRungForASeatThatIsFilled(t *testing.T) {
	b := newBench(t, nil)
	b.change(t, func(c *escalation.Change) { c.Accept("bo", "") })
	testrig.Equal(t, "result", b.page(t), contract.Paged{Outcome: page.Cancelled, Done: true})
	testrig.Equal(t, "record", b.recorded(t), nil)
}

func TestAnAcceptElsewhereStopsTheCall(t *testing.T) {
	var b *bench
	b = newBench(t, func(ctx context.Context, _ int32, _ page.AnswerFunc) page.Result {
		b.change(t, func(c *escalation.Change) { c.Accept("bo", "") })
		<-ctx.Done()
		reply, _ := page.WithdrawalOf(ctx)
		testrig.Contains(t, reply.Text, "Bo already accepted")
		return page.Result{Outcome: page.Cancelled, Detail: "stopped ringing"}
	})
	testrig.Equal(t, "outcome", b.page(t).Outcome, page.Cancelled)
	testrig.Equal(t, "record", b.recorded(t).Outcome, page.Cancelled)
}

func TestACutAttemptIsRepeatedAndItsBusyRetried(t *testing.T) {
	var b *bench
	b = newBench(t, func(ctx context.Context, try int32, answer page.AnswerFunc) page.Result {
		switch try {
		case 1:
			testrig.Eventually(t, "the attempt is on record", func() bool { return b.recorded(t) != nil })
			close(b.stop)
			<-ctx.Done()
			return page.Result{Outcome: page.Cancelled}
		case 2:
			return page.Result{Outcome: page.Busy, Detail: "486"}
		}
		pressed := page.Result{Outcome: page.Accepted, Detail: "pressed 1"}
		testrig.Equal(t, "verdict", answer(pressed).Verdict, page.Yours)
		return pressed
	})
	_, err := b.tryPage(t)
	testrig.Fails(t, err, "the server is stopping")
	b.stop = make(chan struct{})
	testrig.Equal(t, "result", b.page(t), contract.Paged{Outcome: page.Accepted, Done: true})
	testrig.Equal(t, "tries on record", b.recorded(t).Tries, 2)
}

func TestTemporaryFailuresAreRetriedBriefly(t *testing.T) {
	failure := page.Result{Outcome: page.Unreachable, Detail: "HTTP 503", Temporary: true}
	b := newBench(t, func(_ context.Context, try int32, _ page.AnswerFunc) page.Result {
		r := failure
		if try == 1 {
			r.Words = "written before the connection dropped"
		}
		return r
	})
	testrig.Equal(t, "outcome", b.page(t).Outcome, page.Unreachable)
	testrig.Equal(t, "people who may have been told", len(b.change(t, func(*escalation.Change) {}).Audience), 1)
	if n := b.sends.Load(); n < 2 || n > 4 {
		t.Errorf("sent %d times; want 2 to 4", n)
	}
	failure.Temporary = false
	b = newBench(t, always(failure))
	b.page(t)
	testrig.Equal(t, "sends after a permanent failure", b.sends.Load(), 1)
}

func TestAStuckStoreHoldsNoPageUp(t *testing.T) {
	for outcome, verdict := range map[page.Outcome]page.Verdict{page.Busy: "", page.Declined: page.Excused, page.Accepted: page.Unsure} {
		t.Run(string(outcome), func(t *testing.T) {
			t.Parallel()
			pageWithAStuckStore(t, outcome, verdict)
		})
	}
}

// verdict is what somebody who pressed a key must be told.
func pageWithAStuckStore(t *testing.T, outcome page.Outcome, verdict page.Verdict) {
	t.Helper()
	b := newBench(t, func(_ context.Context, _ int32, answer page.AnswerFunc) page.Result {
		r := page.Result{Outcome: outcome, Detail: "network"}
		if verdict != "" {
			testrig.Equal(t, "verdict", answer(r).Verdict, verdict)
		}
		return r
	})
	stuck, release, released := make(chan struct{}), make(chan struct{}), make(chan error)
	go func() {
		released <- b.store.Write(t.Context(), func(*store.Tx) error {
			close(stuck)
			<-release
			return nil
		})
	}()
	<-stuck
	paged, err := b.tryPage(t)
	close(release)
	t.Log("the stuck write, which PostgreSQL may have ended:", <-released)
	testrig.Must(t, err)
	if paged.Outcome != outcome || paged.Done || paged.Unrecorded == nil {
		t.Fatalf("got %+v; want the ladder to go on, with the report left to the workflow", paged)
	}
	e := b.change(t, func(c *escalation.Change) { c.Record(*paged.Unrecorded) })
	testrig.Equal(t, "record", e.Attempts[0].Outcome, outcome)
}

func TestABrokenOrMissingConnectorIsUnreachable(t *testing.T) {
	b := newBench(t, func(context.Context, int32, page.AnswerFunc) page.Result { panic("bug") })
	testrig.Equal(t, "after a panic", b.page(t).Outcome, page.Unreachable)
	b.attempt.Contact = "tel:+17035550101"
	b.page(t)
	testrig.Contains(t, b.recorded(t).Detail, "cannot reach tel: contacts")
}
