package workflows

import (
	"time"

	"go.temporal.io/sdk/workflow"

	"github.com/tocsin/tocsin/activities/contract"
	"github.com/tocsin/tocsin/internal/page"
)

// pager reaches people on behalf of a workflow: it tries each contact in turn
// and waits for yes, no or nothing.
type pager struct {
	// done means that nobody needs to be asked any more.
	done bool
	// settled holds the outcomes of attempts that were answered by another route.
	settled map[string]page.Outcome
	// opening is a round that the next attempt is to record.
	opening *contract.Round
	// background is the work that no page waits for.
	background workflow.WaitGroup
}

func newPager(ctx workflow.Context) *pager {
	p := &pager{settled: map[string]page.Outcome{}, background: workflow.NewWaitGroup(ctx)}
	workflow.Go(ctx, func(ctx workflow.Context) {
		for signals := workflow.GetSignalChannel(ctx, contract.SettledSignal); ; {
			var news contract.Settled
			signals.Receive(ctx, &news)
			p.done = p.done || news.Done
			for _, a := range news.Attempts {
				p.settled[a.Attempt] = a.Outcome
			}
		}
	})
	return p
}

// ask reaches all recipients at once, and returns when each has answered or run out of contacts.
func (p *pager) ask(ctx workflow.Context, attempt contract.Attempt, recipients []contract.Recipient) {
	asking := workflow.NewWaitGroup(ctx)
	for _, r := range recipients {
		asking.Go(ctx, func(ctx workflow.Context) { p.reach(ctx, attempt, r) })
	}
	asking.Wait(ctx)
}

// notify tells all recipients, and returns at once.
func (p *pager) notify(ctx workflow.Context, attempt contract.Attempt, recipients []contract.Recipient) {
	attempt.Topic = page.Information
	for _, r := range recipients {
		p.background.Go(ctx, func(ctx workflow.Context) { p.reach(ctx, attempt, r) })
	}
}

// reach tries a recipient's contacts in order. It reports whether it stopped
// for a better reason than running out of them.
func (p *pager) reach(ctx workflow.Context, attempt contract.Attempt, r contract.Recipient) bool {
	attempt.Person = r.Person
	for _, attempt.Contact = range r.Contacts {
		if p.moot(attempt) || p.try(ctx, attempt) {
			return true
		}
	}
	return false
}

// try makes one attempt and reports whether it was conclusive.
func (p *pager) try(ctx workflow.Context, attempt contract.Attempt) bool {
	paged, err := p.page(ctx, attempt)
	if err != nil {
		workflow.GetLogger(ctx).Error("the page failed for good; going on to the next contact", "error", err)
		return false
	}
	p.done = p.done || paged.Done
	if paged.Unrecorded != nil {
		p.record(ctx, contract.RecordAttempt, *paged.Unrecorded)
	}
	if paged.Outcome != page.Pending {
		return paged.Outcome.Conclusive() && !paged.Automatic
	}

	id, delivered := attempt.ID(), workflow.Now(ctx)
	if await(ctx, paged.Wait, func() bool { return p.moot(attempt) || p.settled[id] != "" }) {
		return p.settled[id] != page.Unreachable
	}
	p.record(ctx, contract.RecordAttempt, contract.Report{Attempt: attempt, StartedAt: delivered, At: workflow.Now(ctx), Outcome: page.NoAnswer})
	return false
}

func (p *pager) page(ctx workflow.Context, attempt contract.Attempt) (paged contract.Paged, err error) {
	round := p.opening
	if round == nil || !attempt.Offers() {
		err = workflow.ExecuteActivity(forPaging(ctx, attempt), contract.Page, attempt).Get(ctx, &paged)
		return paged, err
	}
	p.opening = nil
	if err = workflow.ExecuteActivity(forPaging(ctx, attempt), contract.OpenRound, attempt, *round).Get(ctx, &paged); !paged.Opened {
		p.record(ctx, contract.RecordRound, *round)
	}
	return paged, err
}

// open has a round put on record: by its first attempt, if it has one that will.
func (p *pager) open(ctx workflow.Context, round contract.Round) {
	if round.Opens && len(round.Plan.Steps[0].Recipients[0].Contacts) > 0 {
		p.opening = &round
	} else {
		p.record(ctx, contract.RecordRound, round)
	}
}

func (p *pager) moot(attempt contract.Attempt) bool { return p.done && attempt.Offers() }

// pause waits for d, or less if nobody is needed any more.
func (p *pager) pause(ctx workflow.Context, d time.Duration) {
	await(ctx, d, func() bool { return p.done })
}

// record writes to the store in the background, for as long as that takes.
func (p *pager) record(ctx workflow.Context, activity string, what any) {
	written := workflow.ExecuteActivity(untilWritten(ctx), activity, what)
	p.background.Go(ctx, func(ctx workflow.Context) {
		if err := written.Get(ctx, nil); err != nil {
			workflow.GetLogger(ctx).Error("a record was lost", "activity", activity, "error", err)
		}
	})
}

// finish waits for the background work.
func (p *pager) finish(ctx workflow.Context) {
	if p.opening != nil { // the seat was filled before the attempt could be made
		p.record(ctx, contract.RecordRound, *p.opening)
	}
	p.background.Wait(ctx)
}

// await reports whether the condition came true within d.
func await(ctx workflow.Context, d time.Duration, condition func() bool) bool {
	if condition() || d <= 0 {
		return condition()
	}
	met, err := workflow.AwaitWithTimeout(ctx, d, condition)
	return met && err == nil
}
