package workflows_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/mock"
	"go.temporal.io/sdk/log"
	"go.temporal.io/sdk/testsuite"
	"go.temporal.io/sdk/workflow"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/page"
	"github.com/tocsin/tocsin/internal/testrig"
	"github.com/tocsin/tocsin/worker"
)

// ward runs a workflow in simulated time, against phones that follow a script.
type ward struct {
	env   *testsuite.TestWorkflowEnvironment
	began time.Time
	fake  *fake
}

// fake stands in for the activities, and notes what the workflow asked of them.
type fake struct {
	opens      bool
	unreadable atomic.Int32 // for so many tries
	plan       func(round int) contract.Plan
	// phones holds what each contact does. One that is not listed is delivered to, and stays silent.
	phones map[string]contract.Paged
	clock  func() time.Duration

	mu       sync.Mutex
	log      []string
	attempts map[string]contract.Attempt // the latest, by contact
	reports  []contract.Report
	rounds   int
	chased   bool
	outlooks []contract.Outlook
}

func (f *fake) note(format string, args ...any) {
	f.log = append(f.log, fmt.Sprintf("%v ", f.clock())+fmt.Sprintf(format, args...))
}

func (f *fake) PlanRound(_ context.Context, c contract.Climb) (contract.Round, error) {
	if f.unreadable.Add(-1) >= 0 {
		return contract.Round{}, errors.New("the store cannot be read")
	}
	return contract.Round{Climb: c, Plan: f.plan(c.Round), Opens: f.opens}, nil
}

func (f *fake) OpenRound(ctx context.Context, a contract.Attempt, _ contract.Round) (contract.Paged, error) {
	return f.Page(ctx, a)
}

func (f *fake) RecordRound(context.Context, contract.Round) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.rounds++
	return nil
}

func (f *fake) Page(_ context.Context, a contract.Attempt) (contract.Paged, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.note("%s", strings.TrimSpace(a.Contact+" "+string(a.Topic)))
	f.attempts[a.Contact] = a
	if paged, scripted := f.phones[a.Contact]; scripted {
		return paged, nil
	}
	return contract.Paged{Outcome: page.Pending, Wait: a.Wait}, nil
}

func (f *fake) RecordAttempt(_ context.Context, r contract.Report) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.reports = append(f.reports, r)
	return nil
}

func (f *fake) Exhaust(context.Context, contract.Climb) error { return f.end("exhausted") }

func (f *fake) AbandonNotice(context.Context, contract.Notice) error { return f.end("abandoned") }

func (f *fake) end(how string) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.note("%s", how)
	return nil
}

// steps turns "a1,a2 b1+c1 !d1" into: a's two contacts, then b and c at once, then d notified.
func steps(script string, rounds int) contract.Plan {
	plan := contract.Plan{Rounds: rounds, Interval: 5 * time.Second}
	for text := range strings.FieldsSeq(script) {
		text, notify := strings.CutPrefix(text, "!")
		step := contract.Step{Wait: 20 * time.Second, NotifyOnly: notify}
		for contacts := range strings.SplitSeq(text, "+") {
			step.Recipients = append(step.Recipients, contract.Recipient{Person: contacts[:1], Contacts: strings.Split(contacts, ",")})
		}
		plan.Steps = append(plan.Steps, step)
	}
	return plan
}

func newWard(script string, rounds int, phones map[string]contract.Paged) *ward {
	var suite testsuite.WorkflowTestSuite
	suite.SetLogger(log.NewStructuredLogger(slog.New(slog.DiscardHandler)))
	w := &ward{env: suite.NewTestWorkflowEnvironment()}
	w.env.SetTestTimeout(testrig.Patience)
	w.began = w.env.Now()
	w.fake = &fake{
		plan: func(int) contract.Plan { return steps(script, rounds) }, phones: phones, attempts: map[string]contract.Attempt{},
		clock: func() time.Duration { return w.env.Now().Sub(w.began).Round(time.Second) },
	}
	worker.RegisterWorkflows(w.env)
	w.env.RegisterActivity(w.fake)
	return w
}

func (w *ward) signalAt(after time.Duration, news func() contract.Settled) {
	w.env.RegisterDelayedCallback(func() { w.env.SignalWorkflow(contract.SettledSignal, news()) }, after)
}

// expect runs the escalation and compares who was rung when. Within one moment the order is free.
func (w *ward) expect(t *testing.T, want ...string) {
	t.Helper()
	w.env.ExecuteWorkflow(contract.EscalationWorkflow, contract.Climb{Subject: "esc", Round: 1})
	testrig.Must(t, w.env.GetWorkflowError())
	testrig.Equal(t, "timeline", slices.Sorted(slices.Values(w.fake.log)), slices.Sorted(slices.Values(want)))
}

var (
	busy     = contract.Paged{Outcome: page.Busy}
	accepts  = contract.Paged{Outcome: page.Accepted, Done: true}
	declines = contract.Paged{Outcome: page.Declined}
	told     = contract.Paged{Outcome: page.Sent}
)

func TestLadderStopsAtTheFirstAccept(t *testing.T) {
	w := newWard("a1,a2 b1 c1,c2 d1", 3, map[string]contract.Paged{"a1": busy, "b1": {Outcome: page.Unreachable}, "c1": accepts})
	w.expect(t, "0s a1", "0s a2", "20s b1", "20s c1")
	testrig.Equal(t, "silence on record", fmt.Sprint(w.fake.reports[0].Attempt.Contact, w.fake.reports[0].Outcome), "a2no_answer")
}

