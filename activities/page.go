package activities

import (
	"cmp"
	"context"
	"errors"
	"time"

	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/temporal"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/escalation"
	"github.com/tocsin/tocsin/internal/link"
	"github.com/tocsin/tocsin/internal/matter"
	"github.com/tocsin/tocsin/internal/node"
	"github.com/tocsin/tocsin/internal/page"
)

// pulse is how often a page in progress shows Temporal that it is alive, and
// looks for an answer that another process took.
const pulse = time.Second

const (
	restPerPage = 5 * time.Millisecond
	// firstLook is when most webhooks are done, with nothing to see but their own record.
	firstLook = 100 * time.Millisecond
)

// errStopping is benign, so that a clean stop logs no errors.
var errStopping = temporal.NewApplicationErrorWithOptions("the server is stopping; the attempt will be repeated", "Stopping",
	temporal.ApplicationErrorOptions{Category: temporal.ApplicationErrorCategoryBenign})

// Page makes one attempt to reach somebody. The store has the last word on
// whether it is needed, so running it again never rings a finished rung.
func (a *Activities) Page(ctx context.Context, attempt contract.Attempt) (contract.Paged, error) {
	return a.pageWhereverNeeded(ctx, attempt, nil)
}

// OpenRound is [Activities.Page] for a round's first attempt, whose record it writes with the round's own.
func (a *Activities) OpenRound(ctx context.Context, attempt contract.Attempt, round contract.Round) (contract.Paged, error) {
	return a.pageWhereverNeeded(ctx, attempt, &round)
}

// pageWhereverNeeded leaves a call to the node that has its caller, who can be bridged only there, or else
// to one that has a call with the same phone. If that node fails us, the page matters more.
func (a *Activities) pageWhereverNeeded(ctx context.Context, attempt contract.Attempt, round *contract.Round) (contract.Paged, error) {
	if a.Cluster.Alone() || !page.Live(attempt.Contact) || a.Cluster.Holds(attempt.Subject) {
		return a.page(ctx, attempt, round)
	}
	if holder := cmp.Or(a.Cluster.Holder(attempt.Subject), a.Cluster.Holder(node.Line(attempt.Contact))); holder != "" {
		done, err := a.sendErrand(ctx, contract.Errand{Node: holder, Attempt: &attempt, Round: round})
		if err == nil || errors.Is(err, errStopping) || ctx.Err() != nil {
			return done.Paged, err
		}
	}
	return a.page(ctx, attempt, round)
}