func TestDeclineSkipsOtherContactsUnlessAutomatic(t *testing.T) {
	w := newWard("a1,a2 b1,b2", 1, map[string]contract.Paged{"a1": declines, "b1": {Outcome: page.Declined, Automatic: true}, "b2": accepts})
	w.expect(t, "0s a1", "0s b1", "0s b2")
}

func TestAnswersByAnotherRouteEndTheWait(t *testing.T) {
	w := newWard("a1,a2 b1 c1", 3, nil)
	w.signalAt(3*time.Second, func() contract.Settled {
		return contract.Settled{Attempts: []contract.Outcome{{Attempt: w.fake.attempts["a1"].ID(), Outcome: page.Declined}}}
	})
	w.signalAt(9*time.Second, func() contract.Settled { return contract.Settled{Done: true} })
	w.expect(t, "0s a1", "3s b1")
	testrig.Equal(t, "ended at", w.fake.clock(), 9*time.Second)
}

func TestRoundsArePlannedAfreshAndThenExhausted(t *testing.T) {
	w := newWard("", 0, map[string]contract.Paged{"a1": busy})
	w.fake.plan = func(round int) contract.Plan { return steps([]string{"a1", "b1", "a1"}[round-1], 3) }
	w.expect(t, "0s a1", "5s b1", "25s a1", "25s exhausted")
	testrig.Equal(t, "plans on record", w.fake.rounds, 3)
}

func TestNobodyToRingIsExhaustedAtOnce(t *testing.T) {
	newWard("", 3, nil).expect(t, "0s exhausted")
}

func TestAStepRingsSeveralAtOnceAndWaitsForAll(t *testing.T) {
	newWard("a1+b1,b2 c1", 1, map[string]contract.Paged{"a1": declines, "c1": accepts}).expect(t, "0s a1", "0s b1", "20s b2", "40s c1")
}

func TestNotifyingHoldsNobodyUp(t *testing.T) {
	w := newWard("!n1,n2,n3 a1 !m1", 1, map[string]contract.Paged{"n1": busy, "n2": told, "a1": accepts})
	w.expect(t, "0s n1 information", "0s n2 information", "0s a1")
}

func TestFailingRecordsAreRetriedAndHoldNoPageUp(t *testing.T) {
	unrecorded := contract.Paged{Outcome: page.Busy, Unrecorded: &contract.Report{Outcome: page.Busy}}
	w := newWard("a1 b1", 1, map[string]contract.Paged{"a1": unrecorded, "b1": accepts})
	w.env.OnActivity(contract.RecordRound, mock.Anything, mock.Anything).After(4 * time.Second).Return(errors.New("disk full")).Times(5)
	w.env.OnActivity(contract.RecordRound, mock.Anything, mock.Anything).Return(nil).Once()
	w.expect(t, "0s a1", "0s b1")
	w.env.AssertExpectations(t)
	testrig.Equal(t, "reports handed over", len(w.fake.reports), 1)
}

func TestALongHistoryContinuesAsNewBetweenRounds(t *testing.T) {
	w := newWard("a1", 3, nil)
	w.env.RegisterDelayedCallback(func() { w.env.SetContinueAsNewSuggested(true) }, time.Second)
	w.env.ExecuteWorkflow(contract.EscalationWorkflow, contract.Climb{Subject: "esc", Round: 1})
	next, ok := errors.AsType[*workflow.ContinueAsNewError](w.env.GetWorkflowError())
	if !ok {
		t.Fatal("it ended with", w.env.GetWorkflowError())
	}
	testrig.Contains(t, string(next.Input.GetPayloads()[0].GetData()), `"round":2`)
}

func TestNotice(t *testing.T) {
	for second, want := range map[page.Outcome][]string{
		page.Sent: {"0s a1 stand_down", "0s a2 stand_down"},
		page.Busy: {
			"0s a1 stand_down", "0s a2 stand_down", "8s a1 stand_down", "8s a2 stand_down",
			"16s a1 stand_down", "16s a2 stand_down", "16s abandoned",
		},
	} {
		w := newWard("", 0, map[string]contract.Paged{"a1": busy, "a2": {Outcome: second, Done: true}})
		w.env.ExecuteWorkflow(contract.NoticeWorkflow, contract.Notice{Topic: page.StandDown, Recipient: contract.Recipient{Contacts: []string{"a1", "a2"}}})
		testrig.Must(t, w.env.GetWorkflowError())
		testrig.Equal(t, "timeline", w.fake.log, want)
	}
}

func TestARoundIsRecordedApartOnlyIfItsFirstAttemptDidNot(t *testing.T) {
	for opened, apart := range map[bool]int{true: 0, false: 2} {
		w := newWard("a1 b1", 2, map[string]contract.Paged{"a1": {Outcome: page.Busy, Opened: opened}})
		w.fake.opens = true
		w.fake.unreadable.Store(5)
		w.env.ExecuteWorkflow(contract.EscalationWorkflow, contract.Climb{Subject: "esc", Round: 1})
		testrig.Must(t, w.env.GetWorkflowError())
		testrig.Equal(t, "rounds recorded apart, and calls and the end", []int{w.fake.rounds, len(w.fake.log)}, []int{apart, 5})
	}
}