// alone waits out a try at the same attempt that is still ringing here, as an errand may after its sender has died.
func (a *Activities) alone(ctx context.Context, attempt contract.Attempt) (leave func(), _ error) {
	for id, own := attempt.ID(), make(chan struct{}); ; activity.RecordHeartbeat(ctx) {
		other, taken := a.underway.LoadOrStore(id, own)
		if !taken {
			return func() { a.underway.Delete(id); close(own) }, nil
		}
		select {
		case <-other.(chan struct{}):
		case <-time.After(pulse):
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

func (a *Activities) page(ctx context.Context, attempt contract.Attempt, round *contract.Round) (contract.Paged, error) {
	leave, err := a.alone(ctx, attempt)
	if err != nil {
		return contract.Paged{}, err
	}
	defer leave()
	changed, unwatch := a.Store.Watch(attempt.Subject)
	defer unwatch()
	m, err := a.Store.Matter(ctx, attempt)
	if err != nil {
		return contract.Paged{Outcome: page.Cancelled, Done: true}, a.unlessGone(err)
	}
	dir, err := a.Store.Directory(ctx)
	if err != nil {
		return contract.Paged{}, err
	}
	earlier := m.Attempt(attempt)
	report := contract.Report{Attempt: attempt, StartedAt: time.Now().UTC(), Outcome: page.Pending, Try: int(activity.GetInfo(ctx).Attempt)}
	report.At = report.StartedAt
	if earlier != nil {
		report.Try = max(report.Try, earlier.Tries+1, 2)
		if earlier.Outcome != page.Pending || earlier.Detail != "" {
			return recalled(m, earlier, report), nil
		}
	}
	if _, withdrawn := m.Withdrawn(attempt, dir); withdrawn {
		return contract.Paged{Outcome: page.Cancelled, Done: !m.Needs(attempt.Climb)}, nil
	}

	message := m.Message(attempt, dir)
	if err := a.addLinks(&message, link.Answer{Attempt: attempt, Heard: message.Revision, Issued: report.StartedAt}); err != nil {
		return contract.Paged{}, err
	}
	dress(&message, dir, report.StartedAt)
	message.Receipt, report.Words = attempt.Subject+"."+message.ID, message.Text
	if e, ok := m.(*escalation.Escalation); ok && report.Try == 1 && attempt.Step == 1 && attempt.Round == 1 && attempt.Pass == 0 && len(e.Attempts) == 0 {
		a.Metrics.FirstPage(time.Since(e.RaisedAt))
	}
	log := a.openLogbook(report, message.Revision, round)

	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go a.supervise(ctx, stop, attempt, changed)
	result := a.sendInTurn(ctx, urgencyOf(attempt, message), message, log.answer, report.Try > 1)
	if _, withdrawn := page.WithdrawalOf(ctx); result.Outcome == page.Cancelled && !withdrawn {
		return contract.Paged{}, context.Cause(ctx)
	}
	return log.close(result), nil
}

// recalled returns the result of an attempt that is on record already.
func recalled(m matter.Matter, earlier *matter.Attempt, repeat contract.Report) contract.Paged {
	paged := contract.Paged{Outcome: earlier.Outcome, Automatic: earlier.Automatic, Done: !m.Needs(earlier.Climb)}
	if earlier.Outcome == page.Pending {
		paged.Wait = time.Until(earlier.Deadline)
	}
	if earlier.Detail == "" { // it was cut short, and then overtaken by events
		paged.Unrecorded = &repeat
	}
	return paged
}

func (a *Activities) addLinks(m *page.Message, answer link.Answer) (err error) {
	if !answer.Attempt.Asks() {
		return nil
	}
	if m.DeclineURL, err = a.Links.URL(answer); err != nil {
		return err
	}
	answer.Accept = true
	m.AcceptURL, err = a.Links.URL(answer)
	return err
}

// supervise stops a send when its attempt is withdrawn or the worker stops.
// It reads the store itself, so a phone stops ringing however busy Temporal is.
func (a *Activities) supervise(ctx context.Context, stop context.CancelCauseFunc, attempt contract.Attempt, changed <-chan struct{}) {
	ticker := time.NewTicker(pulse)
	defer ticker.Stop()
	a.supervised.Add(1)
	defer a.supervised.Add(-1)
	news, rested := (<-chan struct{})(nil), time.After(firstLook)
	for {
		select {
		case <-ctx.Done():
			return
		case <-activity.GetWorkerStopChannel(ctx):
			stop(errStopping)
			return
		case <-ticker.C:
			activity.RecordHeartbeat(ctx)
		case <-rested:
			news = changed
			continue
		case <-news:
		}
		// Each record of a call-out wakes all its pages, so the more there are, the less often each looks.
		news, rested = nil, time.After(time.Duration(a.supervised.Load())*restPerPage)
		if reply, withdrawn := a.withdrawn(ctx, attempt); withdrawn {
			stop(&page.Withdrawn{Reply: reply})
			return
		}
	}
}

// withdrawn is false when in doubt, so a failing store never cuts a call.
func (a *Activities) withdrawn(ctx context.Context, attempt contract.Attempt) (page.Reply, bool) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), pulse)
	defer cancel()
	m, err := a.Store.Matter(ctx, attempt)
	if err != nil {
		return page.Reply{}, false
	}
	dir, err := a.Store.Directory(ctx)
	if err != nil {
		return page.Reply{}, false
	}
	return m.Withdrawn(attempt, dir)
}
